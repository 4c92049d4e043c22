"""The occupant."""

__all__: list[str] = []
