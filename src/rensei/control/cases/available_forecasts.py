"""The forecasts that a compiled case offers: weather, schedules, prices and comfort bounds."""

from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np

from rensei.components.psychrometrics import saturation_pressure
from rensei.constants import STEFAN_BOLTZMANN, ZERO_CELSIUS
from rensei.control.cases import discovery
from rensei.control.cases.definition import CARRIERS, TARIFFS, Carrier, Case, Zone, bounds
from rensei.control.forecasts import Forecast, from_table, look_up
from rensei.errors import ModelError
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import Lookup, Parameter, Value, resolved
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.symbolic.table import Table
from rensei.runtime.engine import Array

_PSYCHROMETER = 6.53e-4  # 1/K


def case_forecasts(
    flat: FlatModel, case: Case, zones: Mapping[str, Zone], meters: Mapping[str, Carrier]
) -> Iterator[tuple[str, Forecast]]:
    """The model's schedules, the prices and emission factors, and each zone's bounds and gains."""
    known = discovery.outputs(flat)
    for output in flat.outputs:
        if isinstance(output.target, Lookup) and (table := _as_time_table(output)):
            yield output.name, from_table(table, output.quantity.unit, "The model's schedule")
    used: list[str] = [carrier for carrier in CARRIERS[1:] if carrier in meters.values()]
    for name in *TARIFFS, *used:
        what = f"electricity, on the {name} tariff" if name in TARIFFS else name
        price = getattr(case.prices, name)
        yield f"price.{name}", from_table(price, "1/kWh", f"Price of {what}".replace("_", " "))
    for name in "electricity", *used:
        factor, what = getattr(case.emissions, name), name.replace("_", " ")
        yield f"emissions.{name}", from_table(factor, "kg/kWh", f"CO2 emitted for {what}")
    rooms = {room.path: flat.built[room.path] for room in discovery.rooms(flat)}
    for label, zone in zones.items():
        prefix, name = f"zone_{label}", zone.temperature
        lower, upper, limit = bounds(case, zone)
        yield f"{prefix}.lower", from_table(lower, "degC", f"Lowest comfortable {name}")
        yield f"{prefix}.upper", from_table(upper, "degC", f"Highest comfortable {name}")
        yield f"{prefix}.co2_limit", from_table(limit, "ppm", "Most CO2 in good air")
        if zone.occupancy:
            if not (people := zone.occupancy in known and _as_time_table(known[zone.occupancy])):
                raise ModelError(
                    f"case: the occupancy {zone.occupancy!r} is no schedule's output. "
                    'Give one such as "people.value".'
                )
            yield f"{prefix}.occupancy", from_table(people, "1", "People present")
        path = name.rpartition(".")[0]
        has_gains = path in rooms and "gains" in flat.terminals[path]
        if has_gains and (gains := _as_time_table(flat.terminals[path]["gains"][0])):
            radiant = nominal(getattr(rooms[path], "radiant_share", 0.5))
            for kind, share in ("radiant", radiant), ("convective", 1 - radiant):
                values = share * gains.values
                part = Table(gains.knots, values, period=gains.period, lead=gains.lead)
                yield f"{prefix}.{kind}_gains", from_table(part, "W", f"The {kind} gains")


def _as_time_table(signal: Value) -> Table | None:
    """A signal as a table against time, if it is a schedule or a constant."""
    source = resolved(signal)
    if isinstance(source, Parameter | FoldedConstant | float | int):
        return Table([0.0], [nominal(source)])
    return source.table if isinstance(source, Lookup) and source.operation == "series" else None


def _saturation(temperatures: Array) -> Array:
    """The saturation pressure of water vapour (Pa) at temperatures in °C."""
    return np.asarray(np.exp(np.interp(temperatures, *_saturation_logarithms())))


@cache
def _saturation_logarithms() -> tuple[Array, Array]:
    temperatures = np.arange(-100.0, 100.0, 0.25)
    return temperatures, np.log(np.array(list(map(saturation_pressure, temperatures.tolist()))))


def weather_forecasts(tables: Mapping[str, Table]) -> Iterator[tuple[str, Forecast]]:
    """The weather channels that the model reads, and quantities derived from them."""
    at = {name: partial(look_up, table) for name, table in tables.items()}

    def horizontal(times: Array) -> Array:
        return at["direct"](times) * np.maximum(at["sun_up"](times), 0) + at["diffuse"](times)

    def humidity(times: Array) -> Array:
        vapour, most = (_saturation(at[name](times)) for name in ("dew_point", "temperature"))
        return np.asarray(np.minimum(vapour / most, 1.0))

    def wet_bulb(times: Array) -> Array:
        """By bisection of the psychrometer's equation."""
        air, pressure = at["temperature"](times), at["pressure"](times)
        low, high = np.minimum(at["dew_point"](times), air), air
        vapour = _saturation(low)
        for _ in range(14):
            middle = (low + high) / 2
            above = _saturation(middle) - _PSYCHROMETER * pressure * (air - middle) > vapour
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return (low + high) / 2

    def infrared(times: Array) -> Array:
        return STEFAN_BOLTZMANN * (at["sky_temperature"](times) + ZERO_CELSIUS) ** 4

    def direction(times: Array) -> Array:
        return np.degrees(np.arctan2(at["wind_east"](times), at["wind_north"](times))) % 360

    def altitude(times: Array) -> Array:
        level = np.hypot(at["sun_east"](times), at["sun_north"](times))
        return np.degrees(np.arctan2(at["sun_up"](times), level))

    def zenith(times: Array) -> Array:
        return 90 - altitude(times)

    for name, (unit, _, description) in CHANNELS.items():
        yield f"weather.{name}", Forecast(unit, description, at[name])
    yield "weather.global", Forecast("W/m2", "All sun on the horizontal", horizontal)
    yield "weather.humidity", Forecast("1", "Relative humidity", humidity)
    yield "weather.wet_bulb", Forecast("degC", "Wet-bulb temperature", wet_bulb)
    yield "weather.infrared", Forecast("W/m2", "The sky's long waves on the horizontal", infrared)
    yield "weather.wind_direction", Forecast("deg", "That the wind comes from", direction)
    yield "weather.sun_zenith", Forecast("deg", "The sun's angle from overhead", zenith)
    yield "weather.sun_altitude", Forecast("deg", "The sun's height above the horizon", altitude)
