"""A disk cache of weather tables. Computing the sun's path takes longer than most runs do."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rensei.network.symbolic.table import Table
from rensei.text.disk_cache import DiskCache
from rensei.weather.pvlib_files import pvlib_folder

_SOURCES = "weather/**/*.py", "text/*.py", "constants.py", "components/constants.py"
_CACHE = DiskCache("weather", _SOURCES)

Entry = tuple[dict[str, Any], Mapping[str, Table]]  # the metadata and the tables


def path_for(*identity: object) -> Path | None:
    """The cache file for `identity` and pvlib's version. None if there is no cache."""
    versions = [path.name for path in pvlib_folder().parent.glob("pvlib-*")]
    return _CACHE.path_for(versions, *identity)


def load(path: Path) -> Entry | None:
    """A cached entry, or None if the file is missing or damaged."""
    if not (stored := _CACHE.load(path)):
        return None
    metadata, arrays = stored
    tables = {
        name: Table(arrays[f"{owner} knots"], arrays[name], period=period, lead=lead)
        for name, (owner, period, lead) in metadata.pop("spans").items()
    }
    return metadata, tables


def store(path: Path, metadata: dict[str, Any], tables: Mapping[str, Table]) -> None:
    owners = {id(table.knots): name for name, table in tables.items()}  # tables share their knots
    spans = {name: (owners[id(it.knots)], it.period, it.lead) for name, it in tables.items()}
    arrays = {name: table.values for name, table in tables.items()}
    arrays |= {f"{name} knots": tables[name].knots for name in owners.values()}
    _CACHE.store(path, metadata | {"spans": spans}, arrays)
