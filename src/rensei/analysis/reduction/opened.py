"""A model laid open for reduction, and put together again in fewer states."""

from collections.abc import Mapping

import numpy as np

from rensei.analysis.descriptor import Descriptor, read_descriptor
from rensei.analysis.linearity import drives, nonlinear_parts
from rensei.analysis.point import Point, Standing
from rensei.analysis.reduction.blueprint import Blueprint, Result, State
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.formulas import Recording
from rensei.analysis.reduction.terminals import read_terminals
from rensei.coupling.codegen.program import deep_recursion
from rensei.network.model.component import Component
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
