"""The sizes of a VAV system's parts, from its rooms' design loads.

Flows are in m3/s of air at sea level, and so stand for mass flows. Each size is worked out only
when it is asked for, so a system whose sizes are all given needs no design day.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from rensei.components.constants import SEA_LEVEL
from rensei.components.hvac.air.vav_box import VAVBox
from rensei.components.hvac.systems.design import HEAT_CAPACITY, summer_mixture
from rensei.components.psychrometrics import enthalpy, saturated
from rensei.constants import HOUR
from rensei.math import nominal
from rensei.network.model.fluids import AIR
from rensei.network.model.rooms import DeclaredRoom, Duty

_RETURN = 24.0  # °C, of a room whose box has a given flow
_WARMEST_ROOM = 28.0  # °C; a higher set point stands for no cooling
_COIL_SURFACE = 2.5  # K below the supply
_LEAST_AIR_CHANGES = 1.0  # 1/h, through an open box
_LEAST_LIFT = 3.0  # K, by which air is taken to differ from a room, or to be warmed by a coil


class Zone(NamedTuple):
    """A room and its box."""

    room: DeclaredRoom
    box: VAVBox
    flow: float  # of one copy, as the next two
    heating_flow: float
    outdoor_air: float
    returned: float = _RETURN  # °C, of its air on the cooling design day

    @classmethod
    def sized(
        cls, room: DeclaredRoom, box: VAVBox, outdoor_air: float, supply: float, oversize: float
    ) -> "Zone":
        if "flow" in box.model_fields_set:
            return cls(room, box, box.flow, box.flow, outdoor_air)

        def needed(duty: Duty, difference: float) -> float:
            heat = HEAT_CAPACITY * max(difference, _LEAST_LIFT)
            return oversize * room.design_load(duty) / heat

        cooled = min(room.design_set_point("cooling"), _WARMEST_ROOM)
        cooling, heating = needed("cooling", cooled - supply), 0.0
        if box.reheat != "none":
            heating = needed("heating", box.highest_temperature - room.design_set_point("heating"))
        flow = max(cooling, heating, outdoor_air, _LEAST_AIR_CHANGES * nominal(room.volume) / HOUR)
        least = flow if getattr(box.least_share, "is_live", False) else box.least_share * flow
        return cls(room, box, flow, max(heating, outdoor_air, least), outdoor_air, cooled)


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
        returned = self._total([zone.flow * zone.returned for zone in self._zones]) / self.flow
        air, humidity = map(nominal, summer_mixture(max(returned, _RETURN), outdoor, share))
        surface = self._supply - _COIL_SURFACE
        dried = min(humidity, nominal(saturated(surface, SEA_LEVEL)))
        heat = AIR.density * self.flow * nominal(enthalpy(air - surface, humidity - dried))
        return {"rated_air": air, "rated_humidity": humidity, "rating": heat}

    @cached_property
    def heating_coil(self) -> dict[str, float]:
        """Its rated point: the outdoor air alone, since the boxes may pass no more in winter."""
        lift = max(self._supply - self._room.design_outdoor("heating"), _LEAST_LIFT)
        flow = max(self._outdoor_air, self.flow * _LEAST_LIFT / lift)
        rating = HEAT_CAPACITY * flow * lift
        return {"air_flow": flow, "rated_air": self._supply - lift, "rating": rating}

    @property
    def reheat(self) -> float:
        """The heat (W) of all boxes' water coils."""
        lifts = [
            zone.heating_flow * (zone.box.highest_temperature - self._supply)
            if zone.box.reheat == "water"
            else 0.0
            for zone in self._zones
        ]
        return HEAT_CAPACITY * self._total(lifts)

    def _total(self, values: Sequence[float]) -> float:
        return sum(copies * value for copies, value in zip(self._copies, values, strict=True))
