"""Give a program its variables: what can be set and read by name."""

import math
from collections.abc import Container

from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.equations.balances import Equations
from rensei.coupling.symbolic.algebra import ONE, ZERO
from rensei.network.model.parameters import declarations
from rensei.network.model.system import SETTINGS, System
from rensei.network.symbolic.expression import STEP, TIME, Expression
from rensei.network.units import Quantity, to_si

_READING = 11  # the runtime's kind for an output that needs no solve
_TO_THE_RUNTIME = {Kind.SUPPLIED: Kind.INPUT, Kind.READ: Kind.OUTPUT, Kind.SOLVED: Kind.OUTPUT}


class Declarations:
    """Writes the variables. `settled` holds the values that need a solve before they are read."""

    def __init__(self, equations: Equations, encoder: Encoder, settled: Container[int]) -> None:
        self._equations, self._encoder, self._settled = equations, encoder, settled
        self._assembly, self._graph = equations.assembly, equations.graph
        self.variables: list[Variable] = []
        self.totals: list[int] = []  # the rates that are integrated
        self.readings: list[int] = []  # the outputs that need no solve
        self.counts = self._write()  # of inputs and of parameters

    def _declare(
        self,
        name: str,
        kind: Kind,
        quantity: Quantity,
        number: int,
        index: int,
        start: float = math.nan,
    ) -> None:
        _, factor, offset = to_si(quantity.unit)
        if kind == Kind.RATE:  # in its node's unit a second
            factor = to_si(self.variables[-1].quantity.unit).factor
        lowest = math.nextafter(quantity.minimum, math.inf) if quantity.strict else quantity.minimum
        encoder = self._encoder
        encoder.add("ranges", lowest, quantity.maximum, factor, offset)
        words = map(encoder.name, (name, quantity.range()))
        code: int = _TO_THE_RUNTIME.get(kind, kind)
        # A run reads a power through its total, so that would only slow the other readings.
        if code == Kind.OUTPUT and number not in self._settled and quantity.unit != "W":
            code = _READING
            self.readings.append(number)
        reference = encoder.add("variables", code, index, *words)
        self.variables.append(Variable(reference, name, kind, quantity, start, number))

    def _write(self) -> tuple[int, int]:
        """Registers begin with 0, 1, time, the nodes, inputs, memories and parameters."""
        equations, graph, encoder = self._equations, self._graph, self._encoder
        external_blocks = self._assembly.flat.external_blocks
        inputs = dict.fromkeys(self._assembly.io.inputs, Kind.INPUT)
        inputs |= {supply: Kind.SUPPLIED for block in external_blocks for supply in block.supplies}
        for number in ZERO, ONE, graph.intern(TIME), *equations.leaves:
            encoder.reserve(number)
        self._declare(
            "time", Kind.TIME, Quantity("s", "From 1 January 00:00"), graph.intern(TIME), 0
        )
        for index, (given, kind) in enumerate(inputs.items()):
            number, start = graph.intern(given, given.name), graph.value[graph.intern(given.start)]
            encoder.reserve(number, start)
            self._declare(given.name, kind, given.quantity, number, index, start)
        for index, memory in enumerate(self._assembly.flat.discrete_states):
            encoder.reserve(number := graph.intern(memory))
            self._declare(memory.name, Kind.DISCRETE, memory.quantity, number, index)
        parameter_count = self._write_parameters()
        self._write_outputs()
        for row, (node, leaf) in enumerate(zip(equations.nodes, equations.leaves, strict=True)):
            start = graph.value[equations.starts[row]]
            self._declare(node.name, Kind.NODE, node.quantity, leaf, row, start)
            if row in equations.stores:
                unit = f"{to_si(node.quantity.unit).unit}/s"
                self._declare(f"der({node.name})", Kind.RATE, Quantity(unit), leaf, row)
        for block, reads in zip(external_blocks, equations.reads, strict=True):
            for number in reads:
                register = encoder.register(number)
                self._declare(block.owner, Kind.READ, Quantity("1"), number, register)
        for number, owner in equations.airflow.owners.items():
            self._declare(owner, Kind.SOLVED, Quantity("1"), number, encoder.register(number))
        return len(inputs), parameter_count

    def _write_parameters(self) -> int:
        graph, encoder, system = self._graph, self._encoder, self._assembly.system
        for index, name in enumerate(SETTINGS):
            number = graph.intern(STEP if name == "step" else Expression("step"))
            encoder.reserve(number, value := getattr(system, name))
            self._declare(
                name, Kind.PARAMETER, declarations(System)[name].quantity, number, index, value
            )
        count = len(SETTINGS)
        parameters = [(item, graph.intern(item, item.name)) for item in self._assembly.parameters]
        for item, number in parameters:
            if graph.operation[number] == "parameter":
                encoder.reserve(number, item.value)
                self._declare(item.name, Kind.PARAMETER, item.quantity, number, count, item.value)
                count += 1
        for item, number in parameters:
            if graph.operation[number] != "parameter":
                index = encoder.register(number)
                self._declare(item.name, Kind.FIXED, item.quantity, number, index, item.value)
        return count

    def _write_outputs(self) -> None:
        equations, graph = self._equations, self._graph
        for output, number in zip(self._assembly.io.outputs, equations.outputs, strict=True):
            register = self._encoder.register(number)
            self._declare(output.name, Kind.OUTPUT, output.quantity, number, register)
            if output.total:
                name, unit = output.total
                quantity = Quantity(unit, f"Total of {output.name}")
                own = output.quantity.unit
                self._declare(name, Kind.TOTAL, quantity, number, len(self.totals), 0.0)
                self._declare(f"der({name})", Kind.POWER, Quantity(own), number, register)
                self.totals.append(
                    graph.apply("divide", number, graph.constant(to_si(unit).factor))
                )
        for label, rate in equations.balance.items():
            for direction, part in ("in", "maximum"), ("out", "minimum"):
                number = graph.apply(part, rate, ZERO)
                name = f"{label} {direction}"
                self._declare(name, Kind.BALANCE, Quantity("J"), number, len(self.totals))
                self.totals.append(number)
