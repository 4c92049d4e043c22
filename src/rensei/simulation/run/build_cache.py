"""Keep a compiled model on disk, so that the next run of the same files need not load or build it.

An entry is plain data. It is used only if all of these are as they were: the command's settings,
the content of every file that loading and building read, the absence of every file that they sought
in vain, Rensei's own files, and the installed packages. A model with users' code or FMUs is never
kept, since what those depend on cannot be known.
"""

import hashlib
import sys
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rensei.binaries import this_platform
from rensei.components.data import folders
from rensei.coupling.codegen.program import Executable, Outline
from rensei.coupling.codegen.variables import Kind, Mean, Variable
from rensei.coupling.flatten.meters import Meter
from rensei.network.symbolic.table import Table
from rensei.network.units import Quantity
from rensei.runtime.engine import Array, Engine
from rensei.simulation.figures.criteria import Criteria
from rensei.simulation.figures.readings import RoomRecord
from rensei.simulation.run.building import Build, StoredBuild
from rensei.text.disk_cache import DiskCache
from rensei.text.reads import Reads, are_unchanged
from rensei.weather import read_weather

_SOURCES = "**/*.py", f"runtime/binaries/*{this_platform()}.*"
_CACHE = DiskCache("program", _SOURCES, most_files=12)
_LARGEST = 100_000_000  # bytes of a program that is kept
_OWN_MODULES = "rensei.components.", "rensei.network."


class Entry(NamedTuple):
    built: StoredBuild
    told: Sequence[str]  # the notices of loading and building


def path_for(*settings: object) -> Path | None:
    """The file for a build with these settings. None if there is no cache.

    A library of the user's own turns it off, since a new file there could hide any name.
    """
    shipped, *own = folders()
    if own:
        return None
    library = hashlib.sha256()
    for path in sorted(shipped.rglob("*.toml")):
        library.update(bytes(path) + path.read_bytes())
    packages = [path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")]
    try:
        folder = Path.cwd()
    except OSError:  # it has been deleted
        return None
    return _CACHE.path_for(library.hexdigest(), sorted(packages), sys.version, folder, settings)


def load(path: Path) -> Entry | None:
    """The entry, unless it is missing, damaged or out of date."""
    if not (stored := _CACHE.load(path)) or not are_unchanged(stored[0]["files"]):
        return None
    facts, arrays = stored
    weather = read_weather(*facts["weather"]) if facts["weather"] else None
    built = StoredBuild(
        _unpacked_program(facts["program"], arrays["code"].tobytes()),
        weather,
        tuple(facts["weather_notices"]),
        _unpacked_criteria(facts["criteria"], arrays),
        {label: RoomRecord(*record) for label, record in facts["rooms"].items()},
    )
    return Entry(built, facts["told"])


def store(path: Path, built: Build, weather: str | None, reads: Reads, told: Sequence[str]) -> None:
    """Keep a build, if all that it depends on is known. `weather` is the file that it was given."""
    program, flat = built.program, built.program.equations.assembly.flat
    is_own = all(type(item).__module__.startswith(_OWN_MODULES) for item in flat.built.values())
    if not (reads.is_complete and is_own) or flat.external_blocks or len(program.code) > _LARGEST:
        return
    arrays: dict[str, Any] = {"code": np.frombuffer(program.code, np.uint8)}
    facts = {
        "files": reads.hashes,
        "told": told,
        "program": _packed_program(program),
        "weather": [weather or program.outline.weather] if built.weather else [],
        "weather_notices": built.weather_notices,
        "criteria": _packed_criteria(built.criteria, arrays),
        "rooms": built.room_records(Engine(program.code)),
    }
    _CACHE.store(path, facts, arrays)


def _packed_program(program: Executable) -> list[Any]:
    quantities: dict[Quantity, int] = {}
    variables = [
        (name, kind, quantities.setdefault(quantity, len(quantities)), start, number)
        for _, name, kind, quantity, start, number in program.variables
    ]
    means = [(output, it.total.reference, it.seconds) for output, it in program.means.items()]
    return [[*map(astuple, quantities)], variables, means, program.outline]


def _unpacked_program(packed: list[Any], code: bytes) -> Executable:
    quantities, kinds = [Quantity(*it) for it in packed[0]], {int(kind): kind for kind in Kind}
    variables = [
        Variable(reference, name, kinds[kind], quantities[quantity], start, number)
        for reference, (name, kind, quantity, start, number) in enumerate(packed[1])
    ]
    means = {output: Mean(variables[total], seconds) for output, total, seconds in packed[2]}
    *settings, meters, probes = packed[3]
    counted = [Meter(*it) for it in meters], [Meter(*it) for it in probes]
    return Executable(code, variables, means, Outline._make([*settings, *counted]))


def _packed_criteria(criteria: Criteria, arrays: dict[str, Any]) -> list[Any]:
    """The tables are added to `arrays`, each once."""
    names: dict[Table, str] = {}

    def packed(table: Table) -> tuple[str, float, float]:
        name = names.setdefault(table, f"table {len(names)}")
        arrays[name] = table.knots, table.values
        return name, table.period, table.lead

    return [
        {key: packed(table) for key, table in item.items()} if isinstance(item, Mapping) else item
        for item in criteria
    ]


def _unpacked_criteria(packed: list[Any], arrays: Mapping[str, Array]) -> Criteria:
    def table(name: str, period: float, lead: float) -> Table:
        knots, values = arrays[name]
        return Table(knots, values, period=period, lead=lead)

    return Criteria._make(
        {key: table(*it) for key, it in item.items()} if isinstance(item, dict) else item
        for item in packed
    )
