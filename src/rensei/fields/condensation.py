"""Condense a large state equation to its ports and a few modes (Okuyama, 7.4.4 A)."""

from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import block_array, csr_array
from scipy.sparse.linalg import splu

from rensei.fields.plane import Array

# 1/s, of the waves at which responses are sampled: their periods go from 5 min to centuries.
RATES = 2j * np.pi / 300 / 6.0 ** np.arange(11)
SETTLED = 0.05  # a response that is within this share of the steady one needs no slower wave
_STORED = 0.05  # an error is weighed against the heat that passes, and this share of that stored
_MARGIN = 0.05  # the errors of several ports add up


def condensed_matrices(
    conductance: csr_array, capacity: csr_array, ports: csr_array, tolerance: float = 0.01
) -> tuple[Array, Array, Array]:
    """K and M of M dx/dt = -K x + ports @ loads in coordinates y, and the basis: x = basis @ y.

    y begins with ports.T @ x. Their shapes are the steady ones (Guyan), so steady gains are exact.
    Modes follow: the shapes that carry most of what those miss under quick and slow waves, until
    the estimated relative error of the heat flows is within `tolerance`. Both matrices stay
    symmetric and positive, and K couples no mode to anything. A mode's amplitude is the root mean
    square of what it adds to x.
    """
    width = ports.shape[1]
    steady, gains = _shapes(conductance, ports)
    passing = abs(gains - np.diag(gains.diagonal())).sum(1)
    missed = []
    for rate in RATES:
        moving, taken = _shapes(conductance + rate * capacity, ports)
        # Each port in turn gets the load that at rest would hold it 1 K above the others.
        reached = np.linalg.solve(taken, np.diag(gains.diagonal()))
        response = moving @ reached
        stored = abs(rate * (response.conj() * (capacity @ response)).sum(0))
        missed.append((response - steady @ reached) / np.sqrt(passing + _STORED * stored))
        if abs(moving - steady).max() < SETTLED:
            break
    inner = _leading(np.hstack([*np.real(missed), *np.imag(missed)]), conductance, tolerance)

    lags, mixtures = np.linalg.eigh(inner.T @ (capacity @ inner))  # s
    whole = (steady.T @ (capacity @ steady)).sum()
    basis = np.hstack([steady, (inner @ mixtures * np.sqrt(whole / lags))[:, ::-1]])
    small_conductance = np.diag(np.concatenate([np.zeros(width), whole / lags[::-1]]))
    small_conductance[:width, :width] = (gains + gains.T) / 2
    small_capacity = basis.T @ (capacity @ basis)
    small_capacity[width:, width:] = whole * np.eye(len(lags))
    return small_conductance, (small_capacity + small_capacity.T) / 2, basis


def _shapes(matrix: csr_array, ports: csr_array) -> tuple[Array, Array]:
    """x when each port in turn is at 1 and the others at 0, and the loads that this takes."""
    size, width = ports.shape
    blocks: Any = [[matrix, ports], [ports.T, None]]
    bordered = block_array(blocks, format="csc")
    solution = splu(bordered).solve(np.eye(size + width, width, -size, dtype=matrix.dtype))
    return solution[:size], -solution[size:]


def _leading(samples: Array, conductance: csr_array, tolerance: float) -> Array:
    """The fewest shapes, orthonormal in K, that leave little of the energy of any sample."""
    energies, mixtures = eigh(samples.T @ (conductance @ samples))
    chosen = np.cumsum(energies * mixtures**2, axis=1).max(0) > tolerance * _MARGIN
    chosen &= energies > 1e-12 * energies[-1]
    return np.asarray(samples @ (mixtures[:, chosen] / np.sqrt(energies[chosen])))
