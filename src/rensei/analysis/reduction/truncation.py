"""Balanced truncation in its singular perturbation form, which keeps the steady gains."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import schur, solve_continuous_lyapunov, solve_sylvester

from rensei.analysis.linear.modes import ZERO_EIGENVALUE
from rensei.analysis.reduction.interior import Interior, Projection
from rensei.errors import ModelError
from rensei.runtime.engine import Array

_ROUNDING = 1e-7  # relative to the largest Hankel value: the root of the Gramians' precision
_FREQUENCIES = 8  # at which the gains are compared


@dataclass(frozen=True)
class Truncation:
    """The projection, and a `bound` on the norm of the weighted gain error at any frequency."""

    basis: Projection
    hankel_values: Array
    bound: float
    output_weights: Array
    input_weights: Array


def balanced_truncation(
    interior: Interior, order: int, rows: list[int], priorities: Array, *, weighted: bool = False
) -> Truncation:
    """Project onto the `order` states that matter most to the readings in `rows`.

    Inputs are weighted so that each has a similar effect. A reading whose priority is above 0 is a
    temperature, and has that priority as its weight. Any other is weighted by its own size. Modes
    that do not decay are always kept. If the inputs are `weighted` already, they stay as they are,
    and each reading has its priority as its weight.
    """
    count = len(interior.rates)
    scale = np.sqrt(np.diag(interior.capacity))[:, None]
    persistent, decaying = _split_by_stability(scale * interior.rates[:, :count] / scale.T)
    left, right = decaying.left * scale.T, decaying.right / scale
    if order < len(persistent.left):
        raise ModelError(
            f"The model has {len(persistent.left)} modes that never decay, and all must be kept. "
            "Ask for a higher order."
        )
    rates = left @ interior.rates[:, :count] @ right
    forcing = left @ interior.rates[:, count:-1]
    observation = interior.readings[rows, :count] @ right
    outputs, inputs = priorities, np.ones(forcing.shape[1])
    if not weighted:
        outputs, inputs = _weights(rates, forcing, observation, priorities)
    controllability, observability = (
        _gramian_root(rates, forcing * inputs),
        _gramian_root(rates.T, observation.T * outputs),
    )
    svd_left, values, svd_right = np.linalg.svd(observability.T @ controllability)
    floor = _ROUNDING * values.max(initial=0.0)
    kept = min(order - len(persistent.left), int((values > floor).sum()))
    basis = Projection(np.eye(count), np.eye(count))
    if order < count:
        roots = np.sqrt(values[:kept])
        basis = Projection(
            np.vstack(
                [persistent.left * scale.T, (observability @ svd_left[:, :kept] / roots).T @ left]
            ),
            np.hstack(
                [persistent.right / scale, right @ controllability @ svd_right[:kept].T / roots]
            ),
        )
    return Truncation(basis, values, float(2 * values[kept:].sum() + floor), outputs, inputs)


def _split_by_stability(rates: Array) -> tuple[Projection, Projection]:
    """Decoupled projections onto the modes that do not decay, and onto those that do."""
    limit = -ZERO_EIGENVALUE * np.abs(rates).sum(axis=1).max(initial=0.0)
    if not rates.size or np.linalg.eigvals(rates).real.max() < limit:
        identity = np.eye(len(rates))
        return Projection(identity[:0], identity[:, :0]), Projection(identity, identity)
    form, vectors, count = schur(rates, sort=lambda real, _: real >= limit)
    first, rest = np.hsplit(vectors, [count])
    shear = solve_sylvester(form[:count, :count], -form[count:, count:], -form[:count, count:])
    return Projection(first.T - shear @ rest.T, first), Projection(rest.T, rest + first @ shear)


def _weights(a: Array, b: Array, c: Array, priorities: Array) -> tuple[Array, Array]:
    """The weights of the readings and the inputs of the system (a, b, c), from its peak gains."""
    speeds = np.abs(np.linalg.eigvals(a)) if a.size else np.ones(1)
    frequencies = [0.0, *np.geomspace(speeds.min(), speeds.max(), _FREQUENCIES - 1)]
    matrices = (1j * frequency * np.eye(len(a)) - a for frequency in frequencies)
    peaks = np.max([np.abs(c @ np.linalg.solve(item, b)) for item in matrices], axis=0)
    inputs = _reciprocal((priorities[:, None] * peaks).max(axis=0, initial=0.0))
    by_size = _reciprocal((peaks * inputs).max(axis=1, initial=0.0))
    outputs = np.where(priorities > 0, priorities, by_size)
    # Some inputs, such as a gas, reach no temperature.
    outputs = np.where(outputs > 0, outputs, _reciprocal(peaks.max(axis=1, initial=0.0)))
    return outputs, _reciprocal((outputs[:, None] * peaks).max(axis=0, initial=0.0))


def _reciprocal(sizes: Array) -> Array:
    """One over each size, or zero for a size that is only rounding error."""
    is_significant = sizes > 1e-14 * sizes.max(initial=0.0)
    return np.array(np.divide(1.0, sizes, out=np.zeros(sizes.size), where=is_significant))


def _gramian_root(rates: Array, forcing: Array) -> Array:
    """A square root of the controllability Gramian of dx/dt = rates x + forcing u."""
    if not rates.size:
        return rates
    gramian = solve_continuous_lyapunov(rates, -forcing @ forcing.T)
    values, vectors = np.linalg.eigh((gramian + gramian.T) / 2)
    return np.array(vectors * np.sqrt(np.maximum(values, 0.0)))
