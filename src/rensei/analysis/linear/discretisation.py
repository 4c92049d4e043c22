"""Exact discretisation in time of a linear model (Okuyama, eqs. 7.59 and 7.62)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from rensei.analysis.arguments import seconds
from rensei.analysis.linear.state_space import LinearModel, linearise
from rensei.network.model.component import Component
from rensei.runtime.engine import Array


@dataclass(frozen=True, eq=False)
class Recursion:
    """For dx/dt = A x + f, over one `step` (s):

    x[k] = transition x[k - 1] + before f[k - 1] + after f[k]    if f ramps
    x[k] = transition x[k - 1] + held f                          if f is held
    """

    states: tuple[str, ...]
    step: float
    transition: Array  # the paper's Phi
    before: Array  # U0
    after: Array  # U1
    notices: tuple[str, ...]

    @property
    def held(self) -> Array:
        """The paper's Us."""
        return self.before + self.after


def recursion(model: Component | LinearModel, step: float) -> Recursion:
    """The matrices that advance a model exactly by one `step` (s).

    They come from one matrix exponential, which needs neither eigenvectors nor an inverse of A.
    """
    linear = linearise(model)
    matrices = discretise(linear.A, np.eye(len(linear.A)), seconds("step", step))
    return Recursion(linear.states, step, *matrices, linear.notices)


def discretise(rates: Array, forcing: Array, step: float) -> tuple[Array, Array, Array]:
    """Phi, U0 B and U1 B for dx/dt = A x + B u, where A is `rates` and B is `forcing`."""
    count, width = forcing.shape
    sizes = np.abs(forcing).max(axis=0, initial=1e-300)
    augmented = np.zeros((count + 2 * width,) * 2)
    augmented[:count, : count + width] = np.hstack([rates * step, forcing / sizes])
    augmented[count : count + width, count + width :] = np.eye(width)
    transition, held, after = np.hsplit(expm(augmented)[:count], [count, count + width])
    return transition, (held - after) * sizes * step, after * sizes * step
