"""Case discovery: find the zones, meters, floor area, limits and periods that a case leaves out."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rensei import components
from rensei.constants import DAY, HOUR
from rensei.control.cases.definition import Carrier, Period, Zone
from rensei.coupling.flatten.overrides import Span, origin
from rensei.network.model.component import Component
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.ports import Output
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.weather import Weather

_STOREY_HEIGHT = 2.7  # m, assumed of a room that has only a volume
_BALANCE_POINT = 15.0  # °C, the daily mean at which a building needs neither heating nor cooling
_SET_POINTS = 5.0, 35.0  # °C
_LIMITS = {"degC": (-30.0, 90.0), "K": (-20.0, 20.0), "W": (0.0, 1e4), "W/m2": (0.0, 1200.0)}
_DEFAULT_PERIODS: dict[Period, int] = {  # for a model with no weather
    "peak_heat_day": 23,
    "typical_heat_day": 60,
    "peak_cool_day": 205,
    "typical_cool_day": 160,
    "mix_day": 115,
}


class Room(NamedTuple):
    path: str
    component: Component
    area: float  # m2


def outputs(flat: FlatModel) -> dict[str, Output]:
    """Every component's outputs, also those that the results do not show."""
    groups = (group for own in flat.terminals.values() for group in own.values())
    return {item.name: item for group in groups for item in group if isinstance(item, Output)}


def rooms(flat: FlatModel) -> Iterator[Room]:
    """The occupied rooms. Greenhouses and air volumes inside other components do not count."""
    for path, item in flat.built.items():
        if isinstance(item, components.BoxRoom):
            yield Room(path, item, nominal(item.width * item.depth))
        elif isinstance(item, components.Zone):
            yield Room(path, item, nominal(item.area))
        elif isinstance(item, components.PolygonRoom):
            # With no plan, the polygons' projections cover the floor twice.
            projected = sum(_plan_area(polygon.corners) for polygon in item.polygons)
            yield Room(path, item, _plan_area(item.plan) if item.plan else projected / 2)
        elif isinstance(item, components.Room) and flat.built[path.rpartition(".")[0]].shows_parts:
            yield Room(path, item, nominal(item.volume) / _STOREY_HEIGHT)


def _plan_area(corners: Sequence[Sequence[float]]) -> float:
    """The area (m2) of a polygon's projection on the horizontal, by the shoelace formula."""
    pairs = zip(corners, [*corners[1:], *corners[:1]], strict=True)
    return abs(sum(first[0] * second[1] - second[0] * first[1] for first, second in pairs)) / 2


def zones(flat: FlatModel) -> list[Zone]:
    """A zone for each room, with its air temperature and its CO2 sensor, if it has one."""
    sensors = {
        resolved(flat.terminals[path]["room"][0]): f"{path}.concentration"
        for path, item in flat.built.items()
        if isinstance(item, components.Gas) and item.name == "co2"
    }
    found = []
    for path, *_ in rooms(flat):
        air = resolved(flat.terminals[path]["air"][0])
        found.append(Zone(temperature=f"{path}.temperature", co2=sensors.get(air)))
    named = (
        item.name
        for item in flat.outputs
        if f".{item.name}".endswith(".room.temperature") and item.quantity.unit == "degC"
    )
    return found or [Zone(temperature=name) for name in named]


def meters(flat: FlatModel) -> dict[str, Carrier]:
    """The energy carrier of each metered output.

    Every `power` output and every heater is electric. Ideal heating counts as district heat, and
    ideal cooling as electricity.
    """
    found: dict[Output, tuple[str, Carrier]] = {}
    for name, output in outputs(flat).items():
        source = origin(output)
        owner, word = flat.built.get(source.owner or ""), source.name.rpartition(".")[2]
        is_heater = isinstance(owner, components.Heater) or (
            isinstance(owner, components.Storage)
            and source.name.startswith(f"{source.owner}.heater_")
        )
        ideal = isinstance(owner, components.IdealLoads)
        if output.quantity.unit == "W" and (word == "power" or is_heater or ideal):
            carrier: Carrier = "district_heat" if ideal and word == "heating" else "electricity"
            found.setdefault(source, (name, carrier))  # under its outermost name
    return dict(found.values())


def limits(name: str, unit: str, own: Span, *, scheduled: bool) -> Span:
    """A signal's limits: its `own` range, or else a default for its unit, widened to hold that."""
    lowest, highest = own
    if math.isfinite(highest - lowest) and lowest < highest and not scheduled:
        return own
    usual = _LIMITS.get(unit, (0.0, 1.0))
    if unit == "degC" and (scheduled or name.endswith("set_point")):
        usual = _SET_POINTS
    values = [*usual, *filter(math.isfinite, own)]
    return min(values), max(values)


def periods(weather: Weather | None) -> dict[Period, int]:
    """The middle day of each BOPTEST test period, chosen by the daily mean temperature."""
    if weather is None:
        return dict(_DEFAULT_PERIODS)
    first, last = math.ceil(weather.start / DAY), math.floor(weather.end / DAY)
    if last - first < 14:
        return {}
    # Two weeks fit around each, and a week of warm-up before those if there is room.
    days = np.arange(min(first + 14, last - 7), last - 6)
    table = weather.tables["temperature"]
    means = np.interp(DAY * days[:, None] + HOUR * np.arange(24), table.knots, table.values).mean(1)
    ranked = days[np.argsort(means, kind="stable")].tolist()
    cold = int((means < _BALANCE_POINT).sum())
    last = len(ranked) - 1
    return {
        "peak_heat_day": ranked[0],
        "typical_heat_day": ranked[cold // 2],
        "peak_cool_day": ranked[last],
        "typical_cool_day": ranked[(cold + last) // 2],
        "mix_day": ranked[min(cold, last)],
    }


def resolved(value: Value) -> Value:
    """The value at the end of a chain of forward references, such as connected ports."""
    seen: set[Expression] = set()
    while isinstance(value, ForwardReference) and value.target is not None and value not in seen:
        seen.add(value)
        value = value.target
    return value
