"""Users' files to series and tables."""
