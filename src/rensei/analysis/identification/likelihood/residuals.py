"""Test whether a fit's residuals are white noise, and independent of the inputs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rensei.analysis.arguments import listed
from rensei.runtime.engine import Array

SIGNIFICANCE = 0.01  # a test fails below this p-value
_MAX_LAGS = 20
_INPUT_LAGS = 3
_MAX_WARNINGS = 2


@dataclass(frozen=True)
class ResidualCheck:
    """The tests of one output's residuals. A small p-value shows that the model lacks something."""

    rms: float  # in the output's unit
    mean: float
    autocorrelation: float  # between neighbouring rows
    white: float  # the p-value of the Ljung-Box test
    independent: Mapping[str, float]  # the p-value of a regression on each input that varies


def check_residuals(errors: Array, scaled: Array, inputs: Mapping[str, Array]) -> ResidualCheck:
    """Test one output's `errors`. `scaled` is each over its standard deviation; a gap is NaN."""
    from scipy.special import chdtrc

    is_present = ~np.isnan(errors)
    errors, centred = errors[is_present], scaled[is_present] - scaled[is_present].mean()
    count, power = centred.size, max(float(centred @ centred), 1e-300)
    lags = np.arange(1, max(1, min(_MAX_LAGS, count // 5)) + 1)
    acf = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / power
    white = chdtrc(lags.size, count * (count + 2) * (acf**2 / (count - lags)).sum())

    independent = {}
    rows = np.maximum(np.flatnonzero(is_present)[:, None] - np.arange(_INPUT_LAGS), 0)
    for name, values in inputs.items():
        if np.ptp(values[is_present]) and count > 5 * _INPUT_LAGS:
            design = values[rows] - values[rows].mean(axis=0)
            explained = design @ np.linalg.lstsq(design, centred, rcond=None)[0]
            independent[name] = float(chdtrc(_INPUT_LAGS, count * (explained @ explained) / power))
    rms = float(np.sqrt((errors**2).mean()))
    return ResidualCheck(rms, float(errors.mean()), float(acf[0]), float(white), independent)


def variance_inflation(errors: Array) -> float:
    """The factor by which first-order autocorrelation of the errors, by row, raises variances."""
    checks = (check_residuals(column, column, {}) for column in errors.T)
    rho = max((item.autocorrelation for item in checks if item.white < SIGNIFICANCE), default=0.0)
    return float(np.clip((1 + rho) / (1 - rho), 1.0, len(errors)))


def residual_warnings(checks: Mapping[str, ResidualCheck]) -> list[str]:
    """A warning for each output whose residuals are more than noise, or one for many of them."""
    faults = {name: found for name, check in checks.items() if (found := _faults(check))}
    if len(faults) > _MAX_WARNINGS:
        faults = {listed(list(faults)): "are more than noise"}
    return [
        f"The residuals of {name} {found}. The model lacks something, so its standard errors may "
        "be too small."
        for name, found in faults.items()
    ]


def _faults(check: ResidualCheck) -> str:
    tests = check.independent
    inputs = [key for key, p_value in tests.items() if p_value < SIGNIFICANCE / len(tests)]
    faults = [f"follow {listed(inputs)}"] * bool(inputs)
    faults += [f"are not white (p = {check.white:.1g})"] * (check.white < SIGNIFICANCE)
    return " and ".join(faults)
