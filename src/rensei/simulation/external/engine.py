"""Run a program together with its guests."""

import math
import pickle
import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rensei.constants import DAY
from rensei.coupling.codegen.program import Program
from rensei.errors import ModelError, RenseiError, SimulationError
from rensei.runtime.engine import Array, Engine
from rensei.simulation.checkpoint import slaves as fmus
from rensei.simulation.external.callbacks import Callers, next_due
from rensei.simulation.external.io_map import IOMap, seating
from rensei.simulation.master import report
from rensei.simulation.master.master import Master
from rensei.simulation.master.program_adapter import Board

_CAREFUL_DAYS = 3  # at the end of a warm-up, in which partners are coupled to their tolerance
_FORMAT = b"RENG\x03"  # of what `save` gives
_LATEST_TIME = 1e12  # s, as in runtime/c/stepping/simulation.h


def engine_for(program: Program) -> Engine:
    """An engine that runs the whole of a program, with any guests."""
    if program.equations.assembly.flat.external_blocks:
        return ExternalEngine(program.code, seating(program))
    return Engine(program.code)


class ExternalEngine(Engine):
    """Stops the runtime wherever a guest is due, on the grid of the internal step.

    A guest responds as the step from there begins, before the sampled values are updated. So it
    sees what a row of results shows for that time, whoever drives the engine. Partners, such as
    FMUs, are stepped together with the program by a master.
    """

    def __init__(self, code: bytes, seating: IOMap) -> None:
        super().__init__(code)
        self._seating = seating
        self._clock = [seating.time, seating.step, *(seat.period for seat in seating.seats)]
        self._warm: dict[tuple[float, bytes], bytes] = {}  # the last warm-up, by where it began
        self.reset()

    @property
    def message(self) -> str:
        return self._failure or super().message

    @property
    def has_started(self) -> bool:
        return self._started

    @property
    def notices(self) -> list[str]:
        """How the partners have been coupled."""
        return report.notices(self.master) if self.master else []

    @property
    def coupling_errors(self) -> dict[str, float]:
        return report.coupling_errors(self.master.party) if self.master else {}

    def reset(self) -> None:
        super().reset()
        self.master = self._new_master()
        self._stop: float | None = None
        self._callers = Callers(self._seating.seats)
        self._slopes: dict[int, float] = {}  # the runtime forgets them at each stop
        self._started = False
        self._failure = ""

    def expect(self, start: float, stop: float) -> None:
        """Say, before the start, how far the run will go."""
        self._stop, pace = stop, self._seating.pace
        if pace and self.get([self._seating.step])[0] == pace.step:
            self.set(self._seating.step, pace.step_for(stop - start))

    def set_slope(self, reference: int, slope: float) -> None:
        super().set_slope(reference, slope)
        self._slopes[reference] = slope

    def start(self, time: float) -> None:
        """The guests take part in the warm-up."""
        try:
            self._start(time)
        except SimulationError as error:
            if self.master:
                self.master.party.board.time = time
                self.master.party.refuse_loop_at(error)
            raise

    def _start(self, time: float) -> None:
        setting = self._seating.warm_up
        days, step = (0, 0) if setting is None else self.get([setting, self._seating.step]).tolist()
        self._slopes.clear()
        if setting is None or not days or self._started or not math.isfinite(time):
            super().start(time)
            self._begin()
        elif (cold := (time, super().save())) in self._warm:
            self.restore(self._warm[cold])
        else:
            self.set(setting, 0.0)
            try:
                super().start(step * math.floor((time - days * DAY) / step))
            finally:
                self.set(setting, days)
            self._begin()
            if self.master:
                self.master.rough_until = time - _CAREFUL_DAYS * DAY
            self.advance(time)
            self.clear_totals()
            with suppress(ModelError):  # a guest that cannot be saved warms up each time
                self._warm = {cold: self.save()}

    def clear_totals(self) -> None:
        super().clear_totals()
        if self.master:
            self.master.clear_errors()

    def _begin(self) -> None:
        if self.master:
            self.master.begin(self._stop)
        self._started = True

    def advance(self, until: float) -> None:
        self._failure = ""
        slopes, self._slopes = self._slopes, {}
        while self._started and abs(until) <= _LATEST_TIME:
            time, step, *periods = self.get(self._clock).tolist()
            slack = min(1e-9 * (abs(until) + step), 1e-6 * step)  # as in time_loop.c
            if until - time <= slack:
                break
            self._callers.respond(self, time, step, periods)
            following = self.next_grid_time()
            stop = min((next_due(following, step, period) for period in periods), default=until)
            if stop >= until - slack:
                break
            self._move(stop, slopes)
        self._move(until, slopes)

    def _move(self, until: float, slopes: dict[int, float]) -> None:
        if self.master and self._started and abs(until) <= _LATEST_TIME:
            self.master.advance(until, slopes)
        else:
            for reference, slope in slopes.items():
                super().set_slope(reference, slope)
        super().advance(until)

    def steady(self) -> None:
        if self.master:
            self.master.steady(super().steady)
        else:
            super().steady()

    def switch(self) -> None:
        time, step, *periods = self.get(self._clock).tolist()
        self._callers.respond(self, time, step, periods)
        super().switch()

    def run(
        self, times: Array, inputs: tuple[Array, Array] | None, references: Sequence[int]
    ) -> Array:
        values = np.empty((times.size, len(references)))
        for row, time in enumerate(times.tolist()):
            try:
                if inputs:
                    levels, slopes = (part[row].tolist() for part in inputs)
                    for reference, level, slope in zip(
                        self._seating.inputs, levels, slopes, strict=True
                    ):
                        self.set(reference, level)
                        self.set_slope(reference, slope)
                self.advance(time)
                values[row] = self.get(references)
            except RenseiError as error:
                self._failure = str(error)
                return values[:row]
        return values

    def save(self) -> bytes:
        """A pickle, so restore only one that you trust. `memories` gives plain data instead."""
        partners = None
        if self.master and self._started:
            members = self.master.party.members
            partners = [member.partner.save() for member in members], self.master.details()
        own = self._started, self._slopes, partners
        return _sealed(pickle.dumps((super().save(), self._callers.save(), own)))

    def restore(self, state: bytes) -> None:
        """A state that is damaged, or of another model, changes nothing."""
        self._failure = ""
        body = state[len(_sealed(b"")) :]
        if state != _sealed(body):
            raise ModelError("The saved state is damaged, or of another model. Use another copy.")
        native, callers, own = pickle.loads(body)
        self._callers.check(callers)
        super().restore(native)
        self._started, self._slopes, partners = own
        if partners and self.master:
            for member, memory in zip(self.master.party.members, partners[0], strict=True):
                member.partner.restore(memory)
            self.master.take_details(partners[1])
        elif self.master:
            self.master = self._new_master()
        self._callers.restore(callers)

    def memories(self) -> dict[str, Any]:
        """What the guests of a started run remember, by name, as data for JSON."""
        partners = fmus.described(self.master) if self.master else None
        return self._callers.memories(self) | {"fmus": partners}

    def recall(self, memories: dict[str, Any], *, exactly: bool) -> None:
        """Take the `memories`, once the program has its state. After a failure it cannot go on."""
        if bool(memories["fmus"]) != bool(self.master):
            raise ModelError(
                "Only one of the state and the model has FMUs. Restore the state into the model "
                "that saved it."
            )
        self._callers.recall(None if exactly else self, memories)
        self._started = True
        if self.master:
            fmus.revive(self.master, memories["fmus"], exactly=exactly)

    def _new_master(self) -> Master | None:
        if not (partners := self._seating.partners):
            return None
        clock = self._seating.time, self._seating.step
        return Master(Board(self._handle, partners, clock), partners)


def _sealed(body: bytes) -> bytes:
    return _FORMAT + zlib.crc32(body).to_bytes(4) + body
