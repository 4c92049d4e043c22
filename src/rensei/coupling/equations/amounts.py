"""Tell the nodes that are amounts, which cannot be negative, from those that have a sign.

The runtime halves a step that drains much of an amount; see runtime/c/stepping/step.c.
"""

from collections.abc import Iterable

from rensei.coupling.equations.balances import Equations
from rensei.network.units import is_amount

_NEED_POSITIVE = ("sqrt", "log", "power")  # of their first operand
_KEEP_SIGN = ("held", "multiply", "divide")


def signed_rows(equations: Equations, rows: Iterable[int], varying: Iterable[int]) -> list[int]:
    """Those rows that are neither temperatures nor amounts, such as a controller's integral.

    A node is an amount by its unit, or because a `varying` value takes its root or logarithm.
    """
    graph, nodes = equations.graph, equations.nodes
    others = [
        row for row in rows if not (equations.is_heat(row) or is_amount(nodes[row].quantity.unit))
    ]
    if not others:
        return []
    arguments = (graph.operands[n][0] for n in varying if graph.operation[n] in _NEED_POSITIVE)
    positive = graph.reach(arguments, lambda number: graph.operation[number] in _KEEP_SIGN)
    return [row for row in others if equations.leaves[row] not in positive]
