"""The sections of the Survey page."""
