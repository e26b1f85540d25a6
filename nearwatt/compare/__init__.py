"""Scenarios in words and side by side: what differs in the inputs, and what that changes."""
