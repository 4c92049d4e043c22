"""A building's sun tables, kept by its geometry in this process and on disk."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from rensei.building.description import Address, Geometry
from rensei.building.sun.tables import (
    Array,
    Exposure,
    Reflection,
    SunOptions,
    SunTable,
    SurfaceTables,
)
from rensei.text.disk_cache import DiskCache

_CACHE = DiskCache("sun", ["building/**/*.py", "building/sun/*.c"])

Tables = dict[Address, SurfaceTables]


@lru_cache(maxsize=4)
def sun_tables(geometry: Geometry, options: SunOptions) -> Tables:
    """The tables of every face and aperture, but for those that are merged into another."""
    path = _CACHE.path_for(geometry, options)
    if path and (stored := _CACHE.load(path)):
        return _unpacked(*stored)
    from rensei.building.sun.survey import survey  # imports shapely

    tables = survey(geometry, options)
    if path:
        _CACHE.store(path, *_packed(tables))
    return tables


def _packed(tables: Tables) -> tuple[list[Any], dict[str, Any]]:
    """All arrays are joined into one, since an archive is slow for thousands of small ones."""
    metadata = [
        (
            address,
            it.azimuth,
            it.signals,
            len(it.exposures),
            len(it.from_ground),
            [(name, len(each)) for name, each in it.landing.items()],
        )
        for address, it in tables.items()
    ]
    arrays = [np.empty(0), *(array for it in tables.values() for array in _arrays(it))]
    return metadata, {"numbers": np.concatenate(arrays), "ends": np.cumsum([*map(len, arrays)])}


def _arrays(tables: SurfaceTables) -> Iterator[Array]:
    for exposure in tables.exposures:
        yield from (*exposure.sunlit, exposure.sky, exposure.horizon, exposure.ground)
    for reflection in (*tables.from_ground, *tables.from_obstructions):
        yield from (*reflection.beam, reflection.diffuse)
    for table in chain(*tables.landing.values()):
        yield from table


def _unpacked(metadata: list[Any], stored: dict[str, Any]) -> Tables:
    arrays = iter(np.split(stored["numbers"], stored["ends"])[1:])

    def three() -> tuple[Array, Array, Array]:
        return next(arrays), next(arrays), next(arrays)

    def reflections(count: int) -> list[Reflection]:
        return [Reflection(SunTable(*three()), next(arrays)) for _ in range(count)]

    return {
        (room, name): SurfaceTables(
            azimuth,
            signals,
            [Exposure(SunTable(*three()), *three()) for _ in range(states)],
            reflections(reflecting),
            reflections(reflecting),
            {target: [SunTable(*three()) for _ in range(count)] for target, count in targets},
        )
        for (room, name), azimuth, signals, states, reflecting, targets in metadata
    }
