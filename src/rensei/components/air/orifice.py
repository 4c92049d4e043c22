"""Small openings, through which air goes one way at a time."""

from typing import Literal

from rensei.components.air.opening import Opening
from rensei.components.air.physics import laws
from rensei.components.air.physics.properties import Air
from rensei.components.constants import FRACTIONS
from rensei.math import clip
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value


class Orifice(Opening):
    """A vent, a grille or a hole.

        flow = discharge * opening * area * sqrt(2 * upstream density * drop)

    Below a Reynolds number of 30 the flow is laminar, and in proportion to the drop.
    """

    area: float = parameter(0.1, unit="m2", at_least=0, plausible=(None, 40))
    discharge: float = parameter(
        0.6, unit="1", above=0, description="Its coefficient", plausible=(None, 2)
    )
    laminar: float | None = parameter(
        None, unit="m3", at_least=0, description="k in flow = k * drop * density / viscosity"
    )
    opening: float = signal(
        1.0, unit="1", description="0 when shut, 1 when open", plausible=FRACTIONS
    )

    def build(self, net: Network) -> None:
        area = self.area * clip(self.opening, 0.0, 1.0)
        self.open_path(
            net, lambda drop, sides: laws.orifice(drop, sides, area, self.discharge, self.laminar)
        )


class Crack(Opening):
    """Leakage through cracks and joints.

        flow = coefficient * drop^exponent

    That is in kg/s, or by `basis` in m3/s of the air upstream. The smallest flows are laminar.
    """

    coefficient: float = parameter(1e-3, unit="1", at_least=0, description="kg/s or m3/s at 1 Pa")
    exponent: float = parameter(0.65, unit="1", at_least=0.5, at_most=1)
    basis: Literal["mass", "volume"] = "mass"
    laminar: float | None = parameter(
        None, unit="m3", at_least=0, description="k in flow = k * drop * density / viscosity"
    )

    def build(self, net: Network) -> None:
        net.count_as("infiltration")
        by_volume = self.basis == "volume"
        laminar: Value | None = self.laminar
        if laminar is None:
            mass = self.coefficient * (AIR.density if by_volume else 1.0)
            laminar = laws.crack_laminar_coefficient(mass, self.exponent)

        def law(drop: Expression, sides: tuple[Air, Air]) -> tuple[Value, Value]:
            first, second = (self.coefficient * (air.density if by_volume else 1) for air in sides)
            return laws.power_law(drop, sides, (first, second), self.exponent, laminar)

        self.open_path(net, law)
