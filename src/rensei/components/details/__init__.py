"""Two-dimensional details and rooms of any shape."""

__all__: list[str] = []
