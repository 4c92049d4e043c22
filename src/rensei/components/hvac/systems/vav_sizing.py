"""The sizes of a VAV system's parts, from its rooms' design loads.

Flows are in m3/s of air at sea level, and so stand for mass flows. Each size is worked out only
when it is asked for, so a system whose sizes are all given needs no design day.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from rensei.components.constants import SEA_LEVEL
from rensei.components.hvac.air.vav_box import VAVBox
from rensei.components.psychrometrics import enthalpy, saturated
from rensei.constants import HOUR
from rensei.math import nominal
from rensei.network.model.fluids import AIR
from rensei.network.model.rooms import DeclaredRoom

_HEAT_CAPACITY = AIR.density * AIR.specific_heat  # J/(m3.K)
_HEATED, _COOLED = 21.0, 24.0  # °C, of the rooms
_INDOOR_HUMIDITY, _OUTDOOR_HUMIDITY = 0.0095, 0.019  # kg/kg in summer; outdoors at most
_COIL_SURFACE = 2.5  # K below the supply
_LEAST_AIR_CHANGES = 1.0  # 1/h, through an open box
_LEAST_LIFT = 3.0  # K, by which air is taken to warm a room or to be warmed by a coil


class Zone(NamedTuple):
    """A room and its box."""

    room: DeclaredRoom
    box: VAVBox
    flow: float  # of one copy, as the next two
    heating_flow: float
    outdoor_air: float

    @classmethod
    def sized(
        cls, room: DeclaredRoom, box: VAVBox, outdoor_air: float, supply: float, oversize: float
    ) -> "Zone":
        if "flow" in box.model_fields_set:
            return cls(room, box, box.flow, box.flow, outdoor_air)
        cooling = oversize * room.design_load("cooling") / (_HEAT_CAPACITY * (_COOLED - supply))
        heating = 0.0
        if box.reheat != "none":
            lift = max(box.highest_temperature - _HEATED, _LEAST_LIFT)
            heating = oversize * room.design_load("heating") / (_HEAT_CAPACITY * lift)
        flow = max(cooling, heating, outdoor_air, _LEAST_AIR_CHANGES * nominal(room.volume) / HOUR)
        least = flow if getattr(box.least_share, "is_live", False) else box.least_share * flow
        return cls(room, box, flow, max(heating, outdoor_air, least), outdoor_air)


class Sizes:
    """Those of the air handler and the sources, for air that is supplied at `supply` (°C)."""

    def __init__(self, zones: Sequence[Zone], supply: float) -> None:
        self._zones, self._supply, self._room = zones, supply, zones[0].room
        self._copies = [nominal(zone.room.multiplier) for zone in zones]
        self.flow = self._total([zone.flow for zone in zones])
        self._outdoor_air = min(self._total([zone.outdoor_air for zone in zones]), self.flow)

    @cached_property
    def cooling_coil(self) -> dict[str, float]:
        """The air that enters it on the design day, and the heat (W) if none of it bypasses."""
        outdoor, share = self._room.design_outdoor("cooling"), self._outdoor_air / self.flow
        damp = min(_OUTDOOR_HUMIDITY, 0.7 * nominal(saturated(outdoor, SEA_LEVEL)))
        air = _COOLED + share * max(outdoor - _COOLED, 0.0)
        humidity = _INDOOR_HUMIDITY + share * max(damp - _INDOOR_HUMIDITY, 0.0)
        surface = self._supply - _COIL_SURFACE
        dried = min(humidity, nominal(saturated(surface, SEA_LEVEL)))
        heat = AIR.density * self.flow * nominal(enthalpy(air - surface, humidity - dried))
        return {"rated_air": air, "rated_humidity": humidity, "rating": heat}

    @cached_property
    def preheat(self) -> float:
        """The heat (W) that brings the outdoor air to the supply's temperature."""
        lift = self._supply - self._room.design_outdoor("heating")
        return _HEAT_CAPACITY * max(self._outdoor_air * lift, self.flow * _LEAST_LIFT)

    @property
    def reheat(self) -> float:
        """The heat (W) of all boxes' water coils."""
        lifts = [
            zone.heating_flow * (zone.box.highest_temperature - self._supply)
            if zone.box.reheat == "water"
            else 0.0
            for zone in self._zones
        ]
        return _HEAT_CAPACITY * self._total(lifts)

    def _total(self, values: Sequence[float]) -> float:
        return sum(copies * value for copies, value in zip(self._copies, values, strict=True))
