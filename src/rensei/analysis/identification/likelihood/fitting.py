"""Fit any parameters of any model to measurements of some of its outputs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple, TypeVar, get_args

import numpy as np

from rensei.analysis.arguments import listed, resolve_name
from rensei.analysis.identification.likelihood.estimator import Estimator
from rensei.analysis.identification.likelihood.measurements import (
    INTERPOLATIONS,
    Measurements,
    part_of,
    read_record,
)
from rensei.analysis.identification.likelihood.problem import Problem, Start
from rensei.analysis.identification.likelihood.result import Fit, fit_result
from rensei.analysis.identification.likelihood.runner import Progress, Runner
from rensei.analysis.identification.likelihood.scaling import (
    Belief,
    Bounds,
    Priors,
    Scaling,
    belief_of,
)
from rensei.analysis.linear.linearity import nonlinear_drivers, nonlinear_parts
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.equations.choices import Choices
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.network.model.system import SETTINGS, Interpolation, as_system
from rensei.simulation.run.building import Build, WeatherChoice, build
from rensei.simulation.run.inputs import InputChoice
from rensei.simulation.run.span import check_days

Method = Literal["likelihood", "output-error"]
_Pair = TypeVar("_Pair")

_MAX_BY_DEFAULT = 8  # parameters that are all free unless named
_MAX_FILTERED = 20  # states up to which the likelihood is the default
_MAX_LUMPED = 5  # states up to which each one's start is fitted; more make a physical model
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
    start: Start
    keep_outliers: bool
    is_physical: bool
    beliefs: dict[str, Belief]  # of the free parameters
    columns: Mapping[str, str]


def fit(
    model: Component,
    data: InputChoice,
    *,
    free: Iterable[str] | None = None,
    bounds: Bounds | None = None,
    priors: Priors | None = None,
    columns: Mapping[str, str] | None = None,
    method: Method | None = None,
    interpolation: Interpolation | None = None,
    fixed_start: bool = False,
    keep_outliers: bool = False,
    days: float | None = None,
    warm_up: float | None = None,
    hold_out: float = 0.0,
    weather: WeatherChoice = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Fit:
    """Estimate the `free` parameters, from their values in the model.

    `bounds` gives a parameter its lowest and highest value, and `priors` a mean and a standard
    deviation. Either makes it free.

    `data` is a file, a table or a mapping, with `time` and columns named as inputs and outputs,
    or paired with them in `columns`. Only its first `days` are used. Of those, the first `warm_up`
    days are run but not fitted, and the last `hold_out` days are only predicted.

    The "likelihood" allows for noise in the states, through a Kalman filter, and is the default
    for a small linear model. "output-error" is least squares on a free run. Unless an
    `interpolation` is given, inputs ramp between rows, or take a shape that is clearly more likely.
    A model of a few nodes has their start fitted, and any other starts from a warm-up on the data.
    `fixed_start` keeps the model's start.

    Runs are shared among `workers` threads, by default one for each core. `progress` is told of
    each trial.
    """
    if method is not None and method not in get_args(Method):
        raise unknown("A fit", "method", method, get_args(Method))
    if interpolation is not None and interpolation not in INTERPOLATIONS:
        raise unknown("A fit", "interpolation", interpolation, INTERPOLATIONS)
    if days is not None:
        check_days(days)
    system = as_system(model)
    if interpolation is None and system.interpolation != "ramps":
        interpolation = system.interpolation
    all_tunable = build(system, weather, tunable=True)
    program, weather = all_tunable.program, all_tunable.weather or weather
    bounds, priors = (
        _by_full_name(program, "bounds", bounds),
        _by_full_name(program, "priors", priors),
    )
    names = _free_names(program, free, [*bounds, *priors])
    beliefs = {it.name: belief_of(it, bounds, priors) for it in _variables(program, names)}
    guesses = {name: min(max(it.guess, it.low), it.high) for name, it in beliefs.items()}
    moved = {name: guess for name, guess in guesses.items() if guess != beliefs[name].guess}
    built = build(system.with_values(moved) if moved else system, weather, tunable=names)

    record = read_record(data, built.weather, days)
    end = record.times[-1] - part_of("hold_out", hold_out, record.times)
    fitted = whole = Measurements(record, built.program, columns, warm_up=warm_up or 0.0)
    if hold_out:
        record = record.first(int(np.searchsorted(record.times, end, side="right")))
        fitted = Measurements(record, built.program, columns, warm_up=warm_up or 0.0)
    if (count := int((~np.isnan(fitted.readings)).sum())) < 2 * len(names) + 4:
        raise ModelError(
            f"There are {count} readings for {len(names)} parameters. "
            f"Give at least {2 * len(names) + 4}, or free fewer parameters."
        )
    whole.notices += [
        f"{name} is {beliefs[name].guess:g}, outside its bounds, so the search begins at {guess:g}."
        for name, guess in moved.items()
    ]

    is_physical = len(built.program.equations.stores) > _MAX_LUMPED
    start: Start = "warm-up" if is_physical or warm_up is not None else "fitted"
    start = "model" if fixed_start else start
    options = _Options(
        method, interpolation, start, keep_outliers, is_physical, beliefs, columns or {}
    )
    with Runner(built.program, names, fitted, workers, progress) as runner:
        # A search keeps the cells of its first guess, so search again from where it ended.
        for _ in range(_MAX_SEARCHES):
            result, choices = _search(built, fitted, whole, options, runner)
            found = {name: result[name].value for name in names}
            if choices.hold(found):
                return result
            before, built = built.program, build(system.with_values(found), weather, tunable=names)
            if not _searches_again(before, built.program, result):
                return result
    warning = "The network still changed with the estimates. Start nearer the truth, with --set."
    return replace(result, warnings=(*result.warnings, warning))


def _searches_again(before: Program, after: Program, result: Fit) -> bool:
    """Whether the build at the estimates differs enough from the one that they were found with."""
    guesses = {item.name: item.start for item in before.of_kind(Kind.PARAMETER)}
    if not result.parameters.keys() <= {item.name for item in after.of_kind(Kind.PARAMETER)}:
        return False  # an estimate of 0 has removed its part
    nodes = {after.equations.nodes[row].name for row in after.equations.stores}
    is_start_lost = bool(result.model.initial_state) and nodes != result.start.keys()
    return is_start_lost or any(
        abs(item.value - guesses[name]) > _SETTLED * item.std
        for name, item in result.parameters.items()
    )


def _search(
    built: Build, fitted: Measurements, whole: Measurements, options: _Options, runner: Runner
) -> tuple[Fit, Choices]:
    """Fit from the values in one build. Also returns that build's choices."""
    program, method, interpolation = built.program, options.method, options.interpolation
    if method is None:
        is_small = len(program.equations.stores) <= _MAX_FILTERED
        is_linear = not nonlinear_parts(program, ignoring=nonlinear_drivers(program))
        method = "likelihood" if is_small and is_linear else "output-error"
    variables = _variables(program, options.beliefs)
    scaling = Scaling(variables, [*options.beliefs.values()], weak_priors=options.is_physical)
    filtered = method == "likelihood"
    problem = Problem(
        built, fitted, variables, scaling, runner, filtered=filtered, start=options.start
    )
    estimator = Estimator(problem, interpolation)
    if not options.keep_outliers:
        estimator.leave_out_outliers()
    notices = [*built.weather_notices, *whole.notices]
    if options.start == "warm-up" and not problem.experiment.warms_up:
        notices.append(
            "The model's own start fits better than a warm-up on the data, and is taken."
        )
    if interpolation is None and (
        notice := _INTERPOLATION_NOTICES.get(problem.experiment.interpolation)
    ):
        notices.append(f"{notice}, and are taken so. --interpolation decides otherwise.")
    result = fit_result(built, variables, problem, estimator, whole, options.columns, notices)
    return result, problem.experiment.choices


def _variables(program: Program, names: Iterable[str]) -> list[Variable]:
    known = {item.name: item for item in program.of_kind(Kind.PARAMETER)}
    return [known[name] for name in names]


def _full_name(program: Program, name: str) -> str:
    """The full name of a parameter that can be fitted."""
    fixed = [item.name for item in program.of_kind(Kind.FIXED)]
    tunable = [item.name for item in program.of_kind(Kind.PARAMETER) if item.name not in SETTINGS]
    if (name := resolve_name("parameter", name, tunable + fixed)) in fixed:
        raise ModelError(f"{name} shapes the network, so it cannot be fitted. Leave it.")
    return name


def _by_full_name(
    program: Program, argument: str, given: Mapping[str, _Pair] | None
) -> dict[str, _Pair]:
    if not isinstance(given, Mapping | None):
        raise ModelError(f"`{argument}` is {given!r}. Give two numbers by each parameter's name.")
    return {_full_name(program, name): pair for name, pair in (given or {}).items()}


def _free_names(program: Program, free: Iterable[str] | None, named: list[str]) -> list[str]:
    """The full names of the parameters to fit, with those `named` otherwise.

    By default they are all that the equations use, if those are few.
    """
    equations = program.equations
    if free is None:
        tunable = [item for item in program.of_kind(Kind.PARAMETER) if item.name not in SETTINGS]
        rates = (item.rate for item in equations.contributions)
        used = equations.graph.reach([*rates, *equations.capacity.values(), *equations.outputs])
        names = [item.name for item in tunable if item.number in used]
        if len(names) > _MAX_BY_DEFAULT and named:
            names = []
        elif len(names) > _MAX_BY_DEFAULT:
            raise ModelError(
                f"The model has {len(names)} parameters: {listed(names)}. Name those to fit, as in "
                f"--free {names[0]}; `rensei show` lists them."
            )
    else:
        names = [_full_name(program, name) for name in ([free] if isinstance(free, str) else free)]
    if not (names or named):
        raise ModelError("There is no parameter to fit. Name one with --free.")
    return list(dict.fromkeys([*names, *named]))
