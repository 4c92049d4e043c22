"""Condense a large state equation to its ports and a few modes (Okuyama, 7.4.4 A)."""

from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import block_array, csr_array
from scipy.sparse.linalg import splu

from rensei.fields.plane import Array

# The complex frequencies (1/s) at which responses are sampled, with periods from 5 min to centuries
RATES = 2j * np.pi / 300 / 6.0 ** np.arange(11)
QUASI_STEADY = 0.05  # sampling stops when a response is within this share of the steady one
_STORED = 0.05  # an error is weighed against the heat that passes, and this share of that stored
_MARGIN = 0.05  # the errors of several ports add up


def condensed_matrices(
    conductance: csr_array, capacity: csr_array, ports: csr_array, tolerance: float = 0.01
) -> tuple[Array, Array, Array]:
    """Reduce M dx/dt = -K x + ports @ loads. Returns the small K and M, and T of x = T y.

    The coordinates y begin with ports.T @ x. Their shapes are the steady ones (Guyan), so steady
    gains are exact. Modes follow. They are the principal components of what the steady shapes miss
    at the frequencies in `RATES`, and are added until the estimated relative error of the heat
    flows is within `tolerance`. Both matrices stay symmetric and positive, and K couples no mode to
    anything. A mode's amplitude is the root mean square of what it adds to x.
    """
    width = ports.shape[1]
    steady, gains = _unit_responses(conductance, ports)
    transmitted = abs(gains - np.diag(gains.diagonal())).sum(1)
    errors = []
    for rate in RATES:
        dynamic, admittance = _unit_responses(conductance + rate * capacity, ports)
        # Each port in turn gets the load that at rest would hold it 1 K above the others.
        held = np.linalg.solve(admittance, np.diag(gains.diagonal()))
        response = dynamic @ held
        stored = abs(rate * (response.conj() * (capacity @ response)).sum(0))
        errors.append((response - steady @ held) / np.sqrt(transmitted + _STORED * stored))
        if abs(dynamic - steady).max() < QUASI_STEADY:
            break
    inner = _pod_basis(np.hstack([*np.real(errors), *np.imag(errors)]), conductance, tolerance)

    taus, vectors = np.linalg.eigh(inner.T @ (capacity @ inner))  # s
    heat_capacity = (steady.T @ (capacity @ steady)).sum()
    basis = np.hstack([steady, (inner @ vectors * np.sqrt(heat_capacity / taus))[:, ::-1]])
    small_conductance = np.diag(np.concatenate([np.zeros(width), heat_capacity / taus[::-1]]))
    small_conductance[:width, :width] = (gains + gains.T) / 2
    small_capacity = basis.T @ (capacity @ basis)
    small_capacity[width:, width:] = heat_capacity * np.eye(len(taus))
    return small_conductance, (small_capacity + small_capacity.T) / 2, basis


def _unit_responses(matrix: csr_array, ports: csr_array) -> tuple[Array, Array]:
    """x when each port in turn is at 1 and the others at 0, and the loads that this takes."""
    size, width = ports.shape
    blocks: Any = [[matrix, ports], [ports.T, None]]
    bordered = block_array(blocks, format="csc")
    solution = splu(bordered).solve(np.eye(size + width, width, -size, dtype=matrix.dtype))
    return solution[:size], -solution[size:]


def _pod_basis(samples: Array, conductance: csr_array, tolerance: float) -> Array:
    """The fewest K-orthonormal shapes that hold nearly all of each sample's energy.

    This is a proper orthogonal decomposition.
    """
    energies, vectors = eigh(samples.T @ (conductance @ samples))
    chosen = np.cumsum(energies * vectors**2, axis=1).max(0) > tolerance * _MARGIN
    chosen &= energies > 1e-12 * energies[-1]
    return np.asarray(samples @ (vectors[:, chosen] / np.sqrt(energies[chosen])))
