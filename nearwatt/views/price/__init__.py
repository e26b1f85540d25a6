"""The sections of the page “At what price?”."""
