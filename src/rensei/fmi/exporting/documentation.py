"""The documentation inside an FMU: documentation/index.html and model.png."""

import math
from collections import defaultdict

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.symbolic.algebra import Level
from rensei.fmi.diagram.drawing import connection_table, diagram
from rensei.fmi.exporting.variables import in_si, listed_variables
from rensei.fmi.markup import table, text
from rensei.network.units import to_si

_MAX_TERMS = 12  # of a node's balance

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2933; max-width: 72em; margin: 2em auto;
  padding: 0 1em }
table { border-collapse: collapse; font-size: 14px }
th, td { text-align: left; vertical-align: top; padding: .2em 1.5em .2em 0;
  border-bottom: 1px solid #dfe3e8 }
.equation { font: italic 1.2em serif; margin-left: 2em }
"""
_EQUATION = """
<p class="equation">M dx/dt = C x + C<sub>0</sub> x<sub>0</sub> + R g</p>
<p>x are the nodes, x<sub>0</sub> the prescribed values and g the sources. Each row below is one
node's balance, with its entry in M (J/K for a temperature) and its entries in C (W/K) at the
exported parameters; ~ is a coefficient that changes during a run. A node with no capacity is always
in balance, and is solved inside the FMU.</p>
"""
_SECTIONS = {
    "Inputs": (Kind.INPUT,),
    "Outputs": (Kind.OUTPUT, Kind.TOTAL),
    "Parameters": (Kind.PARAMETER, Kind.FIXED),
    "States": (Kind.NODE, Kind.DISCRETE),
}


def documentation_files(program: Program, name: str) -> dict[str, bytes]:
    """The contents of both files, by their paths in the FMU."""
    return {
        "model.png": diagram(program.equations.assembly.flat).png(),
        "documentation/index.html": _page(program, name).encode(errors="replace"),
    }


def _page(program: Program, name: str) -> str:
    """A page that needs no other file: the diagram, variables, subsystems and state equation."""
    equations = program.equations
    variables = listed_variables(program)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f"<title>{text(name)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{text(name)}</h1>\n<p>{text(equations.assembly.system.description)}</p>",
        diagram(equations.assembly.flat).svg(),
        "<p>Exported by Rensei. Values are in SI, as the FMU takes and gives them. A power is that "
        "of the instant; its running total ends in <code>_energy</code>, and that of a flow "
        "in <code>_amount</code>.</p>",
    ]
    for title, kinds in _SECTIONS.items():
        if rows := [_variable(variable) for variable in variables if variable.kind in kinds]:
            columns = ["Name", "Start", "Unit", "Range", "Description"]
            lines += f"<h2>{title}</h2>", table(columns, rows)
    if connections := connection_table(equations.assembly.flat):
        lines += "<h2>Connections</h2>", connections
    lines += "<h2>Subsystems</h2>", _subsystems(program), "<h2>State equation</h2>"
    if equations.nodes:
        lines += _EQUATION, table(["Node", "M", "C x"], _balances(program))
    else:
        lines.append("<p>The model has no nodes.</p>")
    return "\n".join([*lines, "</body>\n</html>\n"])


def _variable(variable: Variable) -> list[str]:
    quantity = variable.quantity
    start, low, high = (
        f"{in_si(variable, value):.6g}" if math.isfinite(value) else ""
        for value in (variable.start, quantity.minimum, quantity.maximum)
    )
    limits = [f"{'>' if quantity.strict else '≥'} {low}"] * bool(low) + [f"≤ {high}"] * bool(high)
    valid = "fixed at export" if variable.kind == Kind.FIXED else ", ".join(limits)
    return [variable.name, start, to_si(quantity.unit).unit, valid, quantity.description]


def _subsystems(program: Program) -> str:
    nodes, partition = program.equations.nodes, program.partition
    shared: dict[str, list[str]] = defaultdict(list)
    for row in partition.intermediaries:
        shared[nodes[row].owner].append(nodes[row].name)
    rows = (
        (path, kind, str(len(partition.interiors.get(path, []))), ", ".join(shared[path]))
        for path, kind in program.equations.assembly.flat.components.items()
        if path
    )
    return table(["Name", "Type", "Interior nodes", "Intermediary variables"], rows)


def _balances(program: Program) -> list[tuple[str, str, str]]:
    """For each node its name, its row of M and its row of C, as text."""
    equations, graph = program.equations, program.equations.graph

    def sums(matrix: dict[tuple[int, int], int], own: bool) -> dict[int, str]:
        terms: dict[int, list[str]] = defaultdict(list)
        for (row, column), number in sorted(matrix.items()):
            value = graph.value[number]
            size = f"{abs(value):.4g}" if graph.level[number] <= Level.PARAMETER else "~"
            name = equations.nodes[column].name if own or column != row else ""
            terms[row].append(f"{'−' if value < 0 else '+'} {size} {name}".rstrip())
        return defaultdict(str) | {
            row: " ".join(items[:_MAX_TERMS] + ["+ …"] * (len(items) > _MAX_TERMS)).lstrip("+ ")
            for row, items in terms.items()
        }

    masses, rates = sums(equations.capacity, own=False), sums(equations.conductance, own=True)
    return [(node.name, masses[row] or "0", rates[row]) for row, node in enumerate(equations.nodes)]
