"""A Model Exchange FMU that is integrated here, with its events.

An attempt never passes an event, and so changes nothing in the FMU but its time and its continuous
states. That is why it can be repeated even where the FMU cannot save its state.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rensei.fmi.importing.exchange import Exchange
from rensei.fmi.importing.member import Imported, Setup
from rensei.network.external.slaves import Array, Course, Mask, Method, Progress, Stride

_ACCURACY = 1e-5  # of the integrator, relative to the coupling's tolerance
_MOST_EXPLICIT_STEPS = 25  # in one attempt; past that LSODA costs less
_MOST_STEPS = 200_000
_LOOKS = 4  # at the event indicators in an attempt, at least

_Curve = Callable[[float], Array]


class Integrated(Imported):
    def __init__(self, setup: Setup, reason: str, driving: Mask) -> None:
        super().__init__(setup, setup.package.exchange, reason, driving)
        self.method: Method = "integrated"
        self._powers = np.flatnonzero([item.unit == "W" for item in setup.outputs])
        self._has_indicators = setup.package.description.numberOfEventIndicators > 0
        self._is_stiff = self._had_events = self._wants_event = False
        self._first_step: float | None = None
        self._time = 0.0  # s; this and the states are of the last accepted step
        self._states = self._attempted = np.empty(0)
        self._final: Array | None = None  # its outputs, once it has ended the simulation

    def ready(self, inputs: Array) -> None:
        super().ready(inputs)
        self._model = Exchange(self._instance, self._setup)
        self._handle_event(self._starting_inputs)
        self._had_events = False

    def attempt(self, time: float, size: float, inputs: Course, late: float) -> Stride | float:
        if self._final is not None:
            return Stride(self._final, self._final)
        if time + size > self._model.next_event + late:
            return self._model.next_event
        first, slope = inputs.first, (inputs.last - inputs.first) / size
        bend = 24 * inputs.lift / size**2  # of the parabola that the lifted ramps stand for
        count = self._states.size

        def load(offset: float, values: Array) -> None:
            course = first + offset * (slope + bend * (size - offset))
            self._model.load(max(time + offset, self._time), values[:count], course)

        before, middle = 0.0, self._states
        for offset, values, curve in self._integrate(load, size):
            if self._has_indicators and self._has_crossed(load, offset, values):
                event = self._crossing(load, curve(), before, offset, late / 4)
                if size - event > late:
                    return time + event + late / 4
            if before < size / 2 <= offset:
                middle = curve()(size / 2)
            before = offset
        self._model.load(max(time + size / 2, self._time), middle[:count], inputs.middle)
        halfway = self._finite(self._outputs.get())
        self._attempted = values[:count]
        self._model.load(max(time + size, self._time), self._attempted, inputs.last)
        means = np.full(self._driving.size, np.nan)
        means[self._powers] = values[count : count + self._powers.size] / size
        return Stride(halfway, self._finite(self._outputs.get()), means)

    def progress(self) -> Progress:
        return Progress(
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

    def resume(self, progress: Progress, method: Method) -> None:
        self._time, self._nominals = progress.time, progress.nominals
        self._states = self._attempted = progress.states
        self._signs, self._next_event = progress.indicator_signs, progress.next_event
        self._had_events, self._wants_event = progress.had_events, progress.wants_event
        self._held, self._final = progress.held_inputs, progress.final_outputs

    def accept(self, time: float, inputs: Array) -> bool:
        if self._final is not None:
            return False
        self._time, self._states = max(time, self._time), self._attempted
        self._model.load(self._time, self._states, inputs)
        self._wants_event = self._model.complete_step()
        return self._is_at_event(inputs)

    def _exchange(self, time: float, inputs: Array) -> Array:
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
            self._remarks = (
                f"{instance.label} ended its simulation at time {instance.time:.10g} s. From there "
                "on its outputs keep their last values.",
            )

    def _integrate(
        self, load: Callable[[float, Array], None], size: float
    ) -> Iterator[tuple[float, Array, Callable[[], _Curve]]]:
        """The integrator's steps through an attempt: the states, and the powers' integrals."""
        from scipy.integrate import LSODA, RK45

        start = np.concatenate([self._states, np.zeros(self._powers.size)])
        if not start.size:
            for look in range(1, _LOOKS + 1):
                yield size * look / _LOOKS, start, lambda: lambda _: start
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
        options["max_step"] = size / _LOOKS if self._has_indicators else size
        first_step, self._first_step = self._first_step and min(self._first_step, size), None
        solver: Any = (
            LSODA(rates, 0.0, start, size, **options)
            if self._is_stiff
            else RK45(rates, 0.0, start, size, first_step=first_step, **options)
        )
        for count in range(_MOST_STEPS):
            if count == _MOST_EXPLICIT_STEPS and not self._is_stiff:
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
        """Just after the first change of an indicator's sign, by bisection."""
        while high - low > gap:
            middle = (low + high) / 2
            crossed = self._has_crossed(load, middle, curve(middle))
            low, high = (low, middle) if crossed else (middle, high)
        return high

    def _has_hidden_state(self) -> bool:
        return self._had_events

    def _remembered(self) -> tuple[str, ...]:
        course = "_time", "_states", "_attempted", "_nominals", "_signs", "_held", "_final"
        return *course, "_is_stiff", "_first_step", "_had_events", "_wants_event", "_next_event"

    @property
    def _next_event(self) -> float:
        return self._model.next_event

    @_next_event.setter
    def _next_event(self, time: float) -> None:
        self._model.next_event = time
