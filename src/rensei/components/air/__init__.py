"""Openings, ducts and fans."""

from rensei.components.air.duct_fan import DuctFan

__all__ = ["DuctFan"]
