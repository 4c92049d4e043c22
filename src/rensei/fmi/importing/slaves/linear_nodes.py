"""Put a linear FMU's equations into the network. Each node is a state's change since the start."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.slaves.linearity import Linearity
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.network.symbolic.functions import total


def state_nodes(net: Network, setup: Setup, found: Linearity) -> list[Expression]:
    states = compress(setup.package.states, found.states)
    names = (state.name if state else f"state_{count}" for count, state in enumerate(states, 1))
    local = (name.removeprefix(f"{net.path}.") for name in names)
    return [net.node(name, capacity=1.0, start=0.0, unit="1") for name in local]


def write_equations(
    net: Network,
    setup: Setup,
    found: Linearity,
    variables: Sequence[Value],
    supplies: Sequence[Expression],
) -> list[Value]:
    """Add the states' equations, and return the outputs.

    An output with feedthrough becomes a massless node, so that the runtime solves any algebraic
    loop.
    """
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
