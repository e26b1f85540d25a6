"""Stage 4: what kind of file it is, and the readers for the kinds that are not plain series."""
