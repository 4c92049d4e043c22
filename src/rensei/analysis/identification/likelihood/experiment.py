"""A model that is run again and again on one record's inputs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rensei.analysis.identification.likelihood.measurements import Interpolation, Record
from rensei.analysis.linear.descriptor import read_descriptor
from rensei.coupling.codegen.program import Program
from rensei.coupling.codegen.variables import Kind, Variable
from rensei.errors import SimulationError
from rensei.runtime.engine import Array
from rensei.simulation.external.engine import engine_for


class Dynamics(NamedTuple):
    """How departures from a run die away, are driven by the inputs, and show in the readings."""

    rates: Array
    forcing: Array
    seen: Array


class Experiment:
    """`states` are the nodes with a capacity."""

    def __init__(self, program: Program, record: Record, free: Sequence[Variable]) -> None:
        self._program, self._record, self._free = program, record, free
        self._engine, self._inputs = engine_for(program), program.of_kind(Kind.INPUT)
        self._rows = sorted(program.equations.stores)
        self.states = [program.of_kind(Kind.NODE)[row] for row in self._rows]
        self._nodes = [state.reference for state in self.states]
        totals = {item.name: item.reference for item in program.of_kind(Kind.TOTAL)}
        self._is_power = np.array([item.quantity.unit == "W" for item in record.measured])
        self._references = [
            totals[f"{item.name}_energy"] if is_power else item.reference
            for item, is_power in zip(record.measured, self._is_power, strict=True)
        ]
        self.interpolate("ramps")

    def interpolate(self, interpolation: Interpolation) -> None:
        self.interpolation, self._course = interpolation, self._record.course(interpolation)

    def start(self, values: Array, offsets: Array | None = None) -> Array:
        """Begin a run with these parameters, and the states moved. Returns the states."""
        engine = self._engine
        engine.reset()
        given = zip([*self._free, *self._inputs], [*values, *self._course[0][0]], strict=True)
        for variable, value in given:
            engine.set(variable.reference, value)
        engine.start(self._record.times[0])
        states = engine.get(self._nodes)
        if offsets is not None:
            states += offsets
            for reference, value in zip(self._nodes, states.tolist(), strict=True):
                engine.set(reference, value)
        return states

    def readings(self) -> Array:
        """The measured outputs now."""
        return self._engine.get([item.reference for item in self._record.measured])

    def run(self) -> Array:
        """The measured outputs at every row. A power is its mean since the row before."""
        engine, times = self._engine, self._record.times
        first = engine.get(self._references)
        rows = engine.run(times[1:], self._course, self._references)
        if len(rows) < times.size - 1:
            raise SimulationError(engine.message)
        rows = np.vstack([first, rows])
        if self._is_power.any():
            steps = np.maximum(np.diff(times), 1e-9)[:, None]
            rows[1:, self._is_power] = np.diff(rows[:, self._is_power], axis=0) / steps
        return rows

    def dynamics(self) -> Dynamics:
        """The tangent where the run stands."""
        inputs, readings = (
            [item.number for item in items] for items in (self._inputs, self._record.measured)
        )
        descriptor = read_descriptor(self._program, self._engine, inputs, readings)
        count = len(self._rows)
        if count < len(descriptor.capacity):
            descriptor = descriptor.keeping(self._rows)
        rates = descriptor.rates
        return Dynamics(rates[:, :count], rates[:, count:-1], descriptor.readings[:, :count])
