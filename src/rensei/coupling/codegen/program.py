"""Compile an assembly into a program for the runtime."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rensei.coupling.codegen.variables import Kind, Mean, Variable
from rensei.coupling.codegen.writer import Writer
from rensei.coupling.equations.balances import Equations
from rensei.coupling.equations.subsystems import Partition, partition
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.garbage import uncollected

_ONE_AT_A_TIME = threading.RLock()  # the recursion limit is shared by all threads


@dataclass(frozen=True)
class Program:
    """The bytes that the runtime steps, and what they mean."""

    code: bytes
    variables: list[Variable]
    equations: Equations
    partition: Partition
    means: dict[int, Mean]  # of the outputs that are powers or flows, by their references

    def of_kind(self, *kinds: Kind) -> list[Variable]:
        return [variable for variable in self.variables if variable.kind in kinds]

    def columns(self) -> list[Variable]:
        """What results show: the outputs, and the totals that components tally."""
        outputs = self.equations.assembly.io.outputs
        tallied = {output.tally[0] for output in outputs if output.tally}
        shown = self.of_kind(Kind.OUTPUT, Kind.TOTAL)
        return [item for item in shown if item.kind == Kind.OUTPUT or item.name in tallied]


def compile_program(assembly: Assembly, *, split: bool = True) -> Program:
    """The program of a model whose weather has been supplied."""
    with deep_recursion():
        equations = Equations(assembly)
        writer = Writer(equations, subsystems := partition(equations, split=split))
        declared = writer.declared
        return Program(writer.write(), declared.variables, equations, subsystems, declared.means)


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Raise the recursion limit. A `sum` of many terms is a deep tree, walked by recursion."""
    with _ONE_AT_A_TIME, uncollected():
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, 100_000))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)
