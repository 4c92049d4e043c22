"""The result of a fit: estimates, residual tests, warnings and notices."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from rensei.analysis.arguments import listed
from rensei.analysis.identification.estimates import Estimate, Estimates
from rensei.analysis.identification.information import identifiability_warnings
from rensei.analysis.identification.likelihood.estimator import OUTLIER_LIMIT, Estimator
from rensei.analysis.identification.likelihood.problem import Problem
from rensei.analysis.identification.likelihood.residuals import (
    SIGNIFICANCE,
    ResidualCheck,
    check_residuals,
    residual_warnings,
)
from rensei.constants import HOUR
from rensei.coupling.codegen.variables import Variable
from rensei.network.model.system import System
from rensei.runtime.engine import Array
from rensei.text import replacing

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimates):
    """The `model` with its fitted parameters. `notices` tell how the data were read."""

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

    def summary(self) -> dict[str, object]:
        """Everything except the model and the time series, as plain values."""
        return {
            "format": FORMAT,
            "parameters": {name: asdict(item) for name, item in self.parameters.items()},
            "correlation": self.correlation.tolist(),
            "method": self.method,
            "interpolation": self.interpolation,
            "negative_log_likelihood": self.negative_log_likelihood,
            "noise": {name: {"value": v, "unit": unit} for name, (v, unit) in self.noise.items()},
            "start": self.start,
            "residuals": {name: asdict(item) for name, item in self.checks.items()},
            "outliers": self.outliers,
            "warnings": self.warnings,
            "notices": self.notices,
        }

    def to_json(self, path: str | Path) -> None:
        """Write the summary to a JSON file."""
        text = json.dumps(self.summary(), indent=1, ensure_ascii=False, allow_nan=False)
        with replacing(path) as partial:
            partial.write_text(text + "\n", encoding="utf-8")


def fit_result(
    system: System, free: list[Variable], problem: Problem, estimator: Estimator, notices: list[str]
) -> Fit:
    """Assemble the `Fit` from a finished estimator."""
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
    if problem.filtered:
        warnings += _short_record_warning(problem, best.point)
    if not estimator.converged:
        warnings.append("The search did not settle. Start nearer the truth, with --set.")
    warnings += [text for name, item in checks.items() for text in residual_warnings(name, item)]
    if (
        not problem.filtered
        and (inflation := _variance_inflation(checks.values(), len(errors))) > 1
    ):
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
    start = problem.start(best.point)
    return Fit(
        dict(zip(names, map(Estimate, values, sizes, units), strict=True)),
        covariance,
        tuple(warnings),
        system.with_values(dict(zip(names, values, strict=True))),
        "likelihood" if problem.filtered else "output-error",
        problem.experiment.interpolation,
        best.likelihood,
        problem.noises(best.point) if problem.filtered else {},
        start,
        data.times,
        dict(zip(outputs, problem.experiment.run().T, strict=True)),
        dict(zip(outputs, errors.T, strict=True)),
        checks,
        outliers,
        tuple(notices),
    )


def _short_record_warning(problem: Problem, point: Array) -> list[str]:
    """Warn if the data are shorter than the slowest mode, which then looks like drift."""
    problem.start(point)
    decay = -np.linalg.eigvals(problem.experiment.linearised().rates).real.max()
    span = np.ptp(problem.data.times)
    if not 1e-6 < decay * span < 1:
        return []
    return [
        f"The record lasts {span / HOUR:.3g} h, less than the slowest time constant of "
        f"{1 / decay / HOUR:.3g} h, so the errors of what sets that may be larger than stated. "
        "Measure for longer."
    ]


def _variance_inflation(checks: Iterable[ResidualCheck], rows: int) -> float:
    """The factor by which first-order autocorrelation of the residuals raises variances."""
    rho = max((item.autocorrelation for item in checks if item.white < SIGNIFICANCE), default=0.0)
    return min((1 + rho) / (1 - rho), rows)
