"""A model laid open for reduction, and put together again in fewer states."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rensei.analysis.descriptor import read_descriptor
from rensei.analysis.point import Point, Standing, drives, nonlinear_parts, ruled
from rensei.analysis.reduction.blueprint import Blueprint, Result, State
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.formulas import Recording
from rensei.analysis.reduction.interior import Basis, Interior
from rensei.analysis.reduction.terminals import read_terminals
from rensei.coupling.program import deep_recursion
from rensei.network.component import Component
from rensei.network.system import System
from rensei.runtime.engine import Array

_ROUNDING = 1e-12  # of a row's largest entry


class Opened:
    """The linear interior of a model, whose inputs are the ports' nodes, its inputs and drives."""

    def __init__(self, model: Component, at: Point | None) -> None:
        self._standing = standing = Standing(model, at)
        program = standing.program
        self._equations = equations = program.equations
        self._prefix = "" if isinstance(model, System) else self._lone_name() + "."
        kept = drives(program)
        culprits = nonlinear_parts(program, but=kept)
        self._notices = (standing.notice(culprits),) if culprits else ()
        kept = [] if culprits else kept
        inputs = [item.number for item in standing.inputs]
        self._record(inputs, kept, is_linear=not culprits)

        ports = equations.assembly.surface.given
        self._given = list(dict.fromkeys(map(equations.nodes.index, ports.values())))
        self._inner = sorted(equations.stores - set(self._given))
        rows, readings = self._inner + self._given, self._recording.readings
        whole = read_descriptor(program, standing.engine, inputs + kept, readings)
        descriptor = whole.keeping(rows)
        names = [item.name for item in standing.inputs]
        for port in ports:  # the port itself will bring this heat
            column = len(rows) + names.index(f"{port}.heat_flow")
            for matrix in descriptor.balances, descriptor.readings:
                matrix[:, -1] -= matrix[:, column] * descriptor.centre[column]
                matrix[:, column] = 0.0
        self._centre = descriptor.centre
        self.interior = Interior.of(descriptor, len(self._inner), [*map(equations.is_heat, rows)])
        self.nodes = [equations.nodes[row].name for row in self._inner]
        self.port_nodes = [equations.nodes[row].name for row in self._given]
        self.port_order = len(equations.stores.intersection(self._given))
        givers = {equations.nodes.index(node): port for port, node in ports.items()}
        self.inputs = [f"{givers[row]}.temperature" for row in self._given] + names
        # By name, the row and the unit of what the reduction may be asked to keep right.
        self.outputs = {
            item.name: (self._rows[item.name], item.quantity.unit) for item in standing.outputs
        }
        inflows = {
            f"{givers[row]}.heat_flow": (len(readings) + place, "W")
            for place, row in enumerate(self._given)
        }
        self.outputs |= inflows
        self.at_ports = [name for name in self.outputs if self._is_at_a_port(name)]

    def state(self, place: int) -> State:
        """One of the interior's states."""
        node = self._equations.nodes[self._inner[place]]
        return State(node.name, node.quantity.unit, float(self._centre[place]))

    @cached_property
    def mean_temperature(self) -> float:
        """°C at the point, by capacity."""
        content = self.interior.content
        return float(content @ self._centre[: content.size] / content.sum())

    def close(
        self,
        basis: Basis,
        states: list[State],
        capacity: Array,
        hankel_values: Array,
        bounds: Mapping[tuple[str, str], float],
    ) -> Reduced:
        """The component. Each of the `states` comes with its value at the point."""
        interior, equations, order = self.interior, self._equations, len(states)
        count, ports = len(self._inner), len(self._given)
        rates, readings = interior.within(basis)
        square = rates[:, :order]
        square[np.abs(square) < _ROUNDING * np.abs(square).max(initial=0.0)] = 0.0
        balances = np.vstack([capacity @ rates, readings[len(readings) - ports :]])
        centre = np.concatenate([[state.start for state in states], self._centre[count:]])
        for matrix in balances, readings:
            sizes = np.abs(matrix[:, :-1])
            matrix[:, :-1] *= sizes >= _ROUNDING * sizes.max(axis=1, keepdims=True, initial=0.0)
            matrix[:, -1] -= matrix[:, :-1] @ centre

        whole = np.zeros((order + ports,) * 2)
        whole[:order, :order], whole[order:, order:] = capacity, interior.port_capacity
        if heat := [row for row, state in enumerate(states) if state.unit == "degC"]:
            # The first balance of heat is the whole one less the others.
            whole[heat[0], :order] = interior.content @ basis.moves - capacity[heat[1:]].sum(axis=0)
            whole[np.abs(whole) < _ROUNDING * np.abs(whole).max(axis=1, keepdims=True)] = 0.0
        starts = [equations.graph.value[equations.starts[row]] for row in self._inner + self._given]
        away = starts - self._centre[: count + ports]
        moved = basis.picks @ (away[:count] + interior.shift @ away[count:])
        states = [
            state._replace(start=float(state.start + change))
            for state, change in zip(states, moved, strict=True)
        ]
        states += map(State, self.port_nodes, ["degC"] * ports, starts[count:])

        terminals = read_terminals(
            self._standing.program,
            self._given,
            self._steps,
            lambda name: self._tangent(name, readings[:, order + ports :]),
        )
        takers = [taker.name for taker in terminals.takers]
        plan = Blueprint(
            self._prefix,
            terminals,
            self._recording.steps,
            self._drives,
            states,
            order,
            whole,
            balances,
            readings,
            self._lines(readings, takers),
            self._nodes,
            hankel_values,
            bounds,
            self._notices,
        )
        system = equations.assembly.system
        settings = {name: getattr(system, name) for name in System.model_fields}
        return Reduced(**settings, blueprint=plan)

    def _record(self, inputs: list[int], kept: list[int], *, is_linear: bool) -> None:
        equations, outputs = self._equations, self._standing.outputs
        recording = Recording(equations.graph, inputs, [*equations.leaves, *inputs, *kept])
        frozen = ruled(self._standing.program)
        with deep_recursion():
            self._drives = [recording.exact(number) for number in kept]
            self._steps = {
                item.name: recording.exact(item.number)
                if is_linear and item.number not in frozen
                else recording.tangent(item.number)
                for item in outputs
            }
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
        return np.array(np.eye(readings.shape[1])[self.inputs.index(name) - len(self._given)])

    def _lines(self, readings: Array, takers: list[str]) -> dict[str, Array]:
        """A port's heat crosses a link again, so it is taken out of the lines that counted it."""
        given = self._equations.assembly.surface.given
        lines = {name: readings[row] for name, row in self._line_rows.items() if name not in given}
        for name in takers:
            heat = readings[self._rows[f"{name}.heat_flow"]]
            label = "streams" if "streams" in lines else name
            for row in lines.pop(name, 0 * heat) + heat, lines.pop(label, 0 * heat):
                lines[label] = lines.get(label, 0.0) + row
            if np.abs(lines[label]).max() <= 1e-9 * np.abs(heat).max():
                del lines[label]
        return lines

    def _is_at_a_port(self, name: str) -> bool:
        port, _, variable = name.rpartition(".")
        is_port = port in self._equations.assembly.parts.terminals[""]
        return is_port and variable in ("heat_flow", "leaving_temperature")

    def _lone_name(self) -> str:
        return next(path for path in self._equations.assembly.parts.components if path)
