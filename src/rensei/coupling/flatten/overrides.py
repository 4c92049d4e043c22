"""Overrides: inputs through which an outside controller replaces a signal inside a model."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.model_io import ModelIO
from rensei.errors import ModelError, unknown
from rensei.network.external.slaves import SlaveSpec
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.ports import Input, Output, Port
from rensei.network.symbolic.expression import (
    Expression,
    ForwardReference,
    Lookup,
    Parameter,
    Unknown,
    Value,
    resolved,
)
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.units import Quantity

Span = tuple[float, float]

_ANYTHING = -math.inf, math.inf
_DEEPEST = 100  # operations through which a signal's bounds are traced


class Override(NamedTuple):
    """The model's two new inputs for a signal."""

    value: Unknown
    active: Unknown


def origin(output: Output) -> Output:
    """The subcomponent's output that an exposed output passes on."""
    while isinstance(output.target, Output):
        output = output.target
    return output


def control_signals(assembly: Assembly) -> Iterator[str]:
    """The controllers' outputs that feed something, then the set points that nothing feeds.

    An FMU may be a controller or a building, so its temperatures count as measurements.
    """
    flat = assembly.flat
    imported = {
        block.owner for block in flat.external_blocks if isinstance(block.create, SlaveSpec)
    }
    feeding = flat.connections.feeding()
    for output in flat.outputs:
        owner = origin(output).owner or ""
        is_measured = owner in imported and output.quantity.unit == "degC"
        if output.name in feeding and not is_measured and _is_controller(flat, owner):
            yield output.name
    free = {parameter.name for parameter in assembly.parameters}
    for signal in flat.inputs:
        is_scheduled = (
            signal not in flat.connections.driven
            and signal.name.rpartition(".")[0] in flat.shown
            and not isinstance(signal.default, Input)
        )
        if (signal.name in free or is_scheduled) and signal.name.endswith("set_point"):
            yield signal.name


def find_signal(flat: FlatModel, name: str) -> Input | Output:
    """Any component's input, or a controller's output."""
    signals: dict[str, Input | Output] = {item.name: item for item in flat.outputs}
    signals |= {item.name: item for item in flat.inputs}
    if name not in signals:
        raise unknown("The model", "signal", name, signals)
    signal = signals[name]
    if isinstance(signal, Output) and not _is_controller(flat, origin(signal).owner or ""):
        fed = [item.name for item, source in flat.connections.driven.items() if source == name]
        raise ModelError(
            f"{name} is a measurement, so it cannot be overridden. Name an input instead"
            f"{', such as ' + ', '.join(fed) if fed else ''}."
        )
    return signal


def expose(flat: FlatModel, io: ModelIO, names: Iterable[str]) -> None:
    """Replace each named signal by an input of that name, before the ports are joined."""
    for name in dict.fromkeys(names):
        if any(isinstance(item, Input) for item in flat.terminals[""].get(name, ())):
            continue  # it is an input already
        signal = find_signal(flat, name)
        if isinstance(signal, Input):
            flat.connections.driven.pop(signal, None)
            flat.connections.drive(signal, io.signal_input(name, signal), f"the new input {name}")
        elif name in flat.connections.feeding():
            origin(signal).target = io.signal_input(name, signal)
            io.outputs[:] = [item for item in io.outputs if item is not signal]
        else:
            raise ModelError(
                f"{name} feeds nothing, so it would have no effect as an input. Name the input "
                "that it should drive."
            )


def override(
    assembly: Assembly,
    signal: Input | Output,
    suffixes: tuple[str, str] = (" (override)", " (overridden)"),
) -> Override:
    """Replace the signal by the new input `value` whenever the new input `active` is 1."""
    io, own = assembly.io, signal.target
    assert own is not None
    value = io.signal_input(signal.name + suffixes[0], signal)
    switch = Quantity("1", f"1 to override {signal.name}, and 0 to leave it to the model")
    active = io.input(signal.name + suffixes[1], switch, 0.0)
    # Unlike `where`, this keeps a linear feedback linear. Either way it is exact.
    signal.target = (1 - active) * own + active * value
    if isinstance(signal, Input) and not signal.is_fed.target:
        signal.is_fed.target = active
    return Override(value, active)


def span(signal: Value, flat: FlatModel) -> Span:
    """Bounds on a signal, by interval arithmetic. They are infinite where none are known."""
    known: dict[Expression, Span] = {}

    def of(value: Value | None, depth: int) -> Span:
        if value is None or depth > _DEEPEST:
            return _ANYTHING
        if not isinstance(value, Expression):
            return value, value
        if value not in known:
            known[value] = _ANYTHING  # within a loop
            operands = value.operands
            if isinstance(value, ForwardReference) and value.target is not None:
                operands = (value.target,)
            elif isinstance(value, Unknown) and value in flat.discrete_states:
                operands = value.start, _sampled(flat.discrete_states[value])
            known[value] = _combined(value, [of(item, depth + 1) for item in operands])
        return known[value]

    return of(signal, 0)


def _sampled(update: Value) -> Value:
    """What a sampled state becomes when it is due. In between it takes no new value."""
    choice = resolved(update)
    if isinstance(choice, Expression) and choice.operation == "where":
        condition, new, _ = choice.operands
        if isinstance(condition, Expression) and condition.operation == "due":
            return new
    return update


def _combined(value: Expression, spans: list[Span]) -> Span:
    if isinstance(value, Parameter | FoldedConstant):
        return value.value, value.value
    if isinstance(value, Lookup):
        return float(value.table.values.min()), float(value.table.values.max())
    lows, highs = [low for low, _ in spans], [high for _, high in spans]
    match value.operation:
        case "less":
            return 0.0, 1.0
        case "reference" | "held" | "discrete" | "where" if spans:
            return min(lows[-2:]), max(highs[-2:])
        case "minimum":
            return min(lows), min(highs)
        case "maximum":
            return max(lows), max(highs)
        case "add":
            return sum(lows), sum(highs)
        case "subtract":
            return lows[0] - highs[1], highs[0] - lows[1]
        case "multiply":
            corners = [a * b if a and b else 0.0 for a in spans[0] for b in spans[1]]
            return min(corners), max(corners)
    return _ANYTHING


def _is_controller(flat: FlatModel, path: str) -> bool:
    """Whether a component deals in signals alone: it has no port, and holds no heat."""
    terminals = (item for items in flat.terminals.get(path, {}).values() for item in items)
    nodes = (node for node in flat.nodes if f"{node.owner}.".startswith(f"{path}."))
    has_ports = any(isinstance(item, Port) for item in terminals)
    return not has_ports and all(node.quantity.unit != "degC" for node in nodes)
