"""Test whether a Co-Simulation FMU really takes input derivatives, rollbacks and short steps."""

import ctypes

import numpy as np

from rensei.errors import RenseiError, SimulationError
from rensei.fmi.importing.calls.log import silenced
from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.slaves.cosimulation import Capabilities, CoSimulationSlave, Feedthrough
from rensei.network.external.slaves import Array, InputRamp

_FIXED = "its step is fixed"


def examine(setup: Setup, parameters: Array, inputs: Array, period: float | None) -> Capabilities:
    """The capabilities that the FMU declares, less those that fail when they are tried."""
    interface = setup.package.cosimulation
    ramps = interface.canInterpolateInputs and setup.package.version == 2
    why = ""
    own_step = float(interface.fixedInternalStepSize or 0)
    if period or own_step or not interface.canHandleVariableCommunicationStepSize:
        why = _FIXED
        if not (period or interface.canHandleVariableCommunicationStepSize):
            period = setup.package.experiment.step or own_step
    elif not interface.canGetAndSetFMUstate:
        why = "it cannot take a step back"
    if setup.package.is_own or not setup.package.runs(interface):
        return Capabilities(ramps, why, period)
    is_fixed = why == _FIXED
    with silenced():
        ramps = ramps and _takes_ramps(setup, parameters, inputs)
        why = why or _rollback_fault(setup, parameters, inputs)
        size = period or own_step or setup.package.experiment.step or 1.0
        feedthrough: Feedthrough = "lagged"
        if period != 0:
            feedthrough = _feedthrough(setup, parameters, inputs, size, is_fixed=is_fixed)
    return Capabilities(ramps, why, period, feedthrough)


class InternalStepSlave(CoSimulationSlave):
    """An FMU whose fixed step is the run's. It can be tried only once that step is known."""

    def enter_initialization(self, time: float, stop: float | None, parameters: Array) -> None:
        if self.period and not (self._initial or self._setup.package.is_own):
            given = self._setup, parameters, self._starting_inputs, self.period
            with silenced():
                self._feedthrough = _feedthrough(*given, is_fixed=True)
        super().enter_initialization(time, stop, parameters)


def _feedthrough(
    setup: Setup, parameters: Array, inputs: Array, size: float, *, is_fixed: bool
) -> Feedthrough:
    """How to get the outputs that follow the inputs at once. `size` (s) is a step that it takes.

    A short step must change nothing by itself, as it would in an FMU that counts its steps.
    """
    # An FMU that drives another tool is costly to start, and may not bear such trials.
    is_tool = setup.package.cosimulation.needsExecutionTool
    if is_tool or not any(map(setup.feedthrough, setup.outputs)):
        return "lagged"
    nudged = inputs + _nudge(setup)
    try:
        slave = _started(setup, parameters, inputs)
        slave.period = size
        found = [
            slave.step_once(slave._instance.time, size, values, values).last
            for values in (inputs, nudged, inputs, nudged)
        ]
        if is_fixed:
            repeats = np.allclose(found[:2], found[2:], rtol=1e-12, atol=0)
            return "static" if repeats and (found[0] != found[1]).any() else "lagged"
        change = np.abs(slave.short_step(nudged) - found[-1])
    except RenseiError:
        return "lagged"
    allowed = 1e-4 * np.ptp(found, axis=0) + 1e-12 * np.abs(found[-1])
    return "short step" if (change <= allowed).all() else "lagged"


def _nudge(setup: Setup) -> Array:
    return np.array([0.0 if item.is_stepwise else 0.1 * item.nominal for item in setup.inputs])


def _takes_ramps(setup: Setup, parameters: Array, inputs: Array) -> bool:
    if not (smooth := [item.reference for item in setup.inputs if not item.is_stepwise]):
        return True
    try:
        slave = _started(setup, parameters, inputs)
    except RenseiError:
        return True  # the run will tell what is wrong
    arrays = (ctypes.c_uint * 1)(smooth[0]), 1, (ctypes.c_int * 1)(1), (ctypes.c_double * 1)()
    try:
        slave._instance.call("SetRealInputDerivatives", *arrays)
    except SimulationError:
        return False
    return True


def _rollback_fault(setup: Setup, parameters: Array, inputs: Array) -> str:
    """Why rollback cannot be trusted, or "". Some FMUs restore only a part of their state.

    The same step is taken twice, with a different one between, and must give the same outputs.
    """
    size = setup.package.experiment.step or 1.0
    nudge = _nudge(setup)
    try:
        slave = _started(setup, parameters, inputs)
        slave.step_once(slave._instance.time, size, inputs, inputs + nudge)
    except RenseiError:
        return ""
    try:
        slave._instance.keep_state()
        slave._instance.return_to_state()
    except SimulationError:
        return "it fails to take a step back"
    time, found = slave._instance.time, []
    try:
        for values in inputs + nudge, inputs + 2 * nudge, inputs + nudge:
            held = InputRamp(values, values, values, 0 * values)
            found.append(slave.try_step(time, size, held).last)
    except SimulationError:
        return ""
    is_same = np.allclose(found[0], found[2], rtol=1e-12, atol=1e-12)
    return "" if is_same else "a step that it takes again comes out differently"


def _started(setup: Setup, parameters: Array, inputs: Array) -> CoSimulationSlave:
    driving = np.zeros(len(setup.outputs), bool)
    slave = CoSimulationSlave(
        setup, Capabilities(False, "", None, "lagged"), "iterated", "", driving
    )
    slave.enter_initialization(setup.package.experiment.start, None, parameters)
    slave.exit_initialization(inputs)
    return slave
