"""A Co-Simulation FMU, which steps itself with its own solver.

FMI forbids reading such an FMU after setting it, unless a step lies between. So an input cannot
simply be set to see its immediate effect on the outputs. `Feedthrough` lists the ways round that.
"""

import ctypes
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rensei.errors import SimulationError
from rensei.fmi.importing.calls.variable_group import VariableGroup
from rensei.fmi.importing.slaves.base import FmuSlave, Setup
from rensei.network.external.slaves import Array, InputRamp, Mask, Method, StepRefused, StepResult

Feedthrough = Literal[
    "short step",  # the inputs are set, and a step that is too short to matter follows
    "static",  # its step is fixed and it has no state, so a step is given the inputs at its end
    "lagged",  # the outputs show the inputs of the last step
    "direct",  # set and read, which Rensei's own FMUs allow
]
_TERMINATED, _LAST_SUCCESSFUL_TIME = 3, 2  # of fmi2StatusKind
_SPARE_SHORT_STEPS = 10_000  # that fit between the run's end and the FMU's stop time
_EULER_HINT = (
    " An OpenModelica FMU takes one Euler step by default, which diverges if it is too long. Use "
    'its Model Exchange, with coupling = "model-exchange", or give a short coupling_step.'
)


@dataclass(frozen=True)
class Capabilities:
    """What a Co-Simulation FMU can really do; see capabilities.py."""

    takes_ramps: bool
    why_no_rollback: str  # "" if it can repeat a step
    period: float | None = None  # see Slave.period
    feedthrough: Feedthrough = "direct"  # also in pythonfmu FMUs that were exported without it


class CoSimulationSlave(FmuSlave):
    """An iterated step rolls back, and calls DoStep for each half. An ordered one calls it once."""

    def __init__(
        self, setup: Setup, capabilities: Capabilities, method: Method, reason: str, driving: Mask
    ) -> None:
        super().__init__(setup, setup.package.cosimulation, reason, driving)
        self.method, self.takes_ramps = method, capabilities.takes_ramps
        self.period = capabilities.period
        has_feedthrough = any(map(setup.feedthrough, setup.outputs))
        self._feedthrough = capabilities.feedthrough if has_feedthrough else "lagged"
        self._final: Array | None = None  # its outputs, once it has ended the simulation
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
        self._has_attempted, self._final = False, None

    def try_step(self, time: float, size: float, inputs: InputRamp) -> StepResult:
        instance = self._instance
        is_repeated = self._has_attempted
        self._roll_back()
        if self._final is not None:
            return StepResult(self._final, self._final)
        if not is_repeated:
            self._begin_attempt()
        self._has_attempted = True
        before = self._totals.get()
        first, middle, last, correction = inputs
        halfway = self._step(time + size / 2 - instance.time, first, middle, correction)
        outputs = self._step(time + size - instance.time, middle, last, correction)
        return StepResult(halfway, outputs, self._means(before, size))

    def accept_step(self, time: float, inputs: Array) -> bool:
        self._has_attempted = False
        return False

    def step_once(self, time: float, size: float, first: Array, last: Array) -> StepResult:
        if self._final is not None:
            return StepResult(self._final, self._final)
        before = self._totals.get()
        if self.period:
            self._instance.time = time
        outputs = self._step(self.period or time + size - self._instance.time, first, last, 0.0)
        return StepResult(outputs, outputs, self._means(before, size))

    def short_step(self, inputs: Array) -> Array:
        """The outputs after a step, at these inputs, that is too short to change the states."""
        self._inputs.set(inputs)
        self._do_step(_short_size(self._instance.time))
        return self._read()

    def _evaluate(self, time: float, inputs: Array) -> Array:
        self._roll_back()
        if self._final is not None or self._feedthrough != "short step" or self.method == "ordered":
            return self._outputs_at(inputs)
        self._begin_attempt()  # these inputs may be only a guess, and so must leave no trace
        outputs = self.short_step(inputs)
        self._roll_back()
        return outputs

    def _begin_attempt(self) -> None:
        self._instance.keep_state()
        self._has_attempted, self._accepted = True, self._instance.time

    def _roll_back(self) -> None:
        """If a step was tried but not accepted, go back to its start."""
        if self._has_attempted:
            self._instance.return_to_state()
            self._instance.time, self._has_attempted = self._accepted, False
            self._final, self._own_notices = None, ()

    def _outputs_at(self, inputs: Array) -> Array:
        if self._final is None and self._feedthrough == "short step":
            return self.short_step(inputs)
        if self._final is None and self._feedthrough == "direct":
            self._inputs.set(inputs)
        return self._read()

    def _read(self) -> Array:
        return self._finite(self._outputs.get()) if self._final is None else self._final

    def _step(self, size: float, first: Array, last: Array, correction: Array | float) -> Array:
        """Step by `size` (s). The inputs ramp if the FMU allows, and else hold their mean."""
        if self._final is not None:
            return self._final
        instance, count = self._instance, self._smooth.size
        if self.takes_ramps and count:
            self._inputs.set(first + correction)
            slopes = (last - first)[self._smooth] / size / self._factors
            given = (ctypes.c_double * count).from_buffer(slopes)
            instance.call("SetRealInputDerivatives", self._references, count, self._orders, given)
        elif self._feedthrough == "static":
            self._inputs.set(last)
        else:
            self._inputs.set((first + last) / 2 + correction)
        try:
            self._do_step(size)
            return self._outputs_at(last)
        except SimulationError as error:
            if not (instance.package.description.generationTool or "").startswith("OpenModelica"):
                raise
            raise type(error)(f"{error}{_EULER_HINT}") from None

    def _do_step(self, size: float) -> None:
        """One call of DoStep, in which the FMU may end its simulation."""
        instance, is_final = self._instance, not self._has_attempted
        reached, has_ended = ctypes.c_double(instance.time + size), False
        if instance.package.version == 2:
            try:
                instance.call("DoStep", instance.time, size, is_final)
            except StepRefused:
                answer = ctypes.c_int()
                has_ended = self._status("Boolean", _TERMINATED, answer) and answer.value != 0
                if not has_ended:
                    raise
                self._status("Real", _LAST_SUCCESSFUL_TIME, reached)
        else:
            event, ends, early = (ctypes.c_bool() for _ in range(3))
            answers = *map(ctypes.byref, (event, ends, early)), ctypes.byref(reached)
            instance.call("DoStep", instance.time, size, is_final, *answers)
            has_ended = ends.value
        instance.time = reached.value if has_ended else instance.time + size
        if has_ended:
            self._final = self._end()

    def _status(self, kind: str, asked: int, answer: Any) -> bool:
        """Ask for a status. Returns whether the FMU gave it, which it need not."""
        function = self._instance.function(f"Get{kind}Status")
        return not function(self._instance.component, asked, ctypes.byref(answer))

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
        if self._feedthrough == "short step" and stop is not None:
            stop += _SPARE_SHORT_STEPS * _short_size(stop)
        return super()._stop(start, stop)

    def _has_hidden_state(self) -> bool:
        return True

    def _saved_attributes(self) -> tuple[str, ...]:
        return "_has_attempted", "period", "_final", "_feedthrough"


def _short_size(time: float) -> float:
    """A step (s) that is negligible, but well above the rounding of the time."""
    return max(1e-10, 1e-14 * abs(time))
