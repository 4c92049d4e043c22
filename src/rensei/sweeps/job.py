"""The job: the model, weather, inputs and figures that all cases share, read and checked once."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError
from rensei.network.model.system import SETTINGS, Alone, System
from rensei.simulation.run.building import Build, WeatherChoice, build
from rensei.simulation.run.inputs import Inputs
from rensei.simulation.run.rebuilding import part_parameters
from rensei.sweeps.cases import Case
from rensei.sweeps.figures import Figure, Statistic
from rensei.sweeps.table_file import WEATHER
from rensei.weather import Weather, read_weather

ERROR = "error"  # the column that says why a case failed
NOTICES = "notices of the run"  # a key of a row that is no column of the table

Row = dict[str, Any]


@dataclass
class Job:
    """What every case needs, as plain data that can be pickled for another process."""

    model: System
    weathers: Mapping[str | None, WeatherChoice | ModelError]  # by the name that a case gives
    options: Mapping[str, Any]  # of each run
    free: Mapping[str, str] = field(default_factory=dict)  # each varied parameter's full name
    of_parts: Collection[str] = ()  # those of the parts that a component's `build` adds
    figures: Mapping[str, Figure] = field(default_factory=dict)


def read_weathers(
    system: System, cases: list[Case], default: WeatherChoice
) -> dict[str | None, WeatherChoice | ModelError]:
    """Read each weather file once. One that cannot be read fails only its own cases."""
    weathers: dict[str | None, WeatherChoice | ModelError] = {}
    for name in dict.fromkeys(case.get(WEATHER) for case in cases):
        if name is None:
            unread = default != "inputs" and not isinstance(default, Weather)
            wanted = default is not None or assemble(system).flat.weather
            weathers[None] = read_weather(default) if unread and wanted else default  # type: ignore[arg-type]
        elif not isinstance(name, str):
            raise ModelError(f"A case has the weather {name!r}. Give the path of a file.")
        else:
            try:
                weathers[name] = read_weather(name)
            except ModelError as error:
                weathers[name] = error
    return weathers


def prepare(
    job: Job, cases: list[Case], figures: Sequence[str] | Mapping[str, Figure] | None
) -> Build:
    """Check the cases' names against one build, and fill in the job's `free` and `figures`."""
    names = {name for case in cases for name in case} - {WEATHER}
    prefix = ""
    if isinstance(job.model, Alone):
        prefix = next(path for path in assemble(job.model).flat.components if path) + "."
    built = build(job.model, "inputs", tunable={*names, *(prefix + name for name in names)})
    program = built.program
    known = {item.name: item.kind for item in program.of_kind(Kind.PARAMETER, Kind.FIXED)}
    full = {name: name if name in known else prefix + name for name in names}
    # A parameter that is fixed here, as a leakage of 0 is, may be free in another case's build.
    job.free = {name: full[name] for name in names if name not in SETTINGS}
    starts = {item.name: item.start for item in program.of_kind(Kind.PARAMETER)}
    given = {name: starts[whole] for name, whole in job.free.items() if whole in starts}
    job.of_parts = part_parameters(job.model, given)
    for name in sorted(name for name in names if full[name] not in known):
        _require_parameter(job.model, name, cases)
    Inputs(job.options["inputs"], program.of_kind(Kind.INPUT))

    units = {item.name: item.quantity.unit for item in program.columns()}
    if isinstance(figures, Mapping):
        job.figures = dict(figures)
    else:
        texts = [figures] if isinstance(figures, str) else figures or units
        job.figures = {str(item): item for item in (Statistic.of(text, units) for text in texts)}
    for name in job.figures.keys() & {*names, WEATHER, ERROR}:
        raise ModelError(f"The figure {name} has the name of another column. Choose another.")
    return built


def _require_parameter(model: System, name: str, cases: list[Case]) -> None:
    """Raise an error if the model refuses `name` with every value, since it is then misspelt."""
    first_error = None
    for case in [case for case in cases if name in case][:100]:
        try:
            model.with_values({name: case[name]})
        except ModelError as error:
            first_error = first_error or error
        else:
            return
    raise ModelError(str(first_error))
