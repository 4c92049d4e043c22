"""Least squares with equality constraints, on residuals that are linear in the parameters."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from scipy.linalg import null_space

from rensei.analysis.identification.estimates import Estimate, Estimates
from rensei.analysis.identification.information import (
    identifiability_warnings,
    inverse_information,
    is_undetermined,
)
from rensei.errors import ModelError
from rensei.runtime.engine import Array


class Regression:
    """Node i's residuals are features @ weights[i].T @ values, subject to balances @ values = 0."""

    def __init__(
        self,
        names: Sequence[str],
        kinds: Sequence[str],
        units: Mapping[str, str],
        weights: Array,
        balances: Array,
        known: Mapping[str, float],
    ) -> None:
        self._names, self._kinds, self._units = np.array(names), np.array(kinds), units
        self._weights, self._balances = weights, balances
        self._known = np.array([known.get(name, np.nan) for name in names])

    def solve(self, features: Array, count: float, *, in_order: bool) -> Estimates:
        """Estimate the parameters from the `features` of `count` intervals.

        With `in_order`, rows are consecutive intervals, and the covariance allows for
        autocorrelation. Otherwise `features` may be any matrix with the same Gram matrix, such as
        its QR factor.
        """
        is_free, nodes = np.isnan(self._known), len(self._weights)
        if count * nodes < is_free.sum() + 2 or not is_free.any():
            raise ModelError(
                f"There are {count:.0f} whole intervals for {is_free.sum()} unknown parameters. "
                "Give more rows, or a shorter `interval`, and leave something unknown."
            )
        design = np.einsum("kf,npf->knp", features, self._weights)
        values, _ = self._constrained(design, self._known)
        for _ in range(2):  # each node is weighted by its own noise
            sizes = np.sqrt(((design @ values) ** 2).sum(axis=0))
            design = design / np.maximum(sizes, max(1e-6 * sizes.max(), 1e-300))[:, None]
            values, basis = self._constrained(design, self._known)
        flat, residuals = design.reshape(-1, values.size), design @ values
        inverse = inverse_information(flat @ basis)
        freedom = count * nodes - basis.shape[1]
        covariance = plain = basis @ inverse @ basis.T * (residuals**2).sum() / freedom
        if in_order:
            scores = np.einsum("knp,kn->kp", design, residuals) @ basis @ inverse @ basis.T
            covariance = _newey_west(scores) * count * nodes / freedom

        fixed = self._known.copy()  # only a source may be negative: fix others at 0, worst first
        while (bounded := values * np.isnan(fixed) * (self._kinds != "source")).min() < 0:
            fixed[(bounded / np.sqrt(np.diag(plain) + 1e-300)).argmin()] = 0.0
            values, _ = self._constrained(design, fixed)
        sizes = np.array([np.abs(values[self._kinds == kind]).max() for kind in self._kinds])
        noise = math.sqrt((residuals**2).sum() / freedom) or 1.0
        undetermined = is_undetermined(plain, flat / noise, sizes) & is_free
        covariance = np.where(np.outer(undetermined, undetermined), plain, covariance)
        names = self._names[undetermined].tolist()
        block = plain[np.ix_(undetermined, undetermined)]
        warnings = identifiability_warnings(names, block, undetermined[undetermined])
        errors = np.sqrt(np.maximum(np.diag(covariance), 0.0))
        rows = zip(self._names, self._kinds, values, errors, strict=True)
        parameters = {
            str(name): Estimate(float(value), float(error), self._units[kind])
            for name, kind, value, error in compress(rows, is_free)
        }
        return Estimates(parameters, covariance[np.ix_(is_free, is_free)], tuple(warnings))

    def _constrained(self, design: Array, known: Array) -> tuple[Array, Array]:
        """The least-squares values, and a basis of the changes that the constraints allow."""
        flat, is_free = design.reshape(-1, known.size), np.isnan(known)
        values = np.nan_to_num(known)
        balances, excess = self._balances[:, is_free], self._balances @ values
        values[is_free] = -np.linalg.lstsq(balances, excess, rcond=None)[0]
        if np.abs(self._balances @ values).max() > 1e-9 * np.abs(excess).max():
            raise ModelError("The known flows cannot balance. Add a stream for the excess.")
        is_flow = is_free & (self._kinds == "flow")
        circuits = np.eye(known.size)[:, is_flow]
        if is_flow.any():
            circuits = circuits @ null_space(self._balances[:, is_flow])
        basis = np.hstack([np.eye(known.size)[:, is_free & ~is_flow], circuits])
        sizes = np.linalg.norm(flat @ basis, axis=0)
        sizes[sizes == 0] = 1.0
        steps = np.linalg.lstsq(flat @ basis / sizes, -flat @ values, rcond=1e-10)[0]
        values = values + basis @ (steps / sizes)
        values[is_flow & (np.abs(values) < 1e-12 * np.abs(values[is_flow]).max(initial=0.0))] = 0.0
        return values, basis


def _newey_west(scores: Array) -> Array:
    """The covariance of a sum whose neighbouring terms share a reading (Newey and West)."""
    lags = math.ceil(1.5 * len(scores) ** (1 / 3))
    covariance = scores.T @ scores
    for lag in range(1, min(lags, len(scores))):
        product = scores[lag:].T @ scores[:-lag]
        covariance += (1 - lag / lags) * (product + product.T)
    return covariance
