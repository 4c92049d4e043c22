"""Turn a section's capacity and conductance matrices into nodes and links."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from rensei.errors import ModelError
from rensei.math import total
from rensei.network.model.network import Network
from rensei.network.symbolic.expression import Expression, Value

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from rensei.fields.nodal import NodalForm

MAX_NODES = 20_000
_ROUNDING = 1e-12  # of the diagonal, below which an entry stands for 0


def entries(matrix: csr_array) -> Iterator[tuple[int, int, float]]:
    """Each row, column and value that is not 0."""
    listed = matrix.tocoo()
    found = zip(listed.row.tolist(), listed.col.tolist(), listed.data.tolist(), strict=True)
    return (entry for entry in found if entry[2])


def add_nodes(net: Network, form: NodalForm, length: Value, start: Value) -> list[Expression]:
    """Add a node for each row of the form's matrices. Those that are modes decay towards 0."""
    count = form.capacity.shape[0]
    if count > MAX_NODES:
        raise ModelError(
            f"the mesh has {count} nodes, but at most {MAX_NODES} enter a network. Lower the "
            "resolution, or set condensed = true."
        )
    nodes = [net.node(f"node_{index + 1}", start=start) for index in range(form.temperatures)]
    nodes += [
        net.node(f"mode_{index + 1}", start=0.0, unit="K") for index in range(count - len(nodes))
    ]
    for row, column, value in _significant(form.capacity):
        net.capacity(nodes[row], nodes[column], length * value)
    rest = net.boundary("rest", 0.0, unit="K")
    for row, column, value in _significant(form.conductance):
        if row < column:
            net.link(nodes[row], nodes[column], conductance=length * -value)
        elif row == column >= form.temperatures:
            net.link(nodes[row], rest, conductance=length * value)
    return nodes


def matrix_product(matrix: csr_array, nodes: list[Expression]) -> list[Value]:
    """The matrix times the vector of nodes."""
    terms: list[list[Value]] = [[] for _ in range(matrix.shape[0])]
    for row, column, value in entries(matrix):
        terms[row].append(nodes[column] if value == 1 else value * nodes[column])
    return [total(row) for row in terms]


def _significant(matrix: csr_array) -> Iterator[tuple[int, int, float]]:
    diagonal = abs(matrix.diagonal()).tolist()
    for row, column, value in entries(matrix):
        if abs(value) > _ROUNDING * min(diagonal[row], diagonal[column]):
            yield row, column, value
