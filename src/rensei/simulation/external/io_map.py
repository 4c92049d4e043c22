"""The I/O map: which of a program's variables each external block reads and supplies.

It refers to variables by number alone, so a pythonfmu FMU can carry it beside the program's bytes.
To rename anything that it holds, see simulation/checkpoint/released_names.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.symbolic.algebra import Level
from rensei.errors import ModelError, RenseiError
from rensei.graphs import depth_first
from rensei.network.external.blocks import Callback
from rensei.network.external.slaves import SlaveSpec
from rensei.simulation.master.feedthrough import SlaveGraph, SlaveIO, slave_graph
from rensei.simulation.run.step_choice import StepChoice, experiment_of, step_choice_of

Result = TypeVar("Result")


@dataclass(frozen=True)
class CallbackIO:
    """One callback, with the references of the program's variables that it reads and supplies."""

    owner: str
    create: Callable[[], Callback]
    period: int  # the reference of the time between calls
    reads: list[int]
    supplies: list[int]

    def new_callback(self) -> Callback:
        """A new instance, as it is when a run starts."""
        return self.guarded("be copied", self.create)

    def guarded(self, purpose: str, action: Callable[..., Result], *arguments: bytes) -> Result:
        """Run an action on the user's object. If it fails, name the component and the `purpose`."""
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
    """All that an `ExternalEngine` needs besides the program's bytes."""

    callbacks: list[CallbackIO]  # in the order of calling
    inputs: list[int]  # the references of the model's own inputs
    time: int  # this and the next two are references
    step: int
    warm_up: int | None  # None if the model has no weather inside, and so does not warm up
    slave_graph: SlaveGraph | None = None
    step_choice: StepChoice | None = None


def io_map_of(program: Program) -> IOMap:
    """Callbacks are sorted so that each comes after those whose values it reads.

    In a cycle, one of them reads the value from the previous call.
    """
    assembly, graph = program.equations.assembly, program.equations.graph
    reads, supplies = (iter(program.of_kind(kind)) for kind in (Kind.READ, Kind.SUPPLIED))
    callbacks: list[CallbackIO] = []
    sources, slaves = [], []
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
            slaves.append(SlaveIO(block.owner, block.create, taken[:count], taken[count:], given))
            continue
        suppliers |= {item.number: len(callbacks) for item in supplied}
        callbacks.append(CallbackIO(block.owner, block.create, period.reference, taken, given))
        sources.append(graph.reach(item.number for item in read))

    needs = [[suppliers[item] for item in sorted(found & suppliers.keys())] for found in sources]
    named = {item.name: item.reference for item in program.of_kind(Kind.TIME, Kind.PARAMETER)}
    return IOMap(
        [callbacks[index] for index in depth_first(range(len(callbacks)), needs.__getitem__)],
        [item.reference for item in program.of_kind(Kind.INPUT)],
        named["time"],
        named["step"],
        named["warm_up"] if assembly.has_weather or experiment_of(program).warms_up else None,
        slave_graph(program, slaves) if slaves else None,
        step_choice_of(program),
    )
