"""Each operation of the expression graph in CasADi, and how it fails to be smooth."""

from collections.abc import Callable
from typing import Any, NamedTuple

import casadi
import numpy as np

from rensei.network.symbolic.table import Table
from rensei.simulation.graph_values import Evaluation

Symbolic = Any  # a casadi.SX


class Translation(NamedTuple):
    function: Callable[..., Symbolic]
    flaw: str = ""  # how it is not smooth


def _power(base: Symbolic, exponent: Symbolic) -> Symbolic:
    """At a base of 0 the slope counts as 0, as in the runtime. An infinite one would give NaN."""
    is_zero = base == 0
    safe = casadi.if_else(is_zero, 1, base) ** exponent
    return casadi.if_else(is_zero, (exponent == 0) + (exponent == 1) * base, safe)


TRANSLATIONS = {
    "add": Translation(casadi.plus),
    "subtract": Translation(casadi.minus),
    "multiply": Translation(casadi.times),
    "divide": Translation(casadi.rdivide),
    "minimum": Translation(casadi.fmin, "kink (minimum)"),
    "maximum": Translation(casadi.fmax, "kink (maximum)"),
    "less": Translation(casadi.lt, "jump (comparison)"),
    "where": Translation(casadi.if_else),  # its condition is what jumps
    "copy": Translation(lambda value: value),
    "absolute": Translation(casadi.fabs, "kink (absolute value)"),
    "floor": Translation(casadi.floor, "jump (floor)"),
    "sqrt": Translation(lambda a: _power(a, casadi.SX(0.5)), "infinite slope at 0 (root)"),
    "cbrt": Translation(
        lambda a: casadi.sign(a) * _power(casadi.fabs(a), casadi.SX(1 / 3)),
        "infinite slope at 0 (root)",
    ),
    "power": Translation(_power, "infinite slope or curvature at 0 (power)"),
    "exp": Translation(casadi.exp),
    "log": Translation(casadi.log),
    "sin": Translation(casadi.sin),
    "cos": Translation(casadi.cos),
    "tanh": Translation(casadi.tanh),
    "arctan2": Translation(casadi.atan2, "jump at half a turn (arctan2)"),
}


class CasadiValues(Evaluation[Symbolic]):
    """The graph's values as expressions. A coefficient is not held, but follows its formula."""

    def flaw(self, number: int) -> str:
        """How the operation of this number is not smooth, or nothing."""
        if table := self._graph.tables.get(number):
            return "jump (table)" if table._jumps else "kink (table)"
        translation = TRANSLATIONS.get(self._graph.operation[number])
        return translation.flaw if translation else ""

    def _constant(self, value: float) -> Symbolic:
        return casadi.SX(value)

    def _operate(self, operation: str, operands: list[Symbolic]) -> Symbolic:
        return TRANSLATIONS[operation].function(*operands)

    def _look_up(self, table: Table, place: Symbolic) -> Symbolic:
        """The first value, and what each segment or jump up to the place adds."""
        first = table.knots[0]
        if table.period or table.lead:
            span = casadi.if_else(place < first, table.lead, table.period)
            place = place - span * casadi.floor((place - first) / (span + (span == 0)))
        value = casadi.SX(table.values[0])
        for knot, width, rise in zip(
            table.knots.tolist(), np.diff(table.knots), np.diff(table.values), strict=False
        ):
            if rise and width:
                value += float(rise / width) * casadi.fmin(casadi.fmax(place - knot, 0), width)
            elif rise:
                value += float(rise) * (place >= knot)
        return value
