"""Whole runs: from a model, its weather and its inputs to a table of results."""
