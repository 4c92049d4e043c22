"""A linear FMU's equations on the network. Its states are nodes, counted from their start."""

from collections.abc import Sequence

import numpy as np

from rensei.fmi.importing.member import Setup
from rensei.fmi.importing.probing import Linearity
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.functions import total


def state_nodes(net: Network, setup: Setup, found: Linearity) -> list[Expression]:
    states = [state for state, kept in zip(setup.package.states, found.states, strict=True) if kept]
    names = (state.name if state else f"state_{count}" for count, state in enumerate(states, 1))
    prefix = f"{net.path}."
    return [
        net.node(name.removeprefix(prefix), capacity=1.0, start=0.0, unit="1") for name in names
    ]


def write_equations(
    net: Network,
    setup: Setup,
    found: Linearity,
    variables: Sequence[Value],
    supplies: Sequence[Expression],
) -> list[Value]:
    """Gives the outputs. One that follows an input at once is a node, so that loops are solved."""
    terms: list[list[Value]] = [[offset] for offset in supplies[: found.offsets.size]]
    entries = zip(*np.nonzero(found.pattern), supplies[found.offsets.size :], strict=True)
    for row, column, entry in entries:
        terms[row].append(entry * variables[column])
    count = int(found.states.sum())
    for node, rate in zip(variables[:count], terms[len(setup.outputs) :], strict=True):
        assert isinstance(node, Expression)
        net.source(node, total(rate))
    outputs: list[Value] = []
    for row, output in enumerate(setup.outputs):
        value = total(terms[row])
        if found.pattern[row, count:].any():
            name = output.name.removeprefix(f"{net.path}.")
            node = net.node(name, start=float(found.offsets[row]), unit="1")
            net.source(node, value - node)
            value = node
        outputs.append(ForwardReference(value))
    return outputs
