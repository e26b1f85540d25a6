"""The application around the engine: command line, dashboard, storage and reports."""
