"""Doors and windows, in which air can go both ways at once."""

from rensei.components.air.opening import Opening
from rensei.components.air.physics.properties import Air, air_at
from rensei.components.constants import ELEVATIONS, FRACTIONS, GRAVITY
from rensei.math import clip, maximum, minimum, sqrt
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute

_MIN_SPREAD = 1e-5  # Pa of stack from middle to top; it makes tiny flows linear in the drop


class Door(Opening):
    """A tall opening. The drop changes along its height, so warm air can pass over cold.

        flow each way = integral of discharge * width * sqrt(2 * density * drop(height))

    over the part in which the drop has that sign. `exchange` is the lesser of the two flows.
    """

    width: float = parameter(0.9, unit="m", at_least=0, plausible=(None, 25))
    height: float = parameter(2.0, unit="m", above=0, plausible=(None, 25))
    discharge: float = parameter(
        0.6, unit="1", above=0, description="Its coefficient", plausible=(None, 2)
    )
    leakage_area: float = parameter(
        0.005, unit="m2", at_least=0, description="When shut", plausible=(None, 1)
    )
    opening: float = signal(
        1.0, unit="1", description="0 when shut, 1 when open", plausible=FRACTIONS
    )

    def build(self, net: Network) -> None:
        area = maximum(self.width * self.height * clip(self.opening, 0.0, 1.0), self.leakage_area)

        def flows(drop: Expression, sides: tuple[Air, Air]) -> tuple[Value, Value, Value, Value]:
            """The flows both ways, the net flow's derivative, and the share due to buoyancy."""
            stack = absolute(sides[0].density - sides[1].density) * (GRAVITY * self.height / 2)
            spread = maximum(stack, _MIN_SPREAD)
            scale = self.discharge * area / 3 / spread
            forward, backward = (scale * sqrt(2 * air.density) for air in sides)
            high, low = drop + spread, drop - spread
            top, bottom = maximum(high, 0.0), maximum(low, 0.0)
            out, out_slope = _power_differences(top, bottom)
            back, back_slope = _power_differences(bottom - low, top - high)
            slope = 1.5 * (forward * out_slope + backward * back_slope)
            return forward * out, backward * back, slope, stack / spread

        def law(drop: Expression, sides: tuple[Air, Air]) -> tuple[Value, Value]:
            forwards, backwards, slope, _ = flows(drop, sides)
            return forwards - backwards, slope

        first, second, drop = self.open_path(net, law)
        forwards, backwards, _, buoyant = flows(drop, (air_at(net, first), air_at(net, second)))
        exchange = minimum(forwards, backwards) * buoyant
        net.stream(first, second, first, flow=exchange, fluid=AIR)
        net.output("exchange", exchange, unit="kg/s", description="Each way, beside the net flow")


class OperableWindow(Door):
    """A window's opening, with two-way flow as in a `Door`. Its glass is a `Window`."""

    elevation: float = parameter(
        1.5, unit="m", description="Of its middle, above the ground", plausible=ELEVATIONS
    )
    width: float = parameter(
        0.6, unit="m", at_least=0, description="Of the free opening", plausible=(None, 25)
    )
    height: float = parameter(1.2, unit="m", above=0, plausible=(None, 25))
    leakage_area: float = parameter(
        5e-4, unit="m2", at_least=0, description="When shut", plausible=(None, 1)
    )
    opening: float = signal(
        0.0, unit="1", description="0 when shut, 1 when open", plausible=FRACTIONS
    )


def _power_differences(greater: Value, lesser: Value) -> tuple[Value, Value]:
    """greater^(3/2) - lesser^(3/2) and greater^(1/2) - lesser^(1/2), for two pressure drops."""
    high, low = sqrt(greater), sqrt(lesser)
    return greater * high - lesser * low, high - low
