"""Stage 1: an upload to tables whose rows each have a stamp."""
