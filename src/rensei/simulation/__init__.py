"""Private. Running a model: its program, its inputs, and its results."""
