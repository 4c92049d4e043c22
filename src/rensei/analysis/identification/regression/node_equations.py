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

from rensei.analysis.arguments import seconds
from rensei.analysis.identification.estimates import Estimates
from rensei.analysis.identification.information import qr_factor
from rensei.analysis.identification.regression.least_squares import Regression
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array
from rensei.simulation.run.inputs import InputChoice, read_columns
from rensei.text.labels import named

Pairs = Iterable[tuple[str, str]]
_UNITS = {"capacity": "J/K", "conductance": "W/K", "flow": "W/K", "source": "1"}


class Intervals:
    """Integrates rows of measurements over intervals. An interval with a gap is dropped."""

    def __init__(self, nodes: int, is_held: Array, length: float) -> None:
        self._nodes, self._is_held, self._length = nodes, is_held, length
        self.width = nodes + is_held.size
        self.time = self._begun = -math.inf
        self._first = self._last = self._integrals = np.full(is_held.size, np.nan)

    def add(self, time: float, values: Array) -> Array | None:
        """Take a row. If it ends an interval, return the nodes' changes, then all integrals."""
        if not (math.isfinite(time) and time >= self.time) or np.isinf(values).any():
            raise ModelError(f"The row at {time:g} s is out of order or infinite. Mend it.")
        means = np.where(self._is_held, self._last, (self._last + values) / 2)
        integrals = self._integrals + means * (time - self.time)
        self.time, self._last, self._integrals = time, values, integrals
        is_complete = not np.isnan(integrals + values).any()
        if is_complete and time - self._begun <= self._length * (1 - 1e-9):
            return None
        features = np.append((values - self._first)[: self._nodes], integrals)
        self._begun, self._first, self._integrals = time, values, 0 * values
        return features if is_complete else None


class RecursiveFit:
    """Recursive least squares: the estimates of `NodeEquations.fit`, in constant memory."""

    def __init__(
        self, columns: list[str], intervals: Intervals, regression: Regression, memory: float
    ) -> None:
        self._columns, self._intervals, self._regression = columns, intervals, regression
        self._memory, self._time = memory, math.inf
        self._root, self._count = np.zeros((0, intervals.width)), 0.0

    def update(self, time: float, values: Mapping[str, float]) -> None:
        """Take the next row. NaN is a gap."""
        for name in self._columns:
            if name not in values:
                raise unknown("The row", "value", name, values)
        row = np.array([values[name] for name in self._columns], dtype=float)
        if (features := self._intervals.add(time, row)) is not None:
            kept = math.exp(-max(time - self._time, 0.0) / self._memory)
            self._root = qr_factor(np.vstack([self._root * kept**0.5, features]))
            self._count, self._time = self._count * kept + 1, time

    def estimates(self) -> Estimates:
        """From the rows so far. These standard errors take the residuals to be independent."""
        return self._regression.solve(self._root, self._count, in_order=False)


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
        discretise = {second for kind, _, second in terms if kind == "source"}
        points = {name for kind, *pair in terms if kind != "source" for name in pair}
        self._is_held = np.array([hold and name in discretise - points for name in self._columns])
        names = [f"{k}[{a}]" if k == "capacity" else f"{k}[{a},{b}]" for k, a, b in terms]
        _check(nodes, terms, names, known)

        # A node's residual is parameters @ weights[node] @ features (see `Intervals.add`).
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
                elif node in {"conductance": (first, second), "flow": (second,)}.get(kind, ()):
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

    def recursive(self, memory: float | None = None) -> RecursiveFit:
        """A fit that takes one row at a time, and forgets with the time constant `memory` (s)."""
        time_constant = math.inf if memory is None else seconds("memory", memory)
        return RecursiveFit(self._columns, self._intervals(), self._regression, time_constant)

    def _intervals(self) -> Intervals:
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
