"""The one pipeline from a scenario to its answer. Start with `pipeline.evaluate`."""
