"""Fit any parameters of any model to measurements of some of its outputs."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np

from rensei.analysis.arguments import full_name, listed
from rensei.analysis.identification.likelihood.estimator import Strategy
from rensei.analysis.identification.likelihood.measurements import (
    INTERPOLATIONS,
    Interpolation,
    Record,
)
from rensei.analysis.identification.likelihood.problem import Problem
from rensei.analysis.identification.likelihood.result import Fit, conclude
from rensei.analysis.linear.linearity import drives, nonlinear_parts
from rensei.constants import DAY
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.network.model.system import SETTINGS, as_system
from rensei.simulation.run.building import Build, WeatherChoice, build
from rensei.simulation.run.inputs import InputChoice, read_columns
from rensei.simulation.run.span import check_days

Method = Literal["likelihood", "output-error"]

_MOST_BY_DEFAULT = 8  # parameters that are all free unless named
_MOST_FILTERED = 20  # states up to which the likelihood is the default
_SHAPES = {
    "held": "The inputs fit best as held from each row to the next",
    "held-sources": "The sources fit best as held from each row to the next",
    "mean-sources": "The sources fit best as means of the intervals that end at their rows",
}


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

    `data` is a CSV file, a table or a mapping, with `time` and columns named as inputs and outputs,
    or paired with them in `columns`. Only its first `days` are used. The "likelihood" allows for
    noise in the states, through a Kalman filter, and is the default for a small linear model.
    "output-error" is least squares on a free run. Unless an `interpolation` is given, inputs ramp
    between rows, or take a shape that is clearly more likely. The nodes' start is fitted too,
    unless `fixed_start` keeps the model's.
    """
    for name, value, choices in (
        ("method", method, ("likelihood", "output-error")),
        ("interpolation", interpolation, INTERPOLATIONS),
    ):
        if value is not None and value not in choices:
            raise unknown("A fit", name, value, choices)
    system = as_system(model)
    whole = build(system, weather, tunable=True)
    names = _free_names(whole.program, free)
    built = build(system, whole.weather or weather, tunable=names)
    program = built.program
    record = _record(built, data, columns, days)
    if (count := int((~np.isnan(record.readings)).sum())) < 2 * len(names) + 4:
        raise ModelError(
            f"There are {count} readings for {len(names)} parameters. "
            f"Give at least {2 * len(names) + 4}, or free fewer parameters."
        )
    if method is None:
        is_small = len(program.equations.stores) <= _MOST_FILTERED
        is_linear = not nonlinear_parts(program, but=drives(program))
        method = "likelihood" if is_small and is_linear else "output-error"
    known = {item.name: item for item in program.of_kind(Kind.PARAMETER)}
    variables = [known[name] for name in names]
    problem = Problem(
        program, record, variables, filtered=method == "likelihood", fits_start=not fixed_start
    )
    strategy = Strategy(problem, interpolation)
    if not keep_outliers:
        strategy.leave_out_outliers()
    notices = [*built.notices, *record.notices]
    if interpolation is None and (shape := _SHAPES.get(problem.experiment.interpolation)):
        notices.append(f"{shape}, and are taken so. --interpolation decides otherwise.")
    return conclude(system, variables, problem, strategy, notices)


def _free_names(program: Program, free: Iterable[str] | None) -> list[str]:
    equations = program.equations
    tunable = [item for item in program.of_kind(Kind.PARAMETER) if item.name not in SETTINGS]
    if free is None:
        rates = (item.rate for item in equations.contributions)
        used = equations.graph.reach([*rates, *equations.capacity.values(), *equations.outputs])
        names = [item.name for item in tunable if item.number in used]
        if len(names) > _MOST_BY_DEFAULT:
            raise ModelError(
                f"The model has {len(names)} parameters: {listed(names)}. Name those to fit, as in "
                f"--free {names[0]}; `rensei show` lists them."
            )
    else:
        fixed = [item.name for item in program.of_kind(Kind.FIXED)]
        valid = [item.name for item in tunable] + fixed
        given = [free] if isinstance(free, str) else free
        names = list(dict.fromkeys(full_name("parameter", name, valid) for name in given))
        if shaping := [name for name in names if name in fixed]:
            raise ModelError(f"{shaping[0]} shapes the network, so it cannot be fitted. Leave it.")
    if not names:
        raise ModelError("There is no parameter to fit. Name one with --free.")
    return names


def _record(
    built: Build, data: InputChoice, columns: Mapping[str, str] | None, days: float | None
) -> Record:
    times, table = read_columns(data, getattr(built.weather, "time_zone", None))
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
    program = built.program
    return Record(
        times, table, (program.of_kind(Kind.INPUT), program.of_kind(Kind.OUTPUT)), columns
    )
