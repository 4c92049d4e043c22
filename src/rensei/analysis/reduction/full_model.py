"""The linearised model that a reduction starts from, and the assembly of its result."""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

from rensei.analysis.arguments import run_settings
from rensei.analysis.linear.descriptor import Descriptor, linearise_equations
from rensei.analysis.linear.linearity import nonlinear_drivers, nonlinear_parts
from rensei.analysis.linear.operating_point import InitialisedModel, Point
from rensei.analysis.reduction.component import Reduced
from rensei.analysis.reduction.formulas import Tape
from rensei.analysis.reduction.spec import (
    GivingPort,
    InputSpec,
    OutputSpec,
    ReducedSpec,
    StateSpec,
    StreamEnd,
    TakingPort,
    Terminals,
)
from rensei.coupling.codegen.program import Program, deep_recursion
from rensei.coupling.codegen.variables import Kind
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.ports import Port
from rensei.network.model.system import System
from rensei.runtime.engine import Array

_ROUNDING = 1e-12  # relative to a row's largest entry


class FullModel:
    """A model as a `descriptor`, whose inputs are the model's inputs and nonlinear drivers.

    Its `states` are the `count` inner nodes that have a capacity, then the nodes that ports give.
    """

    def __init__(self, model: Component, at: Point | None) -> None:
        self._initialised = initialised = InitialisedModel(model, at)
        program = initialised.program
        self._equations = equations = program.equations
        flat = equations.assembly.flat
        self._prefix = "" if isinstance(model, System) else [*flat.components][1] + "."
        drivers = nonlinear_drivers(program)
        nonlinear = nonlinear_parts(program, ignoring=drivers)
        self._notices = (initialised.notice(nonlinear),) if nonlinear else ()
        drivers = [] if nonlinear else drivers
        inputs = [item.number for item in initialised.inputs]
        self._record(inputs, drivers, is_linear=not nonlinear)

        exposed = equations.assembly.io.given.items()
        ports = {port: equations.rows[equations.graph.intern(node)] for port, node in exposed}
        givers = {row: port for port, row in ports.items()}
        self._port_rows, self._inputs = ports, [item.name for item in initialised.inputs]
        rows = sorted(equations.stores - set(givers)) + list(givers)
        self.count, self.port_order = len(rows) - len(givers), len(equations.stores & set(givers))
        nodes = [(equations.nodes[n], equations.graph.value[equations.starts[n]]) for n in rows]
        self.states = [StateSpec(node.name, node.quantity.unit, start) for node, start in nodes]
        readings = self._tape.readings
        whole = linearise_equations(program, initialised.engine, inputs + drivers, readings)
        self.descriptor = descriptor = whole.eliminate_all_but(rows)
        for port in ports:  # the port itself will bring this heat
            column = len(rows) + self._inputs.index(f"{port}.heat_flow")
            for matrix in descriptor.balances, descriptor.readings:
                matrix[:, -1] -= matrix[:, column] * descriptor.centre[column]
                matrix[:, column] = 0.0

        # The interior's inputs; and the row and the unit of each of its readings that has a name.
        self.inputs = [f"{port}.temperature" for port in givers.values()] + self._inputs
        self.outputs = {
            item.name: (self._rows[item.name], item.quantity.unit) for item in initialised.outputs
        }
        for place, port in enumerate(givers.values()):
            self.outputs[f"{port}.heat_flow"] = len(readings) + place, "W"
        crossing = ("heat_flow", "leaving_temperature")
        names = {f"{port}.{variable}" for port in flat.terminals[""] for variable in crossing}
        self.port_outputs = [name for name in self.outputs if name in names]

    def to_component(
        self,
        small: Descriptor,
        states: list[StateSpec],
        hankel_values: Array,
        bounds: Mapping[tuple[str, str], float],
    ) -> Reduced:
        """A component with this model's terminals and a reduced equation.

        The last of the `states` must still be the ports' nodes.
        """
        capacity, balances, readings = map(
            np.array, (small.capacity, small.balances, small.readings)
        )
        for matrix in capacity, balances[:, :-1], readings[:, :-1]:
            sizes = np.abs(matrix)
            matrix[sizes < _ROUNDING * sizes.max(axis=1, keepdims=True, initial=0.0)] = 0.0
        for matrix in balances, readings:  # from deviations to absolute values
            matrix[:, -1] -= matrix[:, :-1] @ small.centre
        terminals = read_terminals(
            self._initialised.program,
            self._port_rows,
            self._instructions,
            lambda name: self._feedthrough(name, readings[:, len(states) :]),
        )
        spec = ReducedSpec(
            self._prefix,
            terminals,
            self._tape.instructions,
            self._drivers,
            states,
            len(states) - (len(self.states) - self.count),
            capacity,
            balances,
            readings,
            self._balance_terms(readings, [taker.name for taker in terminals.takers]),
            self._nodes,
            hankel_values,
            bounds,
            self._notices,
        )
        reduced = Reduced(**run_settings(self._equations.assembly.system))
        reduced._spec = spec
        return reduced

    def _record(self, inputs: list[int], drivers: list[int], *, is_linear: bool) -> None:
        """Record the drivers and outputs, and the readings that the reduced model will need."""
        equations, outputs = self._equations, self._initialised.outputs
        self._tape = tape = Tape(equations.graph, inputs, [*equations.leaves, *inputs, *drivers])
        copy = tape.exact if is_linear else tape.linearised
        with deep_recursion():
            self._drivers = [tape.exact(number) for number in drivers]
            self._instructions = {item.name: copy(item.number) for item in outputs}
        self._rows = {item.name: tape.reading(item.number) for item in outputs}
        self._term_rows = {name: tape.reading(n) for name, n in equations.balance.items()}
        self._nodes = [
            OutputSpec(node.name, node.quantity, tape.linearised(leaf))
            for node, leaf in zip(equations.nodes, equations.leaves, strict=True)
        ]

    def _feedthrough(self, name: str, readings: Array) -> Array:
        """The immediate effect of the inputs on an output or input, as a row on [inputs, 1]."""
        if name in self._rows:
            return np.array(readings[self._rows[name]])
        return np.array(np.eye(readings.shape[1])[self._inputs.index(name)])

    def _balance_terms(self, readings: Array, takers: list[str]) -> dict[str, Array]:
        """The energy balance's terms, less the heat of the taking ports.

        The reduced model passes that heat through a link again, which would count it twice.
        """
        given = self._equations.assembly.io.given
        terms = {name: readings[row] for name, row in self._term_rows.items() if name not in given}
        for name in takers:
            heat = readings[self._rows[f"{name}.heat_flow"]]
            label = "streams" if "streams" in terms else name
            rest = heat + terms.pop(name, 0.0) + terms.pop(label, 0.0)
            if np.abs(rest).max() > 1e-9 * np.abs(heat).max():
                terms[label] = rest
        return terms


def read_terminals(
    program: Program,
    port_rows: Mapping[str, int],
    instructions: Mapping[str, int],
    feedthrough: Callable[[str], Array],
) -> Terminals:
    """Recover a model's ports from the inputs and outputs that they were exposed as.

    `port_rows` are the rows of the ports' nodes, and `instructions` give the outputs by name.
    """
    assembly, variables = program.equations.assembly, program.of_kind(Kind.INPUT)
    unclaimed, results = {item.name: n for n, item in enumerate(variables)}, dict(instructions)
    givers, takers, ends, given = [], [], [], list(dict.fromkeys(port_rows.values()))
    for name, members in assembly.flat.terminals[""].items():
        ports = [member for member in members if isinstance(member, Port)]
        optional = all(port.optional for port in ports)
        if not ports:
            continue
        if f"{name}.entering_temperature" in unclaimed:
            stream = next(item for item in assembly.flat.streams if ports[0] in {*item.points})
            edges = (edge for edge in assembly.edges if edge.stream is stream)
            is_driven = f"{name}.mass_flow" in unclaimed
            end = StreamEnd(
                name,
                optional,
                unclaimed.pop(f"{name}.entering_temperature"),
                results.pop(f"{name}.leaving_temperature"),
                (unclaimed if is_driven else results).pop(f"{name}.mass_flow"),
                is_driven,
                stream.points[0] is ports[0],
                next((edge.fluid for edge in edges), stream.fluid or WATER),
            )
            ends.append(end)
        elif f"{name}.temperature" in unclaimed:
            column, heat = unclaimed.pop(f"{name}.temperature"), f"{name}.heat_flow"
            conductance = -feedthrough(heat)[column]
            takers.append(TakingPort(name, optional, column, results.pop(heat), conductance))
        else:
            unclaimed.pop(f"{name}.heat_flow", None)
            index = given.index(port_rows[name]) if name in port_rows else None
            kind = "fluid" if any(port.gives and port.kind == "fluid" for port in ports) else "heat"
            temperature = results.pop(f"{name}.temperature")
            givers.append(GivingPort(name, kind, optional, index, temperature))
    channels = {unclaimed.pop(f"weather.{name}"): name for name in assembly.flat.weather}
    outputs = []
    for item in assembly.io.outputs:
        if item.name in results:
            outputs.append(OutputSpec(item.name, item.quantity, results[item.name], item.tally))
    inputs = [InputSpec(item.name, item.quantity, item.start) for item in variables]
    streams = _pair_into_streams(ends, feedthrough)
    return Terminals(inputs, list(unclaimed.values()), channels, givers, takers, streams, outputs)


def _pair_into_streams(
    ends: list[StreamEnd], feedthrough: Callable[[str], Array]
) -> list[tuple[StreamEnd, ...]]:
    """Pair two ends into one stream if what enters by one always leaves by the other."""
    inflow = {e.name: feedthrough(f"{e.name}.mass_flow") * (1 if e.inwards else -1) for e in ends}
    alone, pairs = list(ends), list[tuple[StreamEnd, ...]]()
    for first, second in combinations(sorted(ends, key=lambda end: not end.inwards), 2):
        is_free = first in alone and second in alone and first.fluid == second.fluid
        if is_free and np.allclose(inflow[first.name], -inflow[second.name], rtol=1e-9, atol=1e-15):
            pairs.append((first, second))
            alone = [end for end in alone if end not in pairs[-1]]
    return pairs + [(end,) for end in alone]
