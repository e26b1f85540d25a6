"""The sections of the pages, one package per page."""
