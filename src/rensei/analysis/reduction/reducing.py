"""The two ways to a smaller model."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from rensei.analysis.linear_model import places
from rensei.analysis.point import Point, drives, listed, nonlinear_parts
from rensei.analysis.reduction.blueprint import State
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.condensation import condensed, slowest_nodes
from rensei.analysis.reduction.opened import Opened
from rensei.analysis.reduction.truncation import as_modes, truncated, with_heat_first
from rensei.errors import ModelError
from rensei.network.component import Component
from rensei.simulation.building import build

_LESSER = 0.1  # the weight of a face's or a store's temperature, beside that of a room's air


def reduce(
    model: Component,
    order: int,
    *,
    outputs: Iterable[str] | None = None,
    at: Point | None = None,
) -> Reduced:
    """At most `order` states by balanced truncation, with every steady gain kept.

    The states serve the ports and the named `outputs`; by default all temperatures, and most of
    all those of rooms. A nonlinear model is linearised `at` a point.
    """
    opened = Opened(model, at)
    interior, wanted = opened.interior, _inner_order(opened, order)
    names = list(opened.outputs)
    if outputs is None:
        chosen = [name for name in names if opened.outputs[name][1] == "degC"] or names
    else:
        chosen = [names[place] for place in places("output", outputs, names)]
    chosen = list(dict.fromkeys([*chosen, *opened.at_ports]))
    rows = [opened.outputs[name][0] for name in chosen]
    first = {name for name in chosen if _is_of_air(name)}
    first = {*first, *opened.at_ports} if outputs is None and (first or opened.at_ports) else chosen
    shares = [
        (1.0 if name in first else _LESSER) * (opened.outputs[name][1] == "degC") for name in chosen
    ]
    truncation = truncated(interior, wanted, rows, np.array(shares))

    basis = as_modes(interior, truncation.basis)
    states = [State(f"mode_{count}", "1", 0.0) for count in range(1, len(basis.picks) + 1)]
    capacity = np.eye(len(states))
    if heated := with_heat_first(interior, basis):
        basis, capacity[0, 0] = heated, interior.content.sum()
        states[0] = State("mean_temperature", "degC", opened.mean_temperature)
    bounds = {
        (output, source): truncation.bound / float(left * right) if left * right else 0.0
        for output, left in zip(chosen, truncation.output_weights, strict=True)
        for source, right in zip(opened.inputs, truncation.input_weights, strict=False)
    }
    return opened.close(basis, states, capacity, truncation.hankel_values, bounds)


def condense(model: Component, masters: Iterable[str] | int, *, at: Point | None = None) -> Reduced:
    """Only the `masters` as nodes, with every steady gain kept (Okuyama, 7.4.4 A).

    They are named as in `linearise(model).states`. Given a number, rooms and the slowest nodes
    are taken. Those that ports give are always kept. A nonlinear model is linearised `at` a point.
    """
    opened = Opened(model, at)
    if isinstance(masters, Iterable):
        found = places("node with a capacity", masters, opened.nodes + opened.port_nodes)
        kept = [place for place in dict.fromkeys(found) if place < len(opened.nodes)]
    else:
        rows = [row for name, (row, _) in opened.outputs.items() if _is_of_air(name)]
        seen = opened.interior.readings[rows, : len(opened.nodes)]
        spared = np.flatnonzero((seen == 1).any(axis=0)).tolist()
        kept = slowest_nodes(opened.interior, _inner_order(opened, masters), spared)
    basis, capacity = condensed(opened.interior, kept)
    return opened.close(basis, [*map(opened.state, kept)], capacity, np.zeros(0), {})


def require_linear(model: Component) -> None:
    """Refuse a model whose coefficients vary, where no point can be stated."""
    program = build(model, "inputs").program
    if culprits := nonlinear_parts(program, but=drives(program)):
        raise ModelError(
            f"--order needs a linear model, but this one is not linear in {listed(culprits)}. Give "
            'its parts coefficients = "constant" and fixed flows, or have it linearised at a '
            "point that you state: rensei.analysis.reduce(model, order, at=Point(...))."
        )


def _is_of_air(output: str) -> bool:
    return output.rpartition(".")[2] == "temperature"


def _inner_order(opened: Opened, order: object) -> int:
    least = max(opened.port_order, 1)
    if not isinstance(order, Integral) or int(order) < least:
        kept = f", since the ports keep {listed(opened.port_nodes)}" if least > 1 else ""
        raise ModelError(f"The order is {order}, but must be a whole number from {least}{kept}.")
    return int(order) - opened.port_order
