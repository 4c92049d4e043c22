"""Maximum likelihood by Fisher scoring, with a box-shaped trust region."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.analysis.identification.information import qr_factor
from rensei.analysis.identification.likelihood.kalman import Innovations
from rensei.errors import RenseiError, SimulationError
from rensei.runtime.engine import Array

_MAX_RADIUS = 1.5  # the longest step in any coordinate; most are logarithms
_MIN_RADIUS = 0.01  # of the step for slopes; the cost is only rough on that scale
_MAX_STEPS = 200
_PATIENCE = 10  # the search ends when so many steps together gain less than the tolerance


class Iterate(NamedTuple):
    """The cost at a point, and its quadratic model: |design @ step - target|^2 / 2 + constant."""

    point: Array
    cost: float
    likelihood: float  # the negative logarithm, which is the cost without the priors
    design: Array
    target: Array
    innovations: Innovations  # by row and output


@dataclass(frozen=True)
class FisherScoring:
    """The optimiser. `evaluate` gives the innovations for each row of an array of points."""

    evaluate: Callable[[Array], Innovations]
    low: Array
    high: Array
    priors: Callable[[Array], tuple[Array, Array]]  # standard deviations off, and their slopes
    is_noise: NDArray[np.bool_]  # with none, the variances are taken to follow from the errors
    delta: Array  # the step in each coordinate for its slope
    is_smooth: Callable[[Array, Array], bool]  # whether no jump can lie between two points
    tolerance: Callable[[Innovations], float]  # the gain in log-likelihood that counts as none

    def iterate(self, point: Array) -> Iterate:
        """The cost at a point and its quadratic model, by forward differences."""
        deltas = np.where(point + self.delta > self.high, -self.delta, self.delta)
        for index, step in enumerate(np.diag(deltas)):
            may_reverse = self.low[index] <= point[index] - step[index] <= self.high[index]
            if may_reverse and not self.is_smooth(point, point + step):
                # A difference must not straddle a jump, so take the side that changes less.
                ahead, behind = (self._change(point, point + side) for side in (step, -step))
                deltas[index] *= -1 if behind < ahead else 1
        distances, slopes = self.priors(point)
        with np.errstate(all="ignore"):
            found = self.evaluate(np.vstack([point, point + np.diag(deltas)]))
            is_present = ~np.isnan(found.errors[0])
            errors, logarithms = found.errors[:, is_present], np.log(found.variances[:, is_present])
            sizes = np.exp(logarithms[0] / 2)
            scaled = errors[0] / sizes
            rows, target = [(errors[1:] - errors[0]) / sizes], [-scaled]
            if self.is_noise.any():
                rows.append((logarithms[1:] - logarithms[0]) / math.sqrt(2))
                target.append((scaled**2 - 1) / math.sqrt(2))
            design = np.vstack([np.hstack(rows).T / deltas, np.diag(slopes)])
            likelihood = _likelihood(found)
        if not (is_present.any() and math.isfinite(likelihood) and np.isfinite(design).all()):
            raise SimulationError(
                "The likelihood is not finite. Start from parameters nearer the truth, with --set."
            )
        cost = likelihood + float(distances @ distances) / 2
        all_targets = np.concatenate([*target, -distances])
        at_point = Innovations(*(part[0] for part in found))
        return Iterate(point, cost, likelihood, design, all_targets, at_point)

    def _trial(self, point: Array, best: Iterate) -> Iterate:
        """The iterate at a point, or `best` if the model fails there or is seen to be worse."""
        try:
            if not self.is_noise.any():  # runs are the whole cost, so spare those for the slopes
                distances = self.priors(point)[0]
                with np.errstate(all="ignore"):
                    cost = _likelihood(self.evaluate(point[None])) + distances @ distances / 2
                if not cost < best.cost:
                    return best
            return self.iterate(point)
        except (RenseiError, np.linalg.LinAlgError):
            return best

    def _change(self, point: Array, other: Array) -> float:
        """How much the errors differ between two points. Infinite if the model refuses one."""
        try:
            with np.errstate(all="ignore"):
                errors = self.evaluate(np.vstack([point, other])).errors
        except RenseiError:
            return math.inf
        return float(np.nansum(np.abs(errors[1] - errors[0])))

    def minimise(self, point: Array, cost_to_beat: float = math.inf) -> tuple[Iterate, bool]:
        """The best iterate, and whether it converged. Stops early if it cannot beat that cost."""
        best, radius, costs = self.iterate(np.clip(point, self.low, self.high)), _MAX_RADIUS, []
        for _ in range(_MAX_STEPS):
            low, high = self.low - best.point, self.high - best.point
            solve_step = _step_solver(best)
            # A noise near zero shows no gain within the trust region, so it may rise freely here.
            upper = np.where(self.is_noise, math.inf, np.minimum(high, _MAX_RADIUS))
            possible_gain = solve_step(np.maximum(low, -_MAX_RADIUS), upper)[1]
            costs.append(best.cost)
            tolerance = self.tolerance(best.innovations)
            is_stuck = len(costs) > _PATIENCE and costs[-_PATIENCE] - best.cost < tolerance
            if possible_gain < tolerance or is_stuck or radius < _MIN_RADIUS * self.delta.min():
                return best, True
            if best.cost - 4 * possible_gain > cost_to_beat:
                break
            step, predicted_gain = solve_step(np.maximum(low, -radius), np.minimum(high, radius))
            trial = self._trial(np.clip(best.point + step, self.low, self.high), best)
            gained = best.cost - trial.cost
            if gained < predicted_gain / 10:
                radius = np.abs(step).max() / 3
            elif gained > predicted_gain / 2:
                radius = min(2 * radius, _MAX_RADIUS)
            best = trial if gained > 0 else best
        return best, False


def _likelihood(found: Innovations) -> float:
    """The negative log-likelihood at the first point."""
    is_present = ~np.isnan(found.errors[0])
    errors, variances = (part[0][is_present] for part in found)
    return float((np.log(math.tau * variances) + errors**2 / variances).sum() / 2)


def _step_solver(iterate: Iterate) -> Callable[[Array, Array], tuple[Array, float]]:
    """A function that gives the best step within two bounds, and the gain predicted for it."""
    from scipy.optimize import lsq_linear

    sizes = np.linalg.norm(iterate.design, axis=0)
    sizes[sizes == 0] = 1.0
    both = qr_factor(np.column_stack([iterate.design / sizes, iterate.target]))
    design, target = both[: sizes.size, :-1], both[: sizes.size, -1]
    damped = np.vstack([design, 1e-7 * np.eye(sizes.size)]), np.append(target, 0 * sizes)

    def step(low: Array, high: Array) -> tuple[Array, float]:
        limits = low * sizes, np.maximum(high, low + 1e-12) * sizes
        scaled = lsq_linear(*damped, limits, method="bvls").x
        return scaled / sizes, float(target @ target - ((design @ scaled - target) ** 2).sum()) / 2

    return step
