"""Linear least squares on the node equations, where every node is measured.

Each node's equation (Okuyama, eq. 7.4) is integrated over each interval, so that no measurement is
differentiated:

    capacity * change of x = sum((conductance + inflow) * integral(x_other - x))
                             + sum(coefficient * integral(source))

That is linear in the parameters. A link has one conductance for both of its ends, and at each node
as much flows out as in.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rensei.analysis.durations import seconds
from rensei.analysis.identification.estimates import Estimates
from rensei.analysis.identification.intervals import Intervals
from rensei.analysis.identification.recursive import RecursiveFit
from rensei.analysis.identification.regression import Regression
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array
from rensei.simulation.run.inputs import InputChoice, read_columns
from rensei.text.labels import named

Pairs = Iterable[tuple[str, str]]
_UNITS = {"capacity": "J/K", "conductance": "W/K", "flow": "W/K", "source": "1"}


class NodeEquations:
    """The shape of a network, whose points and sources are named as the data's columns.

    `links` and `streams` (from, to) join nodes to each other or to prescribed points. `sources` are
    pairs of a node and a column. The parameters are named "capacity[a]", "conductance[a,b]",
    "flow[a,b]" and "source[a,heater]"; at least one must be `known`, to set the scale of the rest.
    Intervals last at least `interval` (s), which averages noise out. Sources ramp, or `hold`.
    """

    def __init__(
        self,
        nodes: Sequence[str],
        *,
        links: Pairs = (),
        streams: Pairs = (),
        sources: Pairs = (),
        known: Mapping[str, float],
        interval: float | None = None,
        hold: bool = False,
        units: Mapping[str, str] = _UNITS,
    ) -> None:
        self._nodes = nodes = list(dict.fromkeys(nodes))
        self._interval = 0.0 if interval is None else seconds("interval", interval)
        terms = [("capacity", node, node) for node in nodes]
        terms += [("conductance", *pair) for pair in links]
        terms += [("flow", *pair) for pair in streams]
        terms += [("source", *pair) for pair in sources]
        self._columns = list(dict.fromkeys(name for _, *pair in terms for name in pair))
        driving = {second for kind, _, second in terms if kind == "source"}
        points = {name for kind, *pair in terms if kind != "source" for name in pair}
        self._is_held = np.array([hold and name in driving - points for name in self._columns])
        names = [f"{k}[{a}]" if k == "capacity" else f"{k}[{a},{b}]" for k, a, b in terms]
        _check(nodes, terms, names, known)

        # A residual is the parameters times these times the features: changes, then integrals.
        weights = np.zeros((len(nodes), len(terms), len(nodes) + len(self._columns)))
        balances = np.zeros((len(nodes), len(terms)))
        integral = {name: len(nodes) + place for place, name in enumerate(self._columns)}
        for row, node in enumerate(nodes):
            for place, (kind, first, second) in enumerate(terms):
                if kind == "flow":
                    balances[row, place] = (node == second) - (node == first)
                if kind in ("capacity", "source") and node == first:
                    feature, sign = (row, 1) if kind == "capacity" else (integral[second], -1)
                    weights[row, place, feature] = sign
                elif (kind, node) in (
                    ("conductance", first),
                    ("conductance", second),
                    ("flow", second),
                ):
                    other = first if node == second else second
                    weights[row, place, [integral[node], integral[other]]] = 1, -1
        kinds = [kind for kind, *_ in terms]
        self._regression = Regression(names, kinds, units, weights, balances, known)

    @property
    def columns(self) -> list[str]:
        """The names that the data must have, beside `time`."""
        return list(self._columns)

    def fit(self, *records: InputChoice) -> Estimates:
        """From whole records: CSV files, tables or mappings, each with `time` and every column."""
        found = []
        for record in records:
            times, table = read_columns(record)
            columns = [table[self._label(name, table)] for name in self._columns]
            if any(column.shape not in ((), times.shape) for column in columns):
                raise ModelError("Each column needs one value for each entry of `time`.")
            rows = np.column_stack([np.broadcast_to(column, times.shape) for column in columns])
            intervals = self._intervals()
            found += [item for item in map(intervals.add, times, rows) if item is not None]
        features = np.reshape(found, (-1, len(self._nodes) + len(self._columns)))
        return self._regression.solve(features, len(found), in_order=True)

    def recursive(self, memory: float | None = None) -> "RecursiveFit":
        """A fit that takes one row at a time. Rows fade with the time constant `memory` (s)."""
        fading = math.inf if memory is None else seconds("memory", memory)
        return RecursiveFit(self._columns, self._intervals(), self._regression, fading)

    def _intervals(self) -> "Intervals":
        return Intervals(len(self._nodes), self._is_held, self._interval)

    @staticmethod
    def _label(name: str, table: Mapping[str, Array]) -> str:
        if (label := named(name, table)) is None:
            raise unknown("The data", "column", name, table)
        return label


def _check(
    nodes: list[str],
    terms: list[tuple[str, str, str]],
    names: list[str],
    known: Mapping[str, float],
) -> None:
    seen = set()
    for name, (kind, first, second) in zip(names, terms, strict=True):
        ends = {first} if kind == "source" else {first, second}
        if ends.isdisjoint(nodes) or (first == second and kind in ("conductance", "flow")):
            raise ModelError(f"{name} must join a node to something else. The nodes are {nodes}.")
        if (key := (kind, *(sorted(ends) if kind == "conductance" else (first, second)))) in seen:
            raise ModelError(f"{name} is given twice. Remove one.")
        seen.add(key)
    for name, value in known.items():
        if name not in names:
            raise unknown("The network", "parameter", name, names)
        if not math.isfinite(value):
            raise ModelError(f"{name} is known as {value}. Give a finite number.")
    if not any(known.values()):
        raise ModelError(
            "The equations hold as well with every parameter doubled, so one must be known and not "
            f"zero. Give a heater's coefficient or a capacity, as in known={{{names[-1]!r}: 1}}."
        )
