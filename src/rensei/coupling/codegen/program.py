"""Turn a joined model into a program for the runtime."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rensei.coupling.codegen.declaring import Declarations
from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.codegen.plans import Plans
from rensei.coupling.codegen.routines import write_routines
from rensei.coupling.codegen.rows import write_rows
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.equations.balances import Equations
from rensei.coupling.equations.composition import compose
from rensei.coupling.equations.methods import METHODS
from rensei.coupling.equations.step_division import Division
from rensei.coupling.equations.subsystems import Partition, partition
from rensei.coupling.flatten.assembly import Assembly, uncollected
from rensei.coupling.symbolic.algebra import Level
from rensei.errors import ModelError
from rensei.network.symbolic.expression import Expression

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


def compile_program(assembly: Assembly, *, split: bool = True) -> Program:
    """The program of a model whose weather has been supplied."""
    with deep_recursion():
        equations = Equations(assembly)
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
        needs = write_routines(equations, encoder, declared, matrices, self._massless)
        plans = Plans(equations, self._partition, encoder)
        plans.write(self._implicit, self._pins, needs)
        write_rows(equations, encoder, needs, plans.condensed)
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
            needs.nonlinear,
            not self._settled.isdisjoint(switching),
            not self._massless.isdisjoint(equations.airflow.targets),
            self._has_events(),
            needs.foreseen,
            needs.relayed,
            len(equations.nodes) - len(plans.condensed),
            *plans.sparse_turns,
        )
        return Program(encoder.finish(), declared.variables, equations, self._partition)

    def _has_events(self) -> bool:
        graph = self._graph
        series = [
            table for item, table in graph.tables.items() if graph.operation[item] == "series"
        ]
        return bool(self._equations.switches) or any(table._jumps for table in series)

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
