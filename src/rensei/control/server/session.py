"""A session: one client's simulation on the server, with its overrides and its history."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from rensei.control.server.arguments import RequestError
from rensei.control.server.history import History
from rensei.control.server.points import Points
from rensei.control.simulation import Simulation, try_snapshot
from rensei.runtime.engine import Array

MAX_STEPS = 110_000  # model steps in one request


class Command(NamedTuple):
    """A client's latest override of a signal. The value is in the model's unit."""

    value: float | None = None
    active: bool = False


class Saved(NamedTuple):
    """A session's state, kept on the server so that the client can return to it."""

    snapshot: bytes
    history: History
    commands: Mapping[str, Command]
    end: float


class Session:
    """Advances a simulation and records each step.

    A request that fails is rolled back, provided that the model can save its state.
    """

    history: History
    commands: Mapping[str, Command]
    _end: float  # s, of the test period

    def __init__(self, simulation: Simulation, points: Points) -> None:
        self.simulation, self._points = simulation, points
        self._begin([self._first_row()], simulation._compiled.latest)

    @property
    def is_over(self) -> bool:
        return self.simulation.time >= self._end - 1e-6

    def initialize(self, start: float, warm_up: float, end: float = math.inf) -> None:
        """The model's own warm-up comes before `warm_up`, and is not in the history."""
        compiled = self.simulation._compiled
        compiled.check_time(start)
        first = max(start - warm_up, min(start, 0.0), compiled.earliest)
        self._check_span(start - first)
        with self._rollback_on_failure():
            self.simulation.reset(first)
            rows = [self._first_row(), *self._steps(start, [False] * len(compiled.signals))]
            self.simulation._tally.open(afresh=False)
        self._begin(rows, min(end, compiled.latest))

    def advance(self, interval: float, commands: Mapping[str, Command]) -> Array:
        """Advance, and return the last row. An override with no value holds the present one."""
        simulation = self.simulation
        until = min(simulation.time + interval, self._end)
        self._check_span(until - simulation.time)
        commands = {name: self._completed(name, command) for name, command in commands.items()}
        flags = [command.active for command in commands.values()]
        with self._rollback_on_failure():
            simulation.set({name: value if on else None for name, (value, on) in commands.items()})
            rows = list(self._steps(until, flags))
            last = rows[-1] if rows else self._points.row(simulation, flags, after_step=False)
        self.history.extend(rows)
        self.commands = commands
        return last

    def save(self) -> Saved:
        return Saved(self.simulation.snapshot(), self.history.copy(), self.commands, self._end)

    def restore(self, saved: Saved) -> None:
        self.simulation.restore(saved.snapshot)
        self.history, self.commands, self._end = saved.history.copy(), saved.commands, saved.end

    def _begin(self, rows: list[Array], end: float) -> None:
        self.history = History(self._points.ramps)
        self.history.extend(rows)
        self.commands = dict.fromkeys(self.simulation.signals, Command())
        self._end = end

    def _completed(self, name: str, command: Command) -> Command:
        if not command.active or command.value is not None:
            return command
        reading = self.simulation._compiled.readings([name], means=False)
        return Command(float(self.simulation._tally.read(reading)[0]), True)

    def _first_row(self) -> Array:
        idle = [False] * len(self.simulation.signals)
        return self._points.row(self.simulation, idle, after_step=False)

    def _steps(self, until: float, active: list[bool]) -> Iterator[Array]:
        """Advance to `until` one model step at a time, and yield the row after each."""
        tally, step = self.simulation._tally, self.simulation._compiled.step
        while until - (before := tally.time) > 1e-6:
            tally.advance(min(tally.engine.next_grid_time(), until), step)
            if tally.time == before:  # the runtime treats the remainder as rounding error
                return
            yield self._points.row(self.simulation, active, after_step=True)

    def _check_span(self, span: float) -> None:
        longest = MAX_STEPS * self.simulation._compiled.step
        if span > longest:
            raise RequestError(
                f"One request cannot simulate {span:.10g} s of this model. Ask for at most "
                f"{longest:.10g} s."
            )

    @contextmanager
    def _rollback_on_failure(self) -> Iterator[None]:
        before = try_snapshot(self.simulation)
        try:
            yield
        except Exception:
            if before:
                self.simulation.restore(before)
            raise
