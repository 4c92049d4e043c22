"""Choose how an FMU is coupled, by what it can do, and put it into the network."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.fmi.importing import linear
from rensei.fmi.importing.binary import missing_binary
from rensei.fmi.importing.integrated import Integrated
from rensei.fmi.importing.linear_nodes import state_nodes, write_equations
from rensei.fmi.importing.member import Setup
from rensei.fmi.importing.probing import Linearity, linearity
from rensei.fmi.importing.slave import Slave
from rensei.fmi.importing.trials import abilities
from rensei.fmi.importing.variables import Variable
from rensei.network.external.slaves import Array, Mask, Method, Partner, Signal, SlaveSpec
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import ForwardReference, Value
from rensei.network.symbolic.operations import nominal

Coupling = Literal[
    "automatic", "model-exchange", "linear", "integrated", "co-simulation", "iterated", "ordered"
]
_ASKED = "that was asked for"
_MILD = 20.0  # °C, the guess for a temperature that starts at 0 K


def couple(
    net: Network,
    setup: Setup,
    coupling: Coupling,
    period: float | None,
    parameters: Sequence[Value],
    inputs: Sequence[Value],
) -> list[Value]:
    """Gives the FMU's outputs."""
    package = setup.package
    numbers = _numbers(setup.parameters, parameters), _numbers(setup.inputs, inputs)
    wants_exchange = _wants_exchange(setup, coupling, period)
    if not package.runs(interface := package.exchange if wants_exchange else package.cosimulation):
        notice = f"{setup.owner} ({package.source}): {missing_binary(package, interface)}"
        setup = replace(setup, notices=(*setup.notices, notice))

    found: Linearity | str = _ASKED
    if wants_exchange and coupling != "integrated":
        found = linearity(setup, *numbers)
    if isinstance(found, Linearity):
        return _join_linear(net, setup, found, parameters, inputs)
    if coupling == "linear":
        raise ModelError(f'its coupling cannot be "linear", since {found}. Leave it "automatic".')
    # Another tool's solver may be one Euler step. Rensei's own gives what its model would.
    steps_itself = not wants_exchange or (package.is_own and coupling == "automatic")
    create: Callable[[Mask], Partner] = partial(Integrated, setup, found)
    if steps_itself:
        create = _slave(setup, coupling, period, numbers)
    invitation = _invitation(setup, create, steps_itself=steps_itself)
    starts = [_guess(output) for output in setup.outputs]
    return list(net._external_block(invitation, [*parameters, *inputs], starts))


def _wants_exchange(setup: Setup, coupling: Coupling, period: float | None) -> bool:
    package = setup.package
    if coupling == "automatic":
        if not (package.exchange and package.cosimulation):
            return bool(package.exchange)
        return not period and (
            package.runs(package.exchange) or not package.runs(package.cosimulation)
        )
    wanted = coupling in ("model-exchange", "linear", "integrated")
    if not (package.exchange if wanted else package.cosimulation):
        interface = "FMI 2.0 Model Exchange" if wanted else "Co-Simulation"
        raise ModelError(
            f'its coupling cannot be "{coupling}", since {package.source} has no {interface}. '
            'Leave it "automatic".'
        )
    return wanted


def _slave(
    setup: Setup, coupling: Coupling, period: float | None, numbers: tuple[Array, Array]
) -> Callable[[Mask], Partner]:
    found = abilities(setup, *numbers, period)
    if coupling == "iterated" and found.why_no_rollback:
        raise ModelError(
            f'its coupling cannot be "iterated", since {found.why_no_rollback}. Leave it '
            '"automatic".'
        )
    method: Method = "ordered" if coupling == "ordered" or found.why_no_rollback else "iterated"
    reason = _ASKED if method == coupling else found.why_no_rollback or "it can take a step back"
    return partial(Slave, setup, found, method, reason)


def _join_linear(
    net: Network,
    setup: Setup,
    found: Linearity,
    parameters: Sequence[Value],
    inputs: Sequence[Value],
) -> list[Value]:
    nodes = state_nodes(net, setup, found)
    plain = _invitation(setup, partial(linear.Linear, setup, found), steps_itself=False)
    states = tuple(Signal(getattr(node, "name", "")) for node in nodes)
    rows = [*plain.outputs, *states]
    coefficients = tuple(np.flatnonzero(found.coefficients).tolist())
    entries = np.nonzero(found.pattern)[0]
    invitation = replace(
        plain,
        inputs=plain.inputs + states,
        outputs=(*rows, *(Signal(rows[row].name) for row in entries)),
        feedthrough=(*plain.feedthrough, *[coefficients] * (len(states) + entries.size)),
    )
    starts = linear.starting_supplies(found).tolist()
    supplies = net._external_block(invitation, [*parameters, *inputs, *nodes], starts)
    return write_equations(net, setup, found, [*nodes, *inputs], supplies)


def _invitation(
    setup: Setup, create: Callable[[Mask], Partner], *, steps_itself: bool
) -> SlaveSpec:
    inputs, outputs = (
        tuple(Signal(item.name, item.unit, item.is_stepwise, item.nominal) for item in variables)
        for variables in (setup.inputs, setup.outputs)
    )
    return SlaveSpec(
        setup.package.source,
        create,
        len(setup.parameters),
        inputs,
        outputs,
        tuple(map(setup.feedthrough, setup.outputs)),
        setup.tolerance,
        steps_itself,
    )


def _numbers(variables: Sequence[Variable], values: Sequence[Value]) -> Array:
    """The values as far as they are known before the run."""
    numbers = []
    for variable, value in zip(variables, values, strict=True):
        while isinstance(value, ForwardReference) and value.target is not None:
            value = value.target
        try:
            number = nominal(value)
        except ModelError:
            number = variable.start
        is_unset = variable.causality == "input" and number == variable.start
        numbers.append(_guess(variable) if is_unset else number)
    return np.array(numbers, dtype=float)


def _guess(variable: Variable) -> float:
    is_unset = variable.unit == "degC" and variable.start < 1 - ZERO_CELSIUS
    return _MILD if is_unset else variable.start
