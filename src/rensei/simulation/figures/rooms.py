"""The figures of a run by room."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rensei.constants import HOUR
from rensei.coupling.flatten.meters import ANY_ROOM, Meter
from rensei.network.model.rooms import DUTIES
from rensei.runtime.engine import Array
from rensei.simulation.figures.criteria import means
from rensei.simulation.figures.heat_balance import HeatBalance, room_balance, summed
from rensei.simulation.figures.overheating import Overheating, comfort_temperatures, overheating
from rensei.simulation.figures.readings import Readings, RoomRecord


class Temperatures(NamedTuple):
    """The extremes and the mean of a run, °C."""

    min: float
    mean: float
    max: float


class RoomFigures(NamedTuple):
    """One copy of a room over a run."""

    path: str  # of its component, with which the names of its outputs begin
    floor_area: float | None  # m2; None for air that has only a volume
    volume: float  # m3
    multiplier: float
    occupied: bool  # whether it is living space
    design_heating: float | None  # W, if a size that was left out follows from it
    design_cooling: float | None
    heating: float  # kWh, sensible
    cooling: float  # kWh, likewise
    sun: float  # kWh that its windows admit from outdoors
    peak_heating: float  # W, the highest mean over an hour
    peak_cooling: float
    unmet_heating: float  # h in which its air was over 0.2 K below its system's set point
    unmet_cooling: float  # h, likewise above
    temperature: Temperatures | None  # of its air
    occupied_hours: float
    overheating: Overheating | None  # None if it is never occupied
    heat_balance: HeatBalance | None


def room_figures(readings: Readings, columns: Mapping[str, Any]) -> dict[str, RoomFigures]:
    """Each room by its label. `columns` are the figures of the results' columns."""
    times, weather, comfort = readings.times, readings.dates.weather, None
    if weather and times.size > 1 and readings.rooms:
        comfort = comfort_temperatures(weather, times)
    upper = cache(lambda table: means(table, times))
    found = {}
    for label, room in readings.rooms.items():
        path, occupied = room.path, _occupied(readings, room) * np.diff(times)
        felt, limits = _operative(readings, path), upper(readings.criteria.upper[path])
        heating, cooling = (_load(readings, path, duty) for duty in DUTIES)
        unmet = unmet_hours(readings, path)
        found[label] = RoomFigures(
            *room,
            heating=readings.total(Meter("room", path, "heating")),
            cooling=0.0 - readings.total(Meter("room", path, "cooling")),
            sun=readings.total(Meter("room", path, "sun")),
            peak_heating=_peak(times, heating),
            peak_cooling=_peak(times, cooling),
            unmet_heating=unmet["heating"],
            unmet_cooling=unmet["cooling"],
            temperature=_temperatures(readings, path, columns),
            occupied_hours=float(occupied.sum()) / HOUR,
            overheating=None if felt is None else overheating(felt, occupied, limits, comfort),
            heat_balance=room_balance(readings, path),
        )
    return found


def hourly(readings: Readings, room: RoomRecord) -> dict[str, Array]:
    """A room's values at each hour. The first row repeats the means of the second."""
    at_times = {
        "time": readings.times,
        "temperature": readings.series(Meter("room", room.path, "temperature")),
        "operative_temperature": _operative(readings, room.path),
    }
    between = {"occupied": _occupied(readings, room)}
    between |= {duty: _load(readings, room.path, duty) for duty in DUTIES}
    return {name: values for name, values in at_times.items() if values is not None} | {
        name: np.r_[values[0] if values.size else 0.0, values] for name, values in between.items()
    }


def unmet_hours(readings: Readings, path: str = ANY_ROOM) -> dict[str, float]:
    """The hours in which a room missed its heating and its cooling set point."""
    return {duty: readings.total(Meter("room", path, f"unmet_{duty}"), HOUR) for duty in DUTIES}


def peaks(readings: Readings) -> dict[str, float]:
    """The highest heating and cooling (W) of all rooms together."""
    rooms, none = readings.rooms.values(), np.zeros(readings.times.size - 1)
    return {
        duty: _peak(
            readings.times,
            sum((room.multiplier * _load(readings, room.path, duty) for room in rooms), start=none),
        )
        for duty in DUTIES
    }


def building_balance(rooms: Iterable[RoomFigures]) -> HeatBalance | None:
    """The balance of the living space and of what else is heated or cooled; or else of all."""
    counted = [(room, room.heat_balance) for room in rooms if room.heat_balance]
    within = [(it, balance) for it, balance in counted if it.occupied or it.heating or it.cooling]
    pairs = [(room.multiplier, balance) for room, balance in within or counted]
    return summed(pairs) if pairs else None


def floor_area(readings: Readings) -> float | None:
    """That of the living space (m2), unless the case states one. None if some of it is unknown."""
    rooms = [room for room in readings.rooms.values() if room.occupied]
    if readings.criteria.floor_area or any(room.floor_area is None for room in rooms):
        return readings.criteria.floor_area
    return sum(room.multiplier * (room.floor_area or 0.0) for room in rooms) or None


def _load(readings: Readings, path: str, duty: str) -> Array:
    """The heating or the cooling (W) in each interval."""
    rates = readings.rates(Meter("room", path, duty))
    return rates if duty == "heating" else 0.0 - rates


def _peak(times: Array, powers: Array) -> float:
    """A short interval at either end of the run does not count."""
    widths = np.diff(times)
    return float(powers[widths > widths.max(initial=0.0) / 2].max(initial=0.0))


def _occupied(readings: Readings, room: RoomRecord) -> Array:
    """The share of each interval with people. If no room has any, living space always counts."""
    if room.occupied and not readings.has_people:
        return np.ones(readings.times.size - 1)
    return room.occupied * readings.rates(Meter("room", room.path, "occupied")).round(6)


def _operative(readings: Readings, path: str) -> Array | None:
    """A room that has no operative temperature has its air's."""
    names = "operative_temperature", "temperature"
    found = (readings.series(Meter("room", path, name)) for name in names)
    return next((series for series in found if series is not None), None)


def _temperatures(readings: Readings, path: str, columns: Mapping[str, Any]) -> Temperatures | None:
    """From the rows of the results if they show it, and else from the hourly readings."""
    if shown := columns.get(f"{path}.temperature"):
        return Temperatures(shown.min, shown.mean, shown.max)
    if (air := readings.series(Meter("room", path, "temperature"))) is None:
        return None
    times = readings.times
    mean = np.trapezoid(air, times) / (times[-1] - times[0]) if times.size > 1 else air[0]
    return Temperatures(float(air.min()), float(mean), float(air.max()))
