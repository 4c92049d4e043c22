"""The variables that an FMU shows its host."""

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.fmi.names import checked_name, plain_name
from rensei.network.units import to_si

DERIVATIVES = (Kind.RATE, Kind.POWER)  # each comes straight after its state
_LOCALS = (Kind.DISCRETE, Kind.NODE)

# The kinds in their order of priority for a name, each with its suffix for a name that is taken.
_SUFFIXES = {
    Kind.OUTPUT: "_output",
    Kind.INPUT: "_input",
    Kind.TOTAL: "_total",
    Kind.PARAMETER: "_parameter",
    Kind.FIXED: "_parameter",
    Kind.DISCRETE: "_state",
    Kind.NODE: "_state",
}


def listed_variables(program: Program) -> list[Variable]:
    """The FMU's variables, with unique names: all but massless nodes, energy balance and time.

    FMI 2.0 implies the time, and in OpenModelica a listed one would clash with the built-in one.
    Units and start values are still the model's; `in_si` converts a value.
    """
    equations = program.equations
    names: dict[int, str] = {}
    taken, taken_plainly = {"time"}, set[str]()
    for kind, suffix in _SUFFIXES.items():
        for variable in program.of_kind(kind):
            if kind == Kind.NODE and equations.rows[variable.number] not in equations.stores:
                continue
            name = checked_name(variable.name)
            while name in taken or (kind in _LOCALS and plain_name(name) in taken_plainly):
                name += suffix
            taken.add(name)
            taken_plainly.add(plain_name(name))
            names[variable.reference] = name
    for variable in program.of_kind(*DERIVATIVES):
        names[variable.reference] = f"der({names[variable.reference - 1]})"
    return [program.variables[place]._replace(name=names[place]) for place in sorted(names)]


def in_si(variable: Variable, value: float) -> float:
    _, factor, offset = to_si(variable.quantity.unit)
    return factor * value + offset
