"""Streams through the components that hold water, and checks of their flows and commands."""

from collections.abc import Sequence

from rensei.math import clip, exp, total, where
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute

_MAX_TRANSFER_UNITS = 8.0  # by then a tube's water has the temperature around it


def pass_through(net: Network, nodes: Sequence[Expression], prefix: str = "") -> Expression:
    """Add an inlet, an outlet and a stream of water through the nodes. Returns its mass flow."""
    inlet, outlet = net.fluid_port(f"{prefix}inlet"), net.fluid_port(f"{prefix}outlet")
    flow = net.stream(inlet, *nodes, outlet, fluid=WATER)
    net.output(
        f"{prefix}outlet_temperature",
        where(flow < 0, nodes[0], nodes[-1]),
        unit="degC",
        description="Of the water that leaves; at the inlet when the flow is reversed",
    )
    return flow


def tube_conductance(conductance: Value, flow: Value) -> Value:
    """The conductance (W/K) at which well-mixed water leaves as it would leave a tube.

    leaving - around = (entering - around) * exp(-conductance / (flow * c))
    """
    rate = WATER.specific_heat * absolute(flow) + 1e-9
    units = clip(conductance / rate, 1e-6, _MAX_TRANSFER_UNITS)
    return conductance * (exp(units) - 1) / units


def check_flow(net: Network, flow: Value, most: Value, size: str) -> None:
    """Give a notice if the flow is above the `most` (kg/s) that can be meant for this `size`."""
    net.notice(
        f"{{}} kg/s of water is implausibly much for its {size}. Give flows in kg/s, not in kg/h, "
        f"m3/h or litres per minute, and check the {size}.",
        when=absolute(flow) > most,
        value=absolute(flow),
    )


def check_share(net: Network, name: str, value: Value) -> None:
    """Give a notice if a command that is kept between 0 and 1 lies outside them."""
    net.notice(
        f"{name} is {{}}, and is cut to the range from 0 to 1. Give a share, not per cent.",
        when=absolute(value - 0.5) > 0.5 + 1e-6,
        value=value,
    )


def net_flow(net: Network, first: Expression, second: Expression, flows: Sequence[Value]) -> None:
    """Make several streams between the same two nodes act as their net flow.

    Opposed streams would exchange heat as a conductance does, so a negative conductance cancels
    that. The flows (kg/s) all have the same positive direction.
    """
    if len(flows) > 1:
        opposed = (total(map(absolute, flows)) - absolute(total(flows))) / 2
        net.link(first, second, conductance=-WATER.specific_heat * opposed)
