"""A supply temperature that follows the weather."""

from itertools import pairwise

from rensei.math import clip, maximum
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal

_DESIGN = ("design_supply", "design_return", "design_room", "design_outdoor")  # warmest first


class HeatingCurve(Component):
    """The supply at which radiators with a constant flow meet a load that follows the weather.

        load = (set_point - outdoor) / (design_room - design_outdoor), and at least 0
        supply = set_point + mean excess * load^(1 / exponent) + half the spread * load + shift

    The radiators' mean excess over the room and their spread are those of the design point.
    """

    design_outdoor: float = parameter(-10.0, unit="degC")
    design_room: float = parameter(20.0, unit="degC")
    design_supply: float = parameter(50.0, unit="degC")
    design_return: float = parameter(40.0, unit="degC")
    exponent: float = parameter(1.3, unit="1", at_least=1, at_most=2, description="The radiators'")
    lowest: float = parameter(20.0, unit="degC", description="Of the supply")
    highest: float = parameter(70.0, unit="degC", description="Of the supply")
    shift: float = signal(0.0, unit="K")
    set_point: float = signal(20.0, unit="degC", description="Of the room")
    outdoor: float = signal(unit="degC")

    def build(self, net: Network) -> None:
        for upper, lower in pairwise(_DESIGN):
            value = getattr(self, upper)
            message = f"{upper} is {{}}, but must be above {lower}."
            net.require(value > getattr(self, lower), message, value)
        message = "highest is {}, but must be at least lowest."
        net.require(self.highest >= self.lowest, message, self.highest)

        spread = self.design_supply - self.design_return
        load = maximum(self.set_point - self.outdoor, 0) / (self.design_room - self.design_outdoor)
        excess = self.design_return + spread / 2 - self.design_room
        supply = self.set_point + excess * load ** (1 / self.exponent) + spread / 2 * load
        net.output("supply", clip(supply + self.shift, self.lowest, self.highest), unit="degC")
