"""Choose how an FMU is coupled, by what it can do, and declare it in the network as a slave."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from rensei.constants import ZERO_CELSIUS
from rensei.errors import ModelError
from rensei.fmi.importing.calls.binary import missing_binary
from rensei.fmi.importing.slaves import linear
from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.slaves.capabilities import InternalStepSlave, examine
from rensei.fmi.importing.slaves.cosimulation import CoSimulationSlave
from rensei.fmi.importing.slaves.integrated import IntegratedSlave
from rensei.fmi.importing.slaves.linear_nodes import state_nodes, write_equations
from rensei.fmi.importing.slaves.linearity import Linearity, linearity
from rensei.fmi.importing.variables import Variable
from rensei.network.external.slaves import Array, Mask, Method, Slave, SlaveSignal, SlaveSpec
from rensei.network.model.network import Network
from rensei.network.symbolic.choices import choose
from rensei.network.symbolic.expression import ForwardReference, Value

Coupling = Literal[
    "automatic", "model-exchange", "linear", "integrated", "co-simulation", "iterated", "ordered"
]
_ASKED = "that was asked for"
_ROOM_TEMPERATURE = 20.0  # °C, the guess for a temperature that starts at 0 K


def couple(
    net: Network,
    setup: Setup,
    coupling: Coupling,
    period: float | None,
    parameters: Sequence[Value],
    inputs: Sequence[Value],
) -> list[Value]:
    """Declare the FMU, and return its outputs. `period` (s) is a fixed communication step."""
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
        return _couple_linear(net, setup, found, parameters, inputs)
    if coupling == "linear":
        raise ModelError(f'its coupling cannot be "linear", since {found}. Leave it "automatic".')
    # Model Exchange is preferred, since another tool's solver may be a single Euler step. But an
    # FMU that Rensei wrote keeps its own solver, which gives the results of its model.
    steps_itself = not wants_exchange or (package.is_own and coupling == "automatic")
    create: Callable[[Mask], Slave] = partial(IntegratedSlave, setup, found)
    if steps_itself:
        create = _cosimulation_factory(setup, coupling, period, numbers)
    spec = _slave_spec(setup, create, steps_itself=steps_itself)
    starts = [_guess(output) for output in setup.outputs]
    return list(net._external_block(spec, [*parameters, *inputs], starts))


def _wants_exchange(setup: Setup, coupling: Coupling, period: float | None) -> bool:
    """Whether to use Model Exchange, and not Co-Simulation."""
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


def _cosimulation_factory(
    setup: Setup, coupling: Coupling, period: float | None, numbers: tuple[Array, Array]
) -> Callable[[Mask], Slave]:
    found = examine(setup, *numbers, period)
    if coupling == "iterated" and found.why_no_rollback:
        raise ModelError(
            f'its coupling cannot be "iterated", since {found.why_no_rollback}. Leave it '
            '"automatic".'
        )
    method: Method = "ordered" if coupling == "ordered" or found.why_no_rollback else "iterated"
    reason = _ASKED if method == coupling else found.why_no_rollback or "it can take a step back"
    kind = InternalStepSlave if found.period == 0 else CoSimulationSlave
    return partial(kind, setup, found, method, reason)


def _couple_linear(
    net: Network,
    setup: Setup,
    found: Linearity,
    parameters: Sequence[Value],
    inputs: Sequence[Value],
) -> list[Value]:
    """Declare a linear FMU. Its slave also reads its nodes, and supplies its matrix's entries."""
    nodes = state_nodes(net, setup, found)
    plain = _slave_spec(setup, partial(linear.LinearSlave, setup, found), steps_itself=False)
    states = tuple(SlaveSignal(getattr(node, "name", "")) for node in nodes)
    rows = [*plain.outputs, *states]
    coefficients = tuple(np.flatnonzero(found.coefficients).tolist())
    entries = np.nonzero(found.pattern)[0]
    spec = replace(
        plain,
        inputs=plain.inputs + states,
        outputs=(*rows, *(SlaveSignal(rows[row].name) for row in entries)),
        feedthrough=(*plain.feedthrough, *[coefficients] * (len(states) + entries.size)),
    )
    starts = linear.starting_supplies(found).tolist()
    supplies = net._external_block(spec, [*parameters, *inputs, *nodes], starts)
    return write_equations(net, setup, found, [*nodes, *inputs], supplies)


def _slave_spec(setup: Setup, create: Callable[[Mask], Slave], *, steps_itself: bool) -> SlaveSpec:
    inputs, outputs = (
        tuple(SlaveSignal(it.name, it.unit, it.is_stepwise, it.nominal) for it in variables)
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
            # The FMU is examined with these numbers, but it reads its parameters in each run.
            number = choose(float, value, valid=True, is_mesh=True)
        except ModelError:
            number = variable.start
        is_unset = variable.causality == "input" and number == variable.start
        numbers.append(_guess(variable) if is_unset else number)
    return np.array(numbers, dtype=float)


def _guess(variable: Variable) -> float:
    """The variable's start value, unless that is a temperature of 0 K."""
    is_unset = variable.unit == "degC" and variable.start < 1 - ZERO_CELSIUS
    return _ROOM_TEMPERATURE if is_unset else variable.start
