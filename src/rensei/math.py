"""Functions for a component's `build`. They work on numbers and on symbolic values alike."""

from rensei.network.symbolic.choices import fixed, nominal
from rensei.network.symbolic.functions import (
    arctan2,
    cbrt,
    clip,
    cos,
    exp,
    floor,
    log,
    lookup,
    maximum,
    minimum,
    radians,
    series,
    sin,
    sqrt,
    tanh,
    total,
    where,
)
from rensei.network.symbolic.table import Table

__all__ = [
    "Table",
    "arctan2",
    "cbrt",
    "clip",
    "cos",
    "exp",
    "fixed",
    "floor",
    "log",
    "lookup",
    "maximum",
    "minimum",
    "nominal",
    "radians",
    "series",
    "sin",
    "sqrt",
    "tanh",
    "total",
    "where",
]
