"""Stage 5: what was read to members of a scenario."""
