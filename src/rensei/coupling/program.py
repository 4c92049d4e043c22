"""Turn a joined model into a program for the runtime."""

import math
import sys
import threading
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

from rensei.coupling.assembly import Assembly, uncollected
from rensei.coupling.composition import compose
from rensei.coupling.division import Division
from rensei.coupling.elimination import Entry, plan
from rensei.coupling.encoder import Encoder
from rensei.coupling.equations import Equations
from rensei.coupling.graph import ONE, ZERO, Level
from rensei.coupling.methods import METHODS
from rensei.coupling.subsystems import Partition, partition
from rensei.coupling.variables import Kind, Variable
from rensei.errors import ModelError
from rensei.network.expression import STEP, TIME, Expression, Parameter
from rensei.network.parameters import declarations
from rensei.network.system import SETTINGS, System
from rensei.network.units import Quantity, to_si

_ONE_AT_A_TIME = threading.RLock()  # the recursion limit is shared by all threads
_READING = 11  # the runtime's kind for an output that needs no solve
_TO_THE_RUNTIME = {Kind.SUPPLIED: Kind.INPUT, Kind.READ: Kind.OUTPUT, Kind.SOLVED: Kind.OUTPUT}


@dataclass(frozen=True)
class Program:
    """The bytes that the runtime steps, and what they mean."""

    code: bytes
    variables: list[Variable]
    equations: Equations
    partition: Partition

    def of_kind(self, *kinds: Kind) -> list[Variable]:
        return [variable for variable in self.variables if variable.kind in kinds]


def compile_program(
    assembly: Assembly, *, tunable: bool | Collection[str] = False, split: bool = True
) -> Program:
    """The program of a model whose weather has been supplied.

    Parameters that are not `tunable` (all, none, or those named) are folded into constants.
    """

    def is_tunable(parameter: Parameter) -> bool:
        return tunable if isinstance(tunable, bool) else parameter.name in tunable

    with deep_recursion():
        equations = Equations(assembly, is_tunable)
        return _Writer(equations, partition(equations, split=split)).write()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Expressions are walked by recursion, and a user's `sum` of many terms is deep."""
    with _ONE_AT_A_TIME, uncollected():
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, 100_000))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


class _Writer:
    def __init__(self, equations: Equations, cut: Partition) -> None:
        self._equations = equations
        self._partition = cut
        self._assembly = equations.assembly
        self._graph = equations.graph
        self._encoder = Encoder(equations.graph)
        self._variables: list[Variable] = []
        self._totals: list[int] = []
        self._implicit = equations.conductance
        if equations.assembly.system.method == "composed":
            self._implicit = compose(equations)
        self._division = Division(equations)
        graph, leaves = self._graph, equations.leaves
        massless = [leaf for row, leaf in enumerate(leaves) if row not in equations.stores]
        self._massless = graph.dependents(massless)
        solved = [*equations.airflow.owners, *(hold.heat for hold in equations.holds)]
        self._settled = self._massless | graph.dependents(solved)  # what needs a solve to be read
        self._readings: list[int] = []
        self._pins = [self._graph.intern(Expression("supply")) for _ in equations.holds]

    def write(self) -> Program:
        equations, encoder, system = self._equations, self._encoder, self._assembly.system
        if system.method in ("forward", "composed") and equations.holds:
            raise ModelError("Ideal heating and cooling need an implicit method. Use `exact`.")
        counts = self._write_variables()
        for row, value, role in self._division.probes:
            encoder.add("probes", row, encoder.register(value), role)
        drivers, varying = self._write_routines()
        self._write_rows(drivers, varying)
        self._write_plans()
        self._write_controls()
        equations.airflow.write(encoder)
        rules = [
            encoder.span("points", ([x for z in point for x in (z.real, z.imag)] for point in rule))
            for rule in METHODS[system.method]
        ]
        switching = (new for _, new in equations.switches.values())
        encoder.add(
            "header",
            *counts,
            list(METHODS).index(system.method),
            *rules[0],
            *rules[1],
            encoder.register(self._division.speed),
            self._assembly.has_weather,
            any(self._graph.level[number] == Level.LIVE for number in varying),
            not self._settled.isdisjoint(switching),
            not self._massless.isdisjoint(equations.airflow.targets),
            self._has_events(),
        )
        parameters = self._graph.reach(encoder.registers)
        encoder.routine(item for item in parameters if self._graph.level[item] == Level.PARAMETER)
        return Program(encoder.finish(), self._variables, equations, self._partition)

    def _has_events(self) -> bool:
        graph = self._graph
        series = [
            table for item, table in graph.tables.items() if graph.operation[item] == "series"
        ]
        return bool(self._equations.switches) or any(table.jumps for table in series)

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
            factor = to_si(self._variables[-1].quantity.unit).factor
        lowest = math.nextafter(quantity.minimum, math.inf) if quantity.strict else quantity.minimum
        encoder = self._encoder
        encoder.add("ranges", lowest, quantity.maximum, factor, offset)
        words = map(encoder.name, (name, quantity.range()))
        code: int = _TO_THE_RUNTIME.get(kind, kind)
        # A run reads a power through its total, so that would only slow the other readings.
        if code == Kind.OUTPUT and number not in self._settled and quantity.unit != "W":
            code = _READING
            self._readings.append(number)
        reference = encoder.add("variables", code, index, *words)
        self._variables.append(Variable(reference, name, kind, quantity, start, number))

    def _write_variables(self) -> tuple[int, int]:
        """Registers begin with 0, 1, time, the nodes, inputs, memories and parameters."""
        equations, graph, encoder = self._equations, self._graph, self._encoder
        guests = self._assembly.parts.guests
        inputs = dict.fromkeys(self._assembly.surface.inputs, Kind.INPUT)
        inputs |= {supply: Kind.SUPPLIED for guest in guests for supply in guest.supplies}
        for number in ZERO, ONE, graph.intern(TIME), *equations.leaves:
            encoder.register(number)
        self._declare(
            "time", Kind.TIME, Quantity("s", "From 1 January 00:00"), graph.intern(TIME), 0
        )
        for index, (given, kind) in enumerate(inputs.items()):
            number, start = graph.intern(given, given.name), graph.value[graph.intern(given.start)]
            encoder.preset(number, start)
            self._declare(given.name, kind, given.quantity, number, index, start)
        for index, memory in enumerate(self._assembly.parts.memories):
            encoder.register(number := graph.intern(memory))
            self._declare(memory.name, Kind.MEMORY, memory.quantity, number, index)
        parameter_count = self._write_parameters()
        self._write_outputs()
        for row, (node, leaf) in enumerate(zip(equations.nodes, equations.leaves, strict=True)):
            start = graph.value[equations.starts[row]]
            self._declare(node.name, Kind.NODE, node.quantity, leaf, row, start)
            if row in equations.stores:
                unit = f"{to_si(node.quantity.unit).unit}/s"
                self._declare(f"der({node.name})", Kind.RATE, Quantity(unit), leaf, row)
        for guest, reads in zip(guests, equations.reads, strict=True):
            for number in reads:
                register = encoder.register(number)
                self._declare(guest.owner, Kind.READ, Quantity("1"), number, register)
        for number, owner in equations.airflow.owners.items():
            self._declare(owner, Kind.SOLVED, Quantity("1"), number, encoder.register(number))
        return len(inputs), parameter_count

    def _write_parameters(self) -> int:
        graph, encoder, system = self._graph, self._encoder, self._assembly.system
        for index, name in enumerate(SETTINGS):
            number = graph.intern(STEP if name == "step" else Expression("step"))
            encoder.preset(number, value := getattr(system, name))
            self._declare(
                name, Kind.PARAMETER, declarations(System)[name].quantity, number, index, value
            )
        count = len(SETTINGS)
        parameters = [(item, graph.intern(item, item.name)) for item in self._assembly.parameters]
        for item, number in parameters:
            if graph.operation[number] == "parameter":
                encoder.preset(number, item.value)
                self._declare(item.name, Kind.PARAMETER, item.quantity, number, count, item.value)
                count += 1
        for item, number in parameters:
            if graph.operation[number] != "parameter":
                index = encoder.register(number)
                self._declare(item.name, Kind.FIXED, item.quantity, number, index, item.value)
        return count

    def _write_outputs(self) -> None:
        equations, graph = self._equations, self._graph
        for output, number in zip(self._assembly.surface.outputs, equations.outputs, strict=True):
            register = self._encoder.register(number)
            self._declare(output.name, Kind.OUTPUT, output.quantity, number, register)
            if output.total:
                name, unit = output.total
                quantity = Quantity(unit, f"Total of {output.name}")
                own = output.quantity.unit
                self._declare(name, Kind.TOTAL, quantity, number, len(self._totals), 0.0)
                self._declare(f"der({name})", Kind.POWER, Quantity(own), number, register)
                self._totals.append(
                    graph.apply("divide", number, graph.constant(to_si(unit).factor))
                )
        for label, rate in equations.balance.items():
            for direction, part in ("in", "maximum"), ("out", "minimum"):
                number = graph.apply(part, rate, ZERO)
                name = f"{label} {direction}"
                self._declare(name, Kind.BALANCE, Quantity("J"), number, len(self._totals))
                self._totals.append(number)

    def _write_routines(self) -> tuple[dict[int, int], set[int]]:
        """Returns the drivers' places, and everything that the coefficients are made from."""
        equations, graph, encoder = self._equations, self._graph, self._encoder

        def within_step(number: int) -> bool:
            return graph.level[number] >= Level.HELD

        def from_scratch(targets: Iterable[int]) -> set[int]:
            found = graph.reach(targets, lambda number: graph.level[number] >= Level.TIME)
            return {number for number in found if graph.level[number] >= Level.TIME}

        means = graph.reach(
            self._totals, lambda number: within_step(number) and graph.operation[number] != "held"
        )
        held = {number for number in means if graph.operation[number] == "held"}
        matrices = [self._division.speed, *(value for _, value, _ in self._division.probes)]
        matrices += *equations.capacity.values(), *equations.conductance.values()
        matrices += self._implicit.values()
        forces = graph.reach(equations.airflow.targets, within_step)
        coefficients = graph.reach([*matrices, *equations.forcing.values(), *held], within_step)
        varying = forces | coefficients
        laws = set(filter(equations.airflow.drives, forces))
        checked = graph.reach((n for item in equations.requirements for n in item[:2]), within_step)
        prescribed = {variable for _, variable in equations.forcing}
        needed = varying | checked | means | prescribed
        drivers = sorted(number for number in needed if graph.level[number] == Level.TIME)

        for number in varying:
            # A coefficient needs no copy of its own unless the means overwrite its register.
            if graph.operation[number] == "held":
                (source,) = graph.operands[number]
                if graph.operands[source] and within_step(source) and source not in means:
                    encoder.share(number, source)
        encoder.routine(from_scratch(drivers))
        encoder.routine(filter(within_step, forces - laws))
        encoder.routine(laws)
        encoder.routine(filter(within_step, coefficients - (forces - laws)))
        encoder.routine(coefficients & self._massless)
        encoder.routine(filter(within_step, checked - varying))
        encoder.routine(filter(within_step, means - held))
        encoder.routine(from_scratch(limit for hold in equations.holds for limit in hold.limits))
        encoder.routine(from_scratch(new for _, new in equations.switches.values()))
        encoder.routine(from_scratch(self._readings))
        encoder.routine(from_scratch(chain(equations.outputs, *equations.reads)))
        return {item: encoder.add("drivers", encoder.register(item)) for item in drivers}, varying

    def _write_rows(self, drivers: dict[int, int], varying: set[int]) -> None:
        equations, encoder = self._equations, self._encoder
        register = encoder.register
        terms: dict[int, list[tuple[int, int]]] = defaultdict(list)
        masses: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for (row, column), value in equations.conductance.items():
            terms[row].append((register(value), register(equations.leaves[column])))
        for (row, variable), value in equations.forcing.items():
            terms[row].append((register(value), register(variable)))
            if variable in drivers:
                encoder.add("ramps", row, register(value), drivers[variable])
        for (row, column), value in equations.capacity.items():
            masses[row].append((register(value), column))
        graph = self._graph
        coefficients = (number for number in varying if graph.operation[number] == "held")
        strong = graph.reach([*set(coefficients) - graph.gentle, *equations.airflow.targets])
        for row, node in enumerate(equations.nodes):
            influence = int(equations.leaves[row] in varying)  # none or gentle
            if equations.leaves[row] in strong:
                influence = 2 if row in equations.stores else 3  # strong or instant
            if influence:
                encoder.add("influences", row)
            if equations.is_heat(row):
                encoder.span("stores", masses[row])
            encoder.add(
                "rows",
                *encoder.span("terms", terms[row]),
                *encoder.span("masses", masses[row]),
                register(equations.starts[row]),
                register(equations.capacity.get((row, row), ZERO)),
                register(equations.conductance.get((row, row), ZERO)),
                encoder.name(node.name),
                equations.is_heat(row),
                influence,
            )

    def _write_plans(self) -> None:
        """Three systems: a step, the massless nodes alone, and the capacities alone."""
        equations, graph = self._equations, self._graph
        smooth: set[int] = set()
        for number, operation in enumerate(graph.operation):
            if operation in ("node", "time", "drop", "flow") or (
                operation not in ("less", "floor") and not smooth.isdisjoint(graph.operands[number])
            ):
                table = graph.tables.get(number)
                if table is None or not table.jumps:
                    smooth.add(number)
        capacity, conductance = equations.capacity, self._implicit
        entries = [
            Entry(*key, capacity.get(key, ZERO), conductance.get(key, ZERO))
            for key in capacity | conductance
        ]
        holds = zip(equations.holds, self._pins, strict=True)
        pins = [Entry(hold.row, hold.row, ZERO, pin) for hold, pin in holds]
        everything = set(range(len(equations.nodes)))
        for matrix, nodes in (
            (entries + pins, everything),
            (entries, everything - equations.stores),
            ([Entry(*key, value, ZERO) for key, value in capacity.items()], equations.stores),
        ):
            subsystems = self._partition.interiors.values()
            self._encoder.plan(plan(matrix, subsystems, nodes, smooth), smooth)

    def _write_controls(self) -> None:
        equations, encoder = self._equations, self._encoder
        register = encoder.register
        for condition, value, message in equations.requirements:
            early = self._graph.level[condition] == Level.PARAMETER
            encoder.add(
                "requirements", register(condition), register(value), encoder.name(message), early
            )
        for hold, pin in zip(equations.holds, self._pins, strict=True):
            encoder.add("holds", hold.row, *map(register, (hold.heat, pin, *hold.limits)))
        for start, new in equations.switches.values():
            encoder.add("memories", register(start), register(new))
        for number in self._totals:
            encoder.add("totals", register(number))
