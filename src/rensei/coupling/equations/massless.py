"""Pair each massless node with a balance that it appears in.

The runtime's factorisation takes its pivots from the diagonal. A balance that is written with
`net.source` need not involve its own node, as in 0 = b - 5 for the node a. Massless balances are
plain equations, so they can be exchanged among their rows until none has a zero there.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from rensei.errors import ModelError
from rensei.network.symbolic.expression import Unknown

_MAX_NAMED = 6


def exchanged_rows(
    massless: Sequence[int], entries: Iterable[tuple[int, int]], nodes: Sequence[Unknown]
) -> dict[int, int]:
    """The row to which each balance must move. `entries` are the nonzero ones among those rows."""
    entries = set(entries)
    if all((row, row) in entries for row in massless):
        return {}
    from scipy.sparse import csgraph, csr_matrix

    places = {row: place for place, row in enumerate(massless)}
    rows, columns = np.array([[places[n] for n in key] for key in sorted(entries)]).reshape(-1, 2).T
    costs = csr_matrix((1.0 + (rows != columns), (rows, columns)), shape=(len(massless),) * 2)
    matched = csgraph.maximum_bipartite_matching(costs, perm_type="row")
    if (matched < 0).any():
        names = [nodes[row].name for row, other in zip(massless, matched, strict=True) if other < 0]
        raise ModelError(
            f"{', '.join(names[:_MAX_NAMED])}: a node with a capacity of 0 is left undetermined, "
            "since too few balances of such nodes depend on it. Give it a capacity, or a link."
        )
    pairs = zip(*csgraph.min_weight_full_bipartite_matching(costs), strict=True)
    return {massless[int(row)]: massless[int(column)] for row, column in pairs if row != column}
