"""The time grid, flows, messages and small helpers, which know nothing of a scenario."""
