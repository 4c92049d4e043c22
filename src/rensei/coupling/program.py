"""Turn a joined model into a program for the runtime."""

import sys
import threading
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rensei.coupling.assembly import Assembly, uncollected
from rensei.coupling.composition import compose
from rensei.coupling.declaring import Declarations
from rensei.coupling.division import Division
from rensei.coupling.elimination import Entry, plan
from rensei.coupling.encoder import Encoder
from rensei.coupling.equations import Equations
from rensei.coupling.graph import ZERO, Level
from rensei.coupling.methods import METHODS
from rensei.coupling.plans import write_plan
from rensei.coupling.routines import write_routines
from rensei.coupling.subsystems import Partition, partition
from rensei.coupling.variables import Kind, Variable
from rensei.errors import ModelError
from rensei.network.expression import Expression, Parameter

_ONE_AT_A_TIME = threading.RLock()  # the recursion limit is shared by all threads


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
        self._implicit = equations.conductance
        if equations.assembly.system.method == "composed":
            self._implicit = compose(equations)
        self._division = Division(equations)
        graph, leaves = self._graph, equations.leaves
        massless = [leaf for row, leaf in enumerate(leaves) if row not in equations.stores]
        self._massless = graph.dependents(massless)
        solved = [*equations.airflow.owners, *(hold.heat for hold in equations.holds)]
        self._settled = self._massless | graph.dependents(solved)  # what needs a solve to be read
        self._pins = [self._graph.intern(Expression("supply")) for _ in equations.holds]

    def write(self) -> Program:
        equations, encoder, system = self._equations, self._encoder, self._assembly.system
        if system.method in ("forward", "composed") and equations.holds:
            raise ModelError("Ideal heating and cooling need an implicit method. Use `exact`.")
        declared = Declarations(equations, encoder, self._settled)
        for row, value, role in self._division.probes:
            encoder.add("probes", row, encoder.register(value), role)
        matrices = [self._division.speed, *(value for _, value, _ in self._division.probes)]
        for matrix in equations.capacity, equations.conductance, self._implicit:
            matrices += matrix.values()
        drivers, varying = write_routines(equations, encoder, declared, matrices, self._massless)
        self._write_rows(drivers, varying)
        self._write_plans()
        self._write_controls()
        encoder.span("totals", zip(map(encoder.register, declared.totals)))
        equations.airflow.write(encoder)
        rules = [
            encoder.span("points", ([x for z in point for x in (z.real, z.imag)] for point in rule))
            for rule in METHODS[system.method]
        ]
        switching = (new for _, new in equations.switches.values())
        encoder.add(
            "header",
            *declared.counts,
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
        return Program(encoder.finish(), declared.variables, equations, self._partition)

    def _has_events(self) -> bool:
        graph = self._graph
        series = [
            table for item, table in graph.tables.items() if graph.operation[item] == "series"
        ]
        return bool(self._equations.switches) or any(table.jumps for table in series)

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
        coefficients = {number for number in varying if graph.operation[number] == "held"}
        strong = graph.reach([*coefficients - graph.mild.keys(), *equations.airflow.targets])
        gentle = graph.reach(item for item in coefficients if graph.mild.get(item) == "gentle")
        for row, node in enumerate(equations.nodes):
            leaf = equations.leaves[row]
            influence = (leaf in varying) + (leaf in gentle)  # none, a film's, or gentle
            if leaf in strong:
                influence = 3 if row in equations.stores else 4  # strong, or instant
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
        equations, smooth = self._equations, self._graph.smooth()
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
            write_plan(self._encoder, self._graph, plan(matrix, subsystems, nodes, smooth), smooth)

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
