"""Maximum likelihood by Fisher scoring, in a box that shrinks where a step fails."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.analysis.identification.information import triangular
from rensei.analysis.identification.likelihood.kalman import Innovations
from rensei.errors import RenseiError, SimulationError
from rensei.runtime.engine import Array

_WIDEST = 1.5  # step in any coordinate; most are logarithms
_SETTLED = 1e-4  # of the log-likelihood, which is 0.014 standard errors
_MOST_STEPS = 200
_PATIENCE = 10  # steps that together gain no more than that


class Score(NamedTuple):
    """The cost at a point. Near it the cost is |design step - target|^2 / 2 and a constant."""

    point: Array
    cost: float
    likelihood: float  # the negative logarithm, which is the cost without the priors
    design: Array
    target: Array
    innovations: Innovations  # by row and output


@dataclass(frozen=True)
class Search:
    """`evaluate` gives the innovations at each row of points."""

    evaluate: Callable[[Array], Innovations]
    low: Array
    high: Array
    priors: Array  # one over the standard deviation about zero, or zero for no prior
    is_noise: NDArray[np.bool_]  # with none, the variances are taken to follow from the errors
    nudge: float

    def score(self, point: Array) -> Score:
        nudges = np.where(point + self.nudge > self.high, -self.nudge, self.nudge)
        with np.errstate(all="ignore"):
            found = self.evaluate(np.vstack([point, point + np.diag(nudges)]))
            is_present = ~np.isnan(found.errors[0])
            errors, logarithms = found.errors[:, is_present], np.log(found.variances[:, is_present])
            sizes = np.exp(logarithms[0] / 2)
            scaled = errors[0] / sizes
            rows, target = [(errors[1:] - errors[0]) / sizes], [-scaled]
            if self.is_noise.any():
                rows.append((logarithms[1:] - logarithms[0]) / math.sqrt(2))
                target.append((scaled**2 - 1) / math.sqrt(2))
            design = np.vstack([np.hstack(rows).T / nudges, np.diag(self.priors)])
            likelihood = float((logarithms[0] + scaled**2 + math.log(math.tau)).sum() / 2)
        if not (is_present.any() and math.isfinite(likelihood) and np.isfinite(design).all()):
            raise SimulationError(
                "The likelihood is not finite. Start from parameters nearer the truth, with --set."
            )
        cost = likelihood + float(((self.priors * point) ** 2).sum() / 2)
        whole = np.concatenate([*target, -self.priors * point])
        return Score(
            point, cost, likelihood, design, whole, Innovations(*(part[0] for part in found))
        )

    def minimise(self, point: Array, rival: float = math.inf) -> tuple[Score, bool]:
        """The best score, and whether it has settled. Gives up if the `rival` is out of reach."""
        best, reach, costs = self.score(np.clip(point, self.low, self.high)), _WIDEST, []
        for _ in range(_MOST_STEPS):
            low, high = self.low - best.point, self.high - best.point
            stepper = _stepper(best)
            # A noise that has sunk out of sight shows no gain within the box, but may be wanted.
            room = np.where(self.is_noise, math.inf, np.minimum(high, _WIDEST))
            hope = stepper(np.maximum(low, -_WIDEST), room)[1]
            costs.append(best.cost)
            is_stuck = len(costs) > _PATIENCE and costs[-_PATIENCE] - best.cost < _SETTLED
            if hope < _SETTLED or is_stuck:
                return best, True
            if best.cost - 4 * hope > rival:
                break
            step, promised = stepper(np.maximum(low, -reach), np.minimum(high, reach))
            try:
                trial = self.score(np.clip(best.point + step, self.low, self.high))
            except (RenseiError, np.linalg.LinAlgError):
                trial = best
            gained = best.cost - trial.cost
            if gained < promised / 10:
                reach = np.abs(step).max() / 3
            elif gained > promised / 2:
                reach = min(2 * reach, _WIDEST)
            best = trial if gained > 0 else best
        return best, False


def _stepper(score: Score) -> Callable[[Array, Array], tuple[Array, float]]:
    """A function that gives the best step between two limits, and the gain that it promises."""
    from scipy.optimize import lsq_linear

    sizes = np.linalg.norm(score.design, axis=0)
    sizes[sizes == 0] = 1.0
    both = triangular(np.column_stack([score.design / sizes, score.target]))
    design, target = both[: sizes.size, :-1], both[: sizes.size, -1]
    damped = np.vstack([design, 1e-7 * np.eye(sizes.size)]), np.append(target, 0 * sizes)

    def step(low: Array, high: Array) -> tuple[Array, float]:
        limits = low * sizes, np.maximum(high, low + 1e-12) * sizes
        scaled = lsq_linear(*damped, limits, method="bvls").x
        return scaled / sizes, float(target @ target - ((design @ scaled - target) ** 2).sum()) / 2

    return step
