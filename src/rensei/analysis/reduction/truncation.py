"""Balanced truncation, in the form that keeps steady gains: singular perturbation."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import schur, solve_continuous_lyapunov, solve_sylvester

from rensei.analysis.linear.modes import AT_REST
from rensei.analysis.reduction.interior import Basis, Interior
from rensei.errors import ModelError
from rensei.runtime.engine import Array

_ROUNDING = 1e-7  # of the largest Hankel value: the square root of the Gramians' precision
_FREQUENCIES = 8  # at which the gains are compared


@dataclass(frozen=True)
class Truncation:
    """At every frequency, the weighted matrix of the gains errs by at most `bound` in norm."""

    basis: Basis
    hankel_values: Array
    bound: float
    output_weights: Array
    input_weights: Array


def truncated(interior: Interior, order: int, rows: list[int], shares: Array) -> Truncation:
    """The `order` states that matter most to these readings.

    Each input is weighted to have a like effect. A reading with a share above 0 is a temperature,
    and has that weight; any other is weighted by its own size. Modes that do not decay are kept.
    """
    count = len(interior.rates)
    scale = np.sqrt(np.diag(interior.capacity))[:, None]
    lasting, decaying = _split(scale * interior.rates[:, :count] / scale.T)
    picks, moves = decaying.picks * scale.T, decaying.moves / scale
    if order < len(lasting.picks):
        raise ModelError(
            f"The model has {len(lasting.picks)} modes that never decay, and all must be kept. "
            "Ask for a higher order."
        )
    rates = picks @ interior.rates[:, :count] @ moves
    forcing, seen = picks @ interior.rates[:, count:-1], interior.readings[rows, :count] @ moves
    outputs, inputs = _weights(rates, forcing, seen, shares)
    reach, sight = _root(rates, forcing * inputs), _root(rates.T, seen.T * outputs)
    left, values, right = np.linalg.svd(sight.T @ reach)
    floor = _ROUNDING * values.max(initial=0.0)
    kept = min(order - len(lasting.picks), int((values > floor).sum()))
    basis = Basis(np.eye(count), np.eye(count))
    if order < count:
        roots = np.sqrt(values[:kept])
        basis = Basis(
            np.vstack([lasting.picks * scale.T, (sight @ left[:, :kept] / roots).T @ picks]),
            np.hstack([lasting.moves / scale, moves @ reach @ right[:kept].T / roots]),
        )
    return Truncation(basis, values, float(2 * values[kept:].sum() + floor), outputs, inputs)


def _split(rates: Array) -> tuple[Basis, Basis]:
    """The modes that do not decay, and those that do, each on their own."""
    limit = -AT_REST * np.abs(rates).sum(axis=1).max(initial=0.0)
    if not rates.size or np.linalg.eigvals(rates).real.max() < limit:
        whole = np.eye(len(rates))
        return Basis(whole[:0], whole[:, :0]), Basis(whole, whole)
    form, vectors, count = schur(rates, sort=lambda real, _: real >= limit)
    first, rest = np.hsplit(vectors, [count])
    tie = solve_sylvester(form[:count, :count], -form[count:, count:], -form[:count, count:])
    return Basis(first.T - tie @ rest.T, first), Basis(rest.T, rest + first @ tie)


def _weights(rates: Array, forcing: Array, seen: Array, shares: Array) -> tuple[Array, Array]:
    """From the greatest gain between each input and each reading."""
    speeds = np.abs(np.linalg.eigvals(rates)) if rates.size else np.ones(1)
    frequencies = [0.0, *np.geomspace(speeds.min(), speeds.max(), _FREQUENCIES - 1)]
    matrices = (1j * frequency * np.eye(len(rates)) - rates for frequency in frequencies)
    peaks = np.max([np.abs(seen @ np.linalg.solve(item, forcing)) for item in matrices], axis=0)
    inputs = _inverse((shares[:, None] * peaks).max(axis=0, initial=0.0))
    outputs = np.where(shares > 0, shares, _inverse((peaks * inputs).max(axis=1, initial=0.0)))
    # Some inputs, such as a gas, reach no temperature.
    outputs = np.where(outputs > 0, outputs, _inverse(peaks.max(axis=1, initial=0.0)))
    return outputs, _inverse((outputs[:, None] * peaks).max(axis=0, initial=0.0))


def _inverse(sizes: Array) -> Array:
    """Zero for a size that is only rounding."""
    is_real = sizes > 1e-14 * sizes.max(initial=0.0)
    return np.array(np.divide(1.0, sizes, out=np.zeros(sizes.size), where=is_real))


def _root(rates: Array, forcing: Array) -> Array:
    """A square root of the Gramian."""
    if not rates.size:
        return rates
    gramian = solve_continuous_lyapunov(rates, -forcing @ forcing.T)
    values, vectors = np.linalg.eigh((gramian + gramian.T) / 2)
    return np.array(vectors * np.sqrt(np.maximum(values, 0.0)))
