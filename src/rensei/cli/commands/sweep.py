"""`rensei sweep`: run a model for many cases."""

import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from rensei.cli.models import load_model, parse_value, set_names
from rensei.cli.options import (
    DaysEach,
    Every,
    Hold,
    InputsFile,
    Json,
    Model,
    ReportFile,
    Settings,
    Start,
    Step,
    Variant,
)
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.terminal import notice, print_json, print_table, progress_bar, say, told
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
        Path | None, typer.Option(metavar="FILE", help="A case in each row, as CSV or .xlsx.")
    ] = None,
    weather: Annotated[list[str] | None, _repeated("--weather", "FILE", "A weather file.")] = None,
    figures: Annotated[
        list[str] | None,
        _repeated("--figure", "OUTPUT:STATISTIC", "Its min, max, mean, last or total."),
    ] = None,
    days: DaysEach = None,
    start: Start = None,
    step: Step = None,
    settings: Settings = None,
    variant: Variant = None,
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
    report: ReportFile = None,
    as_json: Json = False,
) -> None:
    """Run a model for many cases, and make one table of figures."""
    from rensei import sweeps

    system = load_model(model, settings, variant, step=step)
    check_output_files([out, report], [model, table, inputs, system.weather, *(weather or [])])
    check_suffix(out, ".csv")
    check_suffix(report, ".html")
    axes = {name: _grid_values(name, text) for name, text in _by_name("--grid", grid).items()}
    ranges = {name: _numbers(name, text, 2) for name, text in _by_name("--sample", sample).items()}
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
    for name in sorted(set_names(settings) | ({"step"} if step else set())):
        if name in frame and frame[name].notna().all():
            notice(f"Every case gives {name} itself, so its value for all cases has no effect.")
    if report:
        from rensei.reports.studies.sweep_report import write_sweep

        write_sweep(frame, report, model, system.description, told)
    heading = next(iter(frame.attrs["names"]), None)
    names = [str(name) for name in frame[heading]] if heading else [""] * len(frame)
    for index, reason in zip(failures.index[:_SHOWN_ROWS], failures, strict=False):
        notice(f"Case {index + 1}{f' ({names[index]})' if names[index] else ''} failed: {reason}")
    if as_json:
        print_json({"model": model, "cases": frame.to_dict("records"), "notices": []})
    else:
        shown = frame.drop(columns="error")
        shown = shown.iloc[:_SHOWN_ROWS, :_SHOWN_COLUMNS] if out else shown
        cells = ([str(index + 1), *map(_cell, row)] for index, row in enumerate(shown.to_numpy()))
        print_table("Case", [f"{name}{' ' * (name != heading)}" for name in shown.columns], cells)
        saved = f" All are in {out}." if out else ""
        say(f"\n{len(frame)} cases, {len(failures)} failed.{saved}")
        if report:
            say(f"Wrote {report}.")


def _cell(value: object) -> str:
    return str(value) if not isinstance(value, float) else "" if np.isnan(value) else f"{value:.5g}"


def _by_name(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Split each NAME=VALUES argument of a flag into its name and the rest."""
    found: dict[str, str] = {}
    for text in texts or []:
        name, equals, rest = text.partition("=")
        if not (equals and name.strip() and rest.strip()) or name.strip() in found:
            raise ModelError(f"{flag} {text!r} is not NAME=VALUES, or repeats a name. See --help.")
        found[name.strip()] = rest
    return found


def _grid_values(name: str, text: str) -> list[Any]:
    """The values of a grid's axis, from A,B,C or from FROM:TO:COUNT."""
    is_range = text.count(":") == 2 or re.fullmatch(r"[-+.\de ]+:[-+.\de ]+", text)
    if not is_range or name == "weather":
        return [parse_value(item) for item in text.split(",")]
    first, last, count = _numbers(name, text, 3)
    if not (1 <= count <= 1e6 and count.is_integer()):
        raise ModelError(f"{name}={text} asks for {count:g} values. Give a whole number to 1e6.")
    return list(np.linspace(first, last, int(count)).tolist())


def _numbers(name: str, text: str, count: int) -> list[float]:
    """Exactly `count` finite numbers, from text that separates them with colons."""
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) != count or not np.isfinite(numbers).all():
        form = "LOW:HIGH, as in 5:20" if count == 2 else "FROM:TO:COUNT, as in 5:20:4"
        raise ModelError(f"{name}={text} is not {form}. Write it so.")
    return numbers
