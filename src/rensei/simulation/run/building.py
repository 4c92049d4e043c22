"""From a model and its weather to a program."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from rensei.coupling.codegen.program import Program, compile_program
from rensei.coupling.flatten.assembly import Assembly, assemble, uncollected
from rensei.coupling.flatten.model_io import ModelIO
from rensei.coupling.flatten.unused import note_inner_weather
from rensei.network.model.component import Component
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.system import as_system
from rensei.runtime.engine import Engine
from rensei.simulation.sizing.sizer import Sizer
from rensei.weather import Weather, read_weather

WeatherChoice = Weather | Path | Literal["inputs"] | str | None


@dataclass(frozen=True)
class Build:
    """A program, with the weather that is inside it."""

    program: Program
    weather: Weather | None
    weather_notices: tuple[str, ...]

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What is known with no run: of the weather, and of the parameters as they were built.

        A run asks its engine instead, since its parameters may differ.
        """
        own = Engine(self.program.code).notices if self.program.equations.notices else []
        return (*self.weather_notices, *own)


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
) -> Build:
    """Compile a model. `weather` is a file, None for the model's own, or "inputs".

    `before_joining` may change the flat model, and `amend` the joined one, before it is compiled.
    A `sizer` of this model saves computing its design loads again.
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
    return Build(compile_program(assembly, split=split), inside, notices)
