"""Run a model repeatedly on the measured inputs, with different parameters and start values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rensei.analysis.identification.likelihood.measurements import Interpolation, Measurements
from rensei.analysis.linear.descriptor import linearise_equations
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.errors import SimulationError
from rensei.runtime.engine import Array
from rensei.simulation.external.engine import engine_for


class Linearisation(NamedTuple):
    """A, B and C of the model, linearised at one instant of a run."""

    rates: Array
    forcing: Array
    observation: Array


class Experiment:
    """One engine that replays the measurements. `states` are the nodes with a capacity."""

    def __init__(self, program: Program, data: Measurements, free: Sequence[Variable]) -> None:
        self._program, self._data, self._free = program, data, free
        self._engine, self._inputs = engine_for(program), program.of_kind(Kind.INPUT)
        self._rows = sorted(program.equations.stores)
        self.states = [program.of_kind(Kind.NODE)[row] for row in self._rows]
        self._nodes = [state.reference for state in self.states]
        totals = {item.name: item.reference for item in program.of_kind(Kind.TOTAL)}
        self._is_power = data.units == "W"
        self._references = [
            totals[f"{item.name}_energy"] if is_power else item.reference
            for item, is_power in zip(data.measured, self._is_power, strict=True)
        ]
        self.interpolate("ramps")

    def interpolate(self, interpolation: Interpolation) -> None:
        self.interpolation, self._segments = interpolation, self._data.segments(interpolation)

    def start(self, values: Array, offsets: Array | None = None) -> Array:
        """Begin a run with these parameters, and `offsets` on the states. Returns the states."""
        engine = self._engine
        engine.reset()
        given = zip([*self._free, *self._inputs], [*values, *self._segments[0][0]], strict=True)
        for variable, value in given:
            engine.set(variable.reference, value)
        engine.start(self._data.times[0])
        states = engine.get(self._nodes)
        if offsets is not None:
            states += offsets
            for reference, value in zip(self._nodes, states.tolist(), strict=True):
                engine.set(reference, value)
        return states

    def readings(self) -> Array:
        """The measured outputs now."""
        return self._engine.get([item.reference for item in self._data.measured])

    def run(self) -> Array:
        """The measured outputs at every row. A power is its mean since the row before."""
        engine, times = self._engine, self._data.times
        first = engine.get(self._references)
        rows = engine.run(times[1:], self._segments, self._references)
        if len(rows) < times.size - 1:
            raise SimulationError(engine.message)
        rows = np.vstack([first, rows])
        if self._is_power.any():
            steps = np.maximum(np.diff(times), 1e-9)[:, None]
            rows[1:, self._is_power] = np.diff(rows[:, self._is_power], axis=0) / steps
        return rows

    def linearised(self) -> Linearisation:
        """Linearise the model at the run's present state."""
        inputs = [item.number for item in self._inputs]
        readings = [item.number for item in self._data.measured]
        descriptor = linearise_equations(self._program, self._engine, inputs, readings)
        count = len(self._rows)
        if count < len(descriptor.capacity):
            descriptor = descriptor.eliminate_all_but(self._rows)
        rates = descriptor.rates
        return Linearisation(rates[:, :count], rates[:, count:-1], descriptor.readings[:, :count])
