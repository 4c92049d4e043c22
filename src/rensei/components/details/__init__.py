"""Two-dimensional details and rooms of any shape."""
