"""The sections of the Allocation page."""
