"""The occupant."""

from rensei.components.body.occupant import Occupant

__all__ = ["Occupant"]
