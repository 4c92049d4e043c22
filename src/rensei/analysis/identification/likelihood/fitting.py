"""Fit any parameters of any model to measurements of some of its outputs."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from rensei.analysis.arguments import listed, resolve_name
from rensei.analysis.identification.likelihood.estimator import Estimator
from rensei.analysis.identification.likelihood.measurements import (
    INTERPOLATIONS,
    Interpolation,
    Measurements,
)
from rensei.analysis.identification.likelihood.problem import Problem
from rensei.analysis.identification.likelihood.result import Fit, fit_result
from rensei.analysis.linear.linearity import nonlinear_drivers, nonlinear_parts
from rensei.constants import DAY
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.equations.choices import Choices
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.network.model.system import SETTINGS, as_system
from rensei.simulation.run.building import Build, WeatherChoice, build
from rensei.simulation.run.inputs import InputChoice, read_log
from rensei.simulation.run.span import check_days

Method = Literal["likelihood", "output-error"]

_MAX_BY_DEFAULT = 8  # parameters that are all free unless named
_MAX_FILTERED = 20  # states up to which the likelihood is the default
_MAX_SEARCHES = 6
_SETTLED = 0.5  # standard errors: a search that moves no estimate further was built closely enough
_INTERPOLATION_NOTICES = {
    "held": "The inputs fit best as held from each row to the next",
    "held-sources": "The sources fit best as held from each row to the next",
    "mean-sources": "The sources fit best as means of the intervals that end at their rows",
}


class _Options(NamedTuple):
    method: Method | None
    interpolation: Interpolation | None
    fixed_start: bool
    keep_outliers: bool


def fit(
    model: Component,
    data: InputChoice,
    *,
    free: Iterable[str] | None = None,
    columns: Mapping[str, str] | None = None,
    method: Method | None = None,
    interpolation: Interpolation | None = None,
    fixed_start: bool = False,
    keep_outliers: bool = False,
    days: float | None = None,
    weather: WeatherChoice = None,
) -> Fit:
    """Estimate the `free` parameters, from their values in the model.

    `data` is a file, a table or a mapping, with `time` and columns named as inputs and outputs,
    or paired with them in `columns`. Only its first `days` are used. The "likelihood" allows for
    noise in the states, through a Kalman filter, and is the default for a small linear model.
    "output-error" is least squares on a free run. Unless an `interpolation` is given, inputs ramp
    between rows, or take a shape that is clearly more likely. The nodes' start is fitted too,
    unless `fixed_start` keeps the model's.
    """
    if method is not None and method not in get_args(Method):
        raise unknown("A fit", "method", method, get_args(Method))
    if interpolation is not None and interpolation not in INTERPOLATIONS:
        raise unknown("A fit", "interpolation", interpolation, INTERPOLATIONS)
    system = as_system(model)
    all_tunable = build(system, weather, tunable=True)
    names = _free_names(all_tunable.program, free)
    built = build(system, all_tunable.weather or weather, tunable=names)
    measurements = _read_measurements(built, data, columns, days)
    if (count := int((~np.isnan(measurements.readings)).sum())) < 2 * len(names) + 4:
        raise ModelError(
            f"There are {count} readings for {len(names)} parameters. "
            f"Give at least {2 * len(names) + 4}, or free fewer parameters."
        )
    options = _Options(method, interpolation, fixed_start, keep_outliers)
    # A search keeps the cells of its first guess, so search again from where it ended.
    for _ in range(_MAX_SEARCHES):
        result, choices = _search(built, measurements, names, options)
        found = {name: result[name].value for name in names}
        if choices.hold(found):
            return result
        before, built = built.program, build(result.model, built.weather or weather, tunable=names)
        if not _searches_again(before, built.program, result):
            return result
    warning = "The network still changed with the estimates. Start nearer the truth, with --set."
    return replace(result, warnings=(*result.warnings, warning))


def _searches_again(before: Program, after: Program, result: Fit) -> bool:
    """Whether the build at the estimates differs enough from the one that they were found with."""
    guesses = {item.name: item.start for item in before.of_kind(Kind.PARAMETER)}
    if not result.parameters.keys() <= {item.name for item in after.of_kind(Kind.PARAMETER)}:
        return False  # an estimate of 0 has removed its part
    return any(
        abs(item.value - guesses[name]) > _SETTLED * item.std
        for name, item in result.parameters.items()
    )


def _search(
    built: Build, measurements: Measurements, names: list[str], options: _Options
) -> tuple[Fit, Choices]:
    """Fit from the values in one build. Also returns that build's choices."""
    program = built.program
    method, interpolation, fixed_start, keep_outliers = options
    if method is None:
        is_small = len(program.equations.stores) <= _MAX_FILTERED
        is_linear = not nonlinear_parts(program, ignoring=nonlinear_drivers(program))
        method = "likelihood" if is_small and is_linear else "output-error"
    known = {item.name: item for item in program.of_kind(Kind.PARAMETER)}
    variables = [known[name] for name in names]
    problem = Problem(
        built,
        measurements,
        variables,
        filtered=method == "likelihood",
        fits_start=not fixed_start,
    )
    estimator = Estimator(problem, interpolation)
    if not keep_outliers:
        estimator.leave_out_outliers()
    notices = [*built.weather_notices, *measurements.notices]
    if interpolation is None and (
        notice := _INTERPOLATION_NOTICES.get(problem.experiment.interpolation)
    ):
        notices.append(f"{notice}, and are taken so. --interpolation decides otherwise.")
    result = fit_result(program.equations.assembly.system, variables, problem, estimator, notices)
    of_model = build(result.model, "inputs").notices  # for the fitted values, not the guesses
    return replace(result, notices=(*result.notices, *of_model)), problem.experiment.choices


def _free_names(program: Program, free: Iterable[str] | None) -> list[str]:
    """The full names of the parameters to fit. By default, all that the equations use."""
    equations = program.equations
    tunable = [item for item in program.of_kind(Kind.PARAMETER) if item.name not in SETTINGS]
    if free is None:
        rates = (item.rate for item in equations.contributions)
        used = equations.graph.reach([*rates, *equations.capacity.values(), *equations.outputs])
        names = [item.name for item in tunable if item.number in used]
        if len(names) > _MAX_BY_DEFAULT:
            raise ModelError(
                f"The model has {len(names)} parameters: {listed(names)}. Name those to fit, as in "
                f"--free {names[0]}; `rensei show` lists them."
            )
    else:
        fixed = [item.name for item in program.of_kind(Kind.FIXED)]
        valid = [item.name for item in tunable] + fixed
        given = [free] if isinstance(free, str) else free
        names = list(dict.fromkeys(resolve_name("parameter", name, valid) for name in given))
        if structural := [name for name in names if name in fixed]:
            raise ModelError(
                f"{structural[0]} shapes the network, so it cannot be fitted. Leave it."
            )
    if not names:
        raise ModelError("There is no parameter to fit. Name one with --free.")
    return names


def _read_measurements(
    built: Build, data: InputChoice, columns: Mapping[str, str] | None, days: float | None
) -> Measurements:
    times, table, notices = read_log(data, built.weather)
    if not times.size:
        raise ModelError("The data have no `time`. Give it, in seconds or as dates.")
    if days is not None:
        check_days(days)
        rows = int(np.searchsorted(times, times[0] + days * DAY))
        times, table = times[:rows], {k: v[:rows] if v.ndim else v for k, v in table.items()}
    weather = built.weather
    is_partial = weather is not None and weather.end - weather.start < 365 * DAY
    if weather and is_partial and not weather.start <= times[0] <= times[-1] <= weather.end:
        raise ModelError(
            f"The data go from day {times[0] / DAY:g} to day {times[-1] / DAY:g}, but "
            f"{weather.name} covers days {weather.start / DAY:g} to {weather.end / DAY:g}. "
            "Give the weather of the measurements."
        )
    measurements = Measurements(times, table, built.program, columns)
    measurements.notices += notices
    return measurements
