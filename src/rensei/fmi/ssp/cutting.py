"""Cut a joined model into one program for each component.

The cut is made after the ports are joined, so that whatever a room builds for its faces is kept.
Each program has its component's own balances, with the others' values as inputs.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace

from rensei.coupling.codegen.program import Program, compile_program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.model_io import ModelIO
from rensei.fmi.ssp.borders import Borders, walk
from rensei.network.model.ports import Output
from rensei.network.symbolic.expression import (
    Expression,
    ForwardReference,
    Parameter,
    Unknown,
    Value,
)
from rensei.runtime.engine import Engine


@dataclass(eq=False)
class Piece:
    components: tuple[str, ...]
    reasons: list[str]  # why they are together
    assembly: Assembly  # only its own parts, with the foreign values still in them
    reached: set[Expression] = field(default_factory=set)
    imports: list[Expression] = field(default_factory=list)

    @property
    def name(self) -> str:
        return "_".join(name or "system" for name in self.components[:2]) + "_and_more" * (
            len(self.components) > 2
        )


class Cut:
    """`signals` are the outputs that pass between the pieces, by the value of each."""

    def __init__(self, whole: Assembly, start: float) -> None:
        self._whole, self._borders = whole, Borders(whole)
        self.pieces = [self._piece(*item) for item in self._borders.pieces().items()]
        self._homes = {name: piece for piece in self.pieces for name in piece.components}
        self.shown = {output: self._home_of(output) for output in whole.io.outputs}
        self.signals: dict[Expression, Output] = {}
        for output, piece in self.shown.items():
            piece.assembly.io.outputs.append(output)
        self._names = {output.name for output in self.shown}
        self._names |= {item.name for item in (*whole.io.inputs, *whole.flat.parameters)}
        waiting = [(piece, list(self._roots(piece.assembly))) for piece in self.pieces]
        while waiting:
            waiting += self._follow(*waiting.pop(0))
        self._starts = self._values_at(start)

    def source(self, value: Expression) -> Piece:
        border = self._borders.of(value)
        assert border
        return self._homes[border.owner]

    @contextmanager
    def program(self, piece: Piece) -> Iterator[Program]:
        """The model's expressions are changed meanwhile."""
        assembly, whole = piece.assembly, self._whole
        taken = {
            output: Unknown("input", output.name, output.quantity, self._starts[output], "")
            for output in map(self.signals.__getitem__, piece.imports)
        }
        exposed = [item for item in whole.io.inputs if self._uses(piece, item)]
        assembly.io.inputs = [*exposed, *taken.values()]
        assembly.flat.parameters = [it for it in whole.flat.parameters if self._uses(piece, it)]
        before = [(value, _content(value)) for value in piece.imports]
        try:
            for value in piece.imports:
                given = taken[self.signals[value]]
                _fill(
                    value, ("copy" if value.operation == "memory" else "boundary", (given,), given)
                )
            yield compile_program(assembly)
        finally:
            for value, content in before:
                _fill(value, content)

    def _uses(self, piece: Piece, item: Parameter | Unknown) -> bool:
        """What nothing reads stays with its component, so that it can still be set."""
        is_own = self._borders.home(item.name) in piece.components
        if item in piece.reached or (isinstance(item, Parameter) and is_own):
            return True
        is_unread = not any(item in other.reached for other in self.pieces)
        return is_unread and piece is self._homes.get(self._borders.home(item.name), self.pieces[0])

    def _piece(self, components: tuple[str, ...], reasons: list[str]) -> Piece:
        whole, borders = self._whole, self._borders
        flat = whole.flat

        def touches(*points: Expression | None) -> bool:
            return any(borders.owner(point) in components for point in points)

        paths = [path for path in flat.paths if borders.home(path.stream.owner) in components]
        own = replace(
            flat,
            components={
                p: kind
                for p, kind in flat.components.items()
                if borders.home(p) in ("", *components)
            },
            terminals=flat.terminals | {"": {}},
            nodes=[node for node in flat.nodes if touches(node)],
            capacities=[item for item in flat.capacities if touches(item[0])],
            flows=[flow for flow in flat.flows if touches(flow.source, flow.sink)],
            paths=paths,
            holds=[hold for hold in flat.holds if borders.home(hold.owner) in components],
            discrete_states={
                it: new
                for it, new in flat.discrete_states.items()
                if borders.home(it.owner) in components
            },
            checks=[check for check in flat.checks if borders.owners(check)[0] in components],
        )
        description = f"{', '.join(components) or 'The system'}, as a part of an SSP"
        system = whole.system.model_copy(update={"warm_up": 0.0, "description": description})
        edges = [edge for edge in whole.edges if touches(edge.first, edge.second)]
        assembly = Assembly(system, own, ModelIO([]), edges)
        assembly.junctions = copy(whole.junctions)
        assembly.junctions.ends = {path: whole.junctions.ends[path] for path in paths}
        return Piece(components, reasons, assembly)

    def _home_of(self, output: Output) -> Piece:
        owner = self._borders.home(output.owner or "")
        return (
            self._homes.get(owner) or self._homes[self._borders.owners_behind([output.target])[0]]
        )

    def _roots(self, assembly: Assembly) -> Iterator[Value | None]:
        """All that its program will be compiled from."""
        flat = assembly.flat
        yield from assembly.io.outputs
        yield from (item.start for item in (*flat.nodes, *flat.discrete_states))
        yield from (value for _, _, value in flat.capacities)
        yield from flat.discrete_states.values()
        for flow in flat.flows:
            yield from (flow.source, flow.sink, flow.rate)
        for edge in assembly.edges:
            yield from (edge.first, edge.second, edge.capacity_rate)
        for check in flat.checks:
            yield from (check.condition, check.value)
        for hold in flat.holds:
            yield from hold.limits
        for path, ends in assembly.junctions.ends.items():
            yield from (path.drive, path.law, path.slope, assembly.junctions.offsets[path])
            yield from (end.supply for end in ends if end)

    def _follow(
        self, piece: Piece, roots: list[Value | None]
    ) -> Iterator[tuple[Piece, list[Value | None]]]:
        """Note what a piece needs. Gives what that makes the others need in turn."""

        def is_own(value: Expression) -> bool:
            return not self._borders.of(value) or self.source(value) is piece

        known = set(piece.reached)
        for value in walk(roots, lambda value: value not in known and is_own(value)):
            if value not in known and not is_own(value):
                piece.imports.append(value)
                if value not in self.signals:
                    self.signals[value] = self._offer(value)
                    yield self.source(value), [value]
            piece.reached.add(value)

    def _offer(self, value: Expression) -> Output:
        """One of the model's own outputs serves if it is that very value."""
        border, outputs = self._borders.of(value), self.source(value).assembly.io.outputs
        assert border
        for output in outputs:
            is_same = output is value or self._borders.meaning(output) is value
            if is_same and output.quantity.unit == border.quantity.unit:
                return output
        name, count = border.name, 1
        while name in self._names:
            name = f"{border.name}_{(count := count + 1)}"
        self._names.add(name)
        outputs.append(Output(name, border.quantity, value, border.owner))
        return outputs[-1]

    def _values_at(self, start: float) -> dict[Output, float]:
        """An input starts from its signal's first value, which is what other masters need."""
        whole, signals = copy(self._whole), list(dict.fromkeys(self.signals.values()))
        whole.io, whole.has_weather = replace(whole.io, outputs=signals), False
        program = compile_program(whole)
        engine = Engine(program.code)
        engine.start(start)
        values = engine.get([item.reference for item in program.of_kind(Kind.OUTPUT)])
        return dict(zip(signals, values.tolist(), strict=True))


_Content = tuple[str, tuple[Value, ...], Value | None]


def _content(value: Expression) -> _Content:
    return value.operation, value.operands, getattr(value, "target", None)


def _fill(value: Expression, content: _Content) -> None:
    if isinstance(value, ForwardReference):
        value.target = content[2]
    else:
        value.operation, value.operands = content[:2]
