"""`rensei compare`: run several models, or a model file's variants, and set them side by side."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from rensei.cli.models import load_model, name_of, set_names
from rensei.cli.options import (
    DaysEach,
    Every,
    Hold,
    InputsFile,
    Json,
    ReportFile,
    Settings,
    Start,
    Step,
    WeatherFile,
)
from rensei.cli.output_files import check_output_files, check_suffix
from rensei.cli.summary import summary
from rensei.cli.terminal import notice, print_json, print_table, progress_bar, say, told
from rensei.constants import DAY
from rensei.coupling.flatten.meters import Metering
from rensei.errors import ModelError, RenseiError, unknown
from rensei.network.model.system import System
from rensei.simulation.figures.tables import as_text
from rensei.simulation.run.building import build
from rensei.simulation.run.inputs import as_series
from rensei.simulation.run.running import run_build
from rensei.simulation.run.span import check_days
from rensei.text.writing import replacing

if TYPE_CHECKING:
    from rensei.reports.studies.comparison import Case, Row

_BASE = "base"  # the name of a model with none of its variants
_MAX_OUTPUTS = 20  # that are compared by default, for models with no rooms and no end uses
_MARK = "*"


class _Entry(NamedTuple):
    """A case that is still to be run."""

    model: str
    variant: str | None
    system: System
    changes: Mapping[str, Any]


def compare(
    models: Annotated[
        list[str],
        typer.Argument(metavar="MODEL...", help="Several models, or one that has variants."),
    ],
    variants: Annotated[
        list[str] | None,
        typer.Option(
            "--variant", metavar="NAME", help="By default all of one model. May be repeated."
        ),
    ] = None,
    figures: Annotated[
        list[str] | None,
        typer.Option(
            "--figure", metavar="OUTPUT:STATISTIC", help="Compare this too. May be repeated."
        ),
    ] = None,
    weather: WeatherFile = None,
    days: DaysEach = None,
    start: Start = None,
    step: Step = None,
    settings: Settings = None,
    inputs: InputsFile = None,
    hold: Hold = False,
    every: Every = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE.csv", help="Write the table here.")
    ] = None,
    report: ReportFile = None,
    as_json: Json = False,
) -> None:
    """Run models, or a model's variants, and set their figures side by side."""
    from rensei.reports.studies.comparison import Case, Row, building_rows
    from rensei.sweeps.figures import Statistic

    if days is not None:
        check_days(days)
    entries = _entries(list(dict.fromkeys(models)), variants or [], settings, step)
    sources = [*models, weather, inputs, *(entry.system.weather for entry in entries.values())]
    check_output_files([out, report], sources)
    check_suffix(out, ".csv")
    check_suffix(report, ".html")

    builds, series, errors = {}, as_series(inputs), dict[str, str]()
    for name, entry in entries.items():
        with _noting_failure(name, errors):
            builds[name] = build(entry.system, weather, metering=Metering.ALL)
    units = {it.name: it.quantity.unit for one in builds.values() for it in one.program.columns()}
    statistics = [Statistic.of(text, units) for text in figures or () if builds]
    cases, time = [], None if start is None else start * DAY
    for name in list(builds):
        with _noting_failure(name, errors), progress_bar(name) as progress:
            results = run_build(
                builds.pop(name),
                series,
                hold=hold,
                start=time,
                days=days,
                every=every,
                progress=progress,
            )
            entry = entries[name]
            cases.append(Case(name, results, entry.system.description, entry.changes))
    if not cases:
        raise ModelError(f"Every case failed. The first: {next(iter(errors.values()))}")

    groups = building_rows(cases)
    if not (groups or statistics):
        statistics = [Statistic.of(name, units) for name in _common_outputs(cases, units)]
    for item in dict.fromkeys(statistics):
        values = [item(it.results) if item.column in it.results.units else None for it in cases]
        groups.setdefault("Outputs", []).append(Row(str(item), item.unit(units), values))
    for text in _notices(cases):
        notice(text)
    notices, failures = list(told), [f"{name} failed: {why}" for name, why in errors.items()]
    for text in failures:
        notice(text)
    if out:
        _write_table(out, cases, groups)
    if report:
        from rensei.reports.studies.comparison_report import write_comparison

        title = " and ".join(models) if len(models) < 3 else f"{len(models)} models"
        write_comparison(cases, groups, report, title, notices, failures)
    if as_json:
        print_json(_summary(entries, cases, errors, groups))
        return
    _print(cases, groups)
    for path in filter(None, (out, report)):
        say(f"Wrote {path}.")


def _entries(
    models: list[str], variants: list[str], settings: list[str] | None, step: float | None
) -> dict[str, _Entry]:
    """Each case by its name. All are loaded first, so that a mistake shows before any run."""
    stems, entries = [name_of(model) for model in models], {}
    known: dict[str, None] = {}
    for model, stem in zip(models, stems, strict=True):
        system = load_model(model, settings, step=step)
        own, label = system.variant_values(), stem if stems.count(stem) == 1 else model
        known |= dict.fromkeys(own)
        is_alone = len(models) == 1
        entries[_BASE if is_alone and _BASE not in own else label] = _Entry(model, None, system, {})
        if own and not (is_alone or variants):
            notice(f"The variants of {model} are not run. Name them with --variant.")
        for variant in dict.fromkeys(variants or own if is_alone else variants):
            if variant in own:
                for name in sorted(set_names(settings) & own[variant].keys()):
                    notice(f"--set {name} replaces the value that the variant {variant} gives it.")
                varied = load_model(model, settings, variant, step=step)
                name = variant if is_alone else f"{label}, {variant}"
                entries[name] = _Entry(model, variant, varied, own[variant])
    for variant in variants:
        if variant not in known:
            raise unknown(" or ".join(models), "variant", variant, known)
    if len(entries) < 2:
        raise ModelError(
            f"{models[0]} has no variants, so there is nothing to compare it with. Name a second "
            "model, or add a table [variants] to its file."
        )
    return entries


@contextmanager
def _noting_failure(name: str, errors: dict[str, str]) -> Iterator[None]:
    """A case that fails does not stop the others."""
    try:
        yield
    except RenseiError as error:
        errors[name] = str(error)


def _common_outputs(cases: Sequence[Case], units: Mapping[str, str]) -> list[str]:
    """What is compared of models that have no rooms and no end uses."""
    names = [name for name in units if all(name in case.results.units for case in cases)]
    if not names:
        notice("The cases have no rooms, end uses or outputs in common. Choose with --figure.")
    elif len(names) > _MAX_OUTPUTS:
        notice(f"The first {_MAX_OUTPUTS} outputs are compared. Choose others with --figure.")
    return names[:_MAX_OUTPUTS]


def _notices(cases: Sequence[Case]) -> Iterator[str]:
    """What makes the comparison unfair, and then the runs' own notices, each once."""
    runs = [case.results for case in cases]
    if len({results.weather for results in runs} - {""}) > 1:
        yield "The cases ran in different weather. For the same in all, give --weather."
    if len({(results["time"][0], results["time"][-1]) for results in runs}) > 1:
        yield "The cases cover different periods. For the same in all, give --start and --days."
    if len({results.default_prices for results in runs if results.end_uses}) > 1:
        yield "Only some cases state prices in their [case], so their costs are not comparable."
    for text in dict.fromkeys(text for results in runs for text in results.notices):
        names = [case.name for case in cases if text in case.results.notices]
        yield f"{'Every case' if len(names) == len(cases) else '; '.join(names)}: {text}"


def _summary(
    entries: Mapping[str, _Entry],
    cases: Sequence[Case],
    errors: Mapping[str, str],
    groups: Mapping[str, Sequence[Row]],
) -> dict[str, object]:
    """What `--json` prints: each case as `rensei run` gives it, and the table."""
    ran = {case.name: summary(entries[case.name].model, case.results) for case in cases}
    return {
        "cases": [
            {"name": name, "model": it.model, "variant": it.variant, "error": errors.get(name, "")}
            | ran.get(name, {})
            for name, it in entries.items()
        ],
        "figures": [
            {"group": group, "name": row.name, "unit": row.unit}
            | {"values": dict(zip(ran, row.values, strict=True))}
            | {"best": [cases[place].name for place in row.best]}
            for group, rows in groups.items()
            for row in rows
        ],
        "notices": [],
    }


def _write_table(path: Path, cases: Sequence[Case], groups: Mapping[str, Sequence[Row]]) -> None:
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["group", "figure", "unit", *(as_text(case.name) for case in cases)])
        for group, rows in groups.items():
            writer.writerows([group, as_text(it.name), as_text(it.unit), *it.values] for it in rows)


def _print(cases: Sequence[Case], groups: Mapping[str, Sequence[Row]]) -> None:
    cells: list[Sequence[str]] = []
    for group, rows in groups.items():
        cells.append([group])
        cells += ([f"  {row.title}", *row.cells(_MARK)] for row in rows)
    print_table("Figure", [f"{case.name} " for case in cases], cells)
    say(f"\n{_MARK} marks the best. In brackets is the change from {cases[0].name}.")
