"""Read a program's meters through a run: some every hour, and all at the end of each month."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from rensei.constants import KILOWATT_HOUR
from rensei.coupling.codegen.program import Executable, Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten.meters import Meter
from rensei.network.model.rooms import DUTIES, by_label
from rensei.runtime.engine import Array, Engine
from rensei.simulation.figures.criteria import NO_CRITERIA, Criteria
from rensei.simulation.figures.dates import Dates, Months
from rensei.simulation.graph_values import GraphValues
from rensei.simulation.run.columns import Columns

_HOURLY = (*DUTIES, "occupied")  # of a room's meters; the end uses are read hourly too


class RoomRecord(NamedTuple):
    """What is known of a room apart from its meters."""

    path: str
    floor_area: float | None  # m2
    volume: float  # m3
    multiplier: float
    occupied: bool
    design_heating: float | None  # W
    design_cooling: float | None


@dataclass(frozen=True, eq=False)
class Readings:
    """The meters of a run."""

    rooms: Mapping[str, RoomRecord]  # by their labels
    criteria: Criteria
    dates: Dates
    counted: Mapping[Meter, Array]  # J (or s) in each month; for end uses alone, in the whole run
    hourly: Columns  # the time, the probes and some meters

    @classmethod
    def of_nothing(cls, times: Array) -> "Readings":
        """Those of results that have only columns."""
        hourly = Columns(["time"])
        hourly.append(times[:, None])
        return cls({}, NO_CRITERIA, Dates(), {}, hourly)

    @cached_property
    def times(self) -> Array:
        """When the hourly meters were read (s), from the run's start to its end."""
        return self.hourly["time"]

    @cached_property
    def months(self) -> Months:
        return self.dates.months(self.times[0], self.times[-1])

    @cached_property
    def has_people(self) -> bool:
        """Whether any room states its people."""
        return any(meter.kind == "room" and meter.what == "occupied" for meter in self.counted)

    def monthly(self, meter: Meter) -> Array:
        """What one of a room's meters counted in each month, kWh."""
        return self.counted.get(meter, np.zeros(len(self.months.names))) / KILOWATT_HOUR

    def total(self, meter: Meter, unit: float = KILOWATT_HOUR) -> float:
        return float(self.counted[meter].sum() / unit) if meter in self.counted else 0.0

    def series(self, meter: Meter) -> Array | None:
        """A probe's values or a meter's readings at the `times`, if the program has it."""
        return self.hourly.get(_key(meter))

    def rates(self, meter: Meter) -> Array:
        """A meter's mean rate over each interval between the `times`."""
        series = self.series(meter)
        widths = np.diff(self.times)
        return np.zeros(widths.size) if series is None else np.diff(series) / widths


class MeterReader:
    """Collects the `Readings`. A run gives `add` the values of `references` every hour."""

    def __init__(self, program: Executable, engine: Engine, dates: Dates) -> None:
        self._program, self._engine, self._dates = program, engine, dates
        meters, probes = (
            dict(zip(keys, (item.reference for item in program.of_kind(kind)), strict=True))
            for keys, kind in (
                (program.outline.meters, Kind.METER),
                (program.outline.probes, Kind.PROBE),
            )
        )
        hourly = {
            meter: reference
            for meter, reference in meters.items()
            if meter.kind == "use" or (meter.kind == "room" and meter.what in _HOURLY)
        } | probes
        self.references = [program.of_kind(Kind.TIME)[0].reference, *hourly.values()]
        self._hourly = Columns(["time", *map(_key, hourly)])
        self._meters, self._monthly = meters, list[Array]()
        self._month_ends: Array = np.empty(0)
        self.add(engine.get(self.references)[None])
        self._monthly.append(self._read())

    def expect(self, start: float, end: float) -> Array:
        """Prepare for a run. Returns the times at which `has_reached` must be called."""
        if self._program.outline.has_rooms:
            self._month_ends = self._dates.months(start, end).edges[1:-1]
        return self._month_ends

    def add(self, rows: Array) -> None:
        if rows.size:
            self._hourly.append(rows)

    def has_reached(self, time: float) -> None:
        """Read all meters if a month has ended."""
        due = np.searchsorted(self._month_ends, time, side="right") + 1
        self._monthly += [self._read() for _ in range(len(self._monthly), due)]

    def readings(self, criteria: Criteria, rooms: Mapping[str, RoomRecord]) -> Readings:
        ended = np.searchsorted(self._month_ends, self._hourly["time"][-1] - 1e-4)
        counted = np.diff([*self._monthly[: ended + 1], self._read()], axis=0).T
        by_meter = dict(zip(self._meters, counted, strict=True))
        return Readings(rooms, criteria, self._dates, by_meter, self._hourly)

    def _read(self) -> Array:
        return self._engine.get(list(self._meters.values()))


def room_records(program: Program, engine: Engine) -> dict[str, RoomRecord]:
    """The metered rooms by their labels, with the engine's present parameters."""
    equations, graph = program.equations, program.equations.graph
    values = cache(lambda: GraphValues(program, engine))

    def present(number: int) -> float:
        is_constant = graph.operation[number] == "constant"
        return graph.value[number] if is_constant else values()[number]

    records = {}
    for label, room in by_label(equations.assembly.flat.rooms).items():
        if room.path in equations.room_sizes:
            area, volume, multiplier = map(present, equations.room_sizes[room.path])
            records[label] = RoomRecord(
                room.path,
                None if room.floor_area is None else area,
                *(volume, multiplier, room.occupied),
                room._design_loads.get("heating"),
                room._design_loads.get("cooling"),
            )
    return records


def _key(meter: Meter) -> str:
    return "\n".join(meter)
