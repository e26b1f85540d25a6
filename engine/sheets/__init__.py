"""Any table file to text cells, and cells to numbers and stamps. Scenarios, surveys and readers all build on it."""
