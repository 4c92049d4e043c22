"""A program's variables: what can be set and read by name."""

import math
from collections.abc import Container, Mapping
from typing import NamedTuple

from rensei.coupling.codegen import format as fmt
from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.codegen.format import Kind as Kind
from rensei.coupling.equations.balances import Equations
from rensei.coupling.flatten.meters import Meter
from rensei.coupling.symbolic.algebra import ONE, ZERO
from rensei.network.model.parameters import declarations
from rensei.network.model.ports import Output, Total
from rensei.network.model.system import System
from rensei.network.symbolic.expression import STEP, TIME, Expression
from rensei.network.units import Quantity, flow_integral, is_averaged, to_si, unbounded


class Variable(NamedTuple):
    """A variable; its `reference` is its index in the program, and its FMI value reference."""

    reference: int
    name: str
    kind: Kind
    quantity: Quantity
    start: float  # NaN where it is calculated
    number: int  # in the graph: the value itself, or the node or power behind a rate or total


class Mean(NamedTuple):
    """How an output's exact mean is found: `seconds` times its total's rise in a second."""

    total: Variable
    seconds: float


class Declarations:
    """Writes the variables into a program, and reserves its first registers.

    `need_solve` are the values that depend on a massless node, an airflow or a hold's heat.
    """

    def __init__(self, equations: Equations, encoder: Encoder, need_solve: Container[int]) -> None:
        self._equations, self._encoder, self._need_solve = equations, encoder, need_solve
        self._assembly, self._graph = equations.assembly, equations.graph
        self._shown = set(equations.outputs)
        self.variables: list[Variable] = []
        self.totals: list[int] = []  # the rates that are integrated
        self.meter_totals: dict[Meter, int] = {}  # the index of each meter's total
        self.stored_water = -1  # the index of its total, if there is a water balance
        self.means: dict[int, Mean] = {}  # of the powers and flows, by their references
        self.direct_outputs: list[int] = []  # the outputs that need no solve
        self.input_count = self._write_time_and_inputs()
        self.parameter_count = self._write_parameters()
        self._write_outputs()
        self._write_internals()

    def _declare(
        self,
        name: str,
        kind: Kind,
        quantity: Quantity,
        number: int,
        index: int | None = None,
        start: float = math.nan,
    ) -> None:
        """`index` counts among the variables of its kind. Without one, its register is read."""
        _, factor, offset = to_si(quantity.unit)
        if kind == Kind.RATE:  # its unit is that of its node, per second
            factor = to_si(self.variables[-1].quantity.unit).factor
        low = math.nextafter(quantity.minimum, math.inf) if quantity.strict else quantity.minimum
        encoder = self._encoder
        encoder.extend(fmt.Ranges, [(low, quantity.maximum, factor, offset)])
        code: int = fmt.STORED_KINDS.get(kind, kind)
        # A run reads a power or a flow through its total, so it would only slow the direct outputs.
        is_direct = not (number in self._need_solve or is_averaged(quantity.unit))
        # A probe alone is not worth a solve. It takes the massless nodes as the step left them.
        if code == Kind.OUTPUT and (
            is_direct or (kind == Kind.PROBE and number not in self._shown)
        ):
            code = fmt.KIND_DIRECT_OUTPUT
            self.direct_outputs.append(number)
        index = encoder.register(number) if index is None else index
        label, valid = encoder.name(name), encoder.name(quantity.range())
        encoder.extend(fmt.Variables, [(code, index, label, valid)])
        self.variables.append(Variable(len(self.variables), name, kind, quantity, start, number))

    def _write_time_and_inputs(self) -> int:
        """Also the discrete states, whose registers follow. Returns the number of inputs."""
        graph, encoder, flat = self._graph, self._encoder, self._assembly.flat
        inputs = dict.fromkeys(self._assembly.io.inputs, Kind.INPUT)
        inputs |= {item: Kind.SUPPLIED for block in flat.external_blocks for item in block.supplies}
        first = {"zero": ZERO, "one": ONE, "time": graph.intern(TIME)}
        for number in *(first[name] for name in fmt.FIRST_REGISTERS), *self._equations.leaves:
            encoder.reserve(number)
        self._declare("time", Kind.TIME, Quantity("s", "From 1 January 00:00"), first["time"], 0)
        for index, (given, kind) in enumerate(inputs.items()):
            number, start = graph.intern(given, given.name), graph.value[graph.intern(given.start)]
            encoder.reserve(number, start)
            self._declare(given.name, kind, given.quantity, number, index, start)
        for index, state in enumerate(flat.discrete_states):
            encoder.reserve(number := graph.intern(state))
            self._declare(state.name, Kind.DISCRETE, state.quantity, number, index)
        return len(inputs)

    def _write_parameters(self) -> int:
        """The settings, the free parameters and the fixed ones. Returns how many can change."""
        graph, encoder, system = self._graph, self._encoder, self._assembly.system
        for index, name in enumerate(fmt.SETTINGS):
            number = graph.intern(STEP if name == "step" else Expression("step"))
            encoder.reserve(number, value := getattr(system, name))
            quantity = declarations(System)[name].quantity
            self._declare(name, Kind.PARAMETER, quantity, number, index, value)
        count = len(fmt.SETTINGS)
        parameters = [(item, graph.intern(item, item.name)) for item in self._assembly.parameters]
        for item, number in parameters:
            if graph.operation[number] == "parameter":
                encoder.reserve(number, item.value)
                self._declare(item.name, Kind.PARAMETER, item.quantity, number, count, item.value)
                count += 1
        for item, number in parameters:
            if graph.operation[number] != "parameter":
                self._declare(item.name, Kind.FIXED, item.quantity, number, start=item.value)
        return count

    def _write_outputs(self) -> None:
        """The outputs with their totals, the lines of the balances, and the meters."""
        equations, totals = self._equations, self.totals
        for output, number in zip(self._assembly.io.outputs, equations.outputs, strict=True):
            self._declare(output.name, Kind.OUTPUT, output.quantity, number)
            if total := output.total:
                self._write_total(output, total, number)
        self._write_lines(equations.balance, Kind.BALANCE, "J")
        self._write_lines(equations.water_balance, Kind.WATER, "kg")
        if equations.water_balance:
            self.stored_water = len(totals)
            self._declare("stored", Kind.WATER, Quantity("kg"), ZERO, len(totals))
            totals.append(ZERO)
        for meter, number in equations.meters.items():
            self.meter_totals[meter] = len(totals)
            self._declare(" ".join(meter).strip(), Kind.METER, Quantity("J"), number, len(totals))
            totals.append(number)
        for meter, number in equations.probes.items():
            self._declare(" ".join(meter).strip(), Kind.PROBE, Quantity("degC"), number)

    def _write_lines(self, rates: Mapping[str, int], kind: Kind, unit: str) -> None:
        """Two totals for each line of a balance: what enters by it, and what leaves."""
        for label, rate in rates.items():
            for name, part in (f"{label} in", "maximum"), (f"{label} out", "minimum"):
                number = self._graph.apply(part, rate, ZERO)
                self._declare(name, kind, Quantity(unit), number, len(self.totals))
                self.totals.append(number)

    def _write_total(self, output: Output, total: Total, number: int) -> None:
        """Declare the total of the output that was declared last, and its derivative."""
        graph, reference, unit = self._graph, len(self.variables) - 1, output.quantity.unit
        quantity = Quantity(total.unit, f"Total of {output.name}")
        self._declare(total.name, Kind.TOTAL, quantity, number, len(self.totals), 0.0)
        self.totals.append(rate := graph.apply("divide", number, graph.constant(total.seconds)))
        if is_averaged(unit):
            self.means[reference] = Mean(self.variables[-1], total.seconds)
        if flow_integral(unit) and not output.tally and total.seconds != 1:  # such as m3/h
            number, unit = rate, f"{total.unit}/s".replace("/m2/s", "/(m2.s)")
        self._declare(f"der({total.name})", Kind.POWER, unbounded(unit), number)

    def _write_internals(self) -> None:
        """The nodes with their rates, what external blocks read, and the air paths' solution."""
        equations = self._equations
        for row, (node, leaf) in enumerate(zip(equations.nodes, equations.leaves, strict=True)):
            start = self._graph.value[equations.starts[row]]
            self._declare(node.name, Kind.NODE, node.quantity, leaf, row, start)
            if row in equations.stores:
                unit = f"{to_si(node.quantity.unit).unit}/s"
                self._declare(f"der({node.name})", Kind.RATE, unbounded(unit), leaf, row)
        for block, reads in zip(self._assembly.flat.external_blocks, equations.reads, strict=True):
            for number in reads:
                self._declare(block.owner, Kind.READ, Quantity("1"), number)
        for number, owner in equations.airflow.owners.items():
            self._declare(owner, Kind.SOLVED, Quantity("1"), number)
