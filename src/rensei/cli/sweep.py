"""rensei sweep"""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from rensei.cli.axes import limits, named, values
from rensei.cli.models import load_model
from rensei.cli.options import Every, Hold, InputsFile, Json, Model, Settings, Start, Step
from rensei.cli.progress import progress_bar
from rensei.cli.targets import check_ending, check_targets
from rensei.cli.terminal import notice, print_json, print_table, say
from rensei.constants import DAY
from rensei.errors import ModelError

_SHOWN_ROWS, _SHOWN_COLUMNS = 20, 8


def _repeated(flag: str, form: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=form, help=f"{meaning} May be repeated.")


def sweep(
    model: Model,
    grid: Annotated[
        list[str] | None, _repeated("--grid", "NAME=A,B,C", "Values to try, or FROM:TO:COUNT.")
    ] = None,
    sample: Annotated[
        list[str] | None, _repeated("--sample", "NAME=LOW:HIGH", "A range to sample.")
    ] = None,
    count: Annotated[int, typer.Option(help="Of points in the sample.")] = 100,
    seed: Annotated[int, typer.Option(help="Of the sample.")] = 0,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="A case in each row.")
    ] = None,
    weather: Annotated[list[str] | None, _repeated("--weather", "FILE", "A weather file.")] = None,
    figures: Annotated[
        list[str] | None,
        _repeated("--figure", "OUTPUT:STATISTIC", "Its min, max, mean, last or total."),
    ] = None,
    days: Annotated[float | None, typer.Option(help="Of each run.")] = None,
    start: Start = None,
    step: Step = None,
    settings: Settings = None,
    inputs: InputsFile = None,
    hold: Hold = False,
    every: Every = None,
    workers: Annotated[int | None, typer.Option(help="Threads; by default one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FILE.csv", help="Write the table; lets a sweep resume."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a model for many cases, and make one table of figures."""
    from rensei import sweeps

    system = load_model(model, settings, step=step)
    check_targets([out], [model, table, inputs, system.weather, *(weather or [])])
    check_ending(out, ".csv")
    axes = {name: values(name, text) for name, text in named("--grid", grid).items()}
    ranges = {name: limits(name, text, 2) for name, text in named("--sample", sample).items()}
    if weather and (len(weather) > 1 or not (axes or ranges or table)):
        axes, weather = {"weather": weather} | axes, None
    try:
        with progress_bar(model) as progress:
            frame = sweeps.sweep(
                system,
                grid=axes,
                table=table,
                sample={name: (low, high) for name, (low, high) in ranges.items()},
                count=count,
                seed=seed,
                figures=figures,
                weather=weather[0] if weather else None,
                inputs=inputs,
                hold=hold,
                start=None if start is None else start * DAY,
                days=days,
                every=every,
                workers=workers,
                scheduler=scheduler,
                out=out,
                progress=progress,
            )
    except KeyboardInterrupt:
        if out:
            notice("Stopped. The same command goes on from here.")
        raise
    failures = frame["error"][frame["error"] != ""]
    if len(failures) == len(frame):
        raise ModelError(f"Every case failed. The first: {failures.iloc[0]}")
    if as_json:
        print_json({"model": model, "cases": frame.to_dict("records")})
    else:
        shown = frame.drop(columns="error")
        shown = shown.iloc[:_SHOWN_ROWS, :_SHOWN_COLUMNS] if out else shown
        cells = ([str(index + 1), *map(_cell, row)] for index, row in enumerate(shown.to_numpy()))
        print_table("Case", [f"{name} " for name in shown.columns], cells)
        saved = f" All are in {out}." if out else ""
        say(f"\n{len(frame)} cases, {len(failures)} failed.{saved}")
    for number, reason in zip(failures.index[:_SHOWN_ROWS] + 1, failures, strict=False):
        notice(f"Case {number} failed: {reason}")


def _cell(value: object) -> str:
    return str(value) if not isinstance(value, float) else "" if np.isnan(value) else f"{value:.5g}"
