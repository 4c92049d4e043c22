"""Disturbances: the values in a model's equations that are known ahead, such as absorbed sun."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import Level
from rensei.network.model.weather import CHANNELS
from rensei.network.symbolic.expression import Named
from rensei.runtime.engine import Array
from rensei.simulation.graph_values import ArrayValues

_SPACING = 300.0  # s, at most, between the instants from which an interval's mean is taken


class Disturbances:
    """The outermost values that the `targets` read, and that depend on time alone.

    All that is nonlinear in the weather lies within them. They may also read the leaves in
    `constants`, which gives their values.
    """

    def __init__(
        self, program: Program, targets: Iterable[int], constants: Mapping[int, float]
    ) -> None:
        self._equations = equations = program.equations
        self._graph = graph = equations.graph
        self._constants = {number: np.array([value]) for number, value in constants.items()}
        self._time = program.of_kind(Kind.TIME)[0].number
        leaves = {number for number in graph.leaves if not graph.operands[number]}
        unknown = graph.dependents(leaves - {self._time, *constants})
        timed = graph.dependents([self._time]) - unknown
        known = {number for number in timed if graph.level[number] == Level.TIME}
        self.numbers = sorted(graph.reach(targets, lambda number: number not in known) & known)

    def labels(self, numbers: Iterable[int]) -> dict[str, str]:
        """The unit of each by its name, in order. A term with no name of its own has no unit."""
        own: dict[int, tuple[str, str]] = {self._time: ("time", "s")}
        for number, name, unit in _named_values(self._equations):
            own.setdefault(number, (name, unit))
        found = []
        for number in numbers:
            owner = self._graph.owner[number]
            is_part = owner and owner in self._equations.assembly.flat.components
            found.append(own.get(number, (f"{owner}.term" if is_part else "term", "")))
        names = numbered([name for name, _ in found])
        return {name: unit for name, (_, unit) in zip(names, found, strict=True)}

    def weather(self) -> dict[str, int]:
        """The numbers of the weather's channels, by the names of their forecasts."""
        return dict(_weather(self._equations))

    def means(
        self, numbers: list[int], instants: Array, replaced: Mapping[int, Array] | None = None
    ) -> Array:
        """Their means over each row of `instants` (s). `replaced` gives other values for some."""
        given = self._constants | {self._time: instants.ravel()} | dict(replaced or {})
        values = ArrayValues(self._graph, given)
        means = np.empty((len(instants), len(numbers)))
        for column, number in enumerate(numbers):
            series = np.broadcast_to(values[number], instants.size)
            means[:, column] = series.reshape(instants.shape).mean(axis=1)
        return means


def instants_in(edges: Array) -> Array:
    """For each interval between the `edges` (s), a row with the middles of its equal parts."""
    lengths = np.diff(edges)
    count = math.ceil(lengths.max() / _SPACING)
    return np.asarray(edges[:-1, None] + np.outer(lengths, (np.arange(count) + 0.5) / count))


def hold_names(equations: Equations) -> list[str]:
    """A name for the heat of each hold, such as "hvac.heat[room.zone.air_temperature]"."""
    nodes = (equations.nodes[hold.row].name for hold in equations.holds)
    pairs = zip(equations.assembly.flat.holds, nodes, strict=True)
    return [f"{hold.owner}.heat[{node}]".lstrip(".") for hold, node in pairs]


def numbered(names: list[str]) -> list[str]:
    """The names, with a number added to those that occur more than once."""
    counts, seen, result = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        result.append(name if counts[name] == 1 else f"{name}_{seen[name]}")
    return result


def _weather(equations: Equations) -> Iterator[tuple[str, int]]:
    graph = equations.graph
    numbers = {table: n for n, table in graph.tables.items() if graph.operation[n] == "series"}
    for name, channel in equations.assembly.flat.weather.items():
        if (table := getattr(channel.target, "table", None)) in numbers:
            yield f"weather.{name}", numbers[table]


def _named_values(equations: Equations) -> Iterator[tuple[int, str, str]]:
    """The number, name and unit of each value that has a name. The best names come first."""
    graph, assembly = equations.graph, equations.assembly
    for name, number in _weather(equations):
        yield number, name, CHANNELS[name.removeprefix("weather.")].unit
    for flow in assembly.flat.flows:
        sink = graph.leaves.get(graph.intern(flow.sink))
        if flow.source is None and isinstance(sink, Named):
            unit = "W" if sink.quantity.unit == "degC" else ""
            yield graph.intern(flow.rate), f"{flow.label}[{sink.name}]", unit
    for output, number in zip(assembly.io.outputs, equations.outputs, strict=True):
        yield number, output.name, output.quantity.unit
    for number, leaf in graph.leaves.items():
        if isinstance(leaf, Named):
            yield number, leaf.name, leaf.quantity.unit
