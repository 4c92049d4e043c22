"""What runs inside an FMU that was exported with the pythonfmu back end.

It behaves like the native FMU in runtime/c/fmi. Exported FMUs import `rensei.fmi.slave.Slave`, so
that name must stay. For FMUs that Rensei imports, see fmi/importing.
"""

import ctypes
import json
import math
import sys
from collections.abc import Callable
from functools import partial, wraps
from importlib.metadata import version
from pathlib import Path
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

from rensei.coupling.codegen.variables import Kind
from rensei.errors import ModelError, RenseiError, newer_format
from rensei.fmi.exporting.pickling import loads
from rensei.fmi.slave_state import FmuState
from rensei.runtime.engine import Engine
from rensei.simulation.external.engine import ExternalEngine

FORMAT = 1  # of resources/model.json

_INSTANTIATED, _INITIALIZING, _STEPPING, _TERMINATED = range(4)
_STATED = (Kind.PARAMETER, Kind.FIXED, Kind.INPUT)
_STATES = (Kind.NODE, Kind.TOTAL)


class Entry(NamedTuple):
    """A variable in model.json. Its SI value is factor * value + offset.

    The limits and the start are in the model's unit.
    """

    name: str
    kind: int
    factor: float
    offset: float
    minimum: float
    maximum: float
    start: float

    def to_si(self, value: float) -> float:
        return self.factor * value + self.offset

    def from_si(self, value: float) -> float:
        """Undoes the rounding of a conversion, so that 293.15 K is 20 degC to the bit."""
        if (self.factor, self.offset) == (1, 0) or not math.isfinite(value):
            return value
        own = (value - self.offset) / self.factor
        for plain in round(own, 9), self.minimum, self.maximum:
            if abs(self.to_si(plain) - value) <= sys.float_info.epsilon * abs(value):
                return plain
        return own


Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _exported(
    method: "Callable[Concatenate[Slave, Arguments], Result]",
) -> "Callable[Concatenate[Slave, Arguments], Result]":
    """Lets a call fail without harm to the host.

    On an exception pythonfmu releases the instance, its class and its log, and does so again when
    the instance is freed. It also gives the message to the host as a printf format.
    """

    @wraps(method)
    def call(self: "Slave", /, *given: Arguments.args, **named: Arguments.kwargs) -> Result:
        try:
            return method(self, *given, **named)
        except BaseException as error:
            for released in self, type(self), self.log_queue:
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(released))
            message = str(error) if isinstance(error, RenseiError) else repr(error)
            raise RenseiError(message.replace("%", "%%")) from error

    return call


class Slave(Fmi2Slave):  # type: ignore[misc]
    """One instance of the exported FMU. For fmi2Reset, pythonfmu creates a new one."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._engine, self._new_engine, self._variables = _load(Path(self.resources))
        self._time, self._stop, self._mode = 0.0, math.inf, _INSTANTIATED
        self._told = self._engine.nothing_told()
        self._given: set[int] = set()  # the nodes whose start the host has set
        # To answer a read during initialization, the run is started early. This is the snapshot
        # from before that, to which a later `set_real` goes back.
        self._unstarted: bytes | None = None

    @_exported
    def setup_experiment(self, start: float, stop: float | None, _: float | None) -> None:
        self._require(_INSTANTIATED, "fmi2SetupExperiment")
        self._time, self._stop = start, math.inf if stop is None else stop

    @_exported
    def enter_initialization_mode(self) -> None:
        self._require(_INSTANTIATED, "fmi2EnterInitializationMode")
        self._mode = _INITIALIZING

    @_exported
    def exit_initialization_mode(self) -> None:
        self._require(_INITIALIZING, "fmi2ExitInitializationMode")
        if self._unstarted is None:
            self._engine.start(self._time)
        self._mode, self._unstarted = _STEPPING, None
        self._log_notices()

    @_exported
    def do_step(self, time: float, step: float) -> bool:
        self._require(_STEPPING, "fmi2DoStep")
        drift = 1e-9 * (abs(time) + 1) + 1e-6 * step
        if not (0 <= step < math.inf and abs(time - self._time) <= drift):
            raise ModelError(
                f"Cannot step by {step:g} s from {time:.15g} s: the model is at {self._time:.15g} "
                "s. Step forwards from where the last step ended, or restore a saved state."
            )
        if time + step > self._stop + drift:
            raise ModelError(
                f"The step ends at {time + step:.15g} s, after the stop time of {self._stop:.15g} "
                "s. Give fmi2SetupExperiment a later stop time, or none."
            )
        self._engine.advance(until := max(time + step, self._time))
        self._time = until
        self._log_notices()
        return True

    def terminate(self) -> None:
        self._mode = _TERMINATED
        self._log_notices()

    @_exported
    def get_real(self, references: list[int]) -> list[float]:
        """What is read during initialization is what the run starts from, after its warm-up."""
        entries = [self._entry(reference) for reference in references]
        is_early = self._mode == _INITIALIZING and self._unstarted is None
        if is_early and any(entry.kind not in _STATED for entry in entries):
            self._unstarted = self._engine.save()
            self._engine.start(self._time)
        return list(map(Entry.to_si, entries, self._engine.get(references).tolist()))

    @_exported
    def set_real(self, references: list[int], values: list[float]) -> None:
        for reference, value in zip(references, values, strict=True):
            entry = self._entry(reference)
            if entry.kind != Kind.INPUT and self._changes_nothing(reference, entry, value):
                continue
            if entry.kind not in (*_STATED, *_STATES):
                raise ModelError(f"{entry.name} is calculated, and cannot be set.")
            if entry.kind != Kind.INPUT and self._mode > _INITIALIZING:
                raise ModelError(
                    f"{entry.name} cannot be set after initialization. Call fmi2Reset first."
                )
            self._take_back_start()
            self._engine.set(reference, entry.from_si(value))
            self._given.add(reference)

    @_exported
    def _no_such_variables(self, references: list[int], *_: object) -> list[Any]:
        if references:
            raise ModelError("Every variable of this FMU is a Real.")
        return []

    get_integer = get_boolean = get_string = _no_such_variables
    set_integer = set_boolean = set_string = _no_such_variables

    @_exported
    def _get_fmu_state(self) -> FmuState:
        self._take_back_start()
        return FmuState(self._time, self._mode, self._engine.save(), self._new_engine)

    @_exported
    def _set_fmu_state(self, given: FmuState | bytes) -> None:
        state = given if isinstance(given, FmuState) else FmuState.read(given, self._new_engine)
        self._engine.restore(state.snapshot)
        self._time, self._mode, self._unstarted = state.time, state.mode, None

    @staticmethod
    def _fmu_state_to_bytes(state: FmuState | bytes) -> bytes:
        return state.serialized if isinstance(state, FmuState) else state

    _fmu_state_from_bytes = staticmethod(bytes)  # parsed in _set_fmu_state, which may fail safely

    def _log_notices(self) -> None:
        """The host's logger takes a message as a format, in which % and # are special.

        pythonfmu drops it unless the host has turned logging on, so it is also printed.
        """
        for text in self._engine.new_notices(self._told):
            escaped = text.replace("%", "%%").replace("#", "##")
            self.log(escaped, Fmi2Status.warning, "logStatusWarning")
            print(f"{self.instance_name}: {text}", file=sys.stderr)

    def _require(self, mode: int, function: str) -> None:
        if self._mode != mode:
            raise ModelError(f"{function} is out of order. Keep to FMI's sequence of calls.")

    def _entry(self, reference: int) -> Entry:
        if reference not in self._variables:
            raise ModelError(
                f"There is no variable with the value reference {reference}. "
                "See modelDescription.xml for those that there are."
            )
        return self._variables[reference]

    def _changes_nothing(self, reference: int, entry: Entry, value: float) -> bool:
        """Whether a host only writes a start value back, as many do for every variable.

        That must not override the parameter from which a node's start is computed.
        """
        if entry.kind == Kind.NODE:
            is_declared = math.isclose(value, entry.to_si(entry.start), rel_tol=1e-12)
            return is_declared and self._mode <= _INITIALIZING and reference not in self._given
        return entry.kind in _STATED and value == entry.to_si(self._engine.get([reference])[0])

    def _take_back_start(self) -> None:
        if self._unstarted is not None:
            self._engine.restore(self._unstarted)
        self._unstarted = None


def _load(folder: Path) -> tuple[Engine, Callable[[], Engine], dict[int, Entry]]:
    """An engine, a factory of further engines, and the variables by their references."""
    manifest = json.loads((folder / "model.json").read_bytes())
    if manifest["format"] > FORMAT:
        raise newer_format("This FMU", manifest["format"], FORMAT)
    variables = {int(key): Entry(*values) for key, values in manifest["variables"].items()}
    try:
        new_engine = _engine_maker(folder, manifest)
        return new_engine(), new_engine, variables
    except Exception as error:
        if (theirs := manifest["rensei"]) == (ours := version("rensei")):
            raise
        raise ModelError(
            f"This FMU was exported by Rensei {theirs}, and does not run in {ours} ({error}). "
            f"Install Rensei {theirs} in the host's Python, or export it again."
        ) from error


def _engine_maker(folder: Path, manifest: dict[str, Any]) -> Callable[[], Engine]:
    code, python = (folder / "program.bin").read_bytes(), "{}.{}".format(*sys.version_info)
    if manifest["python"] is None:
        return partial(Engine, code)
    if manifest["python"] != python:
        raise ModelError(
            f"This FMU holds code for Python {manifest['python']}, but runs in Python {python}. "
            "Export it again with that Python."
        )
    return partial(ExternalEngine, code, loads((folder / "guests.pickle").read_bytes()))
