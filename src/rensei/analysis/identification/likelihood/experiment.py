"""Run a model repeatedly on the measured inputs, with different parameters and start values."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rensei.analysis.identification.likelihood.measurements import Interpolation, Measurements
from rensei.analysis.linear.descriptor import linearise_equations
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.equations.choices import Choices
from rensei.errors import ModelError, RenseiError, SimulationError
from rensei.runtime.engine import Array
from rensei.simulation.external.engine import engine_for
from rensei.simulation.run.building import Build
from rensei.simulation.run.rebuilding import Builds


class Linearisation(NamedTuple):
    """A, B and C of the model, linearised at one instant of a run."""

    rates: Array
    forcing: Array
    observation: Array


class Experiment:
    """Replays the measurements. `states` are the nodes with a capacity in the given build.

    Parameters for which that build does not hold run in a build of their own. Its cells are kept
    however, so that the results vary smoothly through a search.
    """

    def __init__(self, built: Build, data: Measurements, free: Sequence[Variable]) -> None:
        self._data, self._free, self._weather = data, free, built.weather or "inputs"
        equations = built.program.equations
        self.choices = Choices(equations)
        self._builds = Builds(equations.assembly.system, {item.name: item.name for item in free})
        self._own = self._running = _Replay(built.program, data)
        self.states = self._own.states
        self.interpolate("ramps")

    def interpolate(self, interpolation: Interpolation) -> None:
        self.interpolation, self._segments = interpolation, self._data.segments(interpolation)

    def start(self, values: Array, offsets: Array | None = None) -> dict[str, float]:
        """Begin a run with these parameters, and `offsets` on the states. Returns the states."""
        named = self._named(values)
        parameters = self._parameters = {item.reference: named[item.name] for item in self._free}
        if self.choices.hold(named, meshes=False):
            self._running = self._own
        else:
            built, parameters = self._builds.for_values(named, self._weather, meshes=False)
            if built.program is not self._running.program:
                self._running = _Replay(built.program, self._data)
            offsets = None if offsets is None else self._carried_over(offsets)
        return self._running.start(parameters, self._segments[0][0], offsets)

    def readings(self) -> Array:
        """The measured outputs now."""
        return self._running.readings()

    def run(self) -> Array:
        """The measured outputs at every row. A power or a flow is its mean since the row before."""
        return self._running.run(self._segments)

    def linearised(self) -> Linearisation:
        """Linearise the model at the run's present state, in terms of `states`."""
        if [item.name for item in self._running.states] == [item.name for item in self.states]:
            return self._running.linearised()
        # This only shapes the filter on the errors, until the fit goes on with the new nodes.
        try:
            self._own.start(self._parameters, self._segments[0][0], None)
        except RenseiError:
            self._own.start({}, self._segments[0][0], None)
        return self._own.linearised()

    def share_build(self, first: Array, second: Array) -> bool:
        """Whether the build for the first parameters holds for the second."""
        choices, named = self.choices, self._named(first)
        if not choices.hold(named, meshes=False):
            built, _ = self._builds.for_values(named, self._weather, meshes=False)
            choices = Choices(built.program.equations)
        return choices.hold(self._named(second), meshes=False)

    def _named(self, values: Array) -> dict[str, float]:
        return {item.name: value for item, value in zip(self._free, values.tolist(), strict=True)}

    def _carried_over(self, offsets: Array) -> Array:
        """The offsets for the running build. A new node takes the mean of those in its unit."""
        known = {item.name: offset for item, offset in zip(self.states, offsets, strict=True)}
        units = np.array([item.quantity.unit for item in self.states])
        means = {unit: offsets[units == unit].mean() for unit in set(units)}
        states = self._running.states
        return np.array([known.get(it.name, means.get(it.quantity.unit, 0.0)) for it in states])


class _Replay:
    """One engine of one program."""

    def __init__(self, program: Program, data: Measurements) -> None:
        self.program, self._times = program, data.times
        self._engine, self._inputs = engine_for(program), program.of_kind(Kind.INPUT)
        self._rows = sorted(program.equations.stores)
        nodes = program.of_kind(Kind.NODE)
        self.states = [nodes[row] for row in self._rows]
        outputs = {item.name: item for item in program.of_kind(Kind.OUTPUT)}
        names = [item.name for item in data.measured]
        if [item.name for item in self._inputs] != data.input_names or {*names} - outputs.keys():
            raise ModelError("The fitted parameters change the model's inputs or outputs.")
        self._measured = [outputs[name] for name in names]
        means = [program.means.get(item.reference) for item in self._measured]
        self._is_mean = np.array([mean is not None for mean in means])
        self._seconds = np.array([mean.seconds for mean in means if mean])
        self._references = [
            (mean.total if mean else item).reference
            for item, mean in zip(self._measured, means, strict=True)
        ]

    def start(
        self, parameters: Mapping[int, float], inputs: Array, offsets: Array | None
    ) -> dict[str, float]:
        engine, nodes = self._engine, [state.reference for state in self.states]
        engine.reset()
        references = (item.reference for item in self._inputs)
        for reference, value in *parameters.items(), *zip(references, inputs, strict=True):
            engine.set(reference, value)
        engine.start(self._times[0])
        states = engine.get(nodes)
        if offsets is not None:
            states += offsets
            for reference, value in zip(nodes, states.tolist(), strict=True):
                engine.set(reference, value)
        return dict(zip((state.name for state in self.states), states.tolist(), strict=True))

    def readings(self) -> Array:
        return self._engine.get([item.reference for item in self._measured])

    def run(self, segments: tuple[Array, Array]) -> Array:
        engine, times = self._engine, self._times
        first = engine.get(self._references)
        rows = engine.run(times[1:], segments, self._references)
        if len(rows) < times.size - 1:
            raise SimulationError(engine.message)
        rows = np.vstack([first, rows])
        if self._is_mean.any():
            steps = np.maximum(np.diff(times), 1e-9)[:, None]
            gained = np.diff(rows[:, self._is_mean], axis=0)
            rows[1:, self._is_mean] = gained / steps * self._seconds
        return rows

    def linearised(self) -> Linearisation:
        inputs = [item.number for item in self._inputs]
        readings = [item.number for item in self._measured]
        descriptor = linearise_equations(self.program, self._engine, inputs, readings)
        count = len(self._rows)
        if count < len(descriptor.capacity):
            descriptor = descriptor.eliminate_all_but(self._rows)
        rates = descriptor.rates
        return Linearisation(rates[:, :count], rates[:, count:-1], descriptor.readings[:, :count])
