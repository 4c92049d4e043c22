"""The plant: a model's equations, linearised over a sample run."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csgraph

from rensei.analysis.arguments import listed
from rensei.analysis.disturbances import Disturbances, hold_names
from rensei.analysis.linear.descriptor import Descriptor, descriptor_of
from rensei.analysis.linear.statistical import MeanJacobian, is_still
from rensei.control.predictive.sample_run import SampleRun
from rensei.coupling.codegen.variables import Kind
from rensei.coupling.equations.balances import SetPoints
from rensei.errors import ModelError


class Plant:
    """A `descriptor` of the `states` that the outputs depend on, with no massless node.

    Its inputs are the `controls`, the `known` disturbances, and the heats of the holds that are
    `holding`. Its readings are the outputs, and then those holds' distances from their set points.
    The `coefficients` are those disturbances that act only as such, as a film in wind and rain.
    `settings` has the references of all other inputs and overrides, of which some are `exposed`.
    All are numbers of the graph. A sampled controller that is left in counts as a continuous one.
    """

    def __init__(self, run: SampleRun, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        self._run, compiled = run, run.compiled
        program = compiled.built.program
        self._equations = equations = run.equations
        self.controls = [run.inputs[name] for name in inputs]
        self.holding = dict(self._holding())
        self._sampled = dict(self._sampled_states())
        replaced = self._replaced_controllers()
        self._sampled = {leaf: it for leaf, it in self._sampled.items() if leaf not in replaced}

        readings = [compiled.variables[name].number for name in outputs]
        readings += self.holding.values()
        readings += [equations.discrete_states[leaf][1] for leaf in self._sampled]
        given = {name: it for name, it in compiled.references.items() if name not in inputs}
        self.settings = {
            program.variables[reference].number: reference
            for item in given.values()
            for reference in (item.value, item.active)
            if reference is not None
        }
        self.exposed = [
            program.variables[it.value].number for it in given.values() if it.active is None
        ]
        constants = {item.number: item.start for item in program.of_kind(Kind.PARAMETER)}
        constants |= {leaf: 0.0 for leaf in self.settings if leaf not in self.exposed}
        targets = [*(item.rate for item in equations.contributions), *readings]
        self.disturbances = Disturbances(program, targets, constants)
        ahead = [number for number in self.disturbances.numbers if number not in self.controls]
        graph = equations.graph
        direct = graph.reach(targets, lambda number: graph.operation[number] != "held")
        self.coefficients = set(ahead) - direct
        constant = {number for number in self.coefficients if is_still(run.statistics[number])}
        self.known = [*self.exposed, *(number for number in ahead if number not in constant)]
        self.states = [*equations.leaves, *self._sampled]
        discrete = program.of_kind(Kind.DISCRETE, Kind.SUPPLIED)
        self._standing = [it for it in discrete if it.number not in {*self._sampled, *replaced}]
        self._reduce_to_what_matters(self._linearise(readings, len(outputs)), inputs, outputs)

    def notices(self) -> Iterator[str]:
        """What the linear model leaves out, or assumes."""
        heats = dict(zip(self._equations.holds, hold_names(self._equations), strict=True))
        idle = (it for it in heats if it not in self.holding and it.heat not in self.controls)
        acted = [heats[hold] for hold in idle if self._run.samples[hold.heat].any()]
        if left_out := self._left_out + acted:
            yield (
                "These changed in the sample run, but stand at their means in the control model: "
                f"{listed(left_out)}. Make them inputs, or the signals that they set."
            )
        if holding := [heats[hold] for hold in self.holding]:
            yield (
                "Each of these keeps its set point in the control model, even where that takes "
                f"heat of the wrong sign or beyond the capacity: {listed(holding)}. Constrain the "
                "heat in the plan, or make it an input."
            )

    def _holding(self) -> Iterator[tuple[SetPoints, int]]:
        """Each hold with the set point that a control moves, or that it keeps most of the time."""
        steered = self._equations.graph.dependents(self.controls)
        for hold in self._equations.holds:
            heat = self._run.samples[hold.heat]
            low, high = (
                (limit in steered, np.mean(sign * heat > 0), limit)
                for sign, limit in zip((1, -1), hold.limits, strict=False)
            )
            is_steered, share, limit = high if high[:2] > low[:2] else low
            if hold.heat not in self.controls and (is_steered or share > 0.5):
                yield hold, limit

    def _replaced_controllers(self) -> set[int]:
        """The sampled states that read a node which one of the input heat flows enters."""
        equations = self._equations
        parts = {part for parts in self._run.flows.values() for part in parts}
        entered = (item.row for item in equations.contributions if item.rate in parts)
        readers = equations.graph.dependents([equations.leaves[row] for row in entered])
        return {leaf for leaf in self._sampled if equations.discrete_states[leaf][1] in readers}

    def _sampled_states(self) -> Iterator[tuple[int, float]]:
        """Each discrete state that a clock updates, with its period (s)."""
        graph = self._equations.graph
        periods = {due: period for period, due in self._equations.events.clocks.items()}
        for leaf, (_, new) in self._equations.discrete_states.items():
            if graph.operation[new] == "where" and (due := graph.operands[new][0]) in periods:
                yield leaf, float(self._run.statistics[periods[due]][0])

    def _linearise(self, readings: list[int], outputs: int) -> Descriptor:
        """The columns after the plant's inputs are the values that stand still."""
        equations, count = self._equations, len(self._equations.nodes)
        leaves = [*self.states, *self.controls, *self.known, *(it.heat for it in self.holding)]
        leaves += [item.number for item in self._standing]
        seeds = {number: {column: 1.0} for column, number in enumerate(leaves)}
        for flow, parts in self._run.flows.items():  # each part keeps its share of the flow
            sizes = np.array([np.abs(self._run.statistics[part]).mean() + 1e-9 for part in parts])
            for part, size in zip(parts, sizes, strict=True):
                seeds[part] = {leaves.index(flow): size / sizes.sum()}
        jacobian = MeanJacobian(
            equations,
            self._run.statistics,
            seeds,
            self.controls,
            self.coefficients.intersection(self.known),
        )
        whole = descriptor_of(equations, jacobian, leaves, readings)
        seen, updates = np.vsplit(whole.readings, [outputs + len(self.holding)])
        for place, hold in enumerate(self.holding, start=outputs):
            seen[place, hold.row] -= 1
        for place in range(len(updates)):  # period * ds/dt = update - s
            updates[place, count + place] -= 1
        balances = np.vstack([whole.balances, updates])
        for hold in equations.holds:
            if hold.heat in leaves:
                balances[hold.row, leaves.index(hold.heat)] += 1
        capacity = block_diag(whole.capacity, np.diag(list(self._sampled.values())))
        return Descriptor(capacity, balances, seen, whole.centre)

    def _reduce_to_what_matters(
        self, whole: Descriptor, inputs: Sequence[str], outputs: Sequence[str]
    ) -> None:
        """Drop the states and disturbances that reach no reading, and states that are constant."""
        count, width = len(self.states), whole.balances.shape[1]
        reads = np.zeros((width + 1, width + 1), dtype=bool)  # the last stands for the readings
        reads[:count, :width] = whole.balances != 0
        reads[:count, :count] |= whole.capacity != 0
        reads[-1, :width] = whole.readings.any(axis=0)
        matters = np.isin(np.arange(width), csgraph.breadth_first_order(reads, width)[0])
        moves = np.array([not is_still(self._run.states[it]) for it in self.states], dtype=bool)
        matters[:count] &= whole.balances[:, : count + len(inputs)].any(axis=1) | moves
        sizes = [count, len(self.controls), len(self.known), len(self.holding), len(self._standing)]
        states, controls, known, heats, standing, one = np.split(matters, np.cumsum(sizes))
        self._left_out = [
            item.name
            for item, is_read in zip(self._standing, standing, strict=True)
            if is_read and not is_still(self._run.samples[item.number])
        ]
        if idle := [name for name, acts in zip(inputs, controls, strict=True) if not acts]:
            raise ModelError(
                f"{listed(idle)} has no effect on {listed(list(outputs))} in the sample run, or "
                "acts only through a switch or another input. Choose the signal that the switch "
                "sets, or give a `controller` under which it acts."
            )
        heats[:], standing[:], one[:] = True, False, True
        kept = Descriptor(
            whole.capacity[np.ix_(states, states)],
            whole.balances[np.ix_(states, matters)],
            whole.readings[:, matters],
            whole.centre[matters[:-1]],
        )
        stores = np.flatnonzero(np.diag(kept.capacity))
        self.descriptor = kept.eliminate_all_but(stores.tolist())
        self.states = np.array(self.states, dtype=int)[states][stores].tolist()
        self.known = np.array(self.known, dtype=int)[known].tolist()
