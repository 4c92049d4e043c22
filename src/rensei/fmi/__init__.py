"""Export and import of FMUs."""

from rensei.fmi.native import export

__all__ = ["export"]
