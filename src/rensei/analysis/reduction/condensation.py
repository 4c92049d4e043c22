"""Condensation onto master nodes (Okuyama, 7.4.4 A)."""

from dataclasses import replace

import numpy as np

from rensei.analysis.linear.descriptor import Descriptor
from rensei.errors import ModelError


def static_condensation(descriptor: Descriptor, masters: list[int]) -> Descriptor:
    """Guyan reduction: the other nodes follow the masters and the inputs as in a steady state.

    Their capacities go to the masters by weighted residuals: W' M T, with static shapes W and T.
    """
    count = len(descriptor.capacity)
    conductance = descriptor.balances[:, :count]
    others = sorted(set(range(count)) - set(masters))
    inner = conductance[np.ix_(others, others)]
    sizes = np.abs(inner).max(axis=1, keepdims=True, initial=1e-300)
    if others and np.linalg.cond(inner / sizes) > 1e13:
        raise ModelError(
            "Some nodes are tied to no master and to nothing outside. Make one of them a master."
        )
    shapes, weights = np.eye(count)[:, masters], np.eye(count)[:, masters]
    shapes[others] = -np.linalg.solve(inner, conductance[np.ix_(others, masters)])
    weights[others] = -np.linalg.solve(inner.T, conductance[np.ix_(masters, others)].T)
    capacity = weights.T @ descriptor.capacity @ shapes
    if (np.diag(capacity) <= 0).any() or (np.linalg.eigvals(capacity).real <= 0).any():
        # Feedback has made W differ too much from T. T' M T is always positive definite.
        capacity = shapes.T @ descriptor.capacity @ shapes
    return replace(descriptor.eliminate_all_but(masters), capacity=capacity)


def slowest_nodes(model: Descriptor, count: int, wanted: int, favoured: list[int]) -> list[int]:
    """Choose `wanted` masters among the first `count` nodes.

    The fastest node is condensed away repeatedly. The `favoured` nodes are removed last.
    """
    capacity, kept = model.capacity[:count, :count], list(range(count))
    conductance = model.balances[:count, :count]
    while len(kept) > wanted:
        speeds = -np.diag(conductance) / np.diag(capacity)
        if not (is_favoured := np.isin(kept, favoured)).all():
            speeds[is_favoured] = 0.0
        if speeds[node := int(speeds.argmax())] <= 0:
            break
        weight = conductance[:, node] / conductance[node, node]
        shape = conductance[node] / conductance[node, node]
        capacity = capacity - np.outer(capacity[:, node], shape)
        capacity = capacity - np.outer(weight, capacity[node])
        conductance = conductance - np.outer(conductance[:, node], shape)
        rest = np.ix_(*[np.arange(len(kept)) != node] * 2)
        capacity, conductance = capacity[rest], conductance[rest]
        del kept[node]
    return kept
