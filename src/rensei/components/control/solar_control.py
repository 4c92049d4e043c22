"""The modes of a passive solar house."""

from rensei.math import maximum, where
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value


class SolarControl(Component):
    """Switches a passive solar house between its modes, by season, sun and temperature.

    In the heating season the shutter is open while the sun shines, and the fan and the vent bring
    in the greenhouse's warmth when the house can use it. In summer the shutter keeps strong sun
    out, and cool outdoor air flushes the house. The pump charges the tanks from the collector
    in the heating season (Okuyama, 7.3.4).
    """

    comfort_limit: float = parameter(
        23.0, unit="degC", description="The room takes no heat above it"
    )
    greenhouse_limit: float = parameter(32.0, unit="degC", description="It is aired above this")
    tank_limit: float = parameter(70.0, unit="degC", description="Charging stops above it")
    daylight: float = parameter(
        40.0, unit="W/m2", at_least=0, description="Sun that moves the shutter"
    )
    useful_difference: float = parameter(
        3.0, unit="K", at_least=0, description="That is worth moving"
    )
    band: float = parameter(2.0, unit="K", at_least=0, description="From switching on to off")
    least_on_time: float = parameter(0.0, unit="s", at_least=0, description="Of each mode")
    least_off_time: float = parameter(0.0, unit="s", at_least=0, description="Of each mode")
    heating_season: float = signal(1.0, unit="1", description="1 in it, 0 outside it")
    sun: float = signal(unit="W/m2")
    outdoor: float = signal(unit="degC")
    room: float = signal(unit="degC")
    greenhouse: float = signal(unit="degC")
    bed: float = signal(unit="degC")
    collector: float = signal(unit="degC")
    tank: float = signal(unit="degC", description="Its coldest water")

    def build(self, net: Network) -> None:
        times = {"least_on_time": self.least_on_time, "least_off_time": self.least_off_time}

        def above(name: str, value: float, limit: float, enabled: Value = 1.0) -> Expression:
            """A comparison with a dead band. It rests at 0 while no output depends on it."""
            excess, half_band = value - limit, self.band / 2
            off = maximum(excess < -half_band, 1 - enabled)
            return net.switch(name, on=excess > half_band, off=off, **times)

        winter = net.switch("winter", on=self.heating_season > 0.5)
        sunny = net.switch("sunny", on=self.sun > self.daylight, **times)
        too_warm = above("too_warm", self.room, self.comfort_limit)
        takes_heat, useful = winter & ~too_warm, self.useful_difference
        bed_gains = above("bed_gains", self.greenhouse, self.bed + useful, takes_heat)
        room_gains = above("room_gains", self.greenhouse, self.room + useful, takes_heat)
        stifling = above("stifling", self.greenhouse, self.greenhouse_limit, winter)
        cooler_outside = above("cooler_outside", self.room, self.outdoor + self.band / 2)
        tank_gains = above("tank_gains", self.collector, self.tank + useful, winter)
        tank_full = above("tank_full", self.tank, self.tank_limit)

        net.output("shutter", where(winter, ~sunny, sunny), unit="1")
        net.output("fan", takes_heat & bed_gains, unit="1")
        net.output("room_vent", takes_heat & room_gains, unit="1")
        net.output("outdoor_vent", maximum(stifling, ~winter), unit="1")
        net.output("flush", too_warm & cooler_outside, unit="1")
        net.output("pump", winter & tank_gains & ~tank_full, unit="1")
