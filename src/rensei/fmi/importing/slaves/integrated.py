"""A Model Exchange FMU that Rensei integrates, with its events.

Its events are handled here. Between them runtime/master/integrator.c integrates it, with an
explicit Runge-Kutta method, or for good with an implicit one if the FMU turns out to be stiff.
"""

import ctypes
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from rensei.fmi.importing.slaves.base import FmuSlave, Setup
from rensei.fmi.importing.slaves.model_exchange import ModelExchange
from rensei.fmi.importing.variables import Variable
from rensei.network.external.slaves import (
    Array,
    InputRamp,
    IntegratorState,
    Mask,
    Method,
    SlaveState,
    StepRefused,
    StepResult,
)
from rensei.runtime.master_library import TYPES, callback, checked, fill, load

_ACCURACY = 1e-5  # the integrator's tolerance, as a share of the coupling's
_FUNCTIONS = (
    *("SetTime", "SetReal", "SetContinuousStates", "GetReal", "GetInteger", "GetBoolean"),
    *("GetDerivatives", "GetEventIndicators"),
)
_Problem, _OutputType = TYPES["Problem"], TYPES["OutputType"]
_PROBLEMS = {
    _Problem.BAD_DERIVATIVE: "a derivative is NaN or infinite.",
    _Problem.NO_PROGRESS: (
        "its equations cannot be integrated further. Look for a state that runs away."
    ),
    _Problem.NO_MEMORY: "there is not enough memory to integrate it. Use its Co-Simulation.",
}


class _Shared:
    """An attribute of the slave that is kept in a field of its C struct, or in an array of it."""

    def __init__(self, field: str) -> None:
        self._field = field

    def __get__(self, slave: "IntegratedSlave", _: object = None) -> Any:
        array = slave._arrays.get(self._field)
        return getattr(slave._struct, self._field) if array is None else array.copy()

    def __set__(self, slave: "IntegratedSlave", value: Any) -> None:
        if (array := slave._arrays.get(self._field)) is None:
            setattr(slave._struct, self._field, value or 0)
        else:
            array[:] = value


class IntegratedSlave(FmuSlave):
    """`_time` (s) and `_states` are those at the end of the last accepted step."""

    _time, _states, _attempted = _Shared("time"), _Shared("states"), _Shared("attempted")
    _nominals, _signs, _held = _Shared("nominals"), _Shared("signs"), _Shared("held_inputs")
    _is_stiff, _first_step = _Shared("is_stiff"), _Shared("first_step")
    _wants_event, _next_event = _Shared("wants_event"), _Shared("next_event")

    def __init__(self, setup: Setup, reason: str, driving: Mask) -> None:
        super().__init__(setup, setup.package.exchange, reason, driving)
        self.method: Method = "integrated"
        self._had_events = False
        self._final: Array | None = None  # its outputs, once it has ended the simulation
        inputs, outputs = setup.inputs, setup.outputs
        states = len(setup.package.states)
        indicators = setup.package.description.numberOfEventIndicators
        self._struct: Any = TYPES["Integrator"](
            state_count=states,
            indicator_count=indicators,
            input_count=len(inputs),
            output_count=len(outputs),
            accuracy=max(_ACCURACY * setup.tolerance, 1e-13),
        )
        self._pointer = ctypes.byref(self._struct)
        weakref.finalize(self, load().rensei_integrator_free, self._pointer)
        types = {"Real": _OutputType.REAL_OUTPUT, "Boolean": _OutputType.BOOLEAN_OUTPUT}
        self._arrays: dict[str, np.ndarray] = {
            **{name: np.zeros(states) for name in ("states", "attempted", "nominals")},
            **{name: np.zeros(len(inputs)) for name in ("inputs", "held_inputs")},
            "indicators": np.zeros(indicators),
            "signs": np.zeros(indicators, dtype=bool),
            "is_stepwise": np.array([item.is_stepwise for item in inputs], dtype=bool),
            "output_types": np.array(
                [types.get(item.type, _OutputType.INTEGER_OUTPUT) for item in outputs], np.intc
            ),
        }
        own = weakref.proxy(self)  # with no cycle, the FMU is freed as soon as its run is
        arguments = ctypes.c_int, ctypes.c_char_p, ctypes.c_int
        report = callback(lambda *problem: own._report(*problem), StepRefused, *arguments)
        is_real = np.array([item.type == "Real" for item in outputs], dtype=bool)
        is_power = np.array([item.unit == "W" for item in outputs], dtype=bool)
        self._kept = [
            fill(self._struct, report=report, **self._arrays),
            _fill_reals(self._struct.smooth_inputs, inputs, ~self._arrays["is_stepwise"]),
            _fill_reals(self._struct.real_outputs, outputs, is_real),
            _fill_reals(self._struct.whole_outputs, outputs, ~is_real),
            _fill_reals(self._struct.powers, outputs, is_real & is_power),
        ]

    def exit_initialization(self, inputs: Array) -> None:
        super().exit_initialization(inputs)
        instance, is_needed = self._instance, self._interface.needsCompletedIntegratorStep
        names = *_FUNCTIONS, *["CompletedIntegratorStep"] * is_needed
        functions = {name: instance.function(name) for name in names}
        fill(self._struct, component=instance.component, has_ended=False, **functions)
        self._model = ModelExchange(instance, self._setup)
        self._handle_event(self._starting_inputs)
        self._had_events = False

    def integrator_address(self) -> int | None:
        self._instance.check_alive()
        return ctypes.addressof(self._struct) if self._final is None else None

    def try_step(self, time: float, size: float, inputs: InputRamp) -> StepResult:
        """Only called once the FMU has ended, since the C tries all other steps."""
        assert self._final is not None
        return StepResult(self._final, self._final)

    def save(self) -> SlaveState:
        self._instance.time = self._time
        return super().save()

    def integrator_state(self) -> IntegratorState:
        return IntegratorState(
            time=self._time,
            states=self._states,
            nominals=self._nominals,
            indicator_signs=self._signs,
            had_events=self._had_events,
            wants_event=self._wants_event,
            next_event=self._next_event,
            held_inputs=self._held,
            final_outputs=self._final,
        )

    def resume(self, state: IntegratorState, method: Method) -> None:
        self._time, self._nominals = state.time, state.nominals
        self._states = self._attempted = state.states
        self._signs, self._next_event = state.indicator_signs, state.next_event
        self._had_events, self._wants_event = state.had_events, state.wants_event
        self._held, self._final = state.held_inputs, state.final_outputs

    def accept_step(self, time: float, inputs: Array) -> bool:
        if self._final is not None:
            return False
        return self._ask(load().rensei_integrator_accept, time, inputs=inputs)

    def _evaluate(self, time: float, inputs: Array) -> Array:
        if self._final is not None:
            return self._final
        self._model.load(self._time, self._states, inputs)
        if self._ask(load().rensei_integrator_is_at_event, inputs=inputs):
            if self._time >= self._next_event - 1e-13 * abs(self._time):
                self._model.load(max(self._time, self._next_event), self._states, inputs)
            self._handle_event(inputs)
        if self._final is not None:
            return self._final
        self._model.load(self._time, self._states, inputs)
        return self._finite(self._outputs.get())

    def _ask(self, function: Any, *arguments: float, inputs: Array) -> bool:
        """Call a function of the C that says whether an event is due."""
        self._instance.check_alive()
        self._arrays["inputs"][:], is_due = inputs, ctypes.c_bool()
        self._struct.loaded_time = self._time
        checked(function(self._pointer, *arguments, self._struct.inputs, ctypes.byref(is_due)))
        return is_due.value

    def _report(self, problem: int, text: bytes, number: int) -> None:
        """Raise the error for a problem that the C has met, unless it is only a warning."""
        self._instance.time = self._struct.loaded_time
        if problem == _Problem.BAD_STATUS:
            self._instance.handle_status(text.decode(), number)
        elif problem == _Problem.BAD_OUTPUT:
            raise self._not_finite(number, text.decode())
        else:
            raise self._instance.error(_PROBLEMS[problem], may_retry=problem != _Problem.NO_MEMORY)

    def _handle_event(self, inputs: Array) -> None:
        model, instance = self._model, self._instance
        model.has_ended |= self._struct.has_ended
        model.handle_event(inputs)
        self._time, self._held, self._signs = instance.time, inputs, model.signs()
        self._states = self._attempted = model.states()
        self._nominals, self._next_event = model.nominals(), model.next_event
        self._wants_event, self._had_events, self._first_step = False, True, 0.0
        if model.has_ended:
            self._final = self._end()

    def _has_hidden_state(self) -> bool:
        return self._had_events

    def _saved_attributes(self) -> tuple[str, ...]:
        state = "_time", "_states", "_attempted", "_nominals", "_signs", "_held", "_final"
        return *state, "_is_stiff", "_first_step", "_had_events", "_wants_event", "_next_event"


def _fill_reals(struct: Any, variables: Sequence[Variable], chosen: Mask) -> list[Any]:
    places = np.flatnonzero(chosen).astype(np.intc)
    own = [variables[place] for place in places.tolist()]
    return fill(
        struct,
        count=len(own),
        references=np.array([item.reference for item in own], dtype=np.uintc),
        places=places,
        factors=np.array([item.scale.factor for item in own], dtype=float),
        offsets=np.array([item.scale.offset for item in own], dtype=float),
        buffer=np.zeros(len(own)),
    )
