"""Private. Model files and the library."""

from rensei.files.loading import load

__all__ = ["load"]
