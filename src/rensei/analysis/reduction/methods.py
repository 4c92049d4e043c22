"""The two ways to a smaller model."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from rensei.analysis.arguments import places
from rensei.analysis.linear.operating_point import Point
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.condensation import condensed, slowest_nodes
from rensei.analysis.reduction.full_model import Opened
from rensei.analysis.reduction.interior import Interior
from rensei.analysis.reduction.modal import in_modes
from rensei.analysis.reduction.truncation import truncated
from rensei.errors import ModelError
from rensei.network.model.component import Component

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
    interior = Interior.of(
        opened.descriptor, opened.count, [s.unit == "degC" for s in opened.states]
    )
    wanted = _inner_order(opened, order)
    names = list(opened.outputs)
    if outputs is None:
        chosen = [name for name in names if opened.outputs[name][1] == "degC"] or names
    else:
        chosen = [names[place] for place in places("output", outputs, names)]
    chosen = list(dict.fromkeys([*chosen, *opened.at_ports]))
    rows = [opened.outputs[name][0] for name in chosen]
    first = {*filter(_is_of_air, chosen), *opened.at_ports}
    if outputs is not None or not first:
        first = set(chosen)
    shares = [
        (1.0 if name in first else _LESSER) * (opened.outputs[name][1] == "degC") for name in chosen
    ]
    truncation = truncated(interior, wanted, rows, np.array(shares))

    bounds = {
        (output, source): truncation.bound / float(left * right) if left * right else 0.0
        for output, left in zip(chosen, truncation.output_weights, strict=True)
        for source, right in zip(opened.inputs, truncation.input_weights, strict=False)
    }
    small, states = in_modes(opened, interior, truncation.basis)
    return opened.close(small, states, truncation.hankel_values, bounds)


def condense(model: Component, masters: Iterable[str] | int, *, at: Point | None = None) -> Reduced:
    """Only the `masters` as nodes, with every steady gain kept (Okuyama, 7.4.4 A).

    They are named as in `linearise(model).states`. Given a number, rooms, faces and slow nodes
    are taken. Those that ports give are always kept. A nonlinear model is linearised `at` a point.
    """
    opened = Opened(model, at)
    descriptor, count, names = opened.descriptor, opened.count, [s.name for s in opened.states]
    if isinstance(masters, Iterable):
        kept = places("node with a capacity", masters, names)
    else:
        seen = np.vstack([descriptor.readings, descriptor.balances[count:]])[:, :count]
        rooms = [row for name, (row, _) in opened.outputs.items() if _is_of_air(name)]
        faces = [opened.outputs[name][0] for name in opened.at_ports]
        spared = np.flatnonzero((seen[rooms] == 1).any(axis=0) | seen[faces].any(axis=0))
        kept = slowest_nodes(descriptor, count, _inner_order(opened, masters), spared.tolist())
    kept = sorted({*kept, *range(count, len(names))})
    states = [opened.states[place] for place in kept]
    return opened.close(condensed(descriptor, kept), states, np.zeros(0), {})


def _is_of_air(output: str) -> bool:
    return output.rpartition(".")[2] == "temperature"


def _inner_order(opened: Opened, order: object) -> int:
    least = max(opened.port_order, 1)
    if not isinstance(order, Integral) or int(order) < least:
        kept = ", since each node that a port gives is kept" * (least > 1)
        raise ModelError(f"The order is {order}, but must be a whole number from {least}{kept}.")
    return int(order) - opened.port_order
