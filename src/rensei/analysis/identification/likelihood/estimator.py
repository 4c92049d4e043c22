"""Drive the optimiser: choose the start and the interpolation, restart, and remove outliers."""

import math
from contextlib import suppress

import numpy as np

from rensei.analysis.identification.information import is_undetermined
from rensei.analysis.identification.likelihood.fisher_scoring import Iterate
from rensei.analysis.identification.likelihood.measurements import INTERPOLATIONS
from rensei.analysis.identification.likelihood.problem import Problem
from rensei.analysis.identification.likelihood.uncertainty import (
    fisher_covariance,
    widened_covariance,
)
from rensei.errors import RenseiError
from rensei.network.model.system import Interpolation
from rensei.runtime.engine import Array

OUTLIER_LIMIT = 6.0  # standard deviations
_MAX_OUTLIERS = 0.03  # of the readings; more are the model's fault
_CLEAR_LEAD = 3.0  # of log-likelihood, by which another start or interpolation must beat the first
_MISFIT = 4.0  # standard deviations
_RESTARTS = 4


class Estimator:
    """Solves a `Problem`. `best` is the best iterate, and `outliers` are pairs (row, output)."""

    def __init__(self, problem: Problem, interpolation: Interpolation | None) -> None:
        self._problem, self._optimiser = problem, problem.optimiser
        self._choices = INTERPOLATIONS if interpolation is None else (interpolation,)
        self.outliers: list[tuple[int, int]] = []
        self._optimise()

    def leave_out_outliers(self) -> None:
        """Remove isolated readings that lie far from the fitted model, and fit again."""
        problem = self._problem
        most = max(1, int(_MAX_OUTLIERS * (~np.isnan(problem.readings)).sum()))
        while found := self._find_outliers(most - len(self.outliers)):
            self.outliers += found
            # A gross error, such as a logger's -999, has spoiled the search so far.
            errors = np.abs(self.best.innovations.errors)
            is_gross = any(errors[place] > problem.spreads[place[1]] for place in found)
            self._optimise(None if is_gross else self.best.point)

    def covariance(self) -> Array:
        """The covariance of the parameters, in the optimiser's coordinates."""
        count = self._problem.scaling.initial.size
        return widened_covariance(self._optimiser, self.best)[:count, :count]

    def is_undetermined(self) -> Array:
        """Whether the data and the user's priors leave each parameter undetermined."""
        scaling, design = self._problem.scaling, self.best.design.copy()
        weak = np.flatnonzero(scaling.has_weak_prior)
        design[weak - design.shape[1]] = 0.0  # the last rows are the priors'
        count, inflation = scaling.initial.size, self._problem.inflation
        covariance = fisher_covariance(self._optimiser, self.best._replace(design=design))
        sizes = np.full(count, inflation**-0.5)
        return is_undetermined(covariance[:count, :count], design[:, :count], sizes)

    def _optimise(self, point: Array | None = None) -> None:
        """Minimise under each start and interpolation, and keep the best."""
        problem, experiment = self._problem, self._problem.experiment
        experiment.interpolate(self._choices[0])
        experiment.warms_up, problem.inflation = problem.start_kind == "warm-up", 1.0
        self.best, self.converged = self._optimiser.minimise(
            self._with_scaled_noise(problem.initial) if point is None else point
        )
        self._choose_start()
        self._choose_interpolation()
        self._restart()
        # The errors of a poor guess are all alike, so only now can they set the priors' weight.
        if problem.has_priors and (inflation := problem.inflation_of(self.best.innovations)) > 1:
            problem.inflation = inflation
            self.best, self.converged = self._optimiser.minimise(self.best.point)

    def _choose_start(self) -> None:
        """Take the model's own start in place of the warm-up, if it is clearly more likely."""
        problem, experiment = self._problem, self._problem.experiment
        if not experiment.warms_up:
            return
        experiment.warms_up = False
        found = self._try_to_beat(problem.with_plain_start(self.best.point), _CLEAR_LEAD)
        lead = _CLEAR_LEAD * problem.inflation_of(found[0].innovations) if found else math.inf
        if found and found[0].cost < self.best.cost - lead:
            self.best, self.converged = found
        else:
            experiment.warms_up = True

    def _choose_interpolation(self) -> None:
        problem, experiment, chosen = self._problem, self._problem.experiment, self._choices[0]
        tried, lead = [problem.data.segments(chosen)], _CLEAR_LEAD
        for other in self._choices[1:]:
            segments = problem.data.segments(other)
            if not any(np.array_equal(segments, earlier) for earlier in tried):
                tried.append(segments)
                experiment.interpolate(other)
                found = self._try_to_beat(self.best.point, lead)
                if found and self._is_significantly_better(found[0]):
                    (self.best, self.converged), chosen, lead = found, other, 0.0
        experiment.interpolate(chosen)

    def _restart(self) -> None:
        """Search from other points while the result suggests a local minimum."""
        problem = self._problem
        is_physical = problem.start_kind == "warm-up"  # then something is often undetermined
        random, count = np.random.default_rng(0), problem.scaling.initial.size
        for attempt in range(_RESTARTS):
            if self.converged and (is_physical or not self.is_undetermined().any()):
                break
            point = problem.initial.copy()
            point[:count] += attempt * problem.scaling.is_positive * random.normal(size=count)
            with suppress(RenseiError):
                found = self._try_to_beat(self._with_scaled_noise(point), 1e-2, may_give_up=False)
                self.best, self.converged = found or (self.best, self.converged)

    def _with_scaled_noise(self, point: Array) -> Array:
        """The point, with its noises raised to match the size of its errors."""
        point = np.clip(point, self._optimiser.low, self._optimiser.high)
        if not self._problem.filtered:
            return point
        errors, variances = self._problem.evaluate(point[None])
        size = float(np.nanmean(errors**2 / variances))
        return np.array(point + self._optimiser.is_noise * math.log(max(size, 1.0)) / 2)

    def _try_to_beat(
        self, point: Array, lead: float, *, may_give_up: bool = True
    ) -> tuple[Iterate, bool] | None:
        """Minimise from a point. None unless the cost comes out below the best by `lead`."""
        goal = self.best.cost - lead
        with suppress(RenseiError):
            iterate, converged = self._optimiser.minimise(point, goal if may_give_up else math.inf)
            if iterate.cost < goal:
                return iterate, converged
        return None

    def _is_significantly_better(self, other: Iterate) -> bool:
        """Whether another interpolation fits every jump of the inputs, or is better throughout.

        One that merely misses a few jumps by less owes its lead to chance (Vuong's test).
        """
        ours, theirs = (np.log(v) + e**2 / v for e, v in (self.best.innovations, other.innovations))
        gains = (ours - theirs)[~np.isnan(ours)]
        near_jump = self._problem.data.is_near_input_jump()
        errors, variances = (part[near_jump] for part in other.innovations)
        is_explained = not (errors**2 > _MISFIT**2 * variances).any()
        return is_explained or bool(gains.mean() * gains.size**0.5 > _CLEAR_LEAD * gains.std())

    def _find_outliers(self, most: int) -> list[tuple[int, int]]:
        """Remove outliers one at a time, as each also spoils the predictions of the next rows.

        If there are more than `most`, the model is at fault, and none is removed.
        """
        problem, found = self._problem, list[tuple[int, int]]()
        kept, (errors, variances) = problem.readings.copy(), self.best.innovations
        # The rows do not show when an input switched, which may explain a moderate error.
        allowance = problem.data.is_near_input_jump()[:, None] * problem.spreads
        while True:
            sizes = np.nan_to_num(abs(errors) / np.sqrt(variances)) * (abs(errors) > allowance)
            if sizes.max() < OUTLIER_LIMIT:
                return found
            if len(found) == most:
                problem.readings[:] = kept
                return []
            row, output = np.unravel_index(sizes.argmax(), sizes.shape)
            if row and sizes[row - 1, output] > OUTLIER_LIMIT:
                row -= 1
            found.append((int(row), int(output)))
            problem.readings[row, output] = np.nan
            errors, variances = (part[0] for part in problem.evaluate(self.best.point[None]))
