"""The distance market."""
