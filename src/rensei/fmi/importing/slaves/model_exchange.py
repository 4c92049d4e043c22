"""The FMI 2.0 calls of Model Exchange: states, derivatives and events."""

import ctypes
import math
from itertools import compress
from typing import Any

import numpy as np

from rensei.fmi.importing.calls.instance import Instance
from rensei.fmi.importing.calls.variable_group import VariableGroup
from rensei.fmi.importing.slaves.base import Setup
from rensei.network.external.slaves import Array, Mask

_MAX_EVENT_PASSES = 1000


class ModelExchange:
    """Wraps an instance that has just been initialized, and so is in event mode.

    Call `handle_event` first. Always read the outputs straight after `load`: once an OpenModelica
    FMU has been asked for derivatives or event indicators, it skips computing its outputs.
    """

    def __init__(self, instance: Instance, setup: Setup) -> None:
        self.instance, self._call = instance, instance.call
        self.is_stepwise = np.array([item.is_stepwise for item in setup.inputs], dtype=bool)
        self._is_smooth = ~self.is_stepwise
        self._stepwise = VariableGroup(instance, [*compress(setup.inputs, self.is_stepwise)])
        self._smooth = VariableGroup(instance, [*compress(setup.inputs, self._is_smooth)])
        self._states = _Vector(instance, len(setup.package.states))
        self._indicators = _Vector(instance, setup.package.description.numberOfEventIndicators)
        self.next_event = math.inf  # s
        self.has_ended = False
        self._is_in_event = True

    def load(self, time: float, states: Array, inputs: Array) -> None:
        """Set the time, the states and the continuous inputs. Stepwise ones change at events."""
        self.instance.time = time
        self._call("SetTime", time)
        self._smooth.set(inputs[self._is_smooth])
        if states.size:
            self._states.values[:] = states
            self._call("SetContinuousStates", self._states.buffer, states.size)

    def states(self) -> Array:
        return self._states.get("GetContinuousStates")

    def derivatives(self) -> Array:
        return self._states.get("GetDerivatives")

    def nominals(self) -> Array:
        nominals = np.abs(self._states.get("GetNominalsOfContinuousStates"))
        return np.where(np.isfinite(nominals) & (nominals > 0), nominals, 1.0)

    def signs(self) -> Mask:
        """Which event indicators are above 0."""
        return self._indicators.get("GetEventIndicators") > 0

    def complete_step(self) -> bool:
        """Returns whether the FMU asks for an event."""
        if not self.instance.package.exchange.needsCompletedIntegratorStep:
            return False
        wanted, ends = ctypes.c_int(), ctypes.c_int()
        self._call("CompletedIntegratorStep", False, ctypes.byref(wanted), ctypes.byref(ends))
        self.has_ended |= bool(ends.value)
        return bool(wanted.value or ends.value)

    def handle_event(self, inputs: Array) -> None:
        """Set the stepwise inputs, iterate the event, and return to continuous-time mode."""
        from fmpy.fmi2 import fmi2EventInfo

        if not self._is_in_event:
            self._call("EnterEventMode")
        self._stepwise.set(inputs[self.is_stepwise])
        for _ in range(_MAX_EVENT_PASSES):
            self._call("NewDiscreteStates", ctypes.byref(event := fmi2EventInfo()))
            self.has_ended |= bool(event.terminateSimulation)
            if self.has_ended or not event.newDiscreteStatesNeeded:
                break
        else:
            raise self.instance.error("its event does not settle. Look for a loop of conditions.")
        is_ahead = event.nextEventTimeDefined and event.nextEventTime > self.instance.time
        self.next_event = event.nextEventTime if is_ahead else math.inf
        self._is_in_event = self.has_ended
        if not self.has_ended:
            self._call("EnterContinuousTimeMode")


class _Vector:
    """A buffer for the FMI calls that pass a whole vector."""

    def __init__(self, instance: Instance, size: int) -> None:
        self._call = instance.call
        self.buffer: Any = (ctypes.c_double * max(size, 1))()
        self.values: Array = np.ctypeslib.as_array(self.buffer)[:size]

    def get(self, function: str) -> Array:
        if self.values.size:
            self._call(function, self.buffer, self.values.size)
        return self.values.copy()
