"""A model laid open for reduction, and put together again in fewer states."""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

from rensei.analysis.linear.descriptor import Descriptor, read_descriptor
from rensei.analysis.linear.linearity import drives, nonlinear_parts
from rensei.analysis.linear.operating_point import Point, Standing
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.formulas import Recording
from rensei.analysis.reduction.spec import (
    Blueprint,
    End,
    Giver,
    Result,
    Signal,
    State,
    Taker,
    Terminals,
)
from rensei.coupling.codegen.program import Program, deep_recursion
from rensei.coupling.codegen.variables import Kind
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.ports import Port
from rensei.network.model.system import System
from rensei.runtime.engine import Array

_ROUNDING = 1e-12  # of a row's largest entry


class Opened:
    """A model's `descriptor`, on its inputs and drives.

    Its `states` are the `count` inner nodes that have a capacity, then the nodes that ports give.
    """

    def __init__(self, model: Component, at: Point | None) -> None:
        self._standing = standing = Standing(model, at)
        program = standing.program
        self._equations = equations = program.equations
        flat = equations.assembly.flat
        self._prefix = "" if isinstance(model, System) else [*flat.components][1] + "."
        kept = drives(program)
        culprits = nonlinear_parts(program, but=kept)
        self._notices = (standing.notice(culprits),) if culprits else ()
        kept = [] if culprits else kept
        inputs = [item.number for item in standing.inputs]
        self._record(inputs, kept, is_linear=not culprits)

        exposed = equations.assembly.io.given.items()
        ports = {port: equations.rows[equations.graph.intern(node)] for port, node in exposed}
        givers = {row: port for port, row in ports.items()}
        self._given, self._inputs = list(givers), [item.name for item in standing.inputs]
        rows = sorted(equations.stores - set(givers)) + self._given
        self.count, self.port_order = len(rows) - len(givers), len(equations.stores & set(givers))
        nodes = [(equations.nodes[row], equations.starts[row]) for row in rows]
        self.states = [
            State(node.name, node.quantity.unit, equations.graph.value[start])
            for node, start in nodes
        ]
        readings = self._recording.readings
        whole = read_descriptor(program, standing.engine, inputs + kept, readings)
        self.descriptor = descriptor = whole.keeping(rows)
        for port in ports:  # the port itself will bring this heat
            column = len(rows) + self._inputs.index(f"{port}.heat_flow")
            for matrix in descriptor.balances, descriptor.readings:
                matrix[:, -1] -= matrix[:, column] * descriptor.centre[column]
                matrix[:, column] = 0.0

        # The interior's inputs; and the row and the unit of each of its readings that has a name.
        self.inputs = [f"{port}.temperature" for port in givers.values()] + self._inputs
        self.outputs = {
            item.name: (self._rows[item.name], item.quantity.unit) for item in standing.outputs
        }
        for place, port in enumerate(givers.values()):
            self.outputs[f"{port}.heat_flow"] = len(readings) + place, "W"
        crossing = ("heat_flow", "leaving_temperature")
        names = {f"{port}.{variable}" for port in flat.terminals[""] for variable in crossing}
        self.at_ports = [name for name in self.outputs if name in names]

    def close(
        self,
        small: Descriptor,
        states: list[State],
        hankel_values: Array,
        bounds: Mapping[tuple[str, str], float],
    ) -> Reduced:
        """The component of a smaller descriptor, whose last `states` are the ports' nodes still."""
        capacity, balances, readings = map(
            np.array, (small.capacity, small.balances, small.readings)
        )
        for matrix in capacity, balances[:, :-1], readings[:, :-1]:
            sizes = np.abs(matrix)
            matrix[sizes < _ROUNDING * sizes.max(axis=1, keepdims=True, initial=0.0)] = 0.0
        for matrix in balances, readings:  # from departures to whole values
            matrix[:, -1] -= matrix[:, :-1] @ small.centre
        terminals = read_terminals(
            self._standing.program,
            self._given,
            self._steps,
            lambda name: self._tangent(name, readings[:, len(states) :]),
        )
        plan = Blueprint(
            self._prefix,
            terminals,
            self._recording.steps,
            self._drives,
            states,
            len(states) - len(self._given),
            capacity,
            balances,
            readings,
            self._lines(readings, [taker.name for taker in terminals.takers]),
            self._nodes,
            hankel_values,
            bounds,
            self._notices,
        )
        system = self._equations.assembly.system
        settings = {name: getattr(system, name) for name in System.model_fields if name != "case"}
        reduced = Reduced(**settings)
        reduced._blueprint = plan
        return reduced

    def _record(self, inputs: list[int], kept: list[int], *, is_linear: bool) -> None:
        equations, outputs = self._equations, self._standing.outputs
        recording = Recording(equations.graph, inputs, [*equations.leaves, *inputs, *kept])
        copy = recording.exact if is_linear else recording.tangent
        with deep_recursion():
            self._drives = [recording.exact(number) for number in kept]
            self._steps = {item.name: copy(item.number) for item in outputs}
        self._rows = {item.name: recording.reading(item.number) for item in outputs}
        self._line_rows = {name: recording.reading(n) for name, n in equations.balance.items()}
        self._nodes = [
            Result(node.name, node.quantity, recording.tangent(leaf))
            for node, leaf in zip(equations.nodes, equations.leaves, strict=True)
        ]
        self._recording = recording

    def _tangent(self, name: str, readings: Array) -> Array:
        if name in self._rows:
            return np.array(readings[self._rows[name]])
        return np.array(np.eye(readings.shape[1])[self._inputs.index(name)])

    def _lines(self, readings: Array, takers: list[str]) -> dict[str, Array]:
        """A port's heat crosses a link again, so it is taken out of the lines that counted it."""
        given = self._equations.assembly.io.given
        lines = {name: readings[row] for name, row in self._line_rows.items() if name not in given}
        for name in takers:
            heat = readings[self._rows[f"{name}.heat_flow"]]
            label = "streams" if "streams" in lines else name
            rest = heat + lines.pop(name, 0.0) + lines.pop(label, 0.0)
            if np.abs(rest).max() > 1e-9 * np.abs(heat).max():
                lines[label] = rest
        return lines


def read_terminals(
    program: Program,
    given: list[int],
    steps: Mapping[str, int],
    tangent: Callable[[str], Array],
) -> Terminals:
    """`given` are the ports' nodes, and `steps` the outputs'. A `tangent` is on [inputs, 1]."""
    equations, variables = program.equations, program.of_kind(Kind.INPUT)
    assembly, places = equations.assembly, {item.name: n for n, item in enumerate(variables)}
    free, results = dict(places), dict(steps)
    givers, takers, ends = [], [], []
    for name, members in assembly.flat.terminals[""].items():
        ports = [member for member in members if isinstance(member, Port)]
        optional = all(port.optional for port in ports)
        if not ports:
            continue
        if f"{name}.entering_temperature" in free:
            stream = next(item for item in assembly.flat.streams if ports[0] in {*item.points})
            edges = (edge for edge in assembly.edges if edge.stream is stream)
            is_driven = f"{name}.mass_flow" in free
            end = End(
                name,
                optional,
                free.pop(f"{name}.entering_temperature"),
                results.pop(f"{name}.leaving_temperature"),
                (free if is_driven else results).pop(f"{name}.mass_flow"),
                is_driven,
                stream.points[0] is ports[0],
                next((edge.fluid for edge in edges), stream.fluid or WATER),
            )
            ends.append(end)
        elif f"{name}.temperature" in free:
            place, heat = free.pop(f"{name}.temperature"), f"{name}.heat_flow"
            takers.append(Taker(name, optional, place, results.pop(heat), -tangent(heat)[place]))
        else:
            free.pop(f"{name}.heat_flow", None)
            node = assembly.io.given.get(name)
            index = (
                None if node is None else given.index(equations.rows[equations.graph.intern(node)])
            )
            kind = "fluid" if any(port.gives and port.kind == "fluid" for port in ports) else "heat"
            givers.append(Giver(name, kind, optional, index, results.pop(f"{name}.temperature")))
    channels = {free.pop(f"weather.{name}"): name for name in assembly.flat.weather}
    outputs = [item for item in assembly.io.outputs if item.name in results]
    return Terminals(
        [Signal(item.name, item.quantity, item.start) for item in variables],
        list(free.values()),
        channels,
        givers,
        takers,
        _paired(ends, lambda end: tangent(f"{end.name}.mass_flow") * (1 if end.inwards else -1)),
        [
            Result(
                item.name,
                item.quantity,
                results[item.name],
                None if item.quantity.unit == "W" else item.total,
            )
            for item in outputs
        ],
    )


def _paired(ends: list[End], inflow: Callable[[End], Array]) -> list[tuple[End, ...]]:
    """Two ends are of one stream if what enters by one always leaves by the other."""
    alone, pairs = list(ends), list[tuple[End, ...]]()
    for first, second in combinations(sorted(ends, key=lambda end: not end.inwards), 2):
        is_free = first in alone and second in alone and first.fluid == second.fluid
        if is_free and np.allclose(inflow(first), -inflow(second), rtol=1e-9, atol=1e-15):
            pairs.append((first, second))
            alone = [end for end in alone if end not in pairs[-1]]
    return pairs + [(end,) for end in alone]
