"""Draw a model's components and connections, for an FMU's documentation and for reports."""
