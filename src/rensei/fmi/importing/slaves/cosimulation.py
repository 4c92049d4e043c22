"""A Co-Simulation FMU, which steps itself with its own solver."""

import ctypes
import math
from dataclasses import dataclass

import numpy as np

from rensei.fmi.importing.calls.variable_group import VariableGroup
from rensei.fmi.importing.slaves.base import FmuSlave, Setup
from rensei.network.external.slaves import Array, InputRamp, Mask, Method, StepResult


@dataclass(frozen=True)
class Capabilities:
    """What a Co-Simulation FMU can really do; see capabilities.py."""

    takes_ramps: bool
    why_no_rollback: str  # "" if it can repeat a step
    period: float | None = None  # see Slave.period


class CoSimulationSlave(FmuSlave):
    """An iterated step rolls back, and calls DoStep for each half. An ordered one calls it once."""

    def __init__(
        self, setup: Setup, capabilities: Capabilities, method: Method, reason: str, driving: Mask
    ) -> None:
        super().__init__(setup, setup.package.cosimulation, reason, driving)
        self.method, self.takes_ramps = method, capabilities.takes_ramps
        self.period = capabilities.period
        self._has_feedthrough = any(map(setup.feedthrough, setup.outputs))
        self._smooth = np.flatnonzero([not item.is_stepwise for item in setup.inputs])
        smooth = [setup.inputs[index] for index in self._smooth]
        self._references = (ctypes.c_uint * len(smooth))(*(item.reference for item in smooth))
        self._orders = (ctypes.c_int * len(smooth))(*[1] * len(smooth))
        self._factors = np.array([item.scale.factor for item in smooth])
        self._with_totals = [setup.outputs.index(output) for output in setup.totals]
        self._has_attempted = False
        self._accepted = math.nan  # s, the time to which a rollback returns

    def enter_initialization(self, time: float, stop: float | None, parameters: Array) -> None:
        super().enter_initialization(time, stop, parameters)
        self._totals = VariableGroup(self._instance, list(self._setup.totals.values()))
        self._has_attempted = False

    def try_step(self, time: float, size: float, inputs: InputRamp) -> StepResult:
        instance = self._instance
        if self._has_attempted:
            instance.return_to_state()
            instance.time = self._accepted
        else:
            instance.keep_state()
            self._has_attempted, self._accepted = True, instance.time
        before = self._totals.get()
        first, middle, last, correction = inputs
        halfway = self._step(time + size / 2 - instance.time, first, middle, correction)
        outputs = self._step(time + size - instance.time, middle, last, correction)
        return StepResult(halfway, outputs, self._means(before, size))

    def accept_step(self, time: float, inputs: Array) -> bool:
        self._has_attempted = False
        return False

    def step_once(self, time: float, size: float, first: Array, last: Array) -> StepResult:
        before = self._totals.get()
        if self.period:
            self._instance.time = time
        outputs = self._step(self.period or time + size - self._instance.time, first, last, 0.0)
        return StepResult(outputs, outputs, self._means(before, size))

    def _evaluate(self, time: float, inputs: Array) -> Array:
        if self._has_attempted:  # a step was tried but not accepted, so go back to its start
            self._instance.return_to_state()
            self._instance.time, self._has_attempted = self._accepted, False
        if self._has_feedthrough:
            self._inputs.set(inputs)
        return self._finite(self._outputs.get())

    def _step(self, size: float, first: Array, last: Array, correction: Array | float) -> Array:
        """One call of DoStep. The inputs ramp if the FMU allows, and else hold their mean."""
        instance, count = self._instance, self._smooth.size
        if self.takes_ramps and count:
            self._inputs.set(first + correction)
            slopes = (last - first)[self._smooth] / size / self._factors
            given = (ctypes.c_double * count).from_buffer(slopes)
            instance.call("SetRealInputDerivatives", self._references, count, self._orders, given)
        else:
            self._inputs.set((first + last) / 2 + correction)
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
        if self._has_feedthrough:
            self._inputs.set(last)
        return self._finite(self._outputs.get())

    def _means(self, before: Array, size: float) -> Array | None:
        """The outputs' means over the step, where the FMU keeps a running total of them."""
        if not self._with_totals:
            return None
        means = np.full(self._driving.size, np.nan)
        means[self._with_totals] = (self._totals.get() - before) / size
        return means

    def _stop(self, start: float, stop: float | None) -> float | None:
        if self.period and stop is not None:  # its last step may go past the run's end
            stop = start + self.period * math.ceil((stop - start) / self.period - 1e-6)
        return super()._stop(start, stop)

    def _has_hidden_state(self) -> bool:
        return True

    def _saved_attributes(self) -> tuple[str, ...]:
        return "_has_attempted", "period"
