"""What a fit gives back."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from rensei.analysis.arguments import listed
from rensei.analysis.identification.estimates import Estimate, Estimates
from rensei.analysis.identification.information import confusions
from rensei.analysis.identification.likelihood.estimator import OUTLYING, Strategy
from rensei.analysis.identification.likelihood.problem import Problem
from rensei.analysis.identification.likelihood.residuals import (
    UNLIKELY,
    ResidualCheck,
    check,
    faults_in,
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
        """All but the model and the series, as plain values."""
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
        """Write the summary."""
        text = json.dumps(self.summary(), indent=1, ensure_ascii=False, allow_nan=False)
        with replacing(path) as partial:
            partial.write_text(text + "\n", encoding="utf-8")


def conclude(
    system: System, free: list[Variable], problem: Problem, strategy: Strategy, notices: list[str]
) -> Fit:
    record, best, scales = problem.record, strategy.best, problem.scales
    names, outputs = ([item.name for item in items] for items in (free, record.measured))
    errors, variances = best.innovations
    inputs = dict(zip(record.input_names, record.inputs.T, strict=True))
    checks = {
        name: check(errors[:, place], errors[:, place] / np.sqrt(variances[:, place]), inputs)
        for place, name in enumerate(outputs)
    }
    covariance, is_vague = strategy.covariance(), strategy.vague()
    point = best.point[: len(free)]
    warnings = confusions(names, covariance, is_vague)
    warnings += [
        f"{name} has ended at a limit of its range, where its standard error means little."
        for name, place, low, high in zip(names, point, scales.low, scales.high, strict=True)
        if not low + 1e-9 < place < high - 1e-9
    ]
    if problem.filtered:
        warnings += _too_short(problem, best.point)
    if not strategy.has_settled:
        warnings.append("The search did not settle. Start nearer the truth, with --set.")
    warnings += [text for name, item in checks.items() for text in faults_in(name, item)]
    if not problem.filtered and (widening := _widening(checks.values(), len(errors))) > 1:
        covariance *= widening
        notices.append(
            f"Neighbouring residuals are alike, so standard errors are {widening**0.5:.1f} times "
            "those of plain least squares."
        )
    if problem.filtered and problem.culprits:
        notices.append(
            f"The model is not linear in {listed(problem.culprits)}. It is run as it is, but the "
            "filter on its errors is linearised at the first row."
        )
    outliers = {
        name: sorted(float(record.times[row]) for row, at in strategy.outliers if at == place)
        for place, name in enumerate(outputs)
    }
    notices += [
        f"Left out of {name}, as more than {OUTLYING:g} standard deviations from the fit: the "
        f"reading{'s' * (len(times) > 1)} at {listed([f'{time:.10g} s' for time in times])}. "
        "--keep-outliers keeps all."
        for name, times in outliers.items()
        if times
    ]

    values, slopes = scales.values(point).tolist(), scales.slopes(point)
    covariance = covariance * np.outer(slopes, slopes)
    sizes, units = np.sqrt(np.diag(covariance)).tolist(), [item.quantity.unit for item in free]
    states = [item.name for item in problem.experiment.states]
    start = dict(zip(states, problem.start(best.point).tolist(), strict=True))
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
        record.times,
        dict(zip(outputs, problem.experiment.run().T, strict=True)),
        dict(zip(outputs, errors.T, strict=True)),
        checks,
        outliers,
        tuple(notices),
    )


def _too_short(problem: Problem, point: Array) -> list[str]:
    """Drift and a slow mode look alike in a record that does not outlast the mode."""
    problem.start(point)
    decay = -np.linalg.eigvals(problem.experiment.dynamics().rates).real.max()
    span = np.ptp(problem.record.times)
    if not 1e-6 < decay * span < 1:
        return []
    return [
        f"The record lasts {span / HOUR:.3g} h, less than the slowest time constant of "
        f"{1 / decay / HOUR:.3g} h, so the errors of what sets that may be larger than stated. "
        "Measure for longer."
    ]


def _widening(checks: Iterable[ResidualCheck], rows: int) -> float:
    """How many rows are worth one, if each residual remembers the last."""
    alike = max((item.autocorrelation for item in checks if item.white < UNLIKELY), default=0.0)
    return min((1 + alike) / (1 - alike), rows)
