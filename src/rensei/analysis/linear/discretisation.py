"""The recursion that steps a linear model exactly (Okuyama, eqs. 7.59 and 7.62)."""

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
    """The matrices from one exponential, which needs neither eigenvectors nor an inverse of A."""
    linear = linearise(model)
    matrices = driving(linear.A, np.eye(len(linear.A)), seconds("step", step))
    return Recursion(linear.states, step, *matrices, linear.notices)


def driving(rates: Array, forcing: Array, step: float) -> tuple[Array, Array, Array]:
    """Phi, and U0 and U1 each times `forcing`."""
    count, width = forcing.shape
    sizes = np.abs(forcing).max(axis=0, initial=1e-300)
    whole = np.zeros((count + 2 * width,) * 2)
    whole[:count, : count + width] = np.hstack([rates * step, forcing / sizes])
    whole[count : count + width, count + width :] = np.eye(width)
    transition, held, after = np.hsplit(expm(whole)[:count], [count, count + width])
    return transition, (held - after) * sizes * step, after * sizes * step
