"""The sections of the page that compares scenarios and hands out reports."""
