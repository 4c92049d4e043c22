"""Where a program's guests read and write, in a form that needs nothing else of the program."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.symbolic.algebra import Level
from rensei.errors import ModelError, RenseiError
from rensei.network.external.blocks import Callback
from rensei.network.external.slaves import SlaveSpec
from rensei.simulation.master.feedthrough import Linkage, Place, linkage
from rensei.simulation.run.step_choice import Pace, experiment_of, pace_of

Result = TypeVar("Result")


@dataclass(frozen=True)
class Seat:
    """One guest, with the references of its variables."""

    owner: str
    create: Callable[[], Callback]
    period: int
    reads: list[int]
    supplies: list[int]

    def block(self) -> Callback:
        """A new one, as it is when a run starts."""
        return self.asking("be copied", self.create)

    def asking(self, purpose: str, action: Callable[..., Result], *arguments: bytes) -> Result:
        """What an action on the guest gives. Its failure names the component."""
        try:
            return action(*arguments)
        except RenseiError as error:
            raise ModelError(f"{self.owner}: {error}") from error
        except Exception as error:
            raise ModelError(
                f"{self.owner}: its Python object cannot {purpose} ({type(error).__name__}: "
                f"{error}). Keep files, locks and sessions out of it, in a function that it calls."
            ) from error


@dataclass(frozen=True)
class IOMap:
    """The guests in the order of calling, and the references that stepping them needs."""

    seats: list[Seat]
    inputs: list[int]
    time: int
    step: int
    warm_up: int | None  # None if the model has no weather inside, and so does not warm up
    partners: Linkage | None = None
    pace: Pace | None = None


def seating(program: Program) -> IOMap:
    """A guest comes after those whose values it reads; within a loop the last value serves."""
    assembly, graph = program.equations.assembly, program.equations.graph
    reads, supplies = (iter(program.of_kind(kind)) for kind in (Kind.READ, Kind.SUPPLIED))
    seats: list[Seat] = []
    sources, partners = [], []
    suppliers: dict[int, int] = {}
    for block in assembly.flat.external_blocks:
        period, *read = islice(reads, 1 + len(block.reads))
        supplied = list(islice(supplies, len(block.supplies)))
        if graph.level[period.number] > Level.PARAMETER:
            raise ModelError(
                f"{block.owner}: the period changes with time. Give a number or a parameter."
            )
        taken, given = ([item.reference for item in items] for items in (read, supplied))
        if isinstance(block.create, SlaveSpec):
            count = block.create.parameters
            partners.append(Place(block.owner, block.create, taken[:count], taken[count:], given))
            continue
        suppliers |= {item.number: len(seats) for item in supplied}
        seats.append(Seat(block.owner, block.create, period.reference, taken, given))
        sources.append(graph.reach(item.number for item in read))

    ordered: list[Seat] = []
    seen: set[int] = set()

    def visit(place: int) -> None:
        if place not in seen:
            seen.add(place)
            for number in sorted(sources[place] & suppliers.keys()):
                visit(suppliers[number])
            ordered.append(seats[place])

    for place in range(len(seats)):
        visit(place)
    named = {item.name: item.reference for item in program.of_kind(Kind.TIME, Kind.PARAMETER)}
    return IOMap(
        ordered,
        [item.reference for item in program.of_kind(Kind.INPUT)],
        named["time"],
        named["step"],
        named["warm_up"] if assembly.has_weather or experiment_of(program).warms_up else None,
        linkage(program, partners) if partners else None,
        pace_of(program),
    )
