"""One member's card. Only the open section is drawn."""
