"""Write each node's balance into the program."""

from collections.abc import Container

from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.codegen.routines import Needs
from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import ZERO


def write_rows(
    equations: Equations, encoder: Encoder, needs: Needs, condensed: Container[int]
) -> None:
    """The balances of the `condensed` rows come last."""
    register, rows = encoder.register, range(len(equations.nodes))
    terms: list[list[tuple[int, int]]] = [[] for _ in rows]
    masses: list[list[tuple[int, int]]] = [[] for _ in rows]
    for (row, column), value in equations.conductance.items():
        terms[row].append((register(value), register(equations.leaves[column])))
    for (row, variable), value in equations.forcing.items():
        terms[row].append((register(value), register(variable)))
        if variable in needs.drivers:
            encoder.add("ramps", row, register(value), needs.drivers[variable])
    for (row, column), value in equations.capacity.items():
        masses[row].append((register(value), column))
    order = sorted(rows, key=condensed.__contains__)
    spans = {row: encoder.span("terms", terms[row]) for row in order}
    encoder.span("balances", ((row, *span) for row, span in spans.items()))

    for row, node, influence in zip(
        rows, equations.nodes, _influences(equations, needs), strict=True
    ):
        is_heat = equations.is_heat(row)
        if influence:
            encoder.add("influences", row, influence, is_heat, row in equations.stores)
        if is_heat:
            encoder.span("stores", masses[row])
        encoder.add(
            "rows",
            *spans[row],
            *encoder.span("masses", masses[row]),
            register(equations.starts[row]),
            register(equations.capacity.get((row, row), ZERO)),
            register(equations.conductance.get((row, row), ZERO)),
            encoder.name(node.name),
            is_heat,
            influence,
        )


def _influences(equations: Equations, needs: Needs) -> list[int]:
    """Each node's on the coefficients: none, a film's, gentle, strong, or instant."""
    graph = equations.graph
    coefficients = {number for number in needs.varying if graph.operation[number] == "held"}
    strong = graph.reach([*coefficients - graph.mild.keys(), *equations.airflow.targets])
    gentle = graph.reach(item for item in coefficients if graph.mild.get(item) == "gentle")
    return [
        3 + (row not in equations.stores)
        if leaf in strong
        else (leaf in needs.varying) + (leaf in gentle)
        for row, leaf in enumerate(equations.leaves)
    ]
