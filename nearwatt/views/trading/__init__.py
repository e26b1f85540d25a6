"""The Distance market page: its controls, and one section per tab."""
