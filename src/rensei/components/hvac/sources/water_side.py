"""The water that a boiler, a chiller or a heat pump brings to its set point."""

from rensei.components.hvac.control import MISSED, count_unmet
from rensei.components.plant.water import check_flow, pass_through
from rensei.math import clip, nominal
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.ports import Input
from rensei.network.symbolic.expression import ForwardReference, Value

_LEAST_RISE = 0.25  # K at the rating; a flow that gives less cannot be meant


class WaterSide:
    """Well-mixed water (kg) between the ports `inlet` and `outlet`, which may flow either way."""

    def __init__(self, net: Network, mass: Value, start: Value, prefix: str = "") -> None:
        self._net = net
        self.node = net.node(f"{prefix}water", capacity=WATER.specific_heat * mass, start=start)
        self.flow = pass_through(net, [self.node], prefix)
        self.capacity_rate = WATER.specific_heat * net.held(abs(self.flow))  # W/K
        backwards, forwards = net.held(self.flow < 0), net.held(self.flow >= 0)
        self.entering = backwards * net[f"{prefix}outlet"] + forwards * net[f"{prefix}inlet"]

    def demand(self, set_point: Value) -> Value:
        """The heat (W) that brings the passing water to the set point. Cooling is negative."""
        return self.capacity_rate * (set_point - self.entering)

    def report_unmet(self, shortfall: Value, is_on: Value) -> None:
        """Add the output `unmet` and its hours, from the heat or cold (W) that is lacking."""
        is_short = shortfall > MISSED * self.capacity_rate + 1e-6
        count_unmet(self._net, is_on * is_short)

    def check_flow(self, rating: Value) -> None:
        check_flow(self._net, self.flow, rating / (WATER.specific_heat * _LEAST_RISE), "rating")


def count_heating(net: Network, power: Value, heat: Value, carrier: str, hot_water: Value) -> None:
    """Count the fuel or power for a heat (W): its share `hot_water` as that, else as heating."""
    assert isinstance(hot_water, Input)
    share = clip(hot_water, 0.0, 1.0)
    heating = ForwardReference(power)
    net.end_use(heating, carrier=carrier, use="heating", delivered=(1 - share) * heat)

    def count_rest(_: object) -> None:
        """Only once the model is joined is it known whether anything gives that share."""
        if hot_water.is_fed.target or nominal(hot_water.default != 0):
            heating.target = (1 - share) * power
            net.end_use(share * power, carrier=carrier, use="hot_water", delivered=share * heat)

    net.at_site(count_rest)
