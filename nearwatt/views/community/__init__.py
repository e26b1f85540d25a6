"""The Community page: map, member form and member table."""
