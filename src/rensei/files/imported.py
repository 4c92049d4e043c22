"""Load an FMU or an SSP as a system. The slow FMI modules are imported only then."""

from pathlib import Path

from rensei.network.model.system import System
from rensei.text.reads import note_other_source

FMI_SUFFIXES = (".fmu", ".ssp", ".ssd")


def load_imported(path: Path) -> System:
    from rensei.fmi.ssp.loading import load_fmu, load_ssp

    note_other_source()
    return load_fmu(path) if path.suffix.lower() == ".fmu" else load_ssp(path)
