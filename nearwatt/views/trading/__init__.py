"""The Trading page: its controls, and one section per tab."""
