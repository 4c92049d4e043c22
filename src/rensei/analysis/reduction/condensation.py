"""Condensation onto master nodes (Okuyama, 7.4.4 A)."""

import numpy as np

from rensei.analysis.reduction.interior import Basis, Interior
from rensei.errors import ModelError
from rensei.runtime.engine import Array


def condensed(interior: Interior, masters: list[int]) -> tuple[Basis, Array]:
    """The basis, and the masters' capacity matrix.

    The other nodes stand where the masters and the inputs would hold them in a steady state. Their
    capacities go to the masters by weighted residuals: W M T, with the static shapes T and W.
    """
    capacity, count = interior.capacity, len(interior.capacity)
    conductance = capacity @ interior.rates[:, :count]
    others = sorted(set(range(count)) - set(masters))
    inner = conductance[np.ix_(others, others)]
    sizes = np.abs(inner).max(axis=1, keepdims=True, initial=1e-300)
    if others and np.linalg.cond(inner / sizes) > 1e13:
        raise ModelError(
            "Some nodes are tied to no master and to nothing outside. Make one of them a master."
        )
    picks = np.eye(count)[masters]
    shapes, weights = picks.T.copy(), picks.T.copy()
    shapes[others] = -np.linalg.solve(inner, conductance[np.ix_(others, masters)])
    weights[others] = -np.linalg.solve(inner.T, conductance[np.ix_(masters, others)].T)
    small = weights.T @ capacity @ shapes
    return Basis(picks, np.linalg.solve(capacity, picks.T @ small)), small


def slowest_nodes(interior: Interior, wanted: int, spared: list[int]) -> list[int]:
    """Masters, found by condensing away the quickest node again and again; the `spared` go last."""
    capacity, kept = interior.capacity, list(range(len(interior.capacity)))
    conductance = capacity @ interior.rates[:, : len(kept)]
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
