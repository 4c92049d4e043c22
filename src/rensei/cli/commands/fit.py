"""`rensei fit`: estimate parameters from measurements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rensei.cli.models import by_name, given_changes, load_model, name_of
from rensei.cli.options import Json, Model, Settings, Step, Variant, WeatherFile
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.terminal import notice, print_json, print_table, say, status_line
from rensei.errors import ModelError

if TYPE_CHECKING:
    from rensei.analysis.identification.likelihood.prediction import Score
    from rensei.analysis.identification.likelihood.result import Fit
    from rensei.analysis.identification.likelihood.runner import Progress


def fit(
    model: Model,
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help="Inputs and measured outputs, as CSV or .xlsx.")
    ],
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A parameter to fit; all of a small model by default."),
    ] = None,
    bounds: Annotated[
        list[str] | None,
        typer.Option(
            "--bound", metavar="NAME=LOW:HIGH", help="Fit a parameter within these limits."
        ),
    ] = None,
    priors: Annotated[
        list[str] | None,
        typer.Option(
            "--prior", metavar="NAME=MEAN:STD", help="Fit a parameter with a normal prior."
        ),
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
    warm_up: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Run the first days, but do not fit them.")
    ] = None,
    hold_out: Annotated[
        float, typer.Option(metavar="DAYS", help="Only predict the last days, and score that.")
    ] = 0.0,
    predict: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Score the fitted model on these other data too."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads; by default one for each core.")
    ] = None,
    weather: WeatherFile = None,
    step: Step = None,
    settings: Settings = None,
    variant: Variant = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE.json", help="Write the estimates here."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Write a page of measured against simulated."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Estimate a model's parameters from measurements."""
    from rensei import analysis
    from rensei.analysis.identification.likelihood.result import plain_scores
    from rensei.text import read_series

    check_output_files([out, report], [model, data, predict, weather])
    check_suffix(out, ".json")
    check_suffix(report, ".html")
    others: Any = predict and read_series(predict)  # so that a mistake shows before the fit
    choices: dict[str, Any] = {"method": method, "interpolation": interpolation}
    choices["bounds"] = by_name(_numbers("--bound", "LOW:HIGH", text) for text in bounds or [])
    choices["priors"] = by_name(_numbers("--prior", "MEAN:STD", text) for text in priors or [])
    system, paired = (
        load_model(model, settings, variant, step=step),
        by_name(map(_pair, columns or [])),
    )
    with status_line() as show:
        result = analysis.fit(
            system,
            data,
            free=[name.strip() for names in free for name in names.split(",")] if free else None,
            columns=paired,
            fixed_start=fixed_start,
            keep_outliers=keep_outliers,
            days=days,
            warm_up=warm_up,
            hold_out=hold_out,
            weather=weather,
            workers=workers,
            progress=lambda trial: show(_news(trial)),
            **choices,
        )
    given = given_changes(model, settings, variant) | ({} if step is None else {"step": step})
    result = replace(result, changes=given | dict(result.changes))
    for text in *result.notices, *result.warnings:
        notice(text)
    if out:
        result.to_json(out)
    if report:
        from rensei.reports import report_fit

        report_fit(result, report, title=name_of(model))
    scores = {
        "fitted": result.scores,
        "held out": result.held_out.scores if result.held_out else {},
    }
    if predict:
        prediction = result.predict(others, warm_up=warm_up or 0.0)
        scores["predicted"] = prediction.scores
        for text in prediction.notices:
            if text not in result.notices:
                notice(f"{predict}: {text}")
        if not prediction.scores:
            notice(f"{predict} has no readings, so there is nothing to score.")
    if as_json:
        print_json(
            result.summary() | ({"predicted": plain_scores(scores["predicted"])} if predict else {})
        )
        return
    _print_fit(model, result)
    _print_scores(scores, result.units)
    if out:
        say(f"\nThe estimates are in {out}. Other commands take them with --variant {out}.")
    if report:
        say(f"\nThe report is in {report}.")


def _pair(text: str) -> tuple[str, str]:
    name, _, column = (part.strip() for part in text.partition("="))
    if not (name and column):
        raise ModelError(f"--column {text!r} is not NAME=COLUMN. Write it as in indoor=T_int.")
    return name, column


def _numbers(flag: str, form: str, text: str) -> tuple[str, tuple[float | None, float | None]]:
    """A name and two numbers, of which either may be left out."""
    name, _, numbers = text.partition("=")
    try:
        first, second = (float(part) if part.strip() else None for part in numbers.split(":"))
    except ValueError:
        raise ModelError(
            f"{flag} {text!r} is not NAME={form}. Write it as in r_out=0.02:0.05."
        ) from None
    return name.strip(), (first, second)


def _news(trial: Progress) -> str:
    name, error = next(iter(trial.rmse.items()))
    return f"Fitting: {trial.runs} runs, RMS error of {name} {error:.3g}"


def _print_scores(scores: Mapping[str, Mapping[str, Score]], units: Mapping[str, str]) -> None:
    print_table(
        "Free run",
        ["Period", "RMS error ", "Bias ", "Unit", "CV(RMSE), % ", "NMBE, % "],
        (
            (
                *(name, period, f"{s.rmse:.3g}", f"{s.bias:.2g}", units[name].replace("degC", "K")),
                *("" if share is None else f"{share:z.2f}" for share in (s.cv_rmse, s.nmbe)),
            )
            for period, by_output in scores.items()
            for name, s in by_output.items()
        ),
    )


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
