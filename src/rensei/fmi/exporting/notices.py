"""What the user of an FMU should know, whichever back end wrote it."""

from collections import defaultdict

from rensei.constants import YEAR
from rensei.coupling.codegen.program import Program
from rensei.fmi.exporting.variables import listed_variables
from rensei.fmi.names import plain_name
from rensei.simulation.run.building import Build


def notices(built: Build) -> list[str]:
    """The notices about the weather, the ports and the variables' names."""
    return [*_weather_notices(built), *port_notices(built.program), *_name_notices(built.program)]


def _weather_notices(built: Build) -> list[str]:
    """The build's notices, and the weather's span if it is shorter than a year."""
    weather, found = built.weather, list(built.notices)
    has_weather = built.program.equations.assembly.has_weather
    if weather and has_weather and weather.end - weather.start < YEAR:
        found.append(
            f"{weather.name} covers only the times from {weather.start:.10g} s to "
            f"{weather.end:.10g} s. Keep the FMU's runs within them."
        )
    return found


def port_notices(program: Program) -> list[str]:
    """A notice for each exposed port that a co-simulation master would make unstable."""
    equations = program.equations
    return [
        f"The port {port} gives the temperature of {node.name}, which has no capacity, so a "
        "co-simulation that feeds heat back into it can diverge. Give that node a capacity, or "
        "expose a port that takes a temperature."
        for port, node in equations.assembly.io.given.items()
        if equations.rows[equations.graph.intern(node)] not in equations.stores
    ]


def _name_notices(program: Program) -> list[str]:
    alike = defaultdict(list)
    for variable in listed_variables(program):
        alike[plain_name(variable.name)].append(variable.name)
    return [
        f"OpenModelica would call both {names[0]} and {names[1]} {plain}, and refuse the FMU. "
        "To use it there, rename one of them."
        for plain, names in alike.items()
        if len(names) > 1
    ]
