"""One instance of an FMU, of FMI 2.0 or 3.0. A failed call names the FMU and the time."""

import ctypes
import os
import sys
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from rensei.errors import SimulationError
from rensei.fmi.importing.calls.binary import loaded
from rensei.fmi.importing.calls.log import LOG
from rensei.fmi.importing.calls.variable_group import VariableGroup
from rensei.fmi.importing.package import Package
from rensei.fmi.importing.variables import Variable
from rensei.network.external.slaves import StepRefused

_WARNING, _DISCARD, _FATAL = 1, 2, 4
_MAX_WARNINGS = 3


@dataclass
class _Resources:
    """What is needed to free an instance. It keeps the package alive, and so its files."""

    fmu: Any
    package: Package
    unloads: bool
    process: int
    kept_state: ctypes.c_void_p
    is_running: bool = False
    is_lost: bool = False  # after a fatal error no call is allowed

    def end(self) -> None:
        if self.is_lost or os.getpid() != self.process:
            return
        with suppress(Exception):
            if self.kept_state:
                self.fmu.freeFMUState(self.kept_state)
            if self.is_running:
                self.fmu.terminate()
        getattr(self.fmu, f"fmi{self.package.version}FreeInstance")(self.fmu.component)
        if self.unloads:
            self.fmu.freeLibrary()


class Instance:
    """A loaded and instantiated FMU. It is freed by `close`, or when it is collected."""

    def __init__(self, package: Package, interface: Any, owner: str, time: float) -> None:
        self.package, self.time = package, time
        self.label = f"{owner} ({package.source})"
        self.warnings: dict[str, float] = {}  # each text, with the time (s) when it first came
        self._prefix = f"fmi{package.version}"
        self._fmu = loaded(package, interface, owner, self._place())
        self._functions: dict[str, Callable[..., int]] = {}
        # A library that holds an interpreter does not survive being unloaded.
        unloads = sys.platform == "win32" or not interface.needsExecutionTool
        self._resources = _Resources(self._fmu, package, unloads, os.getpid(), ctypes.c_void_p())
        self.close = weakref.finalize(self, self._resources.end)

    def call(self, name: str, *arguments: Any) -> None:
        """Call an FMI function, named without its prefix fmi2 or fmi3, and check its status."""
        function = self._functions.get(name) or self.function(name)
        self.check_alive()
        if status := function(self._fmu.component, *arguments):
            self.handle_status(self._prefix + name, status)

    def function(self, name: str) -> Callable[..., int]:
        """The FMI function itself, whose first argument is `component`."""
        function = self._functions[name] = getattr(self._fmu.dll, self._prefix + name)
        return function  # type: ignore[no-any-return]

    @property
    def component(self) -> Any:
        return self._fmu.component

    def check_alive(self) -> None:
        if self._resources.is_lost:
            raise self.error("it cannot go on after its fatal error.")

    def error(self, problem: str, *, may_retry: bool = False) -> SimulationError:
        said = f" It said: {text}" if (text := LOG.take()) else ""
        return (StepRefused if may_retry else SimulationError)(f"{self._place()}: {problem}{said}")

    def initialize(self, stop: float | None, values: Mapping[Variable, float | str]) -> None:
        """Set start values, and enter initialization mode."""
        experiment = False, 0.0, self.time, stop is not None, stop or 0.0
        if self.package.version == 2:
            self.call("SetupExperiment", *experiment)
        numbers = {item: value for item, value in values.items() if not isinstance(value, str)}
        VariableGroup(self, list(numbers)).set(np.array(list(numbers.values()), dtype=float))
        for variable, text in values.items():
            if isinstance(text, str):
                texts = (ctypes.c_char_p * 1)(text.encode(errors="replace"))
                count = [1] * (self.package.version == 3)
                self.call("SetString", (ctypes.c_uint * 1)(variable.reference), 1, texts, *count)
        self.call("EnterInitializationMode", *(experiment if self.package.version == 3 else ()))

    def exit_initialization(self) -> None:
        self.call("ExitInitializationMode")
        self._resources.is_running = True

    def keep_state(self) -> None:
        """Keep the state for a rollback. Free the old one first, since some FMUs would leak it."""
        if self._resources.kept_state:
            self._state_call("FreeFMUstate", ctypes.byref(self._resources.kept_state))
        self._resources.kept_state = ctypes.c_void_p()
        self._state_call("GetFMUstate", ctypes.byref(self._resources.kept_state))

    def return_to_state(self) -> None:
        self._state_call("SetFMUstate", self._resources.kept_state)

    def serialized(self) -> bytes:
        self.keep_state()
        return bytes(self._through_fmpy("serializeFMUState", self._resources.kept_state))

    def deserialize(self, content: bytes) -> None:
        state = self._through_fmpy("deserializeFMUState", content)
        self._state_call("SetFMUstate", state)
        self._state_call("FreeFMUstate", ctypes.byref(state))

    def _state_call(self, name: str, argument: Any) -> None:
        self.call(name if self.package.version == 2 else name.replace("state", "State"), argument)

    def _through_fmpy(self, method: str, argument: Any) -> Any:
        try:
            return getattr(self._fmu, method)(argument)
        except Exception as error:
            raise self.error(str(error)) from None

    def _place(self) -> str:
        return f"{self.label}, at time {self.time:.10g} s"

    def handle_status(self, function: str, status: int) -> None:
        """Keep a warning for the notices, and raise for any other status but OK."""
        if status == _WARNING:
            if (text := LOG.take()) and len(self.warnings) < _MAX_WARNINGS:
                self.warnings.setdefault(text, self.time)
        elif status == _DISCARD:
            raise self.error(f"it discarded the step, in {function}.", may_retry=True)
        else:
            self._resources.is_running, self._resources.is_lost = False, status == _FATAL
            word = {3: "an error", _FATAL: "a fatal error"}.get(status, f"the status {status}")
            raise self.error(f"{function} failed with {word}.")
