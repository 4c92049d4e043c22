"""Stratified storage in tanks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from math import pi

import numpy as np

from rensei.components.constants import Coefficients
from rensei.components.plant.buoyancy import mix
from rensei.components.plant.fittings import Circuit, Coil, ImmersionHeater, Sensor
from rensei.components.plant.heater import check_power
from rensei.components.plant.water import check_flow, net_flow, pass_through
from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.math import clip, fixed, sqrt, total
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.symbolic.expression import Expression, Value

_MAX_SHOWN = 20  # layers of each tank among the outputs
_FLATTEST = 4.0  # diameter over height
_QUICKEST = 60.0  # s, in which a flow can be meant to replace a tank's water


class Storage(Component):
    """Upright water tanks in series, each of well-mixed layers (Okuyama, 7.3.3).

        layer capacity * dT/dt = flow * c * (upstream - T) + conduction + mixing + heat - losses

    The bottom of each tank leads to the top of the next. A positive flow enters the first tank at
    the `inlet` and leaves the last at the `outlet`; a negative one runs back. Levels are shares of
    the height, from 0 at the bottom to 1 at the top. Tops and sides lose heat to `air`, bottoms to
    `ground`. Cold water above warm mixes with it, unless the coefficients are constant.
    """

    tanks: int = parameter(3, unit="1", at_least=1, at_most=100)
    layers: int = parameter(4, unit="1", at_least=1, at_most=1000, description="In each tank")
    volume: float = parameter(0.3, unit="m3", above=0, description="Of each tank")
    height: float = parameter(1.5, unit="m", above=0, plausible=(None, 80))
    inlet_level: float = parameter(1.0, unit="1", at_least=0, at_most=1)
    outlet_level: float = parameter(0.0, unit="1", at_least=0, at_most=1)
    u_value: float = parameter(
        0.6, unit="W/(m2.K)", at_least=0, description="Of the tanks' skins", plausible=(None, 100)
    )
    conductivity: float = parameter(
        0.6,
        unit="W/(m.K)",
        at_least=0,
        description="Between layers",
        applies="only with several layers",
    )
    partition_conductance: float = parameter(
        0.0,
        unit="W/K",
        at_least=0,
        description="From each tank to the next, layer by layer",
        applies="only with several tanks",
    )
    coefficients: Coefficients = "variable"
    empty_temperature: float = parameter(20.0, unit="degC", description="At a charge of 0")
    full_temperature: float = parameter(60.0, unit="degC", description="At a charge of 1")
    start_temperature: float = parameter(20.0, unit="degC", applies="only with no start_profile")
    start_profile: list[float] = []  # °C, of equal slices of each tank from the top down
    circuits: list[Circuit] = []
    coils: list[Coil] = []
    heaters: list[ImmersionHeater] = []
    sensors: list[Sensor] = []

    def _least_nodes(self) -> Iterator[tuple[str, int]]:
        yield "", self.tanks * self.layers

    def build(self, net: Network) -> None:
        net.count_as("gains")
        capacity = WATER.density * WATER.specific_heat * self.volume / self.layers
        tanks = [
            [
                net.node(f"tank_{tank + 1}.layer_{layer + 1}", capacity=capacity, start=start)
                for layer, start in enumerate(self._starts())
            ]
            for tank in range(self.tanks)
        ]
        water = [layer for tank in tanks for layer in tank]
        self._add_streams(net, water)
        net._holds_water(water + self._add_fittings(net, water))
        loss = self._add_conduction(net, tanks)

        net.notice(
            "volume is {} m3, which is implausibly much for its height. If it is in litres, give "
            "it in m3; otherwise give the height too.",
            when=self.volume > pi / 4 * _FLATTEST**2 * self.height**3,
            value=self.volume,
        )

        mean, span = total(water) / len(water), self.full_temperature - self.empty_temperature
        message = "full_temperature and empty_temperature are both {}. Make them differ."
        net.require(span != 0, message, self.full_temperature)
        stored = capacity * len(water) * (mean - self.empty_temperature)
        net.output("top_temperature", water[0], unit="degC", description="Of the first tank")
        net.output("bottom_temperature", water[-1], unit="degC", description="Of the last tank")
        net.output("mean_temperature", mean, unit="degC")
        net.output("stored_energy", stored, unit="J", description="Above the empty temperature")
        net.output("state_of_charge", clip((mean - self.empty_temperature) / span, 0, 1), unit="1")
        net.output("loss", loss, unit="W", description="To air and ground")
        shown = np.linspace(1, self.layers, min(self.layers, _MAX_SHOWN)).round().astype(int)
        for (tank, layers), layer in product(enumerate(tanks, start=1), shown):
            net.output(f"tank_{tank}.layer_{layer}_temperature", layers[layer - 1], unit="degC")

    def _starts(self) -> list[Value]:
        """Each layer's mean of the profile, so that the heat is the same for any layer count."""
        if not (profile := self.start_profile):
            return [self.start_temperature] * self.layers
        if not all(-ZERO_CELSIUS <= value < np.inf for value in profile):
            raise ModelError(f"start_profile is {profile}. Give temperatures in °C.")
        return list(np.repeat(profile, self.layers).reshape(self.layers, -1).mean(axis=1))

    def _add_conduction(self, net: Network, tanks: list[list[Expression]]) -> Value:
        """Link the layers to each other and to the surroundings. Returns the loss."""
        air, ground = net.heat_port("air"), net.heat_port("ground")
        section, depth = self.volume / self.height, self.height / self.layers
        side = 2 * sqrt(pi * section) * depth
        losses = []
        for layers in tanks:
            for upper, lower in pairwise(layers):
                net.link(upper, lower, conductance=self.conductivity * section / depth)
            if self.coefficients == "variable":
                mix(net, layers, section, self.height)
            losses += [net.link(layer, air, conductance=self.u_value * side) for layer in layers]
            losses.append(net.link(layers[0], air, conductance=self.u_value * section))
            losses.append(net.link(layers[-1], ground, conductance=self.u_value * section))
        for neighbours in pairwise(tanks):
            for pair in zip(*neighbours, strict=True):
                net.link(*pair, conductance=self.partition_conductance / self.layers)
        return total(losses)

    def _add_streams(self, net: Network, water: list[Expression]) -> None:
        """Add the ports and streams of the main circuit and of the further ones."""
        ends = {"": (self._index(1, self.inlet_level), self._index(self.tanks, self.outlet_level))}
        for number, circuit in enumerate(self.circuits, start=1):
            name = f"circuit_{number}."
            ends[name] = (
                self._index(circuit.inlet_tank or self.tanks, circuit.inlet_level, f"{name}inlet_"),
                self._index(circuit.outlet_tank, circuit.outlet_level, f"{name}outlet_"),
            )
        downwards: dict[int, list[Value]] = defaultdict(list)  # the flows out of each layer
        for name, (first, last) in ends.items():
            flow = pass_through(net, _between(water, first, last), name)
            check_flow(net, flow, WATER.density * self.volume / _QUICKEST, "volume")
            for upper in range(min(first, last), max(first, last)):
                downwards[upper].append(flow if first < last else -flow)
        for upper, flows in downwards.items():
            net_flow(net, water[upper], water[upper + 1], flows)

    def _add_fittings(self, net: Network, water: list[Expression]) -> list[Expression]:
        """Add the coils, heaters and sensors. Returns the nodes of the coils' water."""
        turns = []
        for number, coil in enumerate(self.coils, start=1):
            name, levels = f"coil_{number}", (coil.inlet_level, coil.outlet_level)
            first, last = (self._index(coil.tank, level, f"{name}.") for level in levels)
            start = self._starts()[first % self.layers]
            turns += coil.immerse(net, name, _between(water, first, last), start)
        for number, heater in enumerate(self.heaters, start=1):
            layer = water[self._index(heater.tank, heater.level, f"heater_{number}.")]
            check_power(net, f"heater_{number}.power", heater.power)
            heat = net.source(layer, heater.power * heater.command)
            net.output(f"heater_{number}.heat", heat, unit="W")
            net.end_use(heat, carrier="electricity", use=heater.end_use)
        for number, sensor in enumerate(self.sensors, start=1):
            layer = water[self._index(sensor.tank, sensor.level, f"sensor_{number}.")]
            net.output(f"sensor_{number}.temperature", layer, unit="degC")
        return turns

    def _index(self, tank: int, level: Value, prefix: str = "") -> int:
        """The index of the layer at a level, among all tanks'. An interface counts as below."""
        if tank > self.tanks:
            raise ModelError(f"{prefix}tank is {tank}, but must be at most `tanks`, {self.tanks}.")
        from_top = min(int((1 - fixed(level)) * self.layers + 1e-9), self.layers - 1)
        return (tank - 1) * self.layers + from_top


def _between(layers: list[Expression], first: int, last: int) -> list[Expression]:
    return layers[first : last + 1] if first <= last else layers[last : first + 1][::-1]
