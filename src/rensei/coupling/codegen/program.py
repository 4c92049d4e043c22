"""Compile an assembly into a program for the runtime."""

import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from rensei.coupling.codegen.variables import Kind, Mean, Variable
from rensei.coupling.codegen.writer import Writer
from rensei.coupling.equations.balances import Equations
from rensei.coupling.equations.subsystems import Partition, partition
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.meters import Meter
from rensei.coupling.garbage import uncollected
from rensei.network.model.system import Interpolation

_ONE_AT_A_TIME = threading.RLock()  # the recursion limit is shared by all threads


class Outline(NamedTuple):
    """What a run needs to know of a model beside its variables, as plain data."""

    step: float  # s
    warm_up: float  # d
    interpolation: Interpolation
    initial_state: Mapping[str, float]
    weather: str | None  # the model's own file
    tallied: Sequence[str]  # the names of the totals that components tally
    has_rooms: bool  # that are metered
    meters: Sequence[Meter]  # in the order of their variables
    probes: Sequence[Meter]

    @classmethod
    def of(cls, equations: Equations) -> "Outline":
        system, outputs = equations.assembly.system, equations.assembly.io.outputs
        return cls(
            *(system.step, system.warm_up, system.interpolation),
            *(dict(system.initial_state), system.weather),
            [output.tally[0] for output in outputs if output.tally],
            bool(equations.room_sizes),
            *([*equations.meters], [*equations.probes]),
        )


@dataclass(frozen=True)
class Executable:
    """The bytes that the runtime steps, and what they mean. This much can be cached."""

    code: bytes
    variables: list[Variable]
    means: dict[int, Mean]  # of the outputs that are powers or flows, by their references
    outline: Outline

    def of_kind(self, *kinds: Kind) -> list[Variable]:
        return [variable for variable in self.variables if variable.kind in kinds]

    def columns(self) -> list[Variable]:
        """What results show: the outputs, and the totals that components tally."""
        shown, tallied = self.of_kind(Kind.OUTPUT, Kind.TOTAL), set(self.outline.tallied)
        return [item for item in shown if item.kind == Kind.OUTPUT or item.name in tallied]


@dataclass(frozen=True)
class Program(Executable):
    """An executable, with the equations that it was written from."""

    equations: Equations
    partition: Partition


def compile_program(assembly: Assembly, *, split: bool = True) -> Program:
    """The program of a model whose weather has been supplied."""
    with deep_recursion():
        equations = Equations(assembly)
        writer = Writer(equations, subsystems := partition(equations, split=split))
        code, declared, outline = writer.write(), writer.declared, Outline.of(equations)
        return Program(code, declared.variables, declared.means, outline, equations, subsystems)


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
