"""Real streets and buildings: reading them, guessing what they use, and making members of them."""
