"""Find where an assembly can be split into FMUs: which component owns each value."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from rensei.coupling.flatten.assembly import Assembly
from rensei.graphs import connected_components
from rensei.network.model.flat_model import Check, Notice
from rensei.network.model.fluids import AIR
from rensei.network.model.ports import Output
from rensei.network.symbolic.expression import (
    Expression,
    ForwardReference,
    Named,
    Unknown,
    Value,
    resolved,
)
from rensei.network.units import Quantity


class CouplingVariable(NamedTuple):
    """A value that one component computes, and that could pass to another FMU as a signal."""

    owner: str  # a component of the outermost system
    name: str
    quantity: Quantity


class Tie(NamedTuple):
    """Two components that must be in the same FMU, and why."""

    first: str
    second: str | None
    reason: str


class Ownership:
    """The coupling variables of an assembly, and the components that own them.

    These are nodes, boundaries, discrete states, sources, prescribed mass flows and outputs. The
    heat through a link is not among them: each side computes it from the two temperatures, which
    keeps an ordinary master stable at any step, whatever the capacities are.
    """

    def __init__(self, assembly: Assembly) -> None:
        self._assembly, self._flat = assembly, assembly.flat
        flat = assembly.flat
        self.components = [path for path in flat.components if path and "." not in path]
        owners = [item.owner for item in (*flat.nodes, *flat.discrete_states)]
        owners += [hold.owner for hold in flat.holds] + [path.stream.owner for path in flat.paths]
        if not self.components or "" in map(self.top_level, owners):
            self.components.append("")  # what the system builds itself
        self._known: dict[Expression, CouplingVariable] = {}
        for item in *flat.nodes, *flat.discrete_states:
            self._add(item, item.owner, item.name, item.quantity)
        self._flows = {stream.flow for stream in flat.streams}
        for stream in flat.streams:
            if not self._is_derived(stream.flow):
                self._add(stream.flow, stream.owner, f"{stream.owner}.mass_flow", Quantity("kg/s"))
        for flow in flat.flows:
            if flow.source is None:
                quantity = Quantity("W" if _is_heat(flow.sink) else "1")
                self._add(flow.rate, flow.owner, f"{flow.owner}.source", quantity)

    def top_level(self, name: str) -> str:
        """The component of the outermost system that a dotted name lies in; "" for the system."""
        top = name.partition(".")[0]
        return top if top in self._flat.components else ""

    def of(self, value: Expression) -> CouplingVariable | None:
        """The coupling variable that an expression is, if it is one."""
        if value not in self._known:
            if value.operation == "boundary" and value not in self._assembly.io.taken:
                assert isinstance(value, Named)
                self._add(value, value.name, value.name, value.quantity)
            elif isinstance(value, Output) and self.underlying(value) is value:
                self._add(value, value.owner or "", value.name, value.quantity)
        return self._known.get(value)

    def underlying(self, output: Output) -> Expression:
        """The coupling variable that an output merely renames, or else the output itself."""
        value = output.target
        while isinstance(value, Expression) and not self.of(value):
            value = value.target if isinstance(value, ForwardReference) else None
        return value if isinstance(value, Expression) else output

    def owner(self, point: Expression | None) -> str | None:
        """The top-level component that owns the node behind a point."""
        node = None if point is None else resolved(point)
        return self.top_level(node.owner) if isinstance(node, Unknown) else None

    def owners(self, check: Check | Notice) -> list[str]:
        """The owners of a check or a notice: for a mass balance, those that set the flows."""
        if check.owner in self._flat.components and self.top_level(check.owner) in self.components:
            return [self.top_level(check.owner)]
        return self.owners_of_values([check.condition])

    def owners_of_values(self, values: Iterable[Value | None]) -> list[str]:
        """The owners of the nearest coupling variables that these values depend on."""
        found = (self.of(item) for item in walk(values, lambda item: not self.of(item)))
        return [coupling.owner for coupling in found if coupling] or self.components[:1]

    def water_neighbours(self) -> Iterator[tuple[str, str]]:
        """The pairs of components between whose nodes a liquid flows."""
        for edge in self._assembly.edges:
            first, second = self.owner(edge.first), self.owner(edge.second)
            if (
                edge.fluid != AIR
                and _is_heat(edge.first)
                and first is not None
                and second is not None
            ):
                yield first, second

    def inseparable_groups(self, *, whole_circuits: bool) -> dict[tuple[str, ...], list[str]]:
        """The groups of components that must share an FMU, each with the reasons."""
        ties = [
            (first, second, reason)
            for first, second, reason in self._ties(whole_circuits)
            if second is not None and first != second
        ]
        return {
            tuple(group): list(dict.fromkeys(why for first, _, why in ties if first in group))
            for group in connected_components(self.components, (tie[:2] for tie in ties))
        }

    def _ties(self, whole_circuits: bool) -> Iterator[Tie]:
        flat, top_level = self._flat, self.top_level
        if whole_circuits:
            yield from (
                Tie(*pair, "they share a water circuit") for pair in self.water_neighbours()
            )
        for node, other, _ in flat.capacities:
            yield Tie(top_level(node.owner), top_level(other.owner), "they share a capacity")
        for hold in flat.holds:
            reason = "ideal heating and cooling is solved with its room"
            yield Tie(top_level(hold.owner), self.owner(hold.node), reason)
        meeting: dict[object, str] = {}
        for path, ends in self._assembly.junctions.ends.items():
            owner, points = top_level(path.stream.owner), path.stream.points
            others = [meeting.setdefault(end, owner) for end in ends if end]
            for beside in *others, *map(self.owner, points):
                yield Tie(owner, beside, "pressure drives air between them")
        for check in flat.checks:
            first, *others = self.owners(check)
            yield from (Tie(first, other, "their flows must balance") for other in others)
        for state, following in flat.discrete_states.items():
            for value in walk([following]):
                read = self.of(value)
                if read and any(item in flat.discrete_states for item in walk([value])):
                    reason = "they switch at the same instant"
                    yield Tie(top_level(state.owner), read.owner, reason)

    def _add(self, value: Expression, owner: str, name: str, quantity: Quantity) -> None:
        if self.top_level(owner) in self.components:
            plain = Quantity(quantity.unit, quantity.description)
            self._known[value] = CouplingVariable(self.top_level(owner), name, plain)

    def _is_derived(self, flow: ForwardReference) -> bool:
        """Whether a flow only follows from others, by the mass balance."""
        below = walk([flow], lambda item: item is flow or not isinstance(item, ForwardReference))
        return any(item is not flow and item in self._flows for item in below)


def _is_heat(point: Expression) -> bool:
    """Whether a point is a temperature, and not a tracer's share."""
    return getattr(resolved(point), "quantity", Quantity("1")).unit == "degC"


def walk(
    values: Iterable[Value | None], enter: Callable[[Expression], bool] = lambda _: True
) -> Iterator[Expression]:
    """The expressions and their operands, depth first, descending only where `enter` is true."""
    seen: set[Expression] = set()
    waiting = list(values)[::-1]
    while waiting:
        if isinstance(value := waiting.pop(), Expression) and value not in seen:
            seen.add(value)
            yield value
            if enter(value):
                waiting += (
                    [value.target] if isinstance(value, ForwardReference) else value.operands[::-1]
                )
