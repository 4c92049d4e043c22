"""The result of a fit: estimates, residual tests, warnings and notices."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rensei.analysis.arguments import listed
from rensei.analysis.identification.estimates import Estimate, Estimates
from rensei.analysis.identification.information import identifiability_warnings
from rensei.analysis.identification.likelihood.estimator import OUTLIER_LIMIT, Estimator
from rensei.analysis.identification.likelihood.measurements import Measurements
from rensei.analysis.identification.likelihood.prediction import (
    Prediction,
    Predictor,
    Score,
    first_row,
    prediction_of,
    scores_of,
)
from rensei.analysis.identification.likelihood.problem import Problem
from rensei.analysis.identification.likelihood.residuals import (
    ResidualCheck,
    check_residuals,
    residual_warnings,
)
from rensei.analysis.identification.likelihood.scaling import WEAK_PRIOR
from rensei.constants import HOUR
from rensei.coupling.codegen.variables import Variable
from rensei.network.model.system import System
from rensei.runtime.engine import Array
from rensei.simulation.run.building import Build, WeatherChoice
from rensei.simulation.run.inputs import InputChoice
from rensei.text import replacing

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimates):
    """The `model` with its fitted parameters, start and interpolation, and how well it fits."""

    model: System
    method: str
    interpolation: str
    negative_log_likelihood: float
    noise: Mapping[str, tuple[float, str]]  # standard deviations, each with its unit
    start: Mapping[str, float]  # of each node that has a capacity
    time: Array  # s
    simulated: Mapping[str, Array]  # the measured outputs in a run from that start
    residuals: Mapping[str, Array]  # reading less prediction; NaN for a gap or an outlier
    checks: Mapping[str, ResidualCheck]
    outliers: Mapping[str, list[float]]  # the times of the readings that were left out
    notices: tuple[str, ...]
    measured: Mapping[str, Array]  # the readings that were fitted; NaN for any other
    units: Mapping[str, str]  # of the measured outputs
    held_out: Prediction | None  # the same run, continued over the days that were held out
    changes: Mapping[str, Any]  # which make the fitted model of the given one
    _predictor: Predictor

    @property
    def scores(self) -> dict[str, Score]:
        """The errors of the free run, for each measured output."""
        return scores_of(self.measured, self.simulated)

    def predict(
        self,
        data: InputChoice,
        *,
        columns: Mapping[str, str] | None = None,
        weather: WeatherChoice = None,
        warm_up: float = 0.0,
    ) -> Prediction:
        """Run the fitted model on other data, and score it against any readings that they have.

        The `columns` and the `weather` are the fit's, unless they are given. The run starts from a
        warm-up on these data, or as the fit did if they begin with its first row. The readings of
        the first `warm_up` days improve that start, and are not scored.
        """
        return self._predictor.predict(self.model, data, columns, weather, warm_up)

    def summary(self) -> dict[str, object]:
        """Everything except the model and the time series, as plain values."""
        return {
            "format": FORMAT,
            "parameters": {
                name: {"value": item.value, "std": item.std, "unit": item.unit}
                for name, item in self.parameters.items()
            },
            "correlation": self.correlation.tolist(),
            "method": self.method,
            "interpolation": self.interpolation,
            "negative_log_likelihood": self.negative_log_likelihood,
            "noise": {name: {"value": v, "unit": unit} for name, (v, unit) in self.noise.items()},
            "start": self.start,
            "residuals": {name: asdict(item) for name, item in self.checks.items()},
            "scores": plain_scores(self.scores),
            "held_out": self.held_out and plain_scores(self.held_out.scores),
            "outliers": self.outliers,
            "changes": self.changes,
            "warnings": self.warnings,
            "notices": self.notices,
        }

    def to_json(self, path: str | Path) -> None:
        """Write the summary to a JSON file."""
        text = json.dumps(self.summary(), indent=1, ensure_ascii=False, allow_nan=False)
        with replacing(path) as partial:
            partial.write_text(text + "\n", encoding="utf-8")


def plain_scores(scores: Mapping[str, Score]) -> dict[str, dict[str, float]]:
    return {name: asdict(item) for name, item in scores.items()}


def fit_result(
    built: Build,
    free: list[Variable],
    problem: Problem,
    estimator: Estimator,
    whole: Measurements,
    columns: Mapping[str, str],
    notices: list[str],
) -> Fit:
    """Assemble the `Fit` from a finished estimator. `whole` also has the held-out rows."""
    data, best, scaling = problem.data, estimator.best, problem.scaling
    names, outputs = ([item.name for item in items] for items in (free, data.measured))
    errors, variances = best.innovations
    inputs = dict(zip(data.input_names, data.inputs.T, strict=True))
    checks = {
        name: check_residuals(
            errors[:, place], errors[:, place] / np.sqrt(variances[:, place]), inputs
        )
        for place, name in enumerate(outputs)
    }
    covariance, undetermined = estimator.covariance(), estimator.is_undetermined()
    point = best.point[: len(free)]
    warnings = identifiability_warnings(names, covariance, undetermined)
    warnings += [
        f"{name} has ended at a limit of its range, where its standard error means little."
        for name, place, low, high in zip(names, point, scaling.low, scaling.high, strict=True)
        if not low + 1e-9 < place < high - 1e-9
    ]
    distances = np.abs(scaling.priors(point)[0])
    warnings += [
        f"{name} is over {WEAK_PRIOR:g} times larger or smaller than its guess, and may be making "
        "up for what the model lacks. If that cannot be, give it bounds."
        for name, distance, is_weak in zip(names, distances, scaling.has_weak_prior, strict=True)
        if is_weak and distance > 2.1
    ]
    warnings += [
        f"{name} is {distance:.1f} standard deviations from its prior, so the two disagree."
        for name, distance, is_weak in zip(names, distances, scaling.has_weak_prior, strict=True)
        if not is_weak and distance > 3
    ]
    if problem.filtered:
        warnings += _short_record_warning(problem, best.point)
    if not estimator.converged:
        warnings.append("The search did not settle. Start nearer the truth, with --set.")
    warnings += residual_warnings(checks)
    inflation = problem.inflation if problem.has_priors else problem.inflation_of(best.innovations)
    if inflation > 1:
        covariance *= inflation
        notices.append(
            f"Neighbouring residuals are alike, so standard errors are {inflation**0.5:.1f} times "
            "those of plain least squares."
        )
    if problem.filtered and problem.nonlinear:
        notices.append(
            f"The model is not linear in {listed(problem.nonlinear)}. It is run as it is, but the "
            "filter on its errors is linearised at the first row."
        )
    outliers = {
        name: sorted(float(data.times[row]) for row, at in estimator.outliers if at == place)
        for place, name in enumerate(outputs)
    }
    notices += [
        f"Left out of {name}, as more than {OUTLIER_LIMIT:g} standard deviations from the fit: the "
        f"reading{'s' * (len(times) > 1)} at {listed([f'{time:.10g} s' for time in times])}. "
        "--keep-outliers keeps all."
        for name, times in outliers.items()
        if times
    ]

    values, slopes = scaling.values(point).tolist(), scaling.derivatives(point)
    covariance = covariance * np.outer(slopes, slopes)
    sizes, units = np.sqrt(np.diag(covariance)).tolist(), [item.quantity.unit for item in free]
    bounds = zip(*(scaling.values(it).tolist() for it in (scaling.low, scaling.high)), strict=True)
    estimates = map(Estimate, values, sizes, units, bounds, scaling.has_weak_prior.tolist())
    replay, experiment = problem.start(best.point), problem.experiment
    start, changes = replay.state(), dict[str, object](zip(names, values, strict=True))
    changes["interpolation"] = experiment.interpolation
    if problem.start_kind != "model":
        changes["initial_state"] = replay.restart()
    simulated, rows = experiment.run(replay, whole), data.times.size
    return Fit(
        dict(zip(names, estimates, strict=True)),
        covariance,
        tuple(warnings),
        built.program.equations.assembly.system.with_values(changes),
        "likelihood" if problem.filtered else "output-error",
        experiment.interpolation,
        best.likelihood,
        problem.noises(best.point) if problem.filtered else {},
        start,
        data.times,
        dict(zip(outputs, simulated[:rows].T, strict=True)),
        dict(zip(outputs, errors.T, strict=True)),
        checks,
        outliers,
        (*notices, *replay.notices),
        dict(zip(outputs, problem.readings.T, strict=True)),
        dict(zip(outputs, data.units.tolist(), strict=True)),
        prediction_of(whole, simulated, slice(rows, None)) if whole is not data else None,
        changes,
        Predictor(
            built.weather or "inputs",
            columns,
            problem.start_kind == "model",
            outputs,
            first_row(data),
        ),
    )


def _short_record_warning(problem: Problem, point: Array) -> list[str]:
    """Warn if the data are shorter than the slowest mode, which then looks like drift."""
    rates = problem.experiment.linearised(problem.start(point)).rates
    decay = -np.linalg.eigvals(rates).real.max()
    span = np.ptp(problem.data.times)
    if not 1e-6 < decay * span < 1:
        return []
    return [
        f"The record lasts {span / HOUR:.3g} h, less than the slowest time constant of "
        f"{1 / decay / HOUR:.3g} h, so the errors of what sets that may be larger than stated. "
        "Measure for longer."
    ]
