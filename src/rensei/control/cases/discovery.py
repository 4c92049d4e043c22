"""Case discovery: find the zones, meters, floor area, limits and periods that a case leaves out."""

import math
from collections import defaultdict

import numpy as np

from rensei import components
from rensei.constants import DAY, HOUR
from rensei.coupling.flatten.meters import power_of_copies
from rensei.coupling.flatten.overrides import Span, origin
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.ports import Output
from rensei.network.model.rooms import DeclaredRoom, is_within
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import Value, resolved
from rensei.network.symbolic.functions import total
from rensei.network.units import Quantity
from rensei.simulation.case import Carrier, Zone, scored_as
from rensei.weather import Weather

_STOREY_HEIGHT = 2.7  # m, assumed of a room that has only a volume
_BALANCE_POINT = 15.0  # °C, the daily mean at which a building needs neither heating nor cooling
_SET_POINTS = 5.0, 35.0  # °C
_LIMITS = {"degC": (-30.0, 90.0), "K": (-20.0, 20.0), "W": (0.0, 1e4), "W/m2": (0.0, 1200.0)}
_DEFAULT_PERIODS: dict[str, int] = {  # for a model with no weather
    "peak_heat_day": 23,
    "typical_heat_day": 60,
    "peak_cool_day": 205,
    "typical_cool_day": 160,
    "mix_day": 115,
}


def outputs(flat: FlatModel) -> dict[str, Output]:
    """Every component's outputs, also those that the results do not show."""
    groups = (group for own in flat.terminals.values() for group in own.values())
    return {item.name: item for group in groups for item in group if isinstance(item, Output)}


def rooms(flat: FlatModel) -> list[DeclaredRoom]:
    """The occupied rooms. Greenhouses and air volumes inside other components do not count."""
    return [room for room in flat.rooms.values() if room.occupied]


def floor_area(flat: FlatModel) -> float:
    """The area (m2) of all occupied rooms."""
    return sum(
        nominal(room.multiplier)
        * nominal(room.volume / _STOREY_HEIGHT if room.floor_area is None else room.floor_area)
        for room in rooms(flat)
    )


def zones(flat: FlatModel) -> list[Zone]:
    """A zone for each room, with its air temperature and its CO2 sensor, if it has one."""
    sensors = {
        resolved(flat.terminals[path]["room"][0]): f"{path}.concentration"
        for path, item in flat.built.items()
        if isinstance(item, components.Gas) and item.name == "co2"
    }
    found = []
    for room in rooms(flat):
        sensor = sensors.get(resolved(room["air"]))
        found.append(Zone(temperature=f"{room.path}.temperature", co2=sensor))
    named = (
        item.name
        for item in flat.outputs
        if f".{item.name}".endswith(".room.temperature") and item.quantity.unit == "degC"
    )
    return found or [Zone(temperature=name) for name in named]


def meters(flat: FlatModel) -> dict[str, Carrier]:
    """The energy carrier of each metered output.

    These are the end uses that components state. Those that are no output are summed in new ones,
    such as `end_uses.electricity.lights`. A component that states none, as an FMU, is taken to draw
    electricity by its output `power`.
    """
    names: dict[Output, str] = {}
    for name, output in outputs(flat).items():
        if output.quantity.unit == "W":
            names.setdefault(origin(output), name)  # under its outermost name
    by_value = {(output.owner, id(resolved(output))): name for output, name in names.items()}
    found: dict[str, Carrier] = {}
    unnamed: dict[tuple[str, str], list[Value]] = defaultdict(list)
    for use in flat.end_uses:
        power = power_of_copies(flat, use)
        if name := by_value.pop((use.owner, id(resolved(power))), ""):
            found[name] = scored_as(use.carrier)
        else:
            unnamed[use.carrier, use.use].append(power)
    for (carrier, purpose), powers in unnamed.items():
        name = f"end_uses.{carrier}.{purpose}"
        flat.terminals[""][name] = [Output(name, Quantity("W"), total(powers), "")]
        found[name] = scored_as(carrier)
    for output, name in names.items():
        is_stated = (is_within(use.owner, output.owner or "") for use in flat.end_uses)
        if output.name.rpartition(".")[2] == "power" and not any(is_stated):
            found[name] = "electricity"
    return found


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


def periods(weather: Weather | None) -> dict[str, int]:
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
