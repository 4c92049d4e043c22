"""Save and restore the state of a run as plain data, which holds no code."""
