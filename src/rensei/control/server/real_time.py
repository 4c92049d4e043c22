"""A test that keeps to the wall clock, as real plant does, whether a controller acts or not."""

import math
from collections.abc import Callable, Mapping
from time import monotonic

from rensei.control.server.arguments import Arguments
from rensei.control.server.points import Points
from rensei.control.server.routes import Answer, Later, Test
from rensei.control.server.session import Command
from rensei.control.simulation import Simulation
from rensei.errors import RenseiError
from rensei.runtime.engine import Array

TICK = 0.1  # s of the wall clock between two updates of the model
_TOLERATED_LAG = 0.5  # s of the wall clock
_MOST_STEPS = 100  # of the model between two looks at the clock


class PacedTest(Test):
    """Its time runs at `pace` times the wall clock's, and `report` is told of what goes wrong.

    An advance takes effect when it arrives, and is answered at the end of the present control step.
    It is an overrun if a control step passes with no advance, or if the model falls behind.
    """

    _origin: tuple[float, float]  # s: the wall clock's time and the model's, at one instant
    _due: float  # s, the end of the control step for which an advance waits
    _reached: Array | None  # the row at that end
    _answered: float | None  # s, the time in the last answer to an advance
    _failure: RenseiError | None
    _overruns: int
    _lag: float  # s of the wall clock

    def __init__(
        self,
        name: str,
        simulation: Simulation,
        points: Points,
        pace: float,
        report: Callable[[str], None],
    ) -> None:
        self._pace, self._report = pace, report
        super().__init__(name, simulation, points)

    def advance(self, arguments: Arguments) -> Answer | Later:
        self.catch_up()
        return super().advance(arguments)

    def clock(self, arguments: Arguments) -> Answer:
        self.catch_up()
        figures = {"pace": self._pace, "overruns": self._overruns, "lag": self._lag}
        return Answer(super().clock(arguments).payload | figures)

    def restore_state(self, arguments: Arguments) -> Answer:
        answer = super().restore_state(arguments)
        self._restart_clock()
        return answer

    def exchange(self, overrides: Mapping[str, float | None]) -> dict[str, float]:
        """Catch up, hold these signals or release them, and give all values, in their units."""
        self.catch_up()
        commands = {name: Command(value, value is not None) for name, value in overrides.items()}
        row = self._session.history.last
        if commands:
            row = self._session.advance(0.0, {**self._session.commands, **commands})
        return self._points.in_model_units(row)

    def catch_up(self) -> None:
        """Simulate up to the clock's time. A model that is too slow gets one tick for it."""
        began, simulation = monotonic(), self._simulation
        target = self._time_at(began)
        while not (self._failure or self._session.is_over or monotonic() - began > TICK):
            until = min(
                target, self._due, simulation.time + _MOST_STEPS * simulation._compiled.step
            )
            try:
                row = self._session.advance(until - simulation.time, self._session.commands)
            except RenseiError as error:
                self._failure = error
                self._report(f"A test has stopped: {error}")
                return
            if until == self._due or self._session.is_over:
                self._reached, self._due = row, math.inf
            if until == target:
                break
        self._check_lag(target)

    def _check_lag(self, target: float) -> None:
        was_late = self._lag > _TOLERATED_LAG
        has_ended = self._failure or self._session.is_over
        self._lag = 0.0 if has_ended else max(target - self._simulation.time, 0.0) / self._pace
        if self._lag > _TOLERATED_LAG and not was_late:
            self._overrun(f"the model is {self._lag:.1f} s behind the clock. Lower the pace.")

    def _go_on(self, commands: Mapping[str, Command], warnings: str) -> Answer | Later:
        now = self._simulation.time
        row = self._session.advance(0.0, commands)
        if not self._step:
            return self._advanced(row, warnings)
        since = self._origin[1] if self._answered is None else self._answered
        missed = math.floor((now - since) / self._step + 1e-9)
        if missed and self._answered is not None:
            late = f"the controller missed {missed} of its steps. Lower the pace, or lengthen them."
            warnings += f" WARNING: {self._overrun(late)}"
        self._due, self._reached = since + (missed + 1) * self._step, None
        return self._collect(warnings)

    def _collect(self, warnings: str) -> Answer | Later:
        """The answer to an advance, once its control step has ended."""
        self.catch_up()
        if self._failure:
            raise self._failure
        if self._due < math.inf:
            delay = (self._due - self._time_at(monotonic())) / self._pace
            return Later(min(max(delay, 0.0), 1.0), lambda _: self._collect(warnings))
        row = self._session.history.last if self._reached is None else self._reached
        self._answered = float(row[0])
        return self._advanced(row, warnings)

    def _overrun(self, cause: str) -> str:
        text = f"Overrun at {self._simulation.time:.10g} s: {cause}"
        self._overruns += 1
        if self._overruns == 1:
            self._report(f"{text} GET /clock counts further ones.")
        return text

    def _time_at(self, wall_time: float) -> float:
        return self._origin[1] + self._pace * (wall_time - self._origin[0])

    def _restart_clock(self) -> None:
        super()._restart_clock()
        self._origin = monotonic(), self._simulation.time
        self._due, self._overruns, self._lag = math.inf, 0, 0.0
        self._reached = self._answered = self._failure = None
