"""The occupant."""
