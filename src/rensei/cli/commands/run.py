"""`rensei run`: simulate a model."""

import gc
from pathlib import Path
from time import perf_counter
from typing import Annotated, get_args

import typer

from rensei.cli.models import load_model
from rensei.cli.options import (
    Every,
    Hold,
    InputsFile,
    Json,
    Model,
    Order,
    Settings,
    Start,
    Step,
    WeatherFile,
)
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.summary import print_summary, summary
from rensei.cli.terminal import notice, print_json, progress_bar, say
from rensei.constants import DAY
from rensei.coupling.flatten.assembly import uncollected
from rensei.errors import unknown
from rensei.network.model.system import Method, System
from rensei.simulation.run import running
from rensei.simulation.run.building import build
from rensei.simulation.run.results import Results

_METHODS = (*get_args(Method), "steady")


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
    inputs: InputsFile = None,
    hold: Hold = False,
    order: Order = None,
    every: Every = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE.csv", help="Write the results here.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page of plots here.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Simulate a model and print a summary."""
    began = perf_counter()
    if method is not None and method not in _METHODS:
        raise unknown("A run", "method", method, _METHODS)
    steady = method == "steady"
    system = load_model(model, settings, order=order, step=step, method=None if steady else method)
    check_output_files([out, report], [model, weather, system.weather, inputs])
    check_suffix(out, ".csv")
    check_suffix(report, ".html")
    if steady and (days is not None or every is not None):
        notice("A steady state has one row, so --days and --every do not count.")
    time = None if start is None else start * DAY
    try:
        if steady:
            results = running.steady_state(system, weather=weather, inputs=inputs, time=time)
        else:
            with uncollected():
                built = build(system, weather)
                gc.freeze()  # a large model is millions of objects that last to the end
            with progress_bar(model) as progress:
                results = running.run_build(
                    built, inputs, hold=hold, start=time, days=days, every=every, progress=progress
                )
    except (running.RunFailed, running.RunInterrupted) as stop:
        if stop.results["time"].size > 1:
            paths = [path and _partial_path(path) for path in (out, report)]
            if isinstance(stop, KeyboardInterrupt) and not as_json:
                print_summary(model, stop.results, perf_counter() - began)
            for path in _write(model, system, stop.results, *paths):
                notice(f"The results up to {stop.results['time'][-1]:.10g} s are in {path}.")
        raise
    for text in results.notices:
        notice(text)
    written = _write(model, system, results, out, report)
    if as_json:
        print_json(summary(model, results))
        return
    print_summary(model, results, perf_counter() - began)
    for path in written:
        say(f"Wrote {path}.")


def _partial_path(path: Path) -> Path:
    """Where to write an unfinished run, so that it does not replace an existing file."""
    return path.with_suffix(f".partial{path.suffix}") if path.is_file() else path


def _write(
    model: str, system: System, results: Results, out: Path | None, report: Path | None
) -> list[Path]:
    if out:
        results.to_csv(out)
    if report:
        from rensei import reports

        reports.report(system, results, report, title=model)
    return [path for path in (out, report) if path]
