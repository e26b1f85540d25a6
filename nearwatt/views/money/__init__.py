"""The sections of the Money page."""
