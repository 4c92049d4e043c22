"""The co-simulation slaves of a run, and the exchange of their signals at one time."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from rensei.errors import SimulationError
from rensei.network.external.slaves import Array, Mask, Slave
from rensei.simulation.master.algebraic_loop import fixed_point
from rensei.simulation.master.feedthrough import SlaveGraph, SlaveIO
from rensei.simulation.master.program_adapter import ProgramAdapter
from rensei.simulation.master.signals import Signals

_CONVERGED = 1e-6  # as a share of the error that is allowed in a step
_DIVERGED = 1e13  # times a loop's size at the start
_MAX_SWEEPS = 8  # plus one for each slave


@dataclass(eq=False)
class CoupledSlave:
    """A slave, with its place in the group and what the master knows of it."""

    io: SlaveIO
    slave: Slave
    inputs: slice  # its part of the group's vector of inputs
    outputs: slice
    upstream: set[int]  # the indices of the slaves whose outputs it reads
    is_isolated: bool  # whether it reads only the model's inputs, and supplies only results
    is_due: bool = True  # whether to evaluate it again even if its inputs are unchanged
    clock: float = -np.inf  # s, to which ordered stepping has advanced it

    @property
    def is_ordered(self) -> bool:
        """Whether it takes each step once. An isolated slave has nothing to iterate with."""
        method = self.slave.method
        return method == "ordered" or (method == "iterated" and self.is_isolated)


class SlaveGroup:
    """Creates and initializes the slaves, and holds their inputs and outputs as two vectors.

    `driving` marks the outputs that act on the model, and `looped` those in an algebraic loop.
    """

    def __init__(self, adapter: ProgramAdapter, graph: SlaveGraph) -> None:
        self.adapter, self.graph = adapter, graph
        slaves = graph.slaves
        self.inputs = Signals(slaves, [io.spec.inputs for io in slaves])
        self.outputs = Signals(slaves, [io.spec.outputs for io in slaves])
        supplies = [supply for io in slaves for supply in io.supplies]
        self.driving = np.isin(supplies, list(graph.driving))
        self.loops = [np.isin(supplies, loop) for loop in graph.loops]
        self.looped = np.isin(supplies, [supply for loop in graph.loops for supply in loop])
        self._needs = [graph.dependencies[read] for io in slaves for read in io.reads]
        # The inputs that depend on more than the model's own inputs.
        self.is_coupled = np.array(
            [it.varies or bool(it.supplies) for it in self._needs], dtype=bool
        )
        self._loop_inputs = [  # for each loop, the inputs that depend on it
            np.array([not {*loop}.isdisjoint(item.supplies) for item in self._needs], dtype=bool)
            for loop in graph.loops
        ]
        self.loop_sizes: list[float] = []  # the magnitude of each loop's values at the start
        self._suppliers = {item: index for index, io in enumerate(slaves) for item in io.supplies}
        self.slaves = list(map(self._couple, slaves, self.inputs.parts, self.outputs.parts))
        self.last_inputs = np.full(len(self._needs), np.nan)  # as the slaves were last given them
        self.classify()

    def _couple(self, io: SlaveIO, inputs: slice, outputs: slice) -> CoupledSlave:
        needs = self._needs[inputs]
        sources = [supply for item in needs for supply in item.supplies]
        upstream = {self._suppliers[supply] for supply in sources if supply in self._suppliers}
        is_coupled = self.is_coupled[inputs].any() or self.driving[outputs].any()
        slave = io.spec.create(self.driving[outputs])
        return CoupledSlave(io, slave, inputs, outputs, upstream, not is_coupled)

    def classify(self) -> None:
        """Sort the slaves and their signals by coupling method, which can change during a run.

        `repeatable` are the slaves whose step can be taken again: all but the ordered ones.
        """
        self.watched = np.concatenate([coupled.slave.watched for coupled in self.slaves])
        self.linear = [coupled for coupled in self.slaves if coupled.slave.method == "linear"]
        self.ordered = [coupled for coupled in self.slaves if coupled.is_ordered]
        self.repeatable = [coupled for coupled in self.slaves if not coupled.is_ordered]
        # The inputs that are held constant through a step, and the outputs of linear slaves.
        self.is_held = self.inputs_of(item for item in self.slaves if not item.slave.takes_ramps)
        self.is_linear = self.outputs_of(self.linear)
        needs = list(compress(self._needs, self.watched & self.inputs_of(self.linear)))
        ordered = {item for coupled in self.ordered for item in coupled.io.supplies}
        self._can_skip = len(self.linear) == len(self.repeatable)
        self._can_skip &= all(not it.varies and ordered.isdisjoint(it.supplies) for it in needs)
        # The model's own inputs that a linear slave's matrix depends on.
        self._coefficient_inputs = np.array([item - 1 for it in needs for item in it.inputs], int)

    def can_skip_iteration(self) -> bool:
        """Whether all slaves are ordered or linear, and no matrix changes within the step."""
        return self._can_skip and not self.adapter.input_slopes[self._coefficient_inputs].any()

    def inputs_of(self, slaves: Iterable[CoupledSlave]) -> Mask:
        return _mask(self.inputs, [coupled.inputs for coupled in slaves])

    def outputs_of(self, slaves: Iterable[CoupledSlave]) -> Mask:
        return _mask(self.outputs, [coupled.outputs for coupled in slaves])

    def initialize(self, stop: float | None) -> None:
        """Initialize all slaves together. In the first sweep, an input not yet known is NaN."""
        adapter, outputs = self.adapter, self.outputs
        outputs.values = adapter.supplies()
        for index, coupled in enumerate(self.slaves):
            parameters = adapter.get(np.array(coupled.io.parameters, dtype=np.int32))
            if coupled.slave.period == 0:
                coupled.slave.period = adapter.step
            coupled.slave.enter_initialization(adapter.time, stop, parameters)
            inputs = adapter.read(outputs.values)[coupled.inputs]
            for position, item in enumerate(self._needs[coupled.inputs]):
                if any(self._suppliers.get(supply, -1) >= index for supply in item.supplies):
                    inputs[position] = np.nan
            outputs.values[coupled.outputs] = self._evaluate(coupled, inputs, outputs.values)
        self.classify()
        self.solve_outputs()
        for coupled in self.slaves:
            coupled.slave.exit_initialization(self.inputs.values[coupled.inputs])
            coupled.is_due = True
        self.classify()
        self.solve_outputs()
        self.inputs.note_range()
        outputs.note_range()
        self.loop_sizes = [1 + np.abs(outputs.values[loop]).max() for loop in self.loops]
        self.check_divergence()

    def solve_outputs(self) -> None:
        """Make every slave's outputs consistent with its inputs at the present time."""
        adapter, outputs = self.adapter, self.outputs
        self.inputs.values = adapter.read(outputs.values)
        if not any(self._due(self.inputs.values)):
            return
        given = outputs.values.copy()

        def sweep(guess: Array) -> Array:
            values = guess.copy()
            inputs, changed = adapter.read(values), set[int]()
            for index, coupled in enumerate(self.slaves):
                if not changed.isdisjoint(coupled.upstream):
                    inputs, changed = adapter.read(values), set()
                own = coupled.inputs
                differs = (inputs[own] != self.last_inputs[own]) & self.watched[own]
                if self._is_at_present(coupled) and (coupled.is_due or differs.any()):
                    given[coupled.outputs] = self._evaluate(coupled, inputs[own], given)
                values[coupled.outputs] = given[coupled.outputs]
                changed.add(index)
            return values

        def allowed(values: Array) -> Array:
            close = _CONVERGED * outputs.allowed_at(values) + 1e-13 * np.abs(values)
            return np.where(self.driving, close, np.inf)

        most = _MAX_SWEEPS + len(self.slaves)
        looped = self.looped & ~outputs.stepwise
        outputs.values, gaps = fixed_point(sweep, outputs.values, allowed, looped, most)
        self.check_loops(_CONVERGED * gaps > 1)
        self.inputs.values = adapter.read(outputs.values)

    def are_still_linear(self, time: float, inputs: Array) -> bool:
        """Whether every linear slave still is. Those that are not become integrated."""
        valid = [item.slave.is_still_linear(time, inputs[item.inputs]) for item in self.linear]
        return all(valid)

    def check_divergence(self) -> None:
        """Fail if a loop's values have grown huge, as they do with a gain of 1 or with a lag."""
        for loop, inputs, size in zip(self.loops, self._loop_inputs, self.loop_sizes, strict=True):
            if (np.abs(self.inputs.values[inputs]) > _DIVERGED * size).any():
                self.check_loops(loop)

    def check_loops(self, unconverged: Mask) -> None:
        """Fail if any of the `unconverged` outputs is in an algebraic loop."""
        for loop in self.loops:
            if (loop & unconverged).any():
                raise SimulationError(
                    f"At {self.adapter.time:.10g} s no solution was found for the algebraic loop "
                    f"of {self.names_of(loop)}. Give one of them a state or a delay."
                )

    def explain_failure(self, error: SimulationError) -> None:
        """If the runtime failed on a loop of linear slaves, name that loop and not just a node."""
        names = self.outputs.names
        self.check_loops(np.array([str(error).startswith(f"{name} is tied ") for name in names]))

    def names_of(self, outputs: Mask) -> str:
        return ", ".join(dict.fromkeys(compress(self.outputs.names, outputs)))

    def _is_at_present(self, coupled: CoupledSlave) -> bool:
        """False for an ordered slave that has stepped ahead of the program."""
        return coupled.clock <= self.adapter.time + 1e-6 * self.adapter.step

    def _due(self, inputs: Array) -> Iterable[bool]:
        """The reasons to evaluate the slaves: an input has changed, or a slave asks for it."""
        close = np.abs(inputs - self.last_inputs) <= _CONVERGED * self.inputs.allowed
        yield bool((self.watched & ~close).any())
        yield from (coupled.is_due for coupled in self.slaves)

    def _evaluate(self, coupled: CoupledSlave, inputs: Array, outputs: Array) -> Array:
        """A slave's outputs for these inputs. One that is not yet known keeps its last value."""
        self.last_inputs[coupled.inputs], coupled.is_due = inputs, False
        given = coupled.slave.evaluate(self.adapter.time, inputs)
        return np.where(np.isfinite(given), given, outputs[coupled.outputs])


def _mask(signals: Signals, parts: list[slice]) -> Mask:
    mask = np.zeros(signals.values.size, dtype=bool)
    for part in parts:
        mask[part] = True
    return mask
