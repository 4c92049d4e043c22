"""rensei run"""

from pathlib import Path
from time import perf_counter
from typing import Annotated

import typer

from rensei.cli.options import Model, Order, Settings, Step, WeatherFile, load_model
from rensei.cli.summary import print_summary
from rensei.cli.terminal import notice, say
from rensei.errors import ModelError
from rensei.simulation import running


def run(
    model: Model,
    weather: WeatherFile = None,
    days: Annotated[
        float | None, typer.Option(help="By default the weather's or inputs' length.")
    ] = None,
    start: Annotated[
        float | None, typer.Option(metavar="DAYS", help="After 1 January 00:00.")
    ] = None,
    step: Step = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="exact, backward, crank-nicolson, radau, forward or steady."
        ),
    ] = None,
    settings: Settings = None,
    inputs: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Series for the inputs.")
    ] = None,
    hold: Annotated[bool, typer.Option("--hold", help="Inputs are held steps, not ramps.")] = False,
    order: Order = None,
    every: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Between rows; by default an hour.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the results here.")
    ] = None,
) -> None:
    """Simulate a model and print a summary."""
    began = perf_counter()
    if out and not out.parent.is_dir():
        raise ModelError(f"Cannot write {out}: there is no folder {out.parent}. Make it first.")
    steady = method == "steady"
    system = load_model(model, settings, order=order, step=step, method=None if steady else method)
    time = None if start is None else start * running.DAY
    try:
        if steady:
            results = running.steady_state(system, weather=weather, inputs=inputs, time=time)
        else:
            results = running.run(
                system,
                weather=weather,
                inputs=inputs,
                hold=hold,
                start=time,
                days=days,
                every=every,
            )
    except running.RunFailed as failure:
        if out and failure.results["time"].size > 1:
            failure.results.to_csv(partial := out.with_suffix(".partial.csv"))
            notice(f"The results up to the failure are in {partial}.")
        raise
    for text in results.notices:
        notice(text)
    if out:
        results.to_csv(out)
    print_summary(model, results, perf_counter() - began)
    if out:
        say(f"Results are in {out}.")
