"""Private. Load models from TOML, Python, FMU and SSP files, and from the library."""

from rensei.files.loading import load

__all__ = ["load"]
