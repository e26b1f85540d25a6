"""Stage 2: stamps as written to equal intervals in UTC."""
