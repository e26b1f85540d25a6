"""What to do: each answer is an edited scenario that went through the pipeline."""
