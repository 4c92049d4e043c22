"""A hot-water tank with its taps and its thermostat."""

from math import pi
from typing import Any, cast

from rensei.components.hvac.control import count_unmet
from rensei.components.hvac.water.tapping import Draws, Tapping
from rensei.components.plant.fittings import Coil, ImmersionHeater, Sensor
from rensei.components.plant.junction import Junction
from rensei.components.plant.storage import Storage
from rensei.math import clip, maximum, minimum, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Output
from rensei.network.symbolic.expression import Value

_USUAL_RISE = 40.0  # K from the mains to the tank, for its size
_SMALLEST = 0.08  # m3
_SLENDERNESS = 2.5  # height over diameter
_COIL = 4000.0  # W/K for each m3 of tank: 2 m2 in 200 litres, as heat pumps need
_LARGEST_COIL = 12000.0  # W/K for each m3 of tank
_COIL_WATER = 40.0  # kg for each m3 of tank
_PIPE = 0.5  # kg in the outlet for each m3 of tank
_SPREAD = 5.0  # K across the coil, so that the supply rises with the tank
_EXCESS = 7.0  # K, the most by which that supply is above the set point
_SENSOR = 0.55  # of the height, just above the coil


class HotWaterTank(Draws, Component):
    """A stratified `Storage` from which a `Tapping` draws, with a coil in its lower half.

    `charging` becomes 1 when its middle is a `band` below the set point, and 0 at the set point.
    For the coil, from `inlet` to `outlet`, it then asks for a flow, and for a supply 5 K above the
    coil's return and at most 7 K above the set point. With a `heater_power` it has an electric
    heater instead of the coil and those ports. Its losses go to `room`.
    """

    volume: float | None = parameter(
        None, unit="m3", above=0, description="Else a day's draws at 50 °C", plausible=(None, 50)
    )
    u_value: float = parameter(0.7, unit="W/(m2.K)", at_least=0, plausible=(None, 20))
    coil_conductance: float | None = parameter(
        None, unit="W/K", above=0, description="Else 4 for each litre", plausible=(20, None)
    )
    heater_power: float | None = parameter(None, unit="W", at_least=0, plausible=(100, None))
    band: float = parameter(5.0, unit="K", above=0)
    period: float | None = parameter(
        None, unit="s", above=0, description="At which the thermostat looks; else all the time"
    )
    layers: int = parameter(6, unit="1", at_least=1, at_most=100)
    start_temperature: float = parameter(50.0, unit="degC")
    set_point: float = signal(50.0, unit="degC")

    def build(self, net: Network) -> None:
        volume: Any = _volume(self)
        given = self.coil_conductance
        conductance: Any = _COIL * volume if given is None else given
        has_coil = self.heater_power is None
        coil = Coil(conductance=conductance, water=_COIL_WATER * volume)
        power = 0.0 if self.heater_power is None else self.heater_power
        heater = ImmersionHeater(power=power, end_use="hot_water")
        storage = Storage(
            tanks=1,
            layers=self.layers,
            volume=volume,
            height=(4 / pi * _SLENDERNESS**2 * volume) ** (1 / 3),
            inlet_level=0,
            outlet_level=1,
            u_value=self.u_value,
            start_temperature=self.start_temperature,
            coils=[coil] * has_coil,
            heaters=[heater] * (not has_coil),
            sensors=[Sensor(level=_SENSOR)],
        )
        tank = net.add("tank", storage)
        taps = net.add(
            "taps", Tapping(**{name: getattr(self, name) for name in Draws.model_fields})
        )
        # The taps read this water, and not the top layer, which need then converge less closely.
        net.add("pipe", Junction(water=_PIPE * volume, start_temperature=self.start_temperature))
        net.connect("tank.outlet", "pipe.port")
        net.connect("pipe.port", "taps.inlet")
        net.connect("taps.outlet", "tank.inlet")
        net.expose("room", "tank.air", "tank.ground")

        middle = tank["sensor_1.temperature"]
        on, off = middle < self.set_point - self.band, middle > self.set_point
        if self.period is None:
            state = net.switch("state", on=on, off=off)
        else:
            state = net.sample("state", lambda last: where(last, ~off, on), period=self.period)
        charging = net.output("charging", state, unit="1")
        if has_coil:
            net.expose("inlet", "tank.coil_1.inlet")
            net.expose("outlet", "tank.coil_1.outlet")
            flow = charging * conductance / WATER.specific_heat
            net.output("coil_flow", flow, unit="kg/s", description="That it asks for")
            supply = minimum(tank["coil_1.outlet_temperature"] + _SPREAD, self.set_point + _EXCESS)
            net.output("coil_supply", supply, unit="degC", description="That it asks for")
        else:
            net.connect(cast(Output, charging), "tank.heater_1.command")
            net.notice(
                "coil_conductance has no effect, since it has a heater instead of a coil.",
                when=self.coil_conductance is not None,
            )
        charge = tank["coil_1.heat" if has_coil else "heater_1.heat"]
        net.output("charge", charge, unit="W", description="From the coil or the heater")
        net.output("heat", taps["heat"], unit="W", description="Drawn at the taps")
        net.output("loss", tank["loss"], unit="W")
        net.output("temperature", tank["top_temperature"], unit="degC", description="At the top")
        net.output("mean_temperature", tank["mean_temperature"], unit="degC")
        count_unmet(net, taps["unmet"])


def coil_for(tank: HotWaterTank, power: Value) -> Value:
    """The conductance (W/K) of a coil that takes a source's power (W), as far as it fits in."""
    return clip(power / _SPREAD, _COIL * _volume(tank), _LARGEST_COIL * _volume(tank))


def _volume(tank: HotWaterTank) -> Value:
    needed = tank.daily_energy / (WATER.density * WATER.specific_heat * _USUAL_RISE)
    return maximum(needed, _SMALLEST) if tank.volume is None else tank.volume
