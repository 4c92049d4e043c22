"""The figures of a run by room and by end use."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeVar

from rensei.constants import HOUR, KILOWATT_HOUR
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten.meters import ANY_ROOM, Meter
from rensei.network.model.rooms import DUTIES
from rensei.runtime.engine import Engine
from rensei.simulation.graph_values import GraphValues


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


Room = TypeVar("Room", bound=_Labelled)


class Temperatures(NamedTuple):
    """The extremes and the mean of a run's rows, °C."""

    min: float
    mean: float
    max: float


class RoomFigures(NamedTuple):
    """One copy of a room over a run."""

    floor_area: float | None  # m2; None for air that has only a volume
    volume: float  # m3
    multiplier: float
    occupied: bool
    heating: float  # kWh, sensible
    cooling: float  # kWh, likewise
    sun: float  # kWh that its windows admit from outdoors
    temperature: Temperatures | None  # of its air; None if the results do not show it
    unmet_heating: float = 0.0  # h in which its air was over 0.2 K below its system's set point
    unmet_cooling: float = 0.0  # h, likewise above
    design_heating: float | None = None  # W, if a size that was left out follows from it
    design_cooling: float | None = None


class RoomRecord(NamedTuple):
    """A room's figures but for those that come from the columns of the results."""

    path: str
    known: RoomFigures

    def figures(self, columns: Mapping[str, Any]) -> RoomFigures:
        sun, air = (columns.get(f"{self.path}.{name}") for name in ("sun", "temperature"))
        return self.known._replace(
            sun=sun.total if sun else 0.0,
            temperature=air and Temperatures(air.min, air.mean, air.max),
        )


def meter_readings(program: Program, engine: Engine) -> dict[Meter, float]:
    """The energy (kWh) that each meter has counted."""
    joules = engine.get([item.reference for item in program.of_kind(Kind.METER)])
    return dict(zip(program.equations.meters, (joules / KILOWATT_HOUR).tolist(), strict=True))


def end_uses(readings: Mapping[Meter, float]) -> dict[str, dict[str, float]]:
    """The energy (kWh) by carrier and end use."""
    by_carrier: dict[str, dict[str, float]] = defaultdict(dict)
    for meter, energy in readings.items():
        if meter.is_end_use:
            by_carrier[meter.of][meter.what] = energy
    return dict(by_carrier)


def room_records(
    program: Program, engine: Engine, readings: Mapping[Meter, float]
) -> dict[str, RoomRecord]:
    """Each room by its label."""
    equations, graph = program.equations, program.equations.graph
    values = cache(lambda: GraphValues(program, engine))

    def present(number: int) -> float:
        return graph.value[number] if graph.operation[number] == "constant" else values()[number]

    records: dict[str, RoomRecord] = {}
    for label, room in by_label(equations.assembly.flat.rooms).items():
        area, volume, multiplier = map(present, equations.room_sizes[room.path])
        heating, cooling = (readings.get(Meter(room.path, duty), 0.0) for duty in DUTIES)
        unmet = unmet_hours(readings, room.path)
        known = RoomFigures(
            floor_area=None if room.floor_area is None else area,
            volume=volume,
            multiplier=multiplier,
            occupied=room.occupied,
            heating=heating,
            cooling=cooling,
            sun=0.0,
            temperature=None,
            unmet_heating=unmet["heating"],
            unmet_cooling=unmet["cooling"],
            design_heating=room._design_loads.get("heating"),
            design_cooling=room._design_loads.get("cooling"),
        )
        records[label] = RoomRecord(room.path, known)
    return records


def unmet_hours(readings: Mapping[Meter, float], path: str = ANY_ROOM) -> dict[str, float]:
    """The hours in which a room missed its heating and its cooling set point."""
    seconds = {it: KILOWATT_HOUR * readings.get(Meter(path, f"unmet_{it}"), 0.0) for it in DUTIES}
    return {duty: time / HOUR for duty, time in seconds.items()}


def by_label(rooms: Mapping[str, Room]) -> dict[str, Room]:
    """Rooms by their labels in place of their paths, unless an earlier room has that label."""
    labelled: dict[str, Room] = {}
    for path, room in rooms.items():
        labelled[path if room.label in labelled else room.label] = room
    return labelled
