"""The sections of the Bills page."""
