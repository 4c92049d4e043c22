"""Hot water that is drawn at taps."""

from math import isfinite
from typing import Literal, Self

from pydantic import model_validator

from rensei.components.control.schedule import Schedule
from rensei.components.hvac.control import count_unmet
from rensei.constants import DAY, HOUR
from rensei.math import maximum
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter, signal
from rensei.network.symbolic.expression import Value

_KWH = 3.6e6  # J
_INTERVAL = 600.0  # s
_LARGEST_DRAW = 1000.0  # kWh
_LEAST_RISE = 1.0  # K from the mains to the tap
_SMALL = 0.105  # kWh

# The load profiles of EN 16147 and Regulation (EU) 814/2013, Annex III: kWh, with clock times.
_PROFILES = {
    "S": {
        _SMALL: "7:00 7:30 8:30 9:30 11:30 11:45 18:00 18:15",
        0.315: "12:45",
        0.42: "20:30",
        0.525: "21:30",
    },
    "M": {
        _SMALL: "7:00 7:30 8:01 8:15 8:30 8:45 9:00 9:30 10:30 11:30 11:45 14:30 15:30 16:30 18:00 "
        "18:15 18:30 19:00 21:15",
        0.315: "12:45",
        0.735: "20:30",
        1.4: "7:05 21:30",
    },
    "L": {
        _SMALL: "7:00 7:30 7:45 8:25 8:30 8:45 9:00 9:30 10:30 11:30 11:45 14:30 15:30 16:30 18:00 "
        "18:15 18:30 19:00 21:30",
        0.315: "12:45",
        0.735: "20:30",
        1.4: "7:05",
        3.605: "8:05 21:00",
    },
}


class Draws(Parameters):
    """A day's hot water."""

    profile: Literal["S", "M", "L"] | list[tuple[float, float]] = "M"  # or pairs of hour and kWh
    count: float = parameter(1.0, unit="1", at_least=0, description="Of such households")
    tap_temperature: float = parameter(40.0, unit="degC", description="The least that is useful")
    mains_temperature: float = signal(10.0, unit="degC")

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        for hour, energy in self._draws():
            if not (0 <= hour < 24 and isfinite(energy) and 0 <= energy <= _LARGEST_DRAW):
                raise ValueError(
                    f"the profile has the draw [{hour:g}, {energy:g}]. Give an hour from 0 to "
                    f"below 24, and its energy in kWh, up to {_LARGEST_DRAW:g}."
                )
        return self

    @property
    def daily_energy(self) -> Value:
        """That of all draws in a day, J."""
        return self.count * _KWH * sum(energy for _, energy in self._draws())

    def _draws(self) -> list[tuple[float, float]]:
        if not isinstance(self.profile, str):
            return self.profile
        return [
            (int(time[:-3]) + int(time[-2:]) / 60, energy)
            for energy, times in _PROFILES[self.profile].items()
            for time in times.split()
        ]


class Tapping(Draws, Component):
    """Draws hot water at its `inlet` by a daily profile, and sends mains water to its `outlet`.

        mass_flow = demand / (c * (max(hot, tap_temperature) - mains))

    So a draw takes its stated energy, by mixing at the tap, unless the water is too cool. That is
    `unmet`. The profiles S, M and L are those of EN 16147, of 2.1, 5.845 and 11.655 kWh a day. Each
    draw is spread over the ten minutes of the clock in which it begins.
    """

    def build(self, net: Network) -> None:
        powers = [0.0] * round(DAY / _INTERVAL)
        for hour, energy in self._draws():
            powers[int(hour * HOUR / _INTERVAL + 1e-6) % len(powers)] += energy * _KWH / _INTERVAL
        demand = self.count * Schedule.model_validate({"values": powers}).follow(net)

        hot, mains = net.fluid_port("inlet"), net.boundary("mains", self.mains_temperature)
        rise = maximum(maximum(hot, self.tap_temperature) - mains, _LEAST_RISE)
        flow = net.held(demand / (WATER.specific_heat * rise))
        net.stream(hot, mains, net.fluid_port("outlet"), flow=flow, fluid=WATER)
        net.output("demand", demand, unit="W")
        net.output(
            "heat", WATER.specific_heat * flow * (hot - mains), unit="W", description="Drawn"
        )
        net.output("mass_flow", flow, unit="kg/s", description="Of the hot water")
        count_unmet(net, (demand > 0) & (hot < self.tap_temperature))
        net.notice(
            "mains_temperature is {} °C, which is not below tap_temperature. Check both.",
            when=mains > self.tap_temperature - _LEAST_RISE,
            value=mains,
        )
