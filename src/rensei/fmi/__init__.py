"""Private. Export and import of FMUs and SSPs."""

from rensei.fmi.exporting.formats import export
from rensei.fmi.importing.component import Fmu

__all__ = ["Fmu", "export"]
