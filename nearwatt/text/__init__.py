"""Languages, terms and sentences: the same words on every page and in every report."""
