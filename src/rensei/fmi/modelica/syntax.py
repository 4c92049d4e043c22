"""Modelica's names, strings and graphics."""

import math
import re
from collections.abc import Iterable

from rensei.coupling.codegen.variables import Variable
from rensei.fmi.exporting.variables import in_si
from rensei.fmi.names import NOT_IN_XML
from rensei.network.units import to_si

PACKAGE = "Rensei"

# The keywords, and the built-in names that a component's name would hide.
_RESERVED = """algorithm and annotation block break class connect connector constant constrainedby
der discrete each else elseif elsewhen encapsulated end enumeration equation expandable extends
external false final flow for function if import impure in initial inner input loop model not
operator or outer output package parameter partial protected public pure record redeclare
replaceable return stream then true type when while within
time inStream zeros Boolean Integer Real String Modelica"""

_SIDES = {"left": (-1, 0), "right": (1, 0), "top": (0, 1), "bottom": (0, -1)}


class Names:
    """A source of unique Modelica identifiers. A name that is taken gains an underscore."""

    def __init__(self, *taken: str) -> None:
        self._taken = {*_RESERVED.split(), *taken}

    def new(self, wanted: str) -> str:
        name = re.sub("[^A-Za-z0-9_]", "_", wanted)
        name = name if name[:1].isalpha() else f"_{name}"
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def quote(text: str, mark: str = '"') -> str:
    """A string, or with `'` a quoted identifier."""
    text = NOT_IN_XML.sub(" ", text).replace("\\", "\\\\").replace(mark, f"\\{mark}")
    return f"{mark}{text}{mark}"


def number(variable: Variable, value: float) -> str:
    return repr(in_si(variable, value))


def attributes(variable: Variable, *, bounded: bool = False) -> str:
    """The modifier that gives a Real the variable's unit."""
    quantity, unit = variable.quantity, to_si(variable.quantity.unit).unit
    items = [f"unit={quote(unit)}"]
    if unit != quantity.unit:
        items.append(f"displayUnit={quote(quantity.unit)}")
    for name, limit in ("min", quantity.minimum), ("max", quantity.maximum):
        if bounded and math.isfinite(limit):
            items.append(f"{name}={number(variable, limit)}")
    return f"({', '.join(items)})"


def placements(side: str, count: int) -> Iterable[str]:
    """Annotations that spread connectors along one side of the icon."""
    across, up = _SIDES[side]
    half = min(10.0, 80 / max(count, 1))
    for place in range(count):
        along = 200 * (place + 0.5) / count - 100
        x, y = (100 * across, -along) if across else (along, 100 * up)
        extent = f"{{{{{x - half:.4g}, {y - half:.4g}}}, {{{x + half:.4g}, {y + half:.4g}}}}}"
        yield f"annotation (Placement(transformation(extent={extent})))"
