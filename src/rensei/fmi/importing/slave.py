"""An FMU that takes its own steps: Co-Simulation."""

import ctypes
import math
from dataclasses import dataclass

import numpy as np

from rensei.fmi.importing.group import Group
from rensei.fmi.importing.member import Imported, Setup
from rensei.network.external.slaves import Array, Course, Mask, Method, Stride


@dataclass(frozen=True)
class Abilities:
    """What a Co-Simulation FMU was found to do."""

    takes_ramps: bool
    why_no_rollback: str  # "" if it can repeat a step
    period: float | None = None  # as for a partner


class Slave(Imported):
    def __init__(
        self, setup: Setup, abilities: Abilities, method: Method, reason: str, driving: Mask
    ) -> None:
        super().__init__(setup, setup.package.cosimulation, reason, driving)
        self.method, self.takes_ramps = method, abilities.takes_ramps
        self.period = abilities.period
        self._passes_on = any(map(setup.feedthrough, setup.outputs))
        self._smooth = np.flatnonzero([not item.is_stepwise for item in setup.inputs])
        smooth = [setup.inputs[index] for index in self._smooth]
        self._references = (ctypes.c_uint * len(smooth))(*(item.reference for item in smooth))
        self._orders = (ctypes.c_int * len(smooth))(*[1] * len(smooth))
        self._factors = np.array([item.scale.factor for item in smooth])
        self._totalled = [setup.outputs.index(output) for output in setup.totals]
        self._has_attempted = False
        self._accepted = math.nan  # s, the time of the state that is kept

    def begin(self, time: float, stop: float | None, parameters: Array) -> None:
        super().begin(time, stop, parameters)
        self._totals = Group(self._instance, list(self._setup.totals.values()))
        self._has_attempted = False

    def attempt(self, time: float, size: float, inputs: Course, late: float) -> Stride:
        instance = self._instance
        if self._has_attempted:
            instance.return_to_state()
            instance.time = self._accepted
        else:
            instance.keep_state()
            self._has_attempted, self._accepted = True, instance.time
        before = self._totals.get()
        first, middle, last, lift = inputs
        halfway = self._step(time + size / 2 - instance.time, first, middle, lift)
        outputs = self._step(time + size - instance.time, middle, last, lift)
        return Stride(halfway, outputs, self._means(before, size))

    def accept(self, time: float, inputs: Array) -> bool:
        self._has_attempted = False
        return False

    def leap(self, time: float, size: float, first: Array, last: Array) -> Stride:
        before = self._totals.get()
        if self.period:
            self._instance.time = time
        outputs = self._step(self.period or time + size - self._instance.time, first, last, 0.0)
        return Stride(outputs, outputs, self._means(before, size))

    def _exchange(self, time: float, inputs: Array) -> Array:
        if self._has_attempted:  # and given up
            self._instance.return_to_state()
            self._instance.time, self._has_attempted = self._accepted, False
        if self._passes_on:
            self._inputs.set(inputs)
        return self._finite(self._outputs.get())

    def _step(self, size: float, first: Array, last: Array, lift: Array | float) -> Array:
        instance, count = self._instance, self._smooth.size
        if self.takes_ramps and count:
            self._inputs.set(first + lift)
            slopes = (last - first)[self._smooth] / size / self._factors
            given = (ctypes.c_double * count).from_buffer(slopes)
            instance.call("SetRealInputDerivatives", self._references, count, self._orders, given)
        else:
            self._inputs.set((first + last) / 2 + lift)
        is_final = not self._has_attempted
        if instance.package.version == 2:
            instance.call("DoStep", instance.time, size, is_final)
        else:
            event, ends, early = (ctypes.c_bool() for _ in range(3))
            answers = *map(ctypes.byref, (event, ends, early)), ctypes.byref(ctypes.c_double())
            instance.call("DoStep", instance.time, size, is_final, *answers)
            if ends.value:
                raise instance.error("it asked to end the run in this step. Shorten the run.")
        instance.time += size
        if self._passes_on:
            self._inputs.set(last)
        return self._finite(self._outputs.get())

    def _means(self, before: Array, size: float) -> Array | None:
        if not self._totalled:
            return None
        means = np.full(self._driving.size, np.nan)
        means[self._totalled] = (self._totals.get() - before) / size
        return means

    def _stop(self, start: float, stop: float | None) -> float | None:
        if self.period and stop is not None:  # its last step may go past the run's end
            stop = start + self.period * math.ceil((stop - start) / self.period - 1e-6)
        return super()._stop(start, stop)

    def _has_hidden_state(self) -> bool:
        return True

    def _remembered(self) -> tuple[str, ...]:
        return "_has_attempted", "period"
