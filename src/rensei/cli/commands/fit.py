"""`rensei fit`: estimate parameters from measurements."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rensei.cli.models import by_name, load_model
from rensei.cli.options import Json, Model, Settings, Step, Variant, WeatherFile
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.terminal import notice, print_json, print_table, say
from rensei.errors import ModelError

if TYPE_CHECKING:
    from rensei.analysis.identification.likelihood.result import Fit


def fit(
    model: Model,
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help="Inputs and measured outputs, as CSV or .xlsx.")
    ],
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A parameter to fit; all of a small model by default."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME=COLUMN", help="Pair a column with a model's name."),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="likelihood or output-error.")
    ] = None,
    interpolation: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="ramps, held, held-sources or mean-sources; by default the most likely.",
        ),
    ] = None,
    fixed_start: Annotated[
        bool, typer.Option("--fixed-start", help="Keep the model's start values.")
    ] = False,
    keep_outliers: Annotated[
        bool, typer.Option("--keep-outliers", help="Use every reading.")
    ] = False,
    days: Annotated[float | None, typer.Option(help="Use only the first days.")] = None,
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
    variant: Variant = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE.json", help="Write the estimates here."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Estimate a model's parameters from measurements."""
    from rensei import analysis

    check_output_files([out], [model, data, weather])
    check_suffix(out, ".json")
    choices: dict[str, Any] = {"method": method, "interpolation": interpolation}
    result = analysis.fit(
        load_model(model, settings, variant, step=step),
        data,
        free=[name.strip() for names in free for name in names.split(",")] if free else None,
        columns=by_name(map(_pair, columns or [])),
        fixed_start=fixed_start,
        keep_outliers=keep_outliers,
        days=days,
        weather=weather,
        **choices,
    )
    for text in *result.notices, *result.warnings:
        notice(text)
    if out:
        result.to_json(out)
    if as_json:
        print_json(result.summary())
        return
    _print_fit(model, result)
    if out:
        say(f"\nThe estimates are in {out}.")


def _pair(text: str) -> tuple[str, str]:
    name, _, column = (part.strip() for part in text.partition("="))
    if not (name and column):
        raise ModelError(f"--column {text!r} is not NAME=COLUMN. Write it as in indoor=T_int.")
    return name, column


def _print_fit(model: str, result: Fit) -> None:
    say(
        f"{model}: {result.method} on {result.time.size} rows, with inputs as "
        f"{result.interpolation}. Negative log-likelihood {result.negative_log_likelihood:.3f}"
    )
    print_table(
        "Parameter",
        ["Value ", "Standard error ", "95 % from ", "to ", "Unit"],
        (
            (name, f"{e.value:.5g}", f"{e.std:.2g}", *(f"{v:.4g}" for v in e.interval()), e.unit)
            for name, e in result.parameters.items()
        ),
    )
    noises = ((name, f"{value:.3g}", unit) for name, (value, unit) in result.noise.items())
    print_table("Noise", ["Standard deviation ", "Unit"], noises)
    print_table(
        "Residuals",
        ["RMS ", "Mean ", "Autocorrelation ", "p of white noise "],
        (
            (name, f"{c.rms:.3g}", f"{c.mean:.2g}", f"{c.autocorrelation:.2f}", f"{c.white:.2g}")
            for name, c in result.checks.items()
        ),
    )
