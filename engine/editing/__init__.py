"""Edits of a scenario that need to know typical sizes, places or files."""
