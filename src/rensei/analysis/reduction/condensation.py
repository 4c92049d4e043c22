"""Condensation onto master nodes (Okuyama, 7.4.4 A)."""

from dataclasses import replace

import numpy as np

from rensei.analysis.linear.descriptor import Descriptor
from rensei.errors import ModelError


def condensed(descriptor: Descriptor, masters: list[int]) -> Descriptor:
    """The other nodes stand where the masters and the inputs would hold them in a steady state.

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
        capacity = shapes.T @ descriptor.capacity @ shapes  # feedback has bent W; this is positive
    return replace(descriptor.keeping(masters), capacity=capacity)


def slowest_nodes(descriptor: Descriptor, count: int, wanted: int, spared: list[int]) -> list[int]:
    """Masters among the first `count` nodes, by condensing away the quickest again and again.

    The `spared` go last.
    """
    capacity, kept = descriptor.capacity[:count, :count], list(range(count))
    conductance = descriptor.balances[:count, :count]
    while len(kept) > wanted:
        speeds = -np.diag(conductance) / np.diag(capacity)
        if not (is_spared := np.isin(kept, spared)).all():
            speeds[is_spared] = 0.0
        if speeds[node := int(speeds.argmax())] <= 0:
            break
        weight = conductance[:, node] / conductance[node, node]
        shape = conductance[node] / conductance[node, node]
        capacity = capacity - np.outer(capacity[:, node], shape)
        capacity = capacity - np.outer(weight, capacity[node])
        conductance = conductance - np.outer(conductance[:, node], shape)
        capacity, conductance = (
            np.delete(np.delete(matrix, node, 0), node, 1) for matrix in (capacity, conductance)
        )
        del kept[node]
    return kept
