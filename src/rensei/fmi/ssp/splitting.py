"""Split an assembly into one program for each component, or group of inseparable ones.

The split comes after the ports are joined, so that what a room builds for its faces is kept. Each
program has its components' own balances, and takes the others' values as inputs.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import starmap

from rensei.coupling.codegen.program import Program, compile_program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.model_io import ModelIO
from rensei.fmi.ssp.ownership import Ownership, walk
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
class FmuPart:
    """The part of a model that becomes one FMU."""

    components: tuple[str, ...]
    reasons: list[str]  # why they cannot be separated
    assembly: Assembly  # its own balances, which still refer to other parts' values
    used: set[Expression] = field(default_factory=set)  # all that its program depends on
    inputs: list[Expression] = field(default_factory=list)  # those that other parts compute

    @property
    def name(self) -> str:
        first_two = "_".join(name or "system" for name in self.components[:2])
        return first_two + "_and_more" * (len(self.components) > 2)


class SplitModel:
    """The `parts` of a model, and the `signals`: the output that carries each exchanged value."""

    def __init__(self, whole: Assembly, start: float, whole_circuits: bool) -> None:
        self._whole, self._ownership = whole, Ownership(whole)
        groups = self._ownership.inseparable_groups(whole_circuits=whole_circuits)
        self.parts = list(starmap(self._make_part, groups.items()))
        self._part_of = {name: part for part in self.parts for name in part.components}
        self.cut_circuits = {  # the components whose water flows to or from another FMU
            name: None
            for first, second in self._ownership.water_neighbours()
            if self._part_of[first] is not self._part_of[second]
            for name in (first, second)
        }
        self.model_outputs = {output: self._part_with(output) for output in whole.io.outputs}
        self.signals: dict[Expression, Output] = {}
        for output, part in self.model_outputs.items():
            part.assembly.io.outputs.append(output)
        self._names = {output.name for output in self.model_outputs}
        self._names |= {item.name for item in (*whole.io.inputs, *whole.flat.parameters)}
        waiting = [(part, list(self._roots(part.assembly))) for part in self.parts]
        while waiting:
            waiting += self._trace(*waiting.pop(0))
        self._starts = self._values_at(start)

    def source(self, value: Expression) -> FmuPart:
        """The part that computes a coupling variable."""
        coupling = self._ownership.of(value)
        assert coupling
        return self._part_of[coupling.owner]

    @contextmanager
    def program(self, part: FmuPart) -> Iterator[Program]:
        """Compile a part. Within the context, other parts' values are redefined as its inputs."""
        assembly, whole = part.assembly, self._whole
        taken = {
            output: Unknown("input", output.name, output.quantity, self._starts[output], "")
            for output in map(self.signals.__getitem__, part.inputs)
        }
        exposed = [item for item in whole.io.inputs if self._uses(part, item)]
        assembly.io.inputs = [*exposed, *taken.values()]
        assembly.flat.parameters = [it for it in whole.flat.parameters if self._uses(part, it)]
        before = [(value, _definition(value)) for value in part.inputs]
        try:
            for value in part.inputs:
                given = taken[self.signals[value]]
                operation = "copy" if value.operation == "discrete" else "boundary"
                _redefine(value, (operation, (given,), given))
            yield compile_program(assembly)
        finally:
            for value, definition in before:
                _redefine(value, definition)

    def _uses(self, part: FmuPart, item: Parameter | Unknown) -> bool:
        """Whether a part lists a parameter or an input. Unused ones stay with their component."""
        owner = self._ownership.top_level(item.name)
        if item in part.used or (isinstance(item, Parameter) and owner in part.components):
            return True
        is_unread = not any(item in other.used for other in self.parts)
        return is_unread and part is self._part_of.get(owner, self.parts[0])

    def _make_part(self, components: tuple[str, ...], reasons: list[str]) -> FmuPart:
        whole, ownership = self._whole, self._ownership
        flat, top_level = whole.flat, ownership.top_level

        def touches(*points: Expression | None) -> bool:
            return any(ownership.owner(point) in components for point in points)

        def owns(name: str) -> bool:
            return top_level(name) in components

        paths = [path for path in flat.paths if owns(path.stream.owner)]
        own = replace(
            flat,
            components={p: c for p, c in flat.components.items() if owns(p) or not top_level(p)},
            terminals=flat.terminals | {"": {}},
            nodes=[node for node in flat.nodes if touches(node)],
            capacities=[item for item in flat.capacities if touches(item[0])],
            flows=[flow for flow in flat.flows if touches(flow.source, flow.sink)],
            paths=paths,
            holds=[hold for hold in flat.holds if owns(hold.owner)],
            discrete_states={it: new for it, new in flat.discrete_states.items() if owns(it.owner)},
            checks=[check for check in flat.checks if ownership.owners(check)[0] in components],
            notices=[item for item in flat.notices if ownership.owners(item)[0] in components],
        )
        description = f"{', '.join(components) or 'The system'}, as a part of an SSP"
        system = whole.system.model_copy(update={"warm_up": 0.0, "description": description})
        edges = [edge for edge in whole.edges if touches(edge.first, edge.second)]
        junctions = copy(whole.junctions)
        junctions.ends = {path: whole.junctions.ends[path] for path in paths}
        assembly = Assembly(system, own, ModelIO([]), edges, junctions, shared=set())
        return FmuPart(components, reasons, assembly)

    def _part_with(self, output: Output) -> FmuPart:
        """The part that gives one of the model's outputs."""
        owner = self._ownership.top_level(output.owner or "")
        if owner not in self._part_of:
            owner = self._ownership.owners_of_values([output.target])[0]
        return self._part_of[owner]

    def _roots(self, assembly: Assembly) -> Iterator[Value | None]:
        """The expressions that a part's program is compiled from."""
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
        for notice in flat.notices:
            yield from (notice.condition, notice.value)
        for hold in flat.holds:
            yield from hold.limits
        for path, ends in assembly.junctions.ends.items():
            yield from (path.drive, path.law, path.slope, assembly.junctions.offsets[path])
            yield from (end.supply for end in ends if end)

    def _trace(
        self, part: FmuPart, roots: list[Value | None]
    ) -> Iterator[tuple[FmuPart, list[Value | None]]]:
        """Record what a part's roots depend on. Yields the new roots that this gives to others."""

        def is_own(value: Expression) -> bool:
            return not self._ownership.of(value) or self.source(value) is part

        known = set(part.used)
        for value in walk(roots, lambda value: value not in known and is_own(value)):
            if value not in known and not is_own(value):
                part.inputs.append(value)
                if value not in self.signals:
                    self.signals[value] = self._output_for(value)
                    yield self.source(value), [value]
            part.used.add(value)

    def _output_for(self, value: Expression) -> Output:
        """The output that carries a value: one of the model's own if it fits, or else a new one."""
        coupling, outputs = self._ownership.of(value), self.source(value).assembly.io.outputs
        assert coupling
        for output in outputs:
            is_same = output is value or self._ownership.underlying(output) is value
            if is_same and output.quantity.unit == coupling.quantity.unit:
                return output
        name, count = coupling.name, 1
        while name in self._names:
            name = f"{coupling.name}_{(count := count + 1)}"
        self._names.add(name)
        outputs.append(Output(name, coupling.quantity, value, coupling.owner))
        return outputs[-1]

    def _values_at(self, start: float) -> dict[Output, float]:
        """Each signal's value at the start time. Other masters need it as the input's start."""
        whole, signals = copy(self._whole), list(dict.fromkeys(self.signals.values()))
        whole.io, whole.has_weather = replace(whole.io, outputs=signals), False
        program = compile_program(whole)
        engine = Engine(program.code)
        engine.start(start)
        values = engine.get([item.reference for item in program.of_kind(Kind.OUTPUT)])
        return dict(zip(signals, values.tolist(), strict=True))


_Definition = tuple[str, tuple[Value, ...], Value | None]


def _definition(value: Expression) -> _Definition:
    return value.operation, value.operands, getattr(value, "target", None)


def _redefine(value: Expression, definition: _Definition) -> None:
    if isinstance(value, ForwardReference):
        value.target = definition[2]
    else:
        value.operation, value.operands = definition[:2]
