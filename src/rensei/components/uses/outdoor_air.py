"""Outdoor air that enters a room at a rate which a formula gives, and leaves it again.

The formulas are those of the ASHRAE Handbook of Fundamentals, chapter 16, as EnergyPlus has them.
"""

from collections.abc import Sequence
from functools import cached_property
from math import pi
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from rensei.components.constants import GRAVITY
from rensei.components.control.schedule import Scheduled
from rensei.components.uses.in_room import Amounts, InRoom, Place
from rensei.constants import ZERO_CELSIUS
from rensei.math import arctan2, clip, cos, maximum, radians, sin, sqrt, total
from rensei.network.model.fluids import AIR, Tracer
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import wind_speed

_TERMS = "constant_term", "temperature_term", "wind_term", "wind_squared_term"
_FLOWS = "flow", "per_area", "air_changes"
_STANDARD = 20.0  # °C, of standard air
_WIND_BAND = 0.2  # m/s, across which the wind closes an opening


class Inflow(NamedTuple):
    """Outdoor air that enters a room."""

    volume: Value  # m3/s
    mass: Value  # kg/s
    is_steep: bool = False  # whether a limit on the room's temperature may cut it off


class Outside:
    """The outdoor air, as a room meets it."""

    def __init__(self, place: Place, port: Port) -> None:
        self.place, self.air = place, port
        self.difference = abs(place.air - port)  # K

    @cached_property
    def wind(self) -> Value:
        """The speed (m/s) at the room's height."""
        return wind_speed(self.place.net, self.air, self.place.measures["elevation"])

    def density(self, basis: str) -> Value:
        if basis == "outdoor":
            return self.air.read("density", self.place.density(_STANDARD))
        return self.place.density(self.place.air if basis == "indoor" else _STANDARD)


class AirFlow(Amounts):
    """A flow of air (m3/s): the sum of its amounts, times its schedule."""

    amounts: ClassVar[tuple[str, ...]] = _FLOWS

    flow: Scheduled | None = parameter(None, unit="m3/s", at_least=0, plausible=(None, 40))
    per_area: Scheduled | None = parameter(
        None, unit="m3/(s.m2)", at_least=0, description="Of floor", plausible=(None, 0.1)
    )
    air_changes: Scheduled | None = parameter(None, unit="1/h", at_least=0, plausible=(None, 150))


class _Entering(AirFlow):
    """The rate at which outdoor air enters, with terms for the temperatures and the wind."""

    # Each formula other than that one, by the field that chooses it, with the fields that it needs
    # and those that it may have.
    formulas: ClassVar[dict[str, tuple[tuple[str, ...], tuple[str, ...]]]]

    constant_term: float | None = parameter(None, unit="1", description="Else 1")
    temperature_term: float | None = parameter(None, unit="1/K")
    wind_term: float | None = parameter(None, unit="s/m")
    wind_squared_term: float | None = parameter(None, unit="s2/m2")
    density: Literal["outdoor", "indoor", "standard"] = "outdoor"  # of the air that is measured

    @model_validator(mode="after")
    def _check_formula(self) -> Self:
        """Refuse the fields of two formulas together."""
        chosen = next(iter(self._given(*self.formulas)), None)
        others = [name for key, (a, b) in self.formulas.items() for name in (key, *a, *b)]
        if chosen is None:
            for name in self._given(*others):
                keys = [key for key, (a, b) in self.formulas.items() if name in (*a, *b)]
                raise ValueError(f"`{name}` needs `{'` or `'.join(keys)}`. Give that too.")
            return self
        needed, optional = self.formulas[chosen]
        for name in self._given(*self.amounts, *_TERMS, *others):
            if name not in (chosen, *needed, *optional):
                raise ValueError(f"`{name}` does not go with `{chosen}`. Give each its own entry.")
        for name in sorted({*needed} - self._given(*needed).keys()):
            raise ValueError(f"`{chosen}` needs `{name}`. Give that too.")
        return self

    def inflow(self, outside: Outside, factor: Value) -> Inflow:
        """The air that enters while the schedule is at this factor."""
        volume = self.rate(outside) * factor
        return Inflow(volume, volume * outside.density(self.density))

    def rate(self, outside: Outside) -> Value:
        """The flow (m3/s) before the schedule."""
        factor: Value = 1.0 if self.constant_term is None else self.constant_term
        if self.temperature_term is not None:
            factor += self.temperature_term * outside.difference
        if self.wind_term is not None:
            factor += self.wind_term * outside.wind
        if self.wind_squared_term is not None:
            factor += self.wind_squared_term * outside.wind * outside.wind
        return self.full(outside.place) * maximum(factor, 0.0)


class InfiltrationRate(_Entering):
    """The rate of infiltration, as in `Infiltration`."""

    amounts = *_FLOWS, "per_outer_area", "per_outer_wall_area", "leakage_area", "flow_coefficient"
    formulas: ClassVar = {
        "leakage_area": (("stack_coefficient", "wind_coefficient"), ()),
        "flow_coefficient": (("stack_coefficient", "wind_coefficient"), ("exponent", "shelter")),
    }

    per_outer_area: Scheduled | None = parameter(
        None, unit="m3/(s.m2)", at_least=0, plausible=(None, 0.05)
    )
    per_outer_wall_area: Scheduled | None = parameter(
        None, unit="m3/(s.m2)", at_least=0, plausible=(None, 0.05)
    )
    leakage_area: float | None = parameter(
        None, unit="m2", at_least=0, description="Effective, at 4 Pa", plausible=(None, 5)
    )
    flow_coefficient: float | None = parameter(
        None, unit="m3/s", at_least=0, description="The flow at 1 Pa"
    )
    stack_coefficient: float | None = parameter(
        None, unit="1", at_least=0, description="As the ASHRAE Handbook's SI tables give it"
    )
    wind_coefficient: float | None = parameter(None, unit="1", at_least=0, description="Likewise")
    exponent: float | None = parameter(
        None, unit="1", at_least=0.5, at_most=1, description="Of the pressure; else 0.67"
    )
    shelter: float | None = parameter(None, unit="1", at_least=0, description="Else 1")

    def rate(self, outside: Outside) -> Value:
        stack, wind = self.stack_coefficient, self.wind_coefficient
        if stack is None or wind is None:
            return super().rate(outside)
        if self.leakage_area is not None:  # the coefficients are for cm2 and litres per second
            station = outside.place.net.weather("wind_speed")
            return 10 * self.leakage_area * sqrt(stack * outside.difference + wind * station**2)
        exponent = 0.67 if self.exponent is None else self.exponent
        speed = outside.wind * (1.0 if self.shelter is None else self.shelter)
        parts = stack * outside.difference**exponent, wind * speed ** (2 * exponent)
        return self.full(outside.place) * sqrt(total(part * part for part in parts))


class VentilationRate(_Entering):
    """The rate of ventilation, as in `Ventilation`."""

    amounts = *_FLOWS, "per_person", "open_area"
    formulas: ClassVar = {
        "open_area": (
            (),
            ("azimuth", "height_difference", "effectiveness", "discharge_coefficient"),
        )
    }

    per_person: Scheduled | None = parameter(
        None, unit="m3/s", at_least=0, description="Of those present", plausible=(None, 0.2)
    )
    open_area: Scheduled | None = parameter(None, unit="m2", at_least=0)
    azimuth: float | None = parameter(None, unit="deg", description="That the opening faces")
    height_difference: float | None = parameter(
        None, unit="m", at_least=0, description="From the opening to the neutral level"
    )
    effectiveness: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Else by the wind's direction"
    )
    discharge_coefficient: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Else by the temperatures"
    )
    min_indoor: Scheduled | None = parameter(None, unit="degC")
    max_indoor: Scheduled | None = parameter(None, unit="degC")
    min_outdoor: Scheduled | None = parameter(None, unit="degC")
    max_outdoor: Scheduled | None = parameter(None, unit="degC")
    min_difference: Scheduled | None = parameter(None, unit="K", description="Indoor less outdoor")
    max_wind: Scheduled | None = parameter(None, unit="m/s", at_least=0)
    band: float | None = parameter(
        None, unit="K", above=0, description="Across which a limit acts; else 0.5"
    )
    fan: Literal["intake", "exhaust", "balanced"] | None = None
    fan_pressure: float | None = parameter(None, unit="Pa", at_least=0, plausible=(None, 5000))
    fan_efficiency: float | None = parameter(
        None, unit="1", above=0, at_most=1, description="Else 1"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self._given("fan", "fan_pressure")) == 1 or (self.fan_efficiency and not self.fan):
            raise ValueError("a fan needs both `fan` and `fan_pressure`. Give them.")
        if self.open_area is not None and not self._given("azimuth", "effectiveness"):
            raise ValueError("`open_area` needs `azimuth` or `effectiveness`. Give one of them.")
        for side in "indoor", "outdoor":
            low, high = getattr(self, f"min_{side}"), getattr(self, f"max_{side}")
            if isinstance(low, float) and isinstance(high, float) and low >= high:
                raise ValueError(f"min_{side} is {low:g}, but must be below max_{side}, {high:g}.")
        return self

    def inflow(self, outside: Outside, factor: Value) -> Inflow:
        is_steep = bool(self._given("min_indoor", "max_indoor", "min_difference"))
        return super().inflow(outside, factor)._replace(is_steep=is_steep)

    def rate(self, outside: Outside) -> Value:
        if self.open_area is None:
            return super().rate(outside) * self._allowed(outside)
        return self.full(outside.place) * self._speed(outside) * self._allowed(outside)

    def _speed(self, outside: Outside) -> Value:
        """The air's speed (m/s) through an opening, by wind and stack effect."""
        effectiveness: Value | None = self.effectiveness
        if effectiveness is None:
            net, facing = outside.place.net, radians(0.0 if self.azimuth is None else self.azimuth)
            east, north = net.weather("wind_east"), net.weather("wind_north")
            across, along = sin(facing), cos(facing)
            angle = absolute(arctan2(east * along - north * across, east * across + north * along))
            effectiveness = (0.55 - angle / pi) * (angle < pi / 2)
        by_wind = effectiveness * outside.wind
        if self.height_difference is None:
            return by_wind
        discharge: Value | None = self.discharge_coefficient
        if discharge is None:
            discharge = 0.4 + 0.0045 * outside.difference
        lift = 2 * GRAVITY * self.height_difference / (outside.place.air + ZERO_CELSIUS)
        return sqrt(by_wind * by_wind + discharge * discharge * lift * outside.difference)

    def _allowed(self, outside: Outside) -> Value:
        """The share of the flow that the limits let through.

        A limit that the room's temperature enters is shut at its value, so that no air comes in
        while heating holds the room there. A limit on the weather is half open at its value.
        """
        room, band = outside.place.air, 0.5 if self.band is None else self.band
        share: Value = 1.0
        for name, sign, watched, at_limit in (
            ("min_indoor", 1, room, 0.0),
            ("max_indoor", -1, room, 0.0),
            ("min_difference", 1, room - outside.air, 0.0),
            ("min_outdoor", 1, outside.air, 0.5),
            ("max_outdoor", -1, outside.air, 0.5),
        ):
            if (limit := getattr(self, name)) is not None:
                margin = sign * (watched - outside.place.value(limit))
                share *= clip(at_limit + margin / band, 0.0, 1.0)
        if self.max_wind is not None:
            spare = outside.place.value(self.max_wind) - outside.wind
            share *= clip(0.5 + spare / _WIND_BAND, 0.0, 1.0)
        return share

    def run_fans(self, place: Place, flow: Value) -> Value:
        """Add the heat of a fan that blows air in, and return the power (W) of all fans."""
        if self.fan_pressure is None:
            return 0.0
        one = (
            flow * self.fan_pressure / (1.0 if self.fan_efficiency is None else self.fan_efficiency)
        )
        if self.fan != "exhaust":
            place.net.source(place.air, place.net.held(one), label="fans")
        power = 2 * one if self.fan == "balanced" else one
        place.net.end_use(power, carrier="electricity", use="fans")
        return power


def let_in(
    outside: Outside, inflows: Sequence[Inflow], *, flow_name: str, heat_name: str
) -> Expression:
    """Pass outdoor air through the room, and report its flow and its heat. Returns that heat."""
    net, room, is_closed = outside.place.net, outside.place.air, outside.air.is_closed
    mass = total(inflow.mass for inflow in inflows)
    heat = exchange(net, outside.air, room, mass, is_steep=any(x.is_steep for x in inflows))
    net.notice("no air enters, since the port `outdoors` is closed. Connect it.", when=is_closed)
    volume = total(inflow.volume for inflow in inflows) * (1 - is_closed)
    net.output(flow_name, net.held(volume), unit="m3/s")
    net.output(heat_name, heat, unit="W", description="Sensible, into the room")
    return heat


def exchange(net: Network, other: Port, room: Port, mass: Value, *, is_steep: bool) -> Expression:
    """Exchange air (kg/s) between two places. Returns the heat (W) that the room gains.

    A flow that depends steeply on their temperatures is solved for together with them. Any other
    is held through each step, which is faster.
    """

    def carry(tracer: Tracer) -> None:
        net.link(net.tracer(other, tracer), net.tracer(room, tracer), conductance=mass)

    net.with_tracers(carry)
    if is_steep:
        return net.diffuse(other, room, AIR.specific_heat * mass * (other - room))
    return net.link(other, room, conductance=AIR.specific_heat * mass)


def _connect(component: "Infiltration | Ventilation", net: Network) -> tuple[Place, Value]:
    """Declare the ports, and let the air in. Returns the room, and the flow (m3/s)."""
    place = component._place(net, net.heat_port("room"))
    if "per_person" in component.amounts and component._given("per_person"):
        place.measures["people"] = net.input("people", unit="1", description="Those present")
    outside = Outside(place, net.heat_port("outdoors"))
    factor = net.input("schedule", unit="1", default=place.value(component.schedule))
    inflow = component.inflow(outside, maximum(factor, 0.0))
    heat = let_in(outside, [inflow], flow_name="volume_flow", heat_name="heat")
    net.count_as("infiltration" if isinstance(component, Infiltration) else "ventilation", heat)
    return place, inflow.volume


class Infiltration(InRoom, InfiltrationRate):
    """Outdoor air that leaks into a room and out again, by one of three formulas (m3/s):

        amounts * (constant_term + temperature_term * dT + wind_term * v + wind_squared_term * v^2)
        10 * leakage_area * sqrt(stack_coefficient * dT + wind_coefficient * v^2)
        flow_coefficient * hypot(stack_coefficient * dT^n, wind_coefficient * (shelter * v)^(2 n))

    dT is the magnitude of the difference in temperature, v the wind at the room's height, and n the
    `exponent`. They are those of Coblentz and Achenbach (1963), Sherman and Grimsrud (1980), and
    Walker and Wilson (1998); the second takes the weather station's wind, since its coefficient
    allows for height and shelter. Each is multiplied by `schedule`, which is also an input.
    """

    def build(self, net: Network) -> None:
        _connect(self, net)


class Ventilation(InRoom, VentilationRate):
    """Outdoor air that fans or open windows pass through a room, by one of two formulas (m3/s):

        amounts * (constant_term + temperature_term * dT + wind_term * v + wind_squared_term * v^2)
        open_area * hypot(effectiveness * v, discharge * sqrt(2 g * height_difference * dT / T))

    They are those of the ASHRAE Handbook of Fundamentals, chapter 16, with dT and v as in
    `Infiltration`. Each is multiplied by `schedule`, which is also an input. The flow stops beyond
    the limits on temperatures and wind, across a narrow `band`. A fan takes flow * fan_pressure /
    fan_efficiency, which warms the room if it blows in; balanced ventilation has two.
    """

    def build(self, net: Network) -> None:
        power = self.run_fans(*_connect(self, net))
        if self.fan:
            net.output("power", power, unit="W", description="Of the fans")
