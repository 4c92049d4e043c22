"""`sweep`: list the cases, run those that are not finished, and write the table."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rensei.coupling.equations.notices import without_numbers
from rensei.errors import ModelError, RenseiWarning
from rensei.network.model.component import Component
from rensei.network.model.system import as_system
from rensei.simulation.figures.tables import as_text
from rensei.simulation.run.building import WeatherChoice
from rensei.simulation.run.inputs import InputChoice, as_series
from rensei.simulation.run.span import check_days
from rensei.sweeps.cases import Case, TableChoice, list_cases
from rensei.sweeps.executors import on_cluster, on_threads
from rensei.sweeps.figures import Figure, Statistic
from rensei.sweeps.job import ERROR, NOTICES, Job, prepare, read_weathers
from rensei.sweeps.journal import Journal, fingerprint
from rensei.sweeps.table_file import WEATHER, name_columns
from rensei.text.writing import is_stream, replacing, write_metadata

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
_NAMED_CASES = 6  # in one notice
_COUNT = 100  # of points in a sample, by default


def sweep(
    model: Component,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    table: TableChoice = None,
    sample: Mapping[str, tuple[float, float]] | None = None,
    count: int = _COUNT,
    seed: int = 0,
    figures: Sequence[str] | Mapping[str, Figure] | None = None,
    weather: WeatherChoice = None,
    inputs: InputChoice = None,
    hold: bool = False,
    start: float | None = None,
    days: float | None = None,
    every: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """Run a model for many cases, and give a row of values, `figures` and `error` for each.

    The cases are each row of the `table`, with each of `count` points of a Latin hypercube over
    the ranges in `sample`, with each combination in the `grid`. They name parameters, or "weather".
    A table's column "case" names its cases, and is kept.
    A figure is "column:statistic" (min, max, mean, last, total, or a flow's amount), or a named
    function of the results; by default, each output's mean or total. Cases run on `workers`
    threads, or on the Dask cluster at `scheduler`. With `out` the table is saved, and a stopped
    sweep resumes. The table's `attrs["notices"]` lists each case's notices, and `rensei.report`
    makes a page of it.
    """
    if workers is not None and workers < 1:
        raise ModelError(f"`workers` is {workers}, but must be at least 1.")
    if days is not None:
        check_days(days)
    system = as_system(model)
    headings = name_columns(system)
    cases, labels = list_cases(table, sample or {}, count, seed, grid or {}, headings)
    unused = {
        "There is no `sample`, so `count` and `seed` have no effect.": not sample
        and (count, seed) != (_COUNT, 0),
        "The cluster's workers run the cases, so `workers` has no effect.": scheduler and workers,
        "Every case names its own weather, so `weather` has no effect.": weather is not None
        and all(WEATHER in case for case in cases),
        "The table's names of cases do not choose the model's variants, so those have no effect. "
        "`rensei compare` runs variants.": not system.variant_values()
        .keys()
        .isdisjoint(str(name) for label in labels for name in label.values()),
    }
    for message in filter(unused.get, unused):
        warnings.warn(message, RenseiWarning, stacklevel=2)
    weathers = read_weathers(system, cases, weather or system.weather)
    series = as_series(inputs)  # read here, since a worker may not see the file
    options = {"inputs": series, "hold": hold, "start": start, "days": days, "every": every}
    job = Job(system, weathers, options)
    built = prepare(job, cases, figures)

    journal = None
    if out is not None and not is_stream(out):
        journal = Journal(Path(out), fingerprint(job, built, cases))
    rows = journal.read() if journal else {}
    waiting = {index: case for index, case in enumerate(cases) if index not in rows}
    done = on_cluster(job, waiting, scheduler) if scheduler else on_threads(job, waiting, workers)
    with closing(done):
        for index, row in done:
            rows[index] = row
            if journal:
                journal.add(index, row)
            if progress:
                progress(len(rows) / len(cases))

    import pandas as pd

    cases = [label | case for label, case in zip(labels, cases, strict=True)]
    names = list(dict.fromkeys(name for case in cases for name in case))
    records = [case | {ERROR: ""} | rows[index] for index, case in enumerate(cases)]
    frame = pd.DataFrame(records, columns=[*names, *job.figures, ERROR])
    units = {item.name: item.quantity.unit for item in built.program.columns()}
    frame.attrs["names"] = list(labels[0])
    frame.attrs["figures"] = {
        name: figure.unit(units) if isinstance(figure, Statistic) else ""
        for name, figure in job.figures.items()
    }
    frame.attrs["notices"] = [list(rows[index].get(NOTICES, ())) for index in range(len(cases))]
    frame.attrs["warnings"] = _merged_notices(frame.attrs["notices"], labels)
    for text in frame.attrs["warnings"]:
        warnings.warn(text, RenseiWarning, stacklevel=2)
    if out is not None:
        _save_table(frame, Path(out))
    if journal:
        journal.path.unlink(missing_ok=True)
    return frame


def _merged_notices(notices: Sequence[Sequence[str]], labels: Sequence[Case]) -> list[str]:
    """Each case's notices, with those that differ only in numbers given once, as in the first."""
    groups: dict[tuple[str, int], tuple[str, list[int]]] = {}
    for number, texts in enumerate(notices, 1):
        counts = Counter[str]()
        for text in texts:
            counts[pattern := without_numbers(text)] += 1
            groups.setdefault((pattern, counts[pattern]), (text, []))[1].append(number)

    def named(number: int) -> str:
        name = ", ".join(str(word) for word in labels[number - 1].values() if word != "")
        return f"{number} ({name})" if name else str(number)

    merged = []
    for text, numbers in groups.values():
        more = len(numbers) - _NAMED_CASES
        listed = ", ".join(map(named, numbers[:_NAMED_CASES])) + f" and {more} more" * (more > 0)
        which = f"Case{'s' * (len(numbers) > 1)} {listed}"
        merged.append(f"{'Every case' if len(numbers) == len(notices) else which}: {text}")
    return merged


def _save_table(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    with replacing(path) as partial:
        safe.rename(columns=as_text).to_csv(partial, index=False, lineterminator="\n")
    write_metadata(path, {"format": FORMAT, "kind": "sweep"})
