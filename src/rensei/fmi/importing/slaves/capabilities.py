"""Test whether a Co-Simulation FMU really takes input derivatives, and really rolls back."""

import ctypes

import numpy as np

from rensei.errors import RenseiError, SimulationError
from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.slaves.cosimulation import Capabilities, CoSimulationSlave
from rensei.network.external.slaves import Array, InputRamp


def examine(setup: Setup, parameters: Array, inputs: Array, period: float | None) -> Capabilities:
    """The capabilities that the FMU declares, less those that fail when they are tried."""
    interface = setup.package.cosimulation
    ramps = interface.canInterpolateInputs and setup.package.version == 2
    why = ""
    own_step = float(interface.fixedInternalStepSize or 0)
    if period or own_step or not interface.canHandleVariableCommunicationStepSize:
        why = "its step is fixed"
        if not (period or interface.canHandleVariableCommunicationStepSize):
            period = setup.package.experiment.step or own_step
    elif not interface.canGetAndSetFMUstate:
        why = "it cannot take a step back"
    if setup.package.is_own or not setup.package.runs(interface):
        return Capabilities(ramps, why, period)
    ramps = ramps and _takes_ramps(setup, parameters, inputs)
    return Capabilities(ramps, why or _rollback_fault(setup, parameters, inputs), period)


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
    nudge = np.array([0.0 if item.is_stepwise else 0.1 * item.nominal for item in setup.inputs])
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
    slave = CoSimulationSlave(setup, Capabilities(False, ""), "iterated", "", driving)
    slave.enter_initialization(setup.package.experiment.start, None, parameters)
    slave.exit_initialization(inputs)
    return slave
