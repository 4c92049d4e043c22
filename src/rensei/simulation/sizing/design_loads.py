"""Run a building through its design days, and find each room's greatest load."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from rensei.constants import DAY, HOUR
from rensei.coupling.codegen.program import compile_program
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.model_io import ROOM_TEMPERATURE
from rensei.errors import ModelError, SimulationError
from rensei.math import maximum, minimum, series, total, where
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.network import UNLIMITED, Network
from rensei.network.model.ports import Port
from rensei.network.model.rooms import DUTIES, USUAL_SET_POINTS, DeclaredRoom, Duty
from rensei.network.model.system import System
from rensei.network.symbolic.expression import Expression, Value, resolved
from rensei.network.units import Quantity
from rensei.simulation.run.building import Build
from rensei.simulation.run.running import run_build
from rensei.simulation.sizing.equipment import without_equipment
from rensei.weather import Weather
from rensei.weather.design.day import DesignDay, DesignDays, daily_tables

_STEPS_IN_HOUR = 4
# A design day repeats through the warm-up and then for a week, which has a working day in it.
_SETTINGS = {"step": HOUR / _STEPS_IN_HOUR, "warm_up": 21.0, "method": "exact"}
_DAYS = 7
_DESIGN = "design days"  # the path of what is added to the model; no component has such a name


class Peak(NamedTuple):
    """A room's greatest load of one kind."""

    load: float  # W, the mean of an hour
    set_point: float  # °C
    day: DesignDay
    time: float  # s after midnight, at the end of that hour


class RoomLoads(NamedTuple):
    """The design loads of one copy of a room."""

    label: str
    floor_area: float | None  # m2
    multiplier: float
    heating: Peak
    cooling: Peak


class DesignLoads(NamedTuple):
    """The loads of the conditioned rooms by their paths, and of all together at one time (W)."""

    rooms: dict[str, RoomLoads]
    coincident: dict[Duty, float]
    notices: tuple[str, ...]


def design_loads(
    system: System,
    weather: Weather,
    design: DesignDays,
    *,
    set_points: Mapping[Duty, float] | None = None,
    part_values: Mapping[str, float] | None = None,
) -> DesignLoads:
    """Hold each room at its set points on every design day. `set_points` replace the rooms' own."""
    assembly = without_equipment(system.with_values(_SETTINGS), part_values)
    assembly.supply_weather(weather._site())
    flat, rooms = assembly.flat, _conditioned(assembly.flat)
    notices = (*design.notices, *_still_acting(flat, rooms), *_idle_inputs(assembly))
    for listed in flat.outputs, flat.notices:
        listed.clear()
    _select_weather(assembly, design)
    for number, room in enumerate(rooms):
        _hold(Network(flat, f"{_DESIGN}.{number}", shown=True), flat, room, set_points or {})
    built = Build(compile_program(assembly), None, ())

    all_runs = [_run_day(built, day, number, len(rooms)) for number, day in enumerate(design.days)]
    peaks: dict[Duty, list[Peak]] = {}
    coincident: dict[Duty, float] = {}
    for duty in DUTIES:
        runs = [run for run in all_runs if run.day.duty == duty]
        by_room = zip(*(run.peaks() for run in runs), strict=True)
        peaks[duty] = [max(found, key=lambda peak: peak.load) for found in by_room]
        coincident[duty] = max(float((run.multipliers @ run.loads).max()) for run in runs)
    loads = {
        room.path: RoomLoads(
            room.label,
            None if room.floor_area is None else float(all_runs[0].floor_areas[number]),
            float(all_runs[0].multipliers[number]),
            *(peaks[duty][number] for duty in DUTIES),
        )
        for number, room in enumerate(rooms)
    }
    return DesignLoads(loads, coincident, notices)


def _conditioned(flat: FlatModel) -> list[DeclaredRoom]:
    """The rooms that have set points or that a system is sized for; else the occupied ones."""
    rooms = list(flat.rooms.values())
    if not rooms:
        raise ModelError("The model has no room, so it has no design loads. Give it a building.")
    held = {resolved(hold.node) for hold in flat.holds}
    found = [
        room
        for room in rooms
        if room._design_loads
        or resolved(room["air"]) in held
        or any(_set_points(room, duty) for duty in DUTIES)
    ]
    return found or [room for room in rooms if room.occupied] or rooms


def _set_points(room: DeclaredRoom, duty: Duty) -> list[Value]:
    """Those that its systems aim at, or else that of its use. An unlimited one is no aim."""
    name, counted = f"{duty}_set_point", room._set_points.get(duty, [])
    aims = [it for it in counted if isinstance(it, Expression) or abs(it) < UNLIMITED]
    return aims or ([room[name]] if name in room else [])


def _still_acting(flat: FlatModel, rooms: Sequence[DeclaredRoom]) -> Iterator[str]:
    """A notice for each FMU or user's component at a room's air, since it may heat or cool it."""
    airs = {resolved(room["air"]) for room in rooms}
    holders = {hold.owner for hold in flat.holds}
    for path, component in flat.built.items():
        is_known = type(component).__module__.startswith(("rensei.components", "rensei.network"))
        ports = (it for own in flat.terminals[path].values() for it in own if isinstance(it, Port))
        at_air = (resolved(port) in airs for port in ports if not (port.gives or port.faces))
        if not is_known and path not in holders and any(at_air):
            yield (
                f"{path} also acts on the design days. If it heats or cools a room, that is "
                "missing from the room's design load, so leave it out for sizing."
            )


def _idle_inputs(assembly: Assembly) -> Iterator[str]:
    """A notice for an exposed port, since the design days do not reach what lies behind it."""
    if ports := list(assembly.io.taken.values()):
        yield (
            f"On the design days {', '.join(ports)} stays at {ROOM_TEMPERATURE:g} °C, since it is "
            "exposed. For the load through it, connect it to an Outdoors or the ground."
        )


def _select_weather(assembly: Assembly, design: DesignDays) -> None:
    """Let an input choose the design day. A heating day has no internal gains."""
    flat = assembly.flat
    chosen = assembly.io.input(f"{_DESIGN}.number", Quantity("1"), 0.0)
    days = [(chosen == number, day) for number, day in enumerate(design.days)]
    tables = [(is_chosen, daily_tables(day, design.site)) for is_chosen, day in days]
    for name, channel in flat.weather.items():
        channel.target = total(is_chosen * series(own[name]) for is_chosen, own in tables)
    has_gains = total(is_chosen for is_chosen, day in days if day.duty == "cooling")
    for flow in flat.flows:
        if flow.label == "gains" and isinstance(linear := flow.rate.target, Expression):
            flow.rate.target = Expression("linear", has_gains * linear.operands[0])


def _hold(net: Network, flat: FlatModel, room: DeclaredRoom, given: Mapping[Duty, float]) -> None:
    """Hold a room's air between its highest heating and lowest cooling set point so far."""
    air = resolved(room["air"])
    own = next((hold for hold in flat.holds if resolved(hold.node) is air), None)
    if own:
        room.count_set_points(heating=own.limits[0], cooling=own.limits[1])
    low, high = (given.get(it, _strictest(net, it, _set_points(room, it))) for it in DUTIES)
    high = maximum(low, high)
    if own:
        own.limits = low, high, UNLIMITED, UNLIMITED
    net.output("heat", own.heat if own else net.hold(room["air"], low=low, high=high), unit="W")
    net.output("heating", low, unit="degC")
    net.output("cooling", high, unit="degC")
    net.output("floor_area", 0.0 if room.floor_area is None else room.floor_area, unit="m2")
    net.output("multiplier", room.multiplier, unit="1")


def _strictest(net: Network, duty: Duty, set_points: Sequence[Value]) -> Value:
    """The strictest value (°C) that any of them has had so far, or the usual one if none acts."""
    stricter, never = (maximum, -UNLIMITED) if duty == "heating" else (minimum, UNLIMITED)
    now = reduce(stricter, [never, *set_points])
    reached = net.sample(duty, lambda last: stricter(last, now), start=never)
    return where(abs(reached) < UNLIMITED / 2, reached, USUAL_SET_POINTS[duty])


class _DayRun(NamedTuple):
    """The run of one design day. Each array has a row for each room."""

    day: DesignDay
    times: np.ndarray  # s, at which the hours end
    loads: np.ndarray  # W, the means of those hours
    set_points: np.ndarray
    floor_areas: np.ndarray
    multipliers: np.ndarray

    def peaks(self) -> Iterator[Peak]:
        for loads, set_point in zip(self.loads, self.set_points.tolist(), strict=True):
            time = float(self.times[loads.argmax()]) % DAY
            yield Peak(round(float(loads.max()), 1), set_point, self.day, time)


def _run_day(built: Build, day: DesignDay, number: int, rooms: int) -> _DayRun:
    inputs, every = {f"{_DESIGN}.number": number}, HOUR / _STEPS_IN_HOUR
    try:
        results = run_build(built, inputs, start=day.start - 3 * DAY, days=_DAYS, every=every)
    except SimulationError as error:
        raise SimulationError(f"On the design day {day.name!r}: {error}") from None
    heat, *others = (
        np.array([results[f"{_DESIGN}.{room}.{name}"] for room in range(rooms)])
        for name in ("heat", day.duty, "floor_area", "multiplier")
    )
    hours = np.lib.stride_tricks.sliding_window_view(heat[:, 1:], _STEPS_IN_HOUR, axis=1).mean(2)
    loads = np.maximum(hours if day.duty == "heating" else -hours, 0.0)
    return _DayRun(day, results["time"][_STEPS_IN_HOUR:], loads, *(it[:, -1] for it in others))
