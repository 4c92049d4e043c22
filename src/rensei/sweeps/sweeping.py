"""A sweep from its description to its table."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rensei.coupling.assembly import assemble
from rensei.coupling.variables import Kind
from rensei.errors import ModelError
from rensei.network.component import Component
from rensei.network.system import Alone, System, as_system
from rensei.simulation.building import Build, WeatherChoice, build
from rensei.simulation.inputs import InputChoice, Inputs, read_columns
from rensei.simulation.results import as_text
from rensei.sweeps.cases import Case, TableChoice, list_cases
from rensei.sweeps.executors import on_cluster, on_threads
from rensei.sweeps.job import ERROR, Figure, Job, Statistic
from rensei.sweeps.journal import Journal
from rensei.sweeps.table_file import WEATHER
from rensei.text import replacing
from rensei.weather import Weather, read_weather

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


def sweep(
    model: Component,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    table: TableChoice = None,
    sample: Mapping[str, tuple[float, float]] | None = None,
    count: int = 100,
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
    A figure is "column:statistic" (min, max, mean, last or total), or a named function of the
    results; by default, each output's mean or total. Cases run on `workers` threads, or on the
    Dask cluster at `scheduler`. With `out` the table is saved, and a stopped sweep resumes.
    """
    if workers is not None and workers < 1:
        raise ModelError(f"`workers` is {workers}, but must be at least 1.")
    if days is not None and not 0 < days < np.inf:
        raise ModelError(f"`days` is {days:g}, but must be a number above 0.")
    system, cases = as_system(model), list_cases(table, sample or {}, count, seed, grid or {})
    weathers = _weathers(system, cases, weather or system.weather)
    if isinstance(inputs, str | Path):  # read here, since a worker may not see the file
        inputs = _read_inputs(inputs, weathers.values())
    options = {"inputs": inputs, "hold": hold, "start": start, "days": days, "every": every}
    job = Job(system, weathers, options)
    built = _prepare(job, cases, figures)

    journal = None if out is None else Journal(Path(out), _fingerprint(job, built, cases))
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

    names = list(dict.fromkeys(name for case in cases for name in case))
    records = [case | {ERROR: ""} | rows[index] for index, case in enumerate(cases)]
    frame = pd.DataFrame(records, columns=[*names, *job.figures, ERROR])
    if out is not None and journal:
        _save(frame, Path(out))
        journal.path.unlink(missing_ok=True)
    return frame


def _weathers(
    system: System, cases: list[Case], default: WeatherChoice
) -> dict[str | None, WeatherChoice | ModelError]:
    """Each file is read once. One that cannot be read fails only its own cases."""
    weathers: dict[str | None, WeatherChoice | ModelError] = {}
    for name in dict.fromkeys(case.get(WEATHER) for case in cases):
        if name is None:
            unread = default != "inputs" and not isinstance(default, Weather)
            wanted = default is not None or assemble(system).parts.weather
            weathers[None] = read_weather(default) if unread and wanted else default  # type: ignore[arg-type]
        elif not isinstance(name, str):
            raise ModelError(f"A case has the weather {name!r}. Give the path of a file.")
        else:
            try:
                weathers[name] = read_weather(name)
            except ModelError as error:
                weathers[name] = error
    return weathers


def _read_inputs(path: str | Path, weathers: Iterable[object]) -> dict[str, Any]:
    """Times with a UTC offset are moved to the site's clock, as in a single run."""
    zones = {weather.time_zone for weather in weathers if isinstance(weather, Weather)} or {None}
    (times, columns), *others = (read_columns(path, zone) for zone in zones)
    if any(not np.array_equal(times, other) for other, _ in others):
        raise ModelError(
            f"The times in {path} have a UTC offset, but the cases lie in several time zones. "
            "Give local times with no offset."
        )
    return {"time": times, **columns}


def _prepare(
    job: Job, cases: list[Case], figures: Sequence[str] | Mapping[str, Figure] | None
) -> Build:
    """Check the names once, and find the parameters that change without a rebuild."""
    names = {name for case in cases for name in case} - {WEATHER}
    prefix = ""
    if isinstance(job.model, Alone):
        prefix = next(path for path in assemble(job.model).parts.components if path) + "."
    built = build(job.model, "inputs", tunable={*names, *(prefix + name for name in names)})
    program = built.program
    known = {item.name: item.kind for item in program.of_kind(Kind.PARAMETER, Kind.FIXED)}
    full = {name: name if name in known else prefix + name for name in names}
    job.live = {name: full[name] for name in names if known.get(full[name]) == Kind.PARAMETER}
    for name in sorted(name for name in names if full[name] not in known):
        _require_parameter(job.model, name, cases)
    Inputs(job.options["inputs"], program.of_kind(Kind.INPUT), held=False)

    shown = program.of_kind(Kind.OUTPUT, Kind.TOTAL)
    units = {
        item.name: item.quantity.unit
        for item in shown
        if item.quantity.unit != "J" or item.kind == Kind.OUTPUT
    }
    if isinstance(figures, Mapping):
        job.figures = dict(figures)
    else:
        texts = [figures] if isinstance(figures, str) else figures or units
        job.figures = {str(item): item for item in (Statistic.of(text, units) for text in texts)}
    for name in job.figures.keys() & {*names, WEATHER, ERROR}:
        raise ModelError(f"The figure {name} has the name of another column. Choose another.")
    return built


def _require_parameter(model: System, name: str, cases: list[Case]) -> None:
    """A name that the model refuses with every value is a mistake, and not a failed case."""
    refusal = None
    for case in [case for case in cases if name in case][:100]:
        try:
            model.with_values({name: case[name]})
        except ModelError as error:
            refusal = refusal or error
        else:
            return
    raise ModelError(str(refusal))


def _fingerprint(job: Job, built: Build, cases: list[Case]) -> str:
    """It changes with anything that could change a row."""
    digest = hashlib.sha256(built.program.code)
    options = dict(job.options)
    inputs = {} if options["inputs"] is None else dict(options["inputs"])
    arrays = [np.asarray(values, dtype=float) for values in inputs.values()]
    for weather in job.weathers.values():
        if isinstance(weather, Weather):
            arrays += [table.values for table in weather.tables.values()]
    for array in arrays:
        digest.update(array.tobytes())
    digest.update(repr((cases, list(job.figures), options | {"inputs": list(inputs)})).encode())
    return digest.hexdigest()[:12]


def _save(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    with replacing(path) as partial:
        safe.rename(columns=as_text).to_csv(partial, index=False, lineterminator="\n")
    with replacing(f"{path}-metadata.json") as partial:
        partial.write_text(json.dumps({"format": FORMAT, "kind": "sweep"}), encoding="utf-8")
