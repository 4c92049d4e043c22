"""The sample run: a copy of a simulation, run ahead to find the range that a model must fit."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from rensei.control.predictive.heat_flows import heat_flows
from rensei.control.simulation import Settings, Simulation
from rensei.runtime.engine import Array
from rensei.simulation.graph_values import ArrayValues, leaves_of

Controller = Callable[[Simulation], Settings | None]

_SAMPLES = 200  # about as many instants give the slopes
_AT_LIMIT = 0.05  # K from a set point, within which a hold acts


class SampleRun:
    """What happened in `count` intervals, and at the middle of each step within them.

    `states` has the graph's leaves at the intervals' `edges`, `outputs` what `advance` would have
    returned, and `samples` the leaves at the steps' middles. In these, the signals among the
    `inputs` appear as overridden by the values in effect, which cuts off their controllers.
    """

    def __init__(
        self,
        simulation: Simulation,
        inputs: Sequence[str],
        outputs: Sequence[str],
        interval: float,
        count: int,
        controller: Controller | None,
    ) -> None:
        run = simulation.copy()
        self.compiled = compiled = run._compiled
        self.equations, self.interval = compiled.built.program.equations, interval
        self.edges = run.time + interval * np.arange(count + 1.0)
        signals = [name for name in inputs if name in compiled.signals]
        flows = heat_flows(self.equations)
        flows = {name: flows[name] for name in inputs if name not in signals}
        metered = [name for name, (_, parts) in flows.items() if parts]
        handles = {name: compiled.references_of(name) for name in signals}
        in_effect = compiled.readings(signals, means=False)
        self._parts = parts = math.ceil(interval / compiled.step - 1e-9)
        leaves = leaves_of(compiled.built.program)
        references = [leaf.reference for leaf in leaves]
        readings = compiled.readings([*outputs, *metered])
        shares = np.diff([0, *(np.arange(parts) + 0.5) / parts, 1])

        states, samples, results = [run._engine.get(references)], [], []
        for end in self.edges[1:]:
            if controller and (values := controller(run)) is not None:
                run.set(values)
            read = []
            for time in end - interval + interval * np.cumsum(shares[:-1]):
                run._tally.advance(time, compiled.step)
                read.append(run._tally.read(readings))
                samples.append([*run._engine.get(references), *run._tally.read(in_effect)])
            run._tally.advance(end, compiled.step)
            read.append(run._tally.read(readings))
            results.append(np.where(readings[:, 1] < 0, read[-1], shares @ read))
            states.append(run._engine.get(references))

        numbers, columns = [leaf.number for leaf in leaves], np.array(samples).T
        self.states: dict[int, Array] = dict(zip(numbers, np.array(states).T, strict=True))
        self.outputs, heats = np.hsplit(np.array(results), [len(outputs)])
        self.samples: dict[int, Array] = dict(zip(numbers, columns, strict=False))
        variables = compiled.built.program.variables
        self.inputs = {name: variables[item.value].number for name, item in handles.items()}
        self.inputs |= {name: number for name, (number, _) in flows.items()}
        self.flows = dict(flows.values())
        for name, values in zip(metered, heats.T, strict=True):
            self.samples[self.inputs[name]] = np.repeat(values, parts)
        for item, values in zip(handles.values(), columns[len(leaves) :], strict=True):
            self.samples[variables[item.value].number] = values
            if item.active is not None:
                self.samples[variables[item.active].number] = np.ones(1)
        self._add_flags()
        self._add_hold_heats()

    @cached_property
    def statistics(self) -> ArrayValues:
        """The graph's values at a choice of the samples, spread over all times of the day."""
        stride = max(1, len(self.outputs) * self._parts // _SAMPLES)
        while math.gcd(stride, 6 * self._parts) > 1:
            stride += 1
        chosen = {number: values[::stride] for number, values in self.samples.items()}
        return ArrayValues(self.equations.graph, chosen)

    def means(self, values: Array) -> Array:
        """The mean of a value's samples in each interval."""
        shape = len(self.outputs), self._parts
        return np.asarray(np.broadcast_to(values, math.prod(shape)).reshape(shape).mean(axis=1))

    def _add_flags(self) -> None:
        """Every sampled controller is due, and no switch is forced."""
        graph, due = self.equations.graph, set(self.equations.events.clocks.values())
        flags = (number for number in graph.leaves if graph.operation[number] == "flag")
        self.samples |= {number: np.array([float(number in due)]) for number in flags}

    def _add_hold_heats(self) -> None:
        """A hold's heat is what its node's balance lacks, in each interval in which it acts."""
        equations, values = self.equations, ArrayValues(self.equations.graph, self.samples)
        for row, heat, limits in equations.holds:
            stored = sum(
                self.means(values[capacity]) * np.diff(self.states[equations.leaves[column]])
                for (near, column), capacity in equations.capacity.items()
                if near == row
            )
            rates = (item.rate for item in equations.contributions if item.row == row)
            lacking = stored / self.interval - sum(self.means(values[rate]) for rate in rates)
            node, (low, high) = values[equations.leaves[row]], (values[n] for n in limits[:2])
            least, most = (
                np.where(self.means(np.maximum(_AT_LIMIT - gap, 0.0)) > 0, sign * np.inf, 0.0)
                for sign, gap in ((-1, high - node), (1, node - low))
            )
            self.samples[heat] = np.repeat(np.clip(lacking, least, most), self._parts)
