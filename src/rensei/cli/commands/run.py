"""`rensei run`: simulate a model."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Annotated, NamedTuple, get_args

import typer

from rensei.cli.models import load_model, set_names
from rensei.cli.options import (
    Every,
    Hold,
    InputsFile,
    Json,
    Model,
    Order,
    ReportFile,
    Settings,
    Start,
    Step,
    Variant,
    WeatherFile,
)
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.run_model import RunModel
from rensei.cli.summary import print_step_check, print_summary, step_check_summary, summary
from rensei.cli.terminal import notice, print_json, progress_bar, say
from rensei.cli.termination import termination
from rensei.constants import DAY
from rensei.errors import ModelError, RenseiError, unknown
from rensei.files.importers import IMPORTED_SUFFIXES
from rensei.network.model.system import Method
from rensei.simulation.figures import tables
from rensei.simulation.run import running, step_check
from rensei.simulation.run.building import Build
from rensei.simulation.run.inputs import as_series
from rensei.simulation.run.results import Results
from rensei.text.writing import is_stream

_METHODS = (*get_args(Method), "steady")


class _Table(NamedTuple):
    """What --out holds."""

    outputs: list[str] | None
    monthly: bool
    dates: bool


def run(
    model: Model,
    weather: WeatherFile = None,
    days: Annotated[
        float | None, typer.Option(help="By default the weather's or inputs' length.")
    ] = None,
    start: Start = None,
    step: Step = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(_METHODS[:-1])} or {_METHODS[-1]}."),
    ] = None,
    settings: Settings = None,
    variant: Variant = None,
    inputs: InputsFile = None,
    hold: Hold = False,
    order: Order = None,
    every: Every = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FILE.csv", help="Write a .csv, .parquet or .xlsx file."
        ),
    ] = None,
    report: ReportFile = None,
    as_json: Json = False,
    check_step: Annotated[
        bool, typer.Option("--check-step", help="Run again at a tenth of the step, and compare.")
    ] = False,
    outputs: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Keep only these, as in 'room.*,heater.heat'."),
    ] = None,
    monthly: Annotated[
        bool, typer.Option("--monthly", help="Write sums and means by month to --out.")
    ] = False,
    dates: Annotated[bool, typer.Option("--dates", help="Begin a CSV's rows with dates.")] = False,
) -> None:
    """Simulate a model and print a summary."""
    began = perf_counter()
    if method is not None and method not in _METHODS:
        raise unknown("A run", "method", method, _METHODS)
    steady = method == "steady"
    names = [name.strip() for item in outputs for name in item.split(",")] if outputs else None
    named = {"step": step, "method": None if steady else method}
    load = partial(load_model, model, settings, variant, order=order, **named)
    needs_equations = steady or check_step or report or order is not None
    identity = None if needs_equations else (model, settings, variant, named)
    loaded = RunModel(load, weather, None if report else names, identity)
    check_output_files([out, report], [model, weather, loaded.own_weather, inputs])
    check_suffix(out, *tables.SUFFIXES)
    check_suffix(report, ".html")
    in_time = {"--days": days, "--every": every, "--step": step, "--hold": hold or None}
    if steady and (unused := [flag for flag, value in in_time.items() if value is not None]):
        notice(f"A steady state has one row, so these do not count: {', '.join(unused)}.")
    if steady and check_step:
        notice("A steady state does not depend on the step, so --check-step has nothing to check.")
    if model.lower().endswith(IMPORTED_SUFFIXES) and not (weather or loaded.own_weather):
        notice("The file's location does not choose the weather. For its site, give --weather.")
    if steady and monthly:
        raise ModelError("A steady state has one row, and so no months. Leave out --monthly.")
    for flag, is_given in ("--monthly", monthly), ("--dates", dates):
        if is_given and not out:
            notice(f"{flag} has no effect without --out.")
    write = partial(_write, model, loaded, _Table(names, monthly, dates))
    time = None if start is None else start * DAY
    try:
        if steady:
            results = running.steady_state(loaded.system, weather=weather, inputs=inputs, time=time)
        else:
            built = loaded.build()
            tables.chosen((item.name for item in built.program.columns()), names)  # before the run
            if (
                "warm_up" in set_names(settings)
                and built.program.outline.warm_up
                and not built.weather
            ):
                notice("There is no weather to warm up in, so warm_up has no effect.")
            series = as_series(inputs)
            with progress_bar(model) as progress:
                results = running.run_build(
                    built, series, hold=hold, start=time, days=days, every=every, progress=progress
                )
    except (running.RunFailed, running.RunInterrupted) as stop:
        if stop.results["time"].size > 1:
            if termination.received:
                reason = f"The run was stopped with {termination.received.name}."
                stop.results = replace(stop.results, stopped=reason)
            paths = [path and _partial_path(path) for path in (out, report)]
            written = write(stop.results, *paths)
            for text in stop.results.notices:
                notice(text)
            if isinstance(stop, KeyboardInterrupt) and not as_json:
                print_summary(model, stop.results, perf_counter() - began, names)
            for path in written:
                notice(f"The results up to {stop.results['time'][-1]:.10g} s are in {path}.")
        raise
    check, seconds = None, perf_counter() - began
    if check_step and not steady:
        assert isinstance(built, Build)
        try:
            with progress_bar("Shorter step") as progress:
                check = step_check.check_step(built, results, series, hold=hold, progress=progress)
            results = replace(results, notices=(*results.notices, *check.notices))
        except RenseiError as error:
            results = replace(results, notices=(*results.notices, str(error)))
        except KeyboardInterrupt:
            for path in write(results, out, report):
                notice(f"The check was stopped. The whole results are in {path}.")
            raise
    for text in results.notices:
        notice(text)
    written = write(results, out, report)
    if as_json:
        checked = {"step_check": check and step_check_summary(check)} if check_step else {}
        print_json(summary(model, results, names) | checked)
        return
    print_summary(model, results, seconds, names)
    if check:
        print_step_check(check)
    for path in written:
        say(f"Wrote {path}.")


def _partial_path(path: Path) -> Path:
    """Where to write an unfinished run, so that it does not replace an existing file."""
    return path.with_suffix(f".partial{path.suffix}") if path.is_file() else path


def _write(
    model: str,
    loaded: RunModel,
    table: _Table,
    results: Results,
    out: Path | None,
    report: Path | None,
) -> list[Path]:
    paths = [path for path in (out, report) if path]
    with termination.deferred(when=not any(map(is_stream, paths))):  # a pipe may block for ever
        if out:
            results.write(out, table.outputs, monthly=table.monthly, dates=table.dates)
        if report:
            from rensei import reports

            reports.report(loaded.system, results, report, title=model)
    return paths
