"""The discrete states of a model: how each is updated, and the events at which that happens."""

from typing import NamedTuple

from rensei.coupling.symbolic.algebra import ONE, Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.model.flat_model import FlatModel
from rensei.network.symbolic.expression import STEP, TIME, Expression
from rensei.network.symbolic.functions import minimum

# The indicator of a condition that is not a comparison is plus or minus half of this. It is large,
# so that a comparison that is combined with the condition sets the indicator near its zero.
_PLAIN_SCALE = 1e3


class Switch(NamedTuple):
    """The values by which the runtime finds a switch's crossings; see `Switches` in format.py."""

    wanted: int
    ready: int
    unlock: int
    indicator: int
    forced: int


class Events:
    """Translates the operations "due" and "switch", and collects the clocks and the switches."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.clocks: dict[int, int] = {}  # for each period, the flag that says that it is due
        self.switches: list[Switch] = []
        graph.rewrites |= {"due": self._due, "switch": self._switch}

    @property
    def targets(self) -> list[int]:
        """All that the runtime computes to find the switches' crossings."""
        return [number for switch in self.switches for number in switch]

    def updates(self, flat: FlatModel) -> dict[int, int]:
        """Each discrete state's next value. An update reads the updated values of the others."""
        graph, states = self._graph, flat.discrete_states
        raw = {graph.intern(item): graph.intern(new, item.owner) for item, new in states.items()}
        known: dict[int, int] = {}

        def updated(number: int) -> int:
            if graph.level[number] <= Level.PARAMETER or graph.operation[number] == "last":
                return number
            if number not in known:
                known[number] = number  # within a loop, the previous value is read
                if number in raw:
                    known[number] = updated(raw[number])
                else:
                    operands = [updated(operand) for operand in graph.operands[number]]
                    known[number] = graph.rebuild(number, operands)
            return known[number]

        return {leaf: updated(leaf) for leaf in raw}

    def _flag(self) -> int:
        """A value that the runtime sets."""
        return self._graph.intern(Expression("flag"))

    def _due(self, period: int) -> int:
        """Whether the time is a multiple of the period."""
        graph = self._graph
        if graph.level[period] > Level.PARAMETER:  # it varies, so take each period's first step
            is_first = (TIME + 1e-6 * STEP) % graph.expression(period) < STEP
            return graph.intern(Expression("due", STEP) & is_first)
        if period not in self.clocks:
            self.clocks[period] = self._flag()
        return self.clocks[period]

    def _switch(self, condition: int, unlock: int) -> int:
        """Whether a switch changes now, if it wants to under `condition` from `unlock` (s) on."""
        graph, forced = self._graph, self._flag()
        wanted = graph.expression(condition) > 0.5
        slack = minimum(2e-6 * STEP, 1.0)  # s, more than the runtime's tolerance of time
        ready = graph.intern(wanted & (graph.expression(unlock) - slack < TIME))
        indicator = self._indicator(condition)
        self.switches.append(Switch(graph.intern(wanted), ready, unlock, indicator, forced))
        return graph.apply("maximum", ready, forced)

    def _indicator(self, condition: int) -> int:
        """A value that passes through 0 where the condition changes, and is above while it holds.

        For a comparison it is the difference of the sides. "And" is the minimum, "or" the maximum.
        """
        graph = self._graph
        operation, operands = graph.operation[condition], graph.operands[condition]
        if operation == "less":
            return graph.apply("subtract", operands[1], operands[0])
        if operation in ("minimum", "maximum"):
            return graph.apply(operation, *map(self._indicator, operands))
        if operation == "subtract" and operands[0] == ONE:
            return graph.negate(self._indicator(operands[1]))
        if operation == "where":
            return graph.apply("where", operands[0], *map(self._indicator, operands[1:]))
        return graph.intern(_PLAIN_SCALE * (graph.expression(condition) - 0.5))
