"""The course of a fit: the search, the inputs' shape between rows, outliers, and other starts."""

import math
from contextlib import suppress

import numpy as np

from rensei.analysis.identification.information import vague
from rensei.analysis.identification.likelihood.fisher_scoring import Score
from rensei.analysis.identification.likelihood.measurements import INTERPOLATIONS, Interpolation
from rensei.analysis.identification.likelihood.problem import Problem
from rensei.analysis.identification.likelihood.uncertainty import (
    fisher_covariance,
    widened_covariance,
)
from rensei.errors import RenseiError
from rensei.runtime.engine import Array

OUTLYING = 6.0  # standard deviations
_MOST_OUTLIERS = 0.03  # of the readings; more are the model's fault
_CLEARLY = 3.0  # of log-likelihood, by which anything must beat ramps
_MISSED = 4.0  # standard deviations
_OTHER_STARTS = 4


class Strategy:
    """`best` is the best score so far, and `outliers` are by row and output."""

    def __init__(self, problem: Problem, interpolation: Interpolation | None) -> None:
        self._problem, self._search = problem, problem.search
        self._choices = INTERPOLATIONS if interpolation is None else (interpolation,)
        self.outliers: list[tuple[int, int]] = []
        self._search_all()

    def leave_out_outliers(self) -> None:
        """Take out lone readings that the fitted model cannot have made, and fit again."""
        problem = self._problem
        most = max(1, int(_MOST_OUTLIERS * (~np.isnan(problem.readings)).sum()))
        while found := self._find_outliers(most - len(self.outliers)):
            self.outliers += found
            # Something as wild as a logger's -999 has spoiled the search so far.
            is_wild = any(
                abs(self.best.innovations.errors[place]) > problem.spreads[place[1]]
                for place in found
            )
            self._search_all(None if is_wild else self.best.point)

    def covariance(self) -> Array:
        """Of the parameters' coordinates."""
        count = self._problem.scales.first.size
        return widened_covariance(self._search, self.best)[:count, :count]

    def vague(self) -> Array:
        """Whether each parameter is undetermined."""
        count = self._problem.scales.first.size
        covariance = fisher_covariance(self._search, self.best)[:count, :count]
        return vague(covariance, self.best.design[:, :count], np.ones(count))

    def _search_all(self, point: Array | None = None) -> None:
        problem, experiment = self._problem, self._problem.experiment
        experiment.interpolate(chosen := self._choices[0])
        self.best, self.has_settled = self._search.minimise(
            self._first(problem.first) if point is None else point
        )
        tried, lead = [problem.record.course(chosen)], _CLEARLY
        for other in self._choices[1:]:
            course = problem.record.course(other)
            if not any(np.array_equal(course, earlier) for earlier in tried):
                tried.append(course)
                experiment.interpolate(other)
                found = self._better(self.best.point, lead)
                if found and self._is_convincing(found[0]):
                    (self.best, self.has_settled), chosen, lead = found, other, 0.0
        experiment.interpolate(chosen)
        # Parameters that drop out of the fit are the mark of a poor start.
        random, count = np.random.default_rng(0), problem.scales.first.size
        for attempt in range(_OTHER_STARTS):
            if self.has_settled and not self.vague().any():
                break
            point = problem.first.copy()
            point[:count] += attempt * problem.scales.is_positive * random.normal(size=count)
            with suppress(RenseiError):
                found = self._better(self._first(point), 1e-2, may_give_up=False)
                self.best, self.has_settled = found or (self.best, self.has_settled)

    def _first(self, point: Array) -> Array:
        """With the noises scaled to the errors."""
        point = np.clip(point, self._search.low, self._search.high)
        if not self._problem.filtered:
            return point
        errors, variances = self._search.evaluate(point[None])
        size = float(np.nanmean(errors**2 / variances))
        return np.array(point + self._search.is_noise * math.log(max(size, 1.0)) / 2)

    def _better(
        self, point: Array, lead: float, *, may_give_up: bool = True
    ) -> tuple[Score, bool] | None:
        rival = self.best.cost - lead
        with suppress(RenseiError):
            score, has_settled = self._search.minimise(point, rival if may_give_up else math.inf)
            if score.cost < rival:
                return score, has_settled
        return None

    def _is_convincing(self, other: Score) -> bool:
        """Whether another shape of the inputs explains every switch, or gains all along.

        One that only misses a few switches by less owes its lead to chance (Vuong's test).
        """
        ours, theirs = (np.log(v) + e**2 / v for e, v in (self.best.innovations, other.innovations))
        gains = (ours - theirs)[~np.isnan(ours)]
        errors, variances = (
            part[self._problem.record.is_near_a_switch()] for part in other.innovations
        )
        is_explained = not (errors**2 > _MISSED**2 * variances).any()
        return is_explained or bool(gains.mean() * gains.size**0.5 > _CLEARLY * gains.std())

    def _find_outliers(self, most: int) -> list[tuple[int, int]]:
        """One by one, since an outlier also spoils what the filter expects of the next rows."""
        problem, found = self._problem, list[tuple[int, int]]()
        kept, (errors, variances) = problem.readings.copy(), self.best.innovations
        # The rows do not show when an input switched, which may explain a moderate error.
        excused = problem.record.is_near_a_switch()[:, None] * problem.spreads
        while True:
            sizes = np.nan_to_num(np.abs(errors) / np.sqrt(variances)) * (np.abs(errors) > excused)
            if sizes.max() < OUTLYING:
                return found
            if len(found) == most:
                problem.readings[:] = kept
                return []
            row, output = np.unravel_index(sizes.argmax(), sizes.shape)
            if row and sizes[row - 1, output] > OUTLYING:
                row -= 1
            found.append((int(row), int(output)))
            problem.readings[row, output] = np.nan
            errors, variances = (part[0] for part in self._search.evaluate(self.best.point[None]))
