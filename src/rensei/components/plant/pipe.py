"""An insulated pipe."""

from math import pi

from rensei.components.plant.water import check_flow, pass_through
from rensei.components.segments import segments
from rensei.math import log, total
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter

_FASTEST = 8.0  # m/s; pipes are sized for 1 to 3


class Pipe(Component):
    """An insulated pipe, in well-mixed segments that delay the water and lose its heat.

        1 / loss per metre and kelvin = ln(outer / bore) / (2 pi conductivity) + 1 / (pi outer film)

    The wall is thin, and has the water's temperature.
    """

    length: float = parameter(10.0, unit="m", above=0, plausible=(None, 1e5))
    diameter: float = parameter(
        0.02, unit="m", above=0, description="Of the bore", plausible=(None, 1.5)
    )
    wall_capacity: float = parameter(230.0, unit="J/(m.K)", at_least=0)
    insulation: float = parameter(
        0.02, unit="m", at_least=0, description="Its thickness", plausible=(None, 1)
    )
    conductivity: float = parameter(
        0.04, unit="W/(m.K)", above=0, description="Of the insulation", plausible=(None, 10)
    )
    film: float = parameter(10.0, unit="W/(m2.K)", above=0, description="Outside, with radiation")
    segments: int = parameter(4, unit="1", at_least=1, at_most=1000)
    start_temperature: float = parameter(20.0, unit="degC")

    def build(self, net: Network) -> None:
        net.count_as("gains")
        content = WATER.density * WATER.specific_heat * pi / 4 * self.diameter**2
        capacity = self.length * (content + self.wall_capacity)
        water = segments(net, "segment", self.segments, capacity, self.start_temperature)
        most = WATER.density * pi / 4 * self.diameter**2 * _FASTEST
        check_flow(net, pass_through(net, water), most, "diameter")
        net.notice(
            "conductivity has no effect, since the insulation is 0 m thick.",
            when=self._is_given("conductivity") and self.insulation == 0,
        )
        outer = self.diameter + 2 * self.insulation
        resistance = log(outer / self.diameter) / (2 * pi * self.conductivity)
        resistance += 1 / (pi * outer * self.film)
        surroundings, share = net.heat_port("surroundings"), self.length / self.segments
        losses = (net.link(node, surroundings, conductance=share / resistance) for node in water)
        net.output("loss", total(losses), unit="W")
