"""Heat storage in stones."""

from itertools import pairwise

from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter

_STILL = 200.0  # W/(m3.K), between stones and air at rest


class PebbleBed(Component):
    """A flat bed of stones that air is blown through, in slices along the flow.

        transfer per volume = 650 * (mass flux / stone size)^0.7 W/(m3.K)   (Löf and Hawley 1948)

    Its `top` gives heat to the floor above, its `bottom` to the ground.
    """

    length: float = parameter(
        4.0, unit="m", above=0, description="Along the flow", plausible=(None, 200)
    )
    width: float = parameter(4.0, unit="m", above=0, plausible=(None, 200))
    depth: float = parameter(0.5, unit="m", above=0, plausible=(None, 20))
    stone_size: float = parameter(0.04, unit="m", above=0, plausible=(None, 0.5))
    porosity: float = parameter(0.4, unit="1", above=0, at_most=0.9)
    heat_capacity: float = parameter(
        2.2e6, unit="J/(m3.K)", above=0, description="Of solid stone", plausible=(1e4, None)
    )
    conductivity: float = parameter(
        0.4,
        unit="W/(m.K)",
        at_least=0,
        description="Of the bed",
        plausible=(None, 50),
        applies="only with several slices",
    )
    top_u_value: float = parameter(2.0, unit="W/(m2.K)", at_least=0)
    bottom_u_value: float = parameter(0.3, unit="W/(m2.K)", at_least=0)
    slices: int = parameter(5, unit="1", at_least=1, at_most=1000)
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        net.count_as("gains")
        inlet, outlet = net.fluid_port("inlet"), net.fluid_port("outlet")
        top, bottom = net.heat_port("top"), net.heat_port("bottom")
        section, step = self.width * self.depth, self.length / self.slices
        volume, plan = section * step, self.width * step
        stones, voids = (
            [
                net.node(
                    f"{name}_{index + 1}", capacity=volume * storage, start=self.start_temperature
                )
                for index in range(self.slices)
            ]
            for name, storage in (
                ("stones", (1 - self.porosity) * self.heat_capacity),
                ("air", self.porosity * AIR.density * AIR.specific_heat),
            )
        )
        flow = net.stream(inlet, *voids, outlet, fluid=AIR)
        transfer = _STILL + 650 * (abs(flow) / section / self.stone_size) ** 0.7
        for stone, void in zip(stones, voids, strict=True):
            net.link(stone, void, conductance=volume * transfer)
            net.link(stone, bottom, conductance=self.bottom_u_value * plan)
        for first, second in pairwise(stones):
            net.link(first, second, conductance=self.conductivity * section / step)
        heat = total(net.link(stone, top, conductance=self.top_u_value * plan) for stone in stones)
        net.output("temperature", total(stones) / self.slices, unit="degC", description="Mean")
        net.output("heat", heat, unit="W", description="Given through the top")
