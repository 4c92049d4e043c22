"""Eigenvalues, time constants and projectors (Okuyama, 7.4.3)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rensei.analysis.arguments import seconds
from rensei.analysis.linear.discretisation import Recursion
from rensei.analysis.linear.state_space import LinearModel, linearise
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.runtime.engine import Array

ZERO_EIGENVALUE = (
    1e-13  # an eigenvalue below this share of the largest is rounding, and counts as zero
)
_WORST_CONDITION = 1e7  # of eigenvectors; beyond it projectors would lose half of their digits


@dataclass(frozen=True, eq=False)
class Modes:
    """A model's modes, the slowest to decay first. Streams and controllers make them complex."""

    states: tuple[str, ...]
    eigenvalues: NDArray[Any]  # 1/s
    shapes: NDArray[Any]  # a column for each mode, whose largest entry is 1
    has_projectors: bool  # whether the shapes are a complete set of eigenvectors
    notices: tuple[str, ...]

    @property
    def time_constants(self) -> Array:
        """In seconds: infinite for a mode that never decays, and negative for one that grows."""
        decay = -self.eigenvalues.real
        return np.array(np.divide(1.0, decay, out=np.full(decay.size, math.inf), where=decay != 0))

    def projector(self, mode: int) -> NDArray[Any]:
        """The matrix that extracts one mode's part of any state (P_i of Okuyama's eq. 7.48)."""
        count = self.eigenvalues.size
        if not isinstance(mode, int | np.integer) or not -count <= mode < count:
            raise ModelError(f"`mode` is {mode!r}. Give a whole number from 0 to {count - 1}.")
        return np.outer(self.shapes[:, int(mode)], self._left_vectors[int(mode)])

    def recursion(self, step: float) -> Recursion:
        """The discrete-time matrices, as sums over the projectors (eqs. 7.56 to 7.58)."""
        exponents = self.eigenvalues * seconds("step", step)
        # The paper divides by the eigenvalue. Near zero a series takes over.
        small = np.abs(exponents) < 0.5
        near, far = np.where(small, exponents, 0.0), np.where(small, 1.0, exponents)
        series = sum(near**power / math.factorial(power + 2) for power in range(16))
        after = np.where(small, series, (np.exp(far) - 1 - far) / far**2)
        held = np.where(small, 1 + near * series, (np.exp(far) - 1) / far)
        weights = np.exp(exponents), step * (held - after), step * after
        transition, first, last = (((self.shapes * w) @ self._left_vectors).real for w in weights)
        return Recursion(self.states, step, transition, first, last, self.notices)

    @cached_property
    def _left_vectors(self) -> NDArray[Any]:
        if not self.has_projectors:
            raise ModelError(
                "The model has no projectors: it lacks a full set of eigenvectors, as equal tanks "
                "in series do. `recursion(model, step)` gives its matrices without them."
            )
        return np.linalg.inv(self.shapes)


def modes(model: Component | LinearModel) -> Modes:
    """The modes of any component or system."""
    linear = linearise(model)
    if not linear.states:
        raise ModelError("The model has no node with a capacity, and so no modes.")
    # In these coordinates conduction is symmetric, and its eigenvectors are orthogonal.
    scale = np.sqrt(np.diag(linear.M))[:, None]
    rates = scale * linear.A / scale.T
    is_symmetric = np.abs(rates - rates.T).max() <= ZERO_EIGENVALUE * np.abs(rates).max()
    values, vectors = (np.linalg.eigh if is_symmetric else np.linalg.eig)(rates)
    values = np.where(np.abs(values) > ZERO_EIGENVALUE * np.abs(values).max(), values, 0.0)
    order = np.argsort(-values.real, kind="stable")
    shapes = (vectors / scale)[:, order]
    shapes /= shapes[np.abs(shapes).argmax(axis=0), np.arange(len(order))]
    is_diagonalisable = bool(is_symmetric or np.linalg.cond(vectors) < _WORST_CONDITION)
    return Modes(linear.states, values[order], shapes, is_diagonalisable, linear.notices)
