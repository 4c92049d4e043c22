"""Run a model repeatedly on the measured inputs, with different parameters and start values."""

import threading
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rensei.analysis.identification.likelihood.measurements import Measurements
from rensei.analysis.linear.descriptor import linearise_equations
from rensei.constants import DAY, HOUR
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.coupling.equations.choices import Choices
from rensei.errors import ModelError, RenseiError, SimulationError
from rensei.network.model.system import Interpolation
from rensei.runtime.engine import Array
from rensei.simulation.external.engine import engine_for
from rensei.simulation.run.building import Build
from rensei.simulation.run.initial_state import start_run, warm_up_reference
from rensei.simulation.run.rebuilding import Builds

Segments = tuple[Array, Array]  # the inputs' values and slopes, by interval

_REPEATS = 7  # of the first day, in a warm-up on the data
_LEAD_IN = 3 * HOUR  # at the end of each repeat, in which the inputs are those of the first row


class Linearisation(NamedTuple):
    """A, B and C of the model, linearised at one instant of a run."""

    rates: Array
    forcing: Array
    observation: Array


class Experiment:
    """Replays the measurements, on any thread. `states` are the given build's nodes with capacity.

    Parameters for which that build does not hold run in a build of their own. Its cells are kept
    however, so that the results vary smoothly through a search.

    If it `warms_up`, a run begins by repeating the first day of the data. Each repeat ends with a
    correction to the first readings, which the columns of `shapes` spread over the states.
    """

    def __init__(self, built: Build, data: Measurements, free: Sequence[Variable]) -> None:
        self.data, self._free, self._weather = data, free, built.weather or "inputs"
        self._program, equations = built.program, built.program.equations
        self.choices, self.node_count = Choices(equations), len(equations.nodes)
        self._builds = Builds(equations.assembly.system, {item.name: item.name for item in free})
        self._threads, self._lock = threading.local(), threading.Lock()
        self.states = self._replay(self._program).states
        self.warms_up, self.shapes = False, np.zeros((len(self.states), len(data.measured)))
        self.interpolate("ramps")

    def interpolate(self, interpolation: Interpolation) -> None:
        self.interpolation, self._segments = interpolation, self.data.segments(interpolation)

    def start(self, values: Array, offsets: Array | None = None) -> "Replay":
        """Begin a run with these parameters, and `offsets` on the states.

        The run lasts until this thread begins another.
        """
        named, program = self._named(values), self._program
        parameters = own = {item.reference: named[item.name] for item in self._free}
        if not self.choices.hold(named, meshes=False):
            built, parameters = self._builds.for_values(named, self._weather, meshes=False)
            program = built.program
        replay = self._replay(program)
        self._threads.parameters = own
        replay.reset(parameters, self._segments[0][0])
        if self.warms_up:
            replay.warm_up(self._segments, self._carried_over(self.shapes, replay))
        else:
            replay.start()
        if offsets is not None:
            replay.shift(self._carried_over(offsets, replay))
        return replay

    def run(self, replay: "Replay", data: Measurements | None = None) -> Array:
        """The measured outputs at every row, or at those of longer `data`.

        A power or a flow is its mean since the row before.
        """
        if data is None:
            return replay.run(self.data.times, self._segments)
        return replay.run(data.times, data.segments(self.interpolation))

    def linearised(self, replay: "Replay", *, forcing: bool = True) -> Linearisation:
        """Linearise the model at the run's present state, in terms of `states`.

        Without `forcing`, the inputs are left out.
        """
        if [item.name for item in replay.states] != [item.name for item in self.states]:
            # This only shapes the filter on the errors, until the fit goes on with the new nodes.
            replay = self._replay(self._program)
            try:
                replay.reset(self._threads.parameters, self._segments[0][0])
                replay.start()
            except RenseiError:
                replay.reset({}, self._segments[0][0])
                replay.start()
        with self._lock:  # derivatives are added to the graph, which all threads share
            return replay.linearised(forcing=forcing)

    def share_build(self, first: Array, second: Array) -> bool:
        """Whether the build for the first parameters holds for the second."""
        choices, named = self.choices, self._named(first)
        if not choices.hold(named, meshes=False):
            built, _ = self._builds.for_values(named, self._weather, meshes=False)
            choices = Choices(built.program.equations)
        return choices.hold(self._named(second), meshes=False)

    def _named(self, values: Array) -> dict[str, float]:
        return {item.name: value for item, value in zip(self._free, values.tolist(), strict=True)}

    def _replay(self, program: Program) -> "Replay":
        """This thread's engine of a program. It keeps one for the given build, and one other."""
        kept: dict[bool, Replay] = vars(self._threads).setdefault("replays", {})
        is_given = program is self._program
        if is_given not in kept or kept[is_given].program is not program:
            kept[is_given] = Replay(program, self.data)
        return kept[is_given]

    def _carried_over(self, rows: Array, replay: "Replay") -> Array:
        """Rows by state, for the running build. A new node takes the mean of those in its unit."""
        if replay.program is self._program:
            return rows
        known = {item.name: row for item, row in zip(self.states, rows, strict=True)}
        units = np.array([item.quantity.unit for item in self.states])
        means = {unit: rows[units == unit].mean(axis=0) for unit in set(units)}
        zero = np.zeros(rows.shape[1:])
        found = [known.get(it.name, means.get(it.quantity.unit, zero)) for it in replay.states]
        return np.reshape(found, (len(found), *zero.shape))


class Replay:
    """One engine of one program."""

    def __init__(self, program: Program, data: Measurements) -> None:
        self.program, self._data = program, data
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

    @property
    def notices(self) -> list[str]:
        """What the model has had to say in this run."""
        return self._engine.notices

    def reset(self, parameters: Mapping[int, float], inputs: Array) -> None:
        self._engine.reset()
        self._given = parameters, inputs
        for reference, value in parameters.items():
            self._engine.set(reference, value)
        self._set(self._inputs, inputs)

    def start(self) -> None:
        """Start as a run of the model does."""
        start_run(self.program, self._engine, self._data.times[0])

    def restart(self) -> dict[str, float]:
        """Begin again from the present state, as a run of the fitted model will. Returns it.

        The state is by name, so a switch may then act a moment sooner or later than it would have.
        """
        time, discrete = float(self._data.times[0]), self.program.of_kind(Kind.DISCRETE)
        state = {"time": time} | self._by_name([*self.states, *discrete])
        if not self.program.equations.assembly.flat.external_blocks:  # whose states it lacks
            self.reset(*self._given)
            start_run(self.program, self._engine, time, state)
        return state

    def warm_up(self, segments: Segments, shapes: Array) -> None:
        """Start after repeats of the first day. They are the last days of any usual warm-up."""
        engine, times = self._engine, self._data.times
        period = min(DAY, times[-1] - times[0])
        rows = int(np.searchsorted(times, times[0] + period))
        ends = np.append(times[1:rows], times[0] + period)
        is_late = (times[:rows] >= ends[-1] - min(_LEAD_IN, period / 8))[:, None]
        values = np.where(is_late, segments[0][0], segments[0][:rows])
        slopes = np.where(is_late, 0.0, segments[1][:rows])
        usual = self.program.equations.assembly.system.warm_up
        engine.set(warm_up_reference(self.program), max(usual - _REPEATS * period / DAY, 0.0))
        engine.start(times[0] - _REPEATS * period)
        for repeat in range(_REPEATS, 0, -1):
            self._advance(ends - repeat * period, (values, slopes), [])
            self._set(self._inputs, values[0])
            if shapes.any():
                self.shift(shapes @ np.nan_to_num(self._data.first_readings - self.readings()))
        engine.clear_totals()

    def shift(self, offsets: Array) -> None:
        self._set(self.states, self._get(self.states) + offsets)

    def state(self) -> dict[str, float]:
        return self._by_name(self.states)

    def readings(self) -> Array:
        """The measured outputs now."""
        return self._get(self._measured)

    def run(self, times: Array, segments: Segments) -> Array:
        first = self._engine.get(self._references)
        rows = np.vstack([first, self._advance(times[1:], segments, self._references)])
        if self._is_mean.any():
            steps = np.maximum(np.diff(times), 1e-9)[:, None]
            gained = np.diff(rows[:, self._is_mean], axis=0)
            rows[1:, self._is_mean] = gained / steps * self._seconds
        return rows

    def linearised(self, *, forcing: bool) -> Linearisation:
        inputs = [item.number for item in self._inputs if forcing]
        readings = [item.number for item in self._measured]
        descriptor = linearise_equations(self.program, self._engine, inputs, readings)
        count = len(self._rows)
        if count < len(descriptor.capacity):
            descriptor = descriptor.eliminate_all_but(self._rows)
        rates = descriptor.rates
        return Linearisation(rates[:, :count], rates[:, count:-1], descriptor.readings[:, :count])

    def _advance(self, ends: Array, segments: Segments, references: Sequence[int]) -> Array:
        rows = self._engine.run(ends, segments, references)
        if len(rows) < ends.size:
            raise SimulationError(self._engine.message)
        return rows

    def _by_name(self, variables: Sequence[Variable]) -> dict[str, float]:
        return dict(zip((it.name for it in variables), self._get(variables).tolist(), strict=True))

    def _get(self, variables: Sequence[Variable]) -> Array:
        return self._engine.get([item.reference for item in variables])

    def _set(self, variables: Sequence[Variable], values: Array) -> None:
        for item, value in zip(variables, values.tolist(), strict=True):
            self._engine.set(item.reference, value)
