"""This release's number. Raise it whenever a saved scenario gets other figures, and say why in `scenario/releases`."""

VERSION = "1.1.0"
