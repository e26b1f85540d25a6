"""The market's compiled loops. Importing one of these modules imports numba, so do it only where it is needed."""
