"""The equations of a Model Exchange FMU, and its events."""

import ctypes
import math
from typing import Any

import numpy as np

from rensei.fmi.importing.group import Group
from rensei.fmi.importing.instance import Instance
from rensei.fmi.importing.member import Setup
from rensei.network.external.slaves import Array, Mask

_MOST_EVENT_PASSES = 1000


class Exchange:
    """An instance that is initialized, and so in event mode until `handle_event` is called.

    Read its outputs straight after `load`. Once an OpenModelica FMU has been asked for derivatives
    or event indicators, it takes its outputs for up to date, though it has not worked them out.
    """

    def __init__(self, instance: Instance, setup: Setup) -> None:
        self.instance, self._call = instance, instance.call
        self.is_stepwise = np.array([item.is_stepwise for item in setup.inputs], dtype=bool)
        self._is_smooth = ~self.is_stepwise
        self._stepwise = Group(instance, [item for item in setup.inputs if item.is_stepwise])
        self._smooth = Group(instance, [item for item in setup.inputs if not item.is_stepwise])
        self._states = _Vector(instance, len(setup.package.states))
        self._indicators = _Vector(instance, setup.package.description.numberOfEventIndicators)
        self.next_event = math.inf  # s
        self.has_ended = False
        self._is_in_event = True

    def load(self, time: float, states: Array, inputs: Array) -> None:
        """Stepwise inputs are left as they were at the last event."""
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
        """The side that each event indicator is on."""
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
        from fmpy.fmi2 import fmi2EventInfo

        if not self._is_in_event:
            self._call("EnterEventMode")
        self._stepwise.set(inputs[self.is_stepwise])
        for _ in range(_MOST_EVENT_PASSES):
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
    def __init__(self, instance: Instance, size: int) -> None:
        self._call = instance.call
        self.buffer: Any = (ctypes.c_double * max(size, 1))()
        self.values: Array = np.ctypeslib.as_array(self.buffer)[:size]

    def get(self, function: str) -> Array:
        if self.values.size:
            self._call(function, self.buffer, self.values.size)
        return self.values.copy()
