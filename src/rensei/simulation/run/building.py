"""From a model and its weather to a program."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rensei.coupling.codegen.program import Program, compile_program
from rensei.coupling.flatten.assembly import Assembly, assemble, uncollected
from rensei.coupling.symbolic.algebra import Level
from rensei.network.model.component import Component
from rensei.network.model.system import as_system
from rensei.weather import Weather, read_weather

WeatherChoice = Weather | Path | Literal["inputs"] | str | None


@dataclass(frozen=True)
class Build:
    """A program, with the weather that is inside it."""

    program: Program
    weather: Weather | None
    notices: tuple[str, ...]


@uncollected()
def build(
    model: Component,
    weather: WeatherChoice = None,
    *,
    tunable: bool | Collection[str] = False,
    split: bool = True,
    amend: Callable[[Assembly], object] | None = None,
) -> Build:
    """Compile a model. `weather` is a file, None for the model's own, or "inputs".

    `amend` may change the joined model before it is compiled.
    """
    assembly = assemble(as_system(model), tunable=tunable)
    weather = assembly.system.weather if weather is None else weather
    inside = None
    if weather != "inputs" and (assembly.flat.weather or weather is not None):
        inside = weather if isinstance(weather, Weather) else read_weather(weather)
    assembly.supply_weather(inside.tables if inside else None)
    if amend:
        amend(assembly)
    notices = inside.notices if inside else ()
    if inside and not assembly.has_weather:
        notices = (f"No component reads the weather, so {inside.name} only sets the run's length.",)
    program = compile_program(assembly, split=split)
    graph = program.equations.graph
    notices += tuple(
        f"{item.owner}: {item.message.replace('{}', f'{graph.value[item.value]:g}', 1)}"
        for item in program.equations.notices
        if graph.level[item.condition] <= Level.PARAMETER and graph.value[item.condition] > 0
    )
    return Build(program, inside, notices)
