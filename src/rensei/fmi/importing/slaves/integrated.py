"""A Model Exchange FMU that Rensei integrates, with its events.

A trial step never passes an event, so it changes nothing in the FMU but the time and the continuous
states. It can therefore be repeated even if the FMU cannot save its state.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rensei.fmi.importing.slaves.base import FmuSlave, Setup
from rensei.fmi.importing.slaves.model_exchange import ModelExchange
from rensei.network.external.slaves import (
    Array,
    InputRamp,
    IntegratorState,
    Mask,
    Method,
    StepOrEvent,
    StepResult,
)

_ACCURACY = 1e-5  # the integrator's tolerance, as a share of the coupling's
_MAX_EXPLICIT_STEPS = 25  # of RK45 in one step of the master; beyond that, LSODA is faster
_MAX_STEPS = 200_000
_INDICATOR_CHECKS = 4  # the least number of times that a step checks the event indicators

_Curve = Callable[[float], Array]


class IntegratedSlave(FmuSlave):
    """Integrates with RK45, and changes to LSODA for good if the FMU turns out to be stiff."""

    def __init__(self, setup: Setup, reason: str, driving: Mask) -> None:
        super().__init__(setup, setup.package.exchange, reason, driving)
        self.method: Method = "integrated"
        self._powers = np.flatnonzero([item.unit == "W" for item in setup.outputs])
        self._has_indicators = setup.package.description.numberOfEventIndicators > 0
        self._is_stiff = self._had_events = self._wants_event = False
        self._first_step: float | None = None
        self._time = 0.0  # s; this and `_states` are those at the end of the last accepted step
        self._states = self._attempted = np.empty(0)
        self._final: Array | None = None  # its outputs, once it has ended the simulation

    def exit_initialization(self, inputs: Array) -> None:
        super().exit_initialization(inputs)
        self._model = ModelExchange(self._instance, self._setup)
        self._handle_event(self._starting_inputs)
        self._had_events = False

    def try_step(self, time: float, size: float, inputs: InputRamp, slack: float) -> StepOrEvent:
        if self._final is not None:
            return StepResult(self._final, self._final)
        if time + size > self._model.next_event + slack:
            return self._model.next_event
        first, slope = inputs.first, (inputs.last - inputs.first) / size
        bend = 24 * inputs.correction / size**2  # of the parabola that has the ramp's mean
        count = self._states.size

        def load(offset: float, values: Array) -> None:
            parabola = first + offset * (slope + bend * (size - offset))
            self._model.load(max(time + offset, self._time), values[:count], parabola)

        before, middle = 0.0, self._states
        for offset, values, curve in self._integrate(load, size):
            if self._has_indicators and self._has_crossed(load, offset, values):
                event = self._crossing(load, curve(), before, offset, slack / 4)
                if size - event > slack:
                    return time + event + slack / 4
            if before < size / 2 <= offset:
                middle = curve()(size / 2)
            before = offset
        self._model.load(max(time + size / 2, self._time), middle[:count], inputs.middle)
        halfway = self._finite(self._outputs.get())
        self._attempted = values[:count]
        self._model.load(max(time + size, self._time), self._attempted, inputs.last)
        means = np.full(self._driving.size, np.nan)
        means[self._powers] = values[count : count + self._powers.size] / size
        return StepResult(halfway, self._finite(self._outputs.get()), means)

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
        self._time, self._states = max(time, self._time), self._attempted
        self._model.load(self._time, self._states, inputs)
        self._wants_event = self._model.complete_step()
        return self._is_at_event(inputs)

    def _evaluate(self, time: float, inputs: Array) -> Array:
        if self._final is not None:
            return self._final
        self._model.load(self._time, self._states, inputs)
        if self._is_at_event(inputs):
            if self._is_time_for_event():
                self._model.load(max(self._time, self._model.next_event), self._states, inputs)
            self._handle_event(inputs)
        if self._final is not None:
            return self._final
        self._model.load(self._time, self._states, inputs)
        return self._finite(self._outputs.get())

    def _is_time_for_event(self) -> bool:
        return self._time >= self._model.next_event - 1e-13 * abs(self._time)

    def _is_at_event(self, inputs: Array) -> bool:
        return bool(
            self._wants_event
            or self._is_time_for_event()
            or (inputs != self._held)[self._model.is_stepwise].any()
            or (self._has_indicators and (self._model.signs() != self._signs).any())
        )

    def _handle_event(self, inputs: Array) -> None:
        model, instance = self._model, self._instance
        model.handle_event(inputs)
        self._time, self._held, self._signs = instance.time, inputs.copy(), model.signs()
        self._states = self._attempted = model.states()
        self._nominals = model.nominals()
        self._wants_event, self._had_events, self._first_step = False, True, None
        if model.has_ended:
            if self._driving.any():
                raise instance.error("it ended the simulation, which others depend on.")
            self._final = self._finite(self._outputs.get())
            self._own_notices = (
                f"{instance.label} ended its simulation at time {instance.time:.10g} s. From there "
                "on its outputs keep their last values.",
            )

    def _integrate(
        self, load: Callable[[float, Array], None], size: float
    ) -> Iterator[tuple[float, Array, Callable[[], _Curve]]]:
        """Yield the end of each of the integrator's own steps within a step of `size` (s).

        Each is the time since the start, the states followed by the powers' integrals, and a
        function that gives the dense output.
        """
        from scipy.integrate import LSODA, RK45

        start = np.concatenate([self._states, np.zeros(self._powers.size)])
        if not start.size:
            for check in range(1, _INDICATOR_CHECKS + 1):
                yield size * check / _INDICATOR_CHECKS, start, lambda: lambda _: start
            return

        def rates(offset: float, values: Array) -> Array:
            load(offset, values)
            powers = self._finite(self._outputs.get())[self._powers] if self._powers.size else ()
            found = self._model.derivatives()
            if not np.isfinite(found).all():
                raise self._instance.error("a derivative is NaN or infinite.", may_retry=True)
            return np.concatenate([found, powers])

        accuracy = max(_ACCURACY * self._setup.tolerance, 1e-13)
        scales = np.concatenate([self._nominals, np.full(self._powers.size, 1e4 * size)])
        options: dict[str, Any] = {"rtol": accuracy, "atol": accuracy * scales}
        options["max_step"] = size / _INDICATOR_CHECKS if self._has_indicators else size
        first_step, self._first_step = self._first_step and min(self._first_step, size), None
        solver: Any = (
            LSODA(rates, 0.0, start, size, **options)
            if self._is_stiff
            else RK45(rates, 0.0, start, size, first_step=first_step, **options)
        )
        for count in range(_MAX_STEPS):
            if count == _MAX_EXPLICIT_STEPS and not self._is_stiff:
                self._is_stiff, solver = True, LSODA(rates, solver.t, solver.y, size, **options)
            solver.step()
            if solver.status == "failed":
                break
            yield solver.t, solver.y, solver.dense_output
            if solver.status == "finished":
                self._first_step = getattr(solver, "h_abs", None)
                return
        problem = "its equations cannot be integrated further. Look for a state that runs away."
        raise self._instance.error(problem, may_retry=True)

    def _has_crossed(self, load: Callable[[float, Array], None], at: float, values: Array) -> bool:
        load(at, values)
        return bool((self._model.signs() != self._signs).any())

    def _crossing(
        self,
        load: Callable[[float, Array], None],
        curve: _Curve,
        low: float,
        high: float,
        gap: float,
    ) -> float:
        """The time just after an event indicator changes its sign, by bisection to within `gap`."""
        while high - low > gap:
            middle = (low + high) / 2
            crossed = self._has_crossed(load, middle, curve(middle))
            low, high = (low, middle) if crossed else (middle, high)
        return high

    def _has_hidden_state(self) -> bool:
        return self._had_events

    def _saved_attributes(self) -> tuple[str, ...]:
        state = "_time", "_states", "_attempted", "_nominals", "_signs", "_held", "_final"
        return *state, "_is_stiff", "_first_step", "_had_events", "_wants_event", "_next_event"

    @property
    def _next_event(self) -> float:
        return self._model.next_event

    @_next_event.setter
    def _next_event(self, time: float) -> None:
        self._model.next_event = time
