"""What an FMU says of itself: documentation/index.html and model.png."""

import io
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape

from rensei.coupling.graph import Level
from rensei.coupling.program import Program
from rensei.coupling.variables import Kind, Variable
from rensei.fmi.diagram import LINE_WIDTH, PAPER, Point, diagram, diagram_svg
from rensei.fmi.variables import in_si, listed_variables
from rensei.network.units import to_si

_MOST_ROWS = 500  # of a table
_MOST_TERMS = 12  # of a node's balance
_FINE = 2  # the picture is drawn so many times too large, and reduced, for smooth edges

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
    "States": (Kind.NODE, Kind.MEMORY),
}


def documentation_page(program: Program, name: str) -> str:
    """A page that needs no other file: the diagram, variables, subsystems and state equation."""
    equations = program.equations
    variables = listed_variables(program)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f"<title>{_text(name)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{_text(name)}</h1>\n<p>{_text(equations.assembly.system.description)}</p>",
        diagram_svg(program),
        "<p>Exported by Rensei. Values are in SI, as the FMU takes and gives them. A power is that "
        "of the instant; its running total ends in <code>_energy</code>.</p>",
    ]
    for title, kinds in _SECTIONS.items():
        if rows := [_variable(variable) for variable in variables if variable.kind in kinds]:
            columns = ["Name", "Start", "Unit", "Range", "Description"]
            lines += f"<h2>{title}</h2>", _table(columns, rows)
    lines += "<h2>Subsystems</h2>", _subsystems(program), "<h2>State equation</h2>"
    if equations.nodes:
        lines += _EQUATION, _table(["Node", "M", "C x"], _balances(program))
    else:
        lines.append("<p>The model has no nodes.</p>")
    return "\n".join([*lines, "</body>\n</html>\n"])


def model_picture(program: Program) -> bytes:
    """The diagram as a PNG file."""
    from PIL import Image, ImageDraw, ImageFont

    drawing = diagram(program)
    size = _FINE * math.ceil(drawing.width), _FINE * math.ceil(drawing.height)
    pen = ImageDraw.Draw(image := Image.new("RGB", size, PAPER))
    for points, colour in drawing.curves:
        path = [_along(points, share / 32) for share in range(33)]
        pen.line(path, colour, round(_FINE * LINE_WIDTH), joint="curve")
    for x, y, width, height, radius, fill, outline in drawing.panels:
        corners = [round(_FINE * value) for value in (x, y, x + width, y + height)]
        pen.rounded_rectangle(corners, _FINE * radius, fill, outline, _FINE)
    font = cache(ImageFont.load_default)
    for x, y, text, letter_size, colour in drawing.labels:
        pen.text((_FINE * x, _FINE * y), text, colour, font(_FINE * letter_size), anchor="mm")
    image.reduce(_FINE).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def _along(points: Sequence[Point], share: float) -> Point:
    weights = [math.comb(3, n) * share**n * (1 - share) ** (3 - n) for n in range(4)]
    x, y = (sum(w * p[axis] for w, p in zip(weights, points, strict=True)) for axis in (0, 1))
    return _FINE * x, _FINE * y


def _text(text: str) -> str:
    return escape("".join(letter if letter.isprintable() else " " for letter in text))


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Columns that are empty throughout are left out."""
    rows = list(rows)
    kept = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    lines = [
        "<tr>" + "".join(f"<{tag}>{_text(row[column])}</{tag}>" for column in kept) + "</tr>"
        for tag, part in (("th", [headings]), ("td", rows[:_MOST_ROWS]))
        for row in part
    ]
    rest = f"\n<p>And {len(rows) - _MOST_ROWS} more.</p>" if len(rows) > _MOST_ROWS else ""
    return "\n".join(["<table>", *lines, "</table>"]) + rest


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
    nodes, cut = program.equations.nodes, program.partition
    shared: dict[str, list[str]] = defaultdict(list)
    for row in cut.intermediaries:
        shared[nodes[row].owner].append(nodes[row].name)
    rows = (
        (path, kind, str(len(cut.interiors.get(path, []))), ", ".join(shared[path]))
        for path, kind in program.equations.assembly.parts.components.items()
        if path
    )
    return _table(["Name", "Type", "Interior nodes", "Intermediary variables"], rows)


def _balances(program: Program) -> list[tuple[str, str, str]]:
    equations, graph = program.equations, program.equations.graph

    def sums(matrix: dict[tuple[int, int], int], own: bool) -> dict[int, str]:
        terms: dict[int, list[str]] = defaultdict(list)
        for (row, column), number in sorted(matrix.items()):
            value = graph.value[number]
            size = f"{abs(value):.4g}" if graph.level[number] <= Level.PARAMETER else "~"
            name = equations.nodes[column].name if own or column != row else ""
            terms[row].append(f"{'−' if value < 0 else '+'} {size} {name}".rstrip())
        return defaultdict(str) | {
            row: " ".join(items[:_MOST_TERMS] + ["+ …"] * (len(items) > _MOST_TERMS)).lstrip("+ ")
            for row, items in terms.items()
        }

    masses, rates = sums(equations.capacity, own=False), sums(equations.conductance, own=True)
    return [(node.name, masses[row] or "0", rates[row]) for row, node in enumerate(equations.nodes)]
