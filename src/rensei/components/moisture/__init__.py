"""Heat and moisture in walls."""

__all__: list[str] = []
