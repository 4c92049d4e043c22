"""The entry points: `reduce` by balanced truncation, and `condense` onto master nodes."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from rensei.analysis.arguments import indices_of
from rensei.analysis.linear.operating_point import Point
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.condensation import slowest_nodes, static_condensation
from rensei.analysis.reduction.full_model import FullModel
from rensei.analysis.reduction.interior import Interior
from rensei.analysis.reduction.modal import to_modes
from rensei.analysis.reduction.truncation import balanced_truncation
from rensei.errors import ModelError
from rensei.network.model.component import Component

_LOW_PRIORITY = 0.1  # the weight of a face's or a store's temperature, beside that of a room's air


def reduce(
    model: Component,
    order: int,
    *,
    outputs: Iterable[str] | None = None,
    at: Point | None = None,
) -> Reduced:
    """Reduce a model to at most `order` states by balanced truncation, keeping every steady gain.

    The states are chosen to reproduce the ports and the named `outputs`. By default those are all
    temperatures, with rooms weighted most. A nonlinear model is linearised `at` a point.
    """
    full = FullModel(model, at)
    interior = Interior.of(full.descriptor, full.count, [s.unit == "degC" for s in full.states])
    wanted = _inner_order(full, order)
    names = list(full.outputs)
    in_degc = [name for name in names if full.outputs[name][1] == "degC"]
    chosen = in_degc or names
    if outputs is not None:
        chosen = [names[place] for place in indices_of("output", outputs, names)]
    chosen = list(dict.fromkeys([*chosen, *full.port_outputs]))
    rows = [full.outputs[name][0] for name in chosen]
    main = {*filter(_is_air_temperature, chosen), *full.port_outputs}
    if outputs is not None or not main:
        main = set(chosen)
    priorities = [(1.0 if name in main else _LOW_PRIORITY) * (name in in_degc) for name in chosen]
    truncation = balanced_truncation(interior, wanted, rows, np.array(priorities))

    bounds = {
        (output, source): truncation.bound / float(left * right) if left * right else 0.0
        for output, left in zip(chosen, truncation.output_weights, strict=True)
        for source, right in zip(full.inputs, truncation.input_weights, strict=False)
    }
    equation, states = to_modes(full, interior, truncation.basis)
    return full.to_component(equation, states, truncation.hankel_values, bounds)


def condense(model: Component, masters: Iterable[str] | int, *, at: Point | None = None) -> Reduced:
    """Condense a model onto the `masters`, keeping every steady gain (Okuyama, 7.4.4 A).

    Masters are named as in `linearise(model).states`. Given a number instead, rooms, faces and slow
    nodes are chosen. Nodes that ports give are always kept. A nonlinear model is linearised `at` a
    point.
    """
    full = FullModel(model, at)
    descriptor, count, names = full.descriptor, full.count, [s.name for s in full.states]
    if isinstance(masters, Iterable):
        kept = indices_of("node with a capacity", masters, names)
    else:
        seen = np.vstack([descriptor.readings, descriptor.balances[count:]])[:, :count]
        rooms = [row for name, (row, _) in full.outputs.items() if _is_air_temperature(name)]
        faces = [full.outputs[name][0] for name in full.port_outputs]
        favoured = np.flatnonzero((seen[rooms] == 1).any(axis=0) | seen[faces].any(axis=0))
        kept = slowest_nodes(descriptor, count, _inner_order(full, masters), favoured.tolist())
    kept = sorted({*kept, *range(count, len(names))})
    states = [full.states[place] for place in kept]
    return full.to_component(static_condensation(descriptor, kept), states, np.zeros(0), {})


def _is_air_temperature(output: str) -> bool:
    return output.rpartition(".")[2] == "temperature"


def _inner_order(full: FullModel, order: object) -> int:
    """How many of `order` states are left for the inner nodes, after the ports' nodes."""
    least = max(full.port_order, 1)
    if not isinstance(order, Integral) or int(order) < least:
        kept = ", since each node that a port gives is kept" * (least > 1)
        raise ModelError(f"The order is {order}, but must be a whole number from {least}{kept}.")
    return int(order) - full.port_order
