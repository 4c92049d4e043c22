"""From a model and its weather to a program."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from rensei.coupling.codegen.program import Executable, Program, compile_program
from rensei.coupling.flatten.assembly import Assembly, assemble
from rensei.coupling.flatten.meters import Metering
from rensei.coupling.flatten.model_io import ModelIO
from rensei.coupling.flatten.unused import note_inner_weather
from rensei.coupling.garbage import uncollected
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.ports import Output
from rensei.network.model.system import as_system
from rensei.runtime.engine import Engine
from rensei.simulation.case import Case, case_of
from rensei.simulation.figures.criteria import NO_CRITERIA, Criteria, count_occupancy, criteria_of
from rensei.simulation.figures.readings import RoomRecord, room_records
from rensei.simulation.figures.tables import Outputs, chosen
from rensei.simulation.sizing.sizer import Sizer
from rensei.weather import Weather, read_weather

WeatherChoice = Weather | Path | Literal["inputs"] | str | None


@dataclass(frozen=True)
class Build:
    """A program, with the weather that is inside it."""

    program: Program
    weather: Weather | None
    weather_notices: tuple[str, ...]
    criteria: Criteria = NO_CRITERIA

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What is known with no run: of the weather, and of the parameters as they were built.

        A run asks its engine instead, since its parameters may differ.
        """
        own = Engine(self.program.code).notices if self.program.equations.notices else []
        return (*self.weather_notices, *own)

    def room_records(self, engine: Engine) -> Mapping[str, RoomRecord]:
        return room_records(self.program, engine)


@dataclass(frozen=True)
class StoredBuild:
    """A build from the cache. It can be run, but has no equations and no free parameters."""

    program: Executable
    weather: Weather | None
    weather_notices: tuple[str, ...]
    criteria: Criteria
    rooms: Mapping[str, RoomRecord]

    def room_records(self, engine: Engine) -> Mapping[str, RoomRecord]:
        return self.rooms


Runnable = Build | StoredBuild


@uncollected()
def build(
    model: Component,
    weather: WeatherChoice = None,
    *,
    tunable: bool | Collection[str] = False,
    part_values: Mapping[str, float] | None = None,
    split: bool = True,
    before_joining: Callable[[FlatModel, ModelIO], object] | None = None,
    amend: Callable[[Assembly], object] | None = None,
    sizer: Sizer | None = None,
    metering: Metering = Metering.NONE,
    outputs: Outputs = None,
) -> Build:
    """Compile a model. `weather` is a file, None for the model's own, or "inputs".

    `before_joining` may change the flat model, and `amend` the joined one, before it is compiled.
    A `sizer` of this model saves computing its design loads again. The program
    counts only what `metering` asks for, and has only the `outputs` that are named, if any are.
    """
    system = as_system(model)
    sizer = sizer or Sizer(system, weather, part_values)
    assembly = assemble(
        system,
        tunable=tunable,
        part_values=part_values,
        before_joining=before_joining,
        design=sizer,
    )
    sizer.record(assembly)
    if weather is None:
        weather = assembly.system.weather
        note_inner_weather(assembly.flat, assembly.system)
    inside = None
    if weather != "inputs" and (assembly.flat.weather or weather is not None):
        inside = weather if isinstance(weather, Weather) else read_weather(weather)
    assembly.supply_weather(inside._site() if inside else None)
    if amend:
        amend(assembly)
    notices = inside.notices if inside else ()
    if inside and not (assembly.has_weather or assembly.flat.site_defaults):
        notices = (f"No component reads the weather, so {inside.name} only sets the run's length.",)
    if outputs is not None:
        _keep(assembly.io.outputs, outputs)
    assembly.metering, criteria = metering, NO_CRITERIA
    if metering == Metering.ALL and (assembly.flat.rooms or assembly.flat.end_uses):
        try:
            case = case_of(assembly.system, None)
        except ModelError as error:
            case = Case()
            notices += (f"Costs, emissions and overheating go by the defaults, because of {error}",)
        count_occupancy(case, assembly.flat)
        criteria = criteria_of(case, assembly)
    return Build(compile_program(assembly, split=split), inside, notices, criteria)


def _keep(outputs: list[Output], patterns: Outputs) -> None:
    """Drop the outputs that do not match. One stays if its running total does."""
    names = {it.name: it for it in outputs} | {it.tally[0]: it for it in outputs if it.tally}
    outputs[:] = dict.fromkeys(names[name] for name in chosen(names, patterns))
