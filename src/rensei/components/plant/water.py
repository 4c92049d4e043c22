"""What the components that hold water share."""

from collections.abc import Sequence

from rensei.math import total, where
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute


def pass_through(net: Network, nodes: Sequence[Expression], prefix: str = "") -> Expression:
    """An inlet, an outlet and the stream between them. Returns its flow."""
    inlet, outlet = net.fluid_port(f"{prefix}inlet"), net.fluid_port(f"{prefix}outlet")
    flow = net.stream(inlet, *nodes, outlet, fluid=WATER)
    net.output(
        f"{prefix}outlet_temperature",
        where(flow < 0, nodes[0], nodes[-1]),
        unit="degC",
        description="Of the water that leaves; at the inlet when the flow is reversed",
    )
    return flow


def net_flow(net: Network, first: Expression, second: Expression, flows: Sequence[Value]) -> None:
    """Let streams that share the way between two nodes carry only their sum.

    Streams that oppose each other would exchange heat as a conductance does; this takes it back.
    The flows (kg/s) are signed the same way.
    """
    if len(flows) > 1:
        opposed = (total(map(absolute, flows)) - absolute(total(flows))) / 2
        net.link(first, second, conductance=-WATER.specific_heat * opposed)
