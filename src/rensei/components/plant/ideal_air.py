"""The outdoor air, heat recovery and control of humidity of an ideal load."""

from typing import NamedTuple, Self

from pydantic import model_validator

from rensei.components.constants import SEA_LEVEL
from rensei.components.hvac.stream import TINY, standard_density
from rensei.components.psychrometrics import (
    LATENT_HEAT,
    enthalpy,
    humidity_ratio,
    saturated,
    saturation_pressure,
)
from rensei.math import clip, maximum, minimum, where
from rensei.network.model.fluids import AIR, HUMIDITY, Tracer
from rensei.network.model.network import UNLIMITED, Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Value

_BYPASS_BAND = 0.5  # K inside each set point, across which the heat recovery is bypassed
_LEAST_DROP = 1.0  # K by which cooled air is below the room's


class Held(NamedTuple):
    """A room that an ideal load holds."""

    air: Port
    low: Value  # °C, for its air
    high: Value
    heat: Value  # W, sensible; cooling is negative
    heats: Value  # the conditions that heating and that cooling are switched on
    cools: Value


class _Intake(NamedTuple):
    """Outdoor air behind the heat recovery."""

    flow: Value = 0.0  # kg/s
    heat: Value = 0.0  # W that it gives to the room
    vapour: Value = 0.0  # kg/s, likewise


class IdealAir(Parameters):
    """The keys of `IdealLoads` that treat air. With none of them it only gives and takes heat."""

    ventilates: bool = False  # whether each room gets the `outdoor_air` of its use
    outdoor_air: float | None = parameter(
        None, unit="m3/s", at_least=0, description="For each room", plausible=(None, 40)
    )
    heat_recovery: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Sensible effectiveness"
    )
    latent_recovery: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Latent effectiveness"
    )
    lowest_humidity: float | None = parameter(
        None, unit="1", at_least=0, at_most=1, description="Relative"
    )
    highest_humidity: float | None = parameter(
        None, unit="1", above=0, at_most=1, description="Relative"
    )
    lowest_supply_temperature: float | None = parameter(
        None, unit="degC", description="Of cooled air, which sheds what it cannot hold"
    )

    @model_validator(mode="after")
    def _check_air(self) -> Self:
        for name in "heat_recovery", "latent_recovery":
            if getattr(self, name) is not None and not self._takes_outdoor_air:
                raise ValueError(f"{name} needs `outdoor_air`, or `ventilates = true`. Give one.")
        low, high = self.lowest_humidity, self.highest_humidity
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise ValueError(f"lowest_humidity is {low:g}. Keep it at or below {high:g}.")
        return self

    @property
    def _takes_outdoor_air(self) -> bool:
        return self.ventilates or self.outdoor_air is not None

    @property
    def _treats_vapour(self) -> bool:
        keys = self.lowest_humidity, self.highest_humidity, self.lowest_supply_temperature
        return any(key is not None for key in (*keys, self.latent_recovery))

    def _treat_air(
        self, net: Network, room: Held, outdoors: Port | None, volume: Value
    ) -> tuple[Value, Value]:
        """Let in outdoor air (m3/s). Returns the latent heating and cooling (W)."""
        intake = _Intake() if outdoors is None else self._let_in(net, room, outdoors, volume)
        if not self._treats_vapour:
            return 0.0, 0.0
        coldest = self.lowest_supply_temperature
        condensed = 0.0 if coldest is None else _condense(net, room, intake, coldest)
        added = self._limit_humidity(net, room)
        return LATENT_HEAT * maximum(added, 0.0), LATENT_HEAT * (condensed + maximum(-added, 0.0))

    def _limit_humidity(self, net: Network, room: Held) -> Value:
        """Add the vapour (kg/s) that keeps the relative humidity within its limits."""
        if self.lowest_humidity is None and self.highest_humidity is None:
            return 0.0
        pressure = net.site("pressure", SEA_LEVEL)
        full = minimum(saturation_pressure(room.air), 0.9 * pressure)
        low, high = (
            never if share is None else humidity_ratio(share * full, pressure)
            for share, never in ((self.lowest_humidity, -1.0), (self.highest_humidity, 100.0))
        )
        return net.hold(
            net.tracer(room.air, HUMIDITY),
            low=low,
            high=high,
            most_heating=UNLIMITED * room.heats,
            most_cooling=UNLIMITED * room.cools,
        )

    def _let_in(self, net: Network, room: Held, outdoors: Port, volume: Value) -> _Intake:
        air, flow = room.air, net.held(maximum(volume, 0.0) * standard_density(net))
        is_poorer: Value = outdoors < air
        if self.latent_recovery is not None:
            outer, inner = (enthalpy(it, net.tracer(it, HUMIDITY)) for it in (outdoors, air))
            is_poorer = outer < inner
        margin = where(net.held(is_poorer), air - room.low, room.high - air)
        recovers = clip(1 - margin / _BYPASS_BAND, 0.0, 1.0)
        rate = AIR.specific_heat * flow
        if self.heat_recovery is None:
            heat = net.link(outdoors, air, conductance=rate)
        else:
            kept = 1 - self.heat_recovery * recovers
            heat = net.diffuse(outdoors, air, rate * kept * (outdoors - air))
        net.count_as("ventilation", heat)

        def carry(tracer: Tracer, share: Value = 1.0) -> Value:
            ends = net.tracer(outdoors, tracer), net.tracer(air, tracer)
            return net.link(*ends, conductance=flow * share)

        if not self._treats_vapour:
            net.with_tracers(carry)
            return _Intake(flow, heat)
        net.with_tracers(lambda tracer: tracer == HUMIDITY or carry(tracer))
        latent = 0.0 if self.latent_recovery is None else self.latent_recovery
        return _Intake(flow, heat, carry(HUMIDITY, 1 - latent * recovers))


def _condense(net: Network, room: Held, intake: _Intake, coldest: Value) -> Value:
    """Remove the vapour (kg/s) that the cooled supply air cannot hold.

    As much air is cooled to `coldest` as the room's load needs, and at least the outdoor air.
    """
    vapour, air = net.tracer(room.air, HUMIDITY), room.air
    load = maximum(-room.heat - intake.heat, 0.0)
    needed = load / (AIR.specific_heat * maximum(air - coldest, _LEAST_DROP))
    flow = net.held(maximum(needed, intake.flow))
    supply = air - load / (AIR.specific_heat * maximum(flow, TINY))
    most = net.held(saturated(supply, net.site("pressure", SEA_LEVEL)))
    excess = flow * (vapour - most) + net.held(intake.vapour)
    is_wet = net.held((excess > 0) & (room.heat < 0))
    return -net.diffuse(None, vapour, -is_wet * excess)
