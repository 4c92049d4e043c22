"""The icons and the documentation of the Modelica package and its models."""

import inspect

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.fmi.markup import table, text
from rensei.fmi.modelica.syntax import quote
from rensei.network.model.component import Component
from rensei.network.model.system import System

_HEAT, _AIR, _WATER = "{191, 0, 0}", "{170, 213, 255}", "{0, 127, 255}"
_MASONRY, _INSULATION, _WHITE = "{190, 140, 110}", "{255, 225, 130}", "{255, 255, 255}"


def _points(*coordinates: int) -> str:
    pairs = zip(coordinates[::2], coordinates[1::2], strict=True)
    return "{" + ", ".join(f"{{{x}, {y}}}" for x, y in pairs) + "}"


def _filled(shape: str, colour: str, *coordinates: int) -> str:
    outline = f"{'points' if shape == 'Polygon' else 'extent'}={_points(*coordinates)}"
    return f"{shape}({outline}, fillColor={colour}, fillPattern=FillPattern.Solid)"


def _line(colour: str, *coordinates: int) -> str:
    return f"Line(points={_points(*coordinates)}, color={colour}, thickness=0.75)"


_HOUSE = [
    _filled("Rectangle", _WHITE, -50, -40, 50, 25),
    _filled("Polygon", _HEAT, -65, 25, 0, 75, 65, 25),
    _filled("Rectangle", _AIR, -35, -15, -5, 10),
    _filled("Rectangle", _MASONRY, 12, -40, 35, 10),
]
_LAYERS = [
    _filled("Rectangle", _MASONRY, -45, -40, 0, 75),
    _filled("Rectangle", _INSULATION, 0, -40, 35, 75),
    _filled("Rectangle", _WHITE, 35, -40, 45, 75),
]
_PANES = [_filled("Rectangle", _AIR, x, -40, x + 45, 75) for x in (-45, 0)]
_FAN = [
    _filled("Ellipse", _AIR, -55, -38, 55, 72),
    _filled("Polygon", _WHITE, -28, 64, 55, 17, -28, -30),
]
_VESSEL = [
    _filled("Rectangle", _WATER, -40, -40, 40, 20),
    _filled("Rectangle", _HEAT, -40, 20, 40, 75),
]
_SIGNAL = [_line(_WATER, -70, -25, -25, -25, -25, 60, 25, 60, 25, -25, 70, -25)]
_PERSON = [
    _filled("Ellipse", _MASONRY, -16, 43, 16, 75),
    _filled("Polygon", _WATER, -30, 40, 30, 40, 15, -40, -15, -40),
]
_NETWORK = [
    _line(_HEAT, -70, 35, 70, 35),
    *(_filled("Ellipse", _HEAT, x - 14, 21, x + 14, 49) for x in (-45, 45)),
]
# By a word in the module of a component's class. The first that fits is taken.
_SYMBOLS = {
    "wall": _LAYERS,
    "window": _PANES,
    **dict.fromkeys(("room", "zone", "office", "row", "greenhouse", "space"), _HOUSE),
    "air": _FAN,
    "plant": _VESSEL,
    "control": _SIGNAL,
    "body": _PERSON,
    **dict.fromkeys(("details", "moisture", "ground"), _LAYERS),
}


def annotation(program: Program, title: str) -> str:
    """A model's icon and documentation."""
    built = program.equations.assembly.flat.built
    parts = {path: item for path, item in built.items() if path and "." not in path}
    graphics = [
        _filled("Rectangle", "{243, 245, 247}", -100, -100, 100, 100),
        *_symbol(list(parts.values())),
        f"Text(extent={_points(-90, -82, 90, -52)}, textString={quote(title)})",
        f'Text(extent={_points(-150, 115, 150, 150)}, textString="%name")',
    ]
    icon = "Icon(graphics={\n    " + ",\n    ".join(graphics) + "})"
    return f"annotation ({icon},\n    {_documentation(_paragraphs(program, parts))});"


def package_annotation(*, is_imported: bool) -> str:
    use = (
        "Import the FMUs for Model Exchange before you load this package."
        if is_imported
        else "The models run as they are. Keep the folder Resources beside this file, and see "
        "Examples for a start."
    )
    paragraphs = [
        f"<p>Building physics models, written by <code>rensei catalogue</code>. {use}</p>",
        "<p>All values are in SI units. Time 0 is 1 January, 00:00. An input <code>x</code> is a "
        "parameter, or the connector <code>x_in</code> if <code>use_x_in</code> is true. States "
        "and totals are in each model's part <code>fmu</code>.</p>",
    ]
    return (
        f'annotation (uses(Modelica(version="4.0.0")),\n    '
        f"Icon(graphics={{{', '.join(_HOUSE)}}}),\n    {_documentation(paragraphs)});"
    )


def _documentation(paragraphs: list[str]) -> str:
    return f"Documentation(info={quote('<html>' + ''.join(paragraphs) + '</html>')})"


def _symbol(parts: list[Component]) -> list[str]:
    """That of the only component, or a house for a system that has a room."""
    found = []
    for part in parts:
        words = type(part).__module__.replace("_", ".").split(".")
        found.append(next((shapes for word, shapes in _SYMBOLS.items() if word in words), _NETWORK))
    return found[0] if len(found) == 1 else _HOUSE if _HOUSE in found else _NETWORK


def _paragraphs(program: Program, parts: dict[str, Component]) -> list[str]:
    assembly = program.equations.assembly
    paragraphs = assembly.system.description.split("\n\n")
    if len(parts) == 1 and (own := _docstring(*parts.values())):
        paragraphs += own.split("\n\n")
    if assembly.has_weather:
        paragraphs.append(
            "The weather is inside the model. Before the start, the model runs for the time "
            "warm_up, with each input held at its parameter's value."
        )
    if program.equations.holds:
        paragraphs.append("Its ideal heating and cooling make this model advance in steps.")
    html = [f"<p>{text(item)}</p>" for item in dict.fromkeys(paragraphs) if item.strip()]
    if len(parts) > 1:
        rows = [
            (path, type(part).__name__, _docstring(part).partition("\n\n")[0])
            for path, part in parts.items()
        ]
        html += "<h4>Components</h4>", table(("Name", "Type", "Description"), rows)
    fixed = [
        (item.name, f"{item.start:g}", item.quantity.unit) for item in program.of_kind(Kind.FIXED)
    ]
    if fixed:
        html += (
            "<h4>Fixed parameters</h4><p>These shaped the network. To change one, set it in a "
            "model file, and name that file to <code>rensei catalogue</code>.</p>",
            table(("Name", "Value", "Unit"), fixed, most=50),
        )
    return html


def _docstring(part: Component) -> str:
    if type(part) is System:
        return part.description
    return inspect.cleandoc(type(part).__doc__ or "")
