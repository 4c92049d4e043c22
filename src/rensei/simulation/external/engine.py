"""The engine for a program that has external blocks."""

import math
import pickle
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rensei.constants import DAY
from rensei.coupling.codegen.program import Executable, Program
from rensei.errors import ModelError, RenseiError, SimulationError
from rensei.runtime.engine import Array, Engine, time_tolerance
from rensei.simulation.checkpoint import slaves as checkpoint
from rensei.simulation.checkpoint.container import Container
from rensei.simulation.external.callbacks import CallbackGroup
from rensei.simulation.external.io_map import IOMap, io_map_of
from rensei.simulation.master import report
from rensei.simulation.master.master import Master
from rensei.simulation.master.program_adapter import ProgramAdapter

_STRICT_DAYS = 3  # the last days of a warm-up, in which slaves must meet their full tolerance
_SNAPSHOT = Container(b"RENSEI ENGINE\r\n")  # around the pickle that `save` makes
_LATEST_TIME = 1e12  # s, as in runtime/c/stepping/simulation.h


def engine_for(program: Executable) -> Engine:
    """An engine that runs a program together with any external blocks that it has."""
    if isinstance(program, Program) and program.equations.assembly.flat.external_blocks:
        return ExternalEngine(program.code, io_map_of(program))
    return Engine(program.code)


class ExternalEngine(Engine):
    """Stops the runtime whenever a callback is due, and calls it.

    A callback is called before the discrete states are updated. So it sees the values that the
    results show for that time, in a run, a `Simulation` or an FMU. Between those times,
    a `Master` steps the program together with the slaves.
    """

    def __init__(self, code: bytes, io_map: IOMap) -> None:
        super().__init__(code)
        self._io_map = io_map
        self._clock = [io_map.time, io_map.step, *(io.period for io in io_map.callbacks)]
        # The snapshot after the last warm-up, by the start time and the state before it.
        self._warmed_up: dict[tuple[float, bytes], bytes] = {}
        self.reset()

    @property
    def message(self) -> str:
        return self._failure or super().message

    @property
    def has_started(self) -> bool:
        return self._started

    @property
    def notices(self) -> list[str]:
        """Also how the slaves have been coupled."""
        return super().notices + (report.notices(self.master) if self.master else [])

    @property
    def coupling_errors(self) -> dict[str, float]:
        return report.coupling_errors(self.master.group) if self.master else {}

    def reset(self) -> None:
        super().reset()
        self.master = self._new_master()
        self._stop: float | None = None
        self._callbacks = CallbackGroup(self._io_map.callbacks)
        self._slopes: dict[int, float] = {}  # of the inputs; the runtime forgets them at each stop
        self._started = False
        self._failure = ""

    def expect(self, start: float, stop: float) -> None:
        """Before the start, tell the engine the run's span. FMUs and the choice of step use it."""
        self._stop, step_choice = stop, self._io_map.step_choice
        if step_choice and self.get([self._io_map.step])[0] == step_choice.step:
            self.set(self._io_map.step, step_choice.step_for(stop - start))

    def set_slope(self, reference: int, slope: float) -> None:
        super().set_slope(reference, slope)
        self._slopes[reference] = slope

    def start(self, time: float) -> None:
        """Start at `time` (s). The warm-up is run from here, so that the blocks take part in it."""
        try:
            self._start(time)
        except SimulationError as error:
            if self.master:
                self.master.group.adapter.time = time
                self.master.group.explain_failure(error)
            raise

    def _start(self, time: float) -> None:
        setting = self._io_map.warm_up
        days, step = (0, 0) if setting is None else self.get([setting, self._io_map.step]).tolist()
        self._slopes.clear()
        if setting is None or not days or self._started or not math.isfinite(time):
            super().start(time)
            self._initialize_slaves()
        elif (cold := (time, super().save())) in self._warmed_up:
            self.restore(self._warmed_up[cold])
        else:
            self.set(setting, 0.0)
            try:
                super().start(step * math.floor((time - days * DAY) / step))
            finally:
                self.set(setting, days)
            self._initialize_slaves()
            if self.master:
                self.master.relax_until(time - _STRICT_DAYS * DAY)
            self.advance(time)
            self.clear_totals()
            with suppress(ModelError):  # a model that cannot be saved warms up at every start
                self._warmed_up = {cold: self.save()}

    def clear_totals(self) -> None:
        super().clear_totals()
        if self.master:
            self.master.clear_errors()

    def _initialize_slaves(self) -> None:
        if self.master:
            self.master.initialize(self._stop)
        self._started = True

    def advance(self, until: float) -> None:
        self._failure = ""
        slopes, self._slopes = self._slopes, {}
        while self._started and abs(until) <= _LATEST_TIME:
            time, step, *periods = self.get(self._clock).tolist()
            slack = time_tolerance(until, step)
            if until - time <= slack:
                break
            self._callbacks.call_due(self, time, slack, periods)
            due = (period * (math.floor((time + slack) / period) + 1) for period in periods)
            stop = min(due, default=until)
            if stop >= until - slack:
                break
            self._advance_to(stop, slopes)
        self._advance_to(until, slopes)

    def _advance_to(self, until: float, slopes: dict[int, float]) -> None:
        """Step through an interval in which no callback is due."""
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
        self._callbacks.call_due(self, time, time_tolerance(time, step), periods)
        super().switch()

    def run(
        self, times: Array, inputs: tuple[Array, Array] | None, references: Sequence[int]
    ) -> Array:
        values, exposed = np.empty((times.size, len(references))), self._io_map.inputs
        for row, time in enumerate(times.tolist()):
            try:
                if inputs:
                    levels, slopes = (part[row].tolist() for part in inputs)
                    for reference, level, slope in zip(exposed, levels, slopes, strict=True):
                        self.set(reference, level)
                        self.set_slope(reference, slope)
                self.advance(time)
                values[row] = self.get(references)
            except RenseiError as error:
                self._failure = str(error)
                return values[:row]
        return values

    def save(self) -> bytes:
        """A snapshot. It holds a pickle, so restore only one that this process made."""
        slaves = None
        if self.master and self._started:
            slaves = [item.slave.save() for item in self.master.group.slaves], self.master.details()
        own = self._started, self._slopes, slaves
        return _SNAPSHOT.pack(pickle.dumps((super().save(), self._callbacks.save(), own)))

    def restore(self, state: bytes) -> None:
        """Go back to a snapshot. One that is damaged, or of another model, changes nothing."""
        self._failure = ""
        native, callbacks, own = pickle.loads(_SNAPSHOT.unpack(state, "The saved state")[1])
        self._callbacks.check(callbacks)
        super().restore(native)
        self._started, self._slopes, slaves = own
        if slaves and self.master:
            for coupled, saved in zip(self.master.group.slaves, slaves[0], strict=True):
                coupled.slave.restore(saved)
            self.master.restore_details(slaves[1])
        elif self.master:
            self.master = self._new_master()
        self._callbacks.restore(callbacks)

    def named_state(self) -> dict[str, Any]:
        """The state of a started run's external blocks, by name, as data for JSON."""
        slaves = checkpoint.named_state(self.master) if self.master else None
        return self._callbacks.named_state(self) | {"fmus": slaves}

    def restore_named(self, named: dict[str, Any], *, exactly: bool) -> None:
        """Restore a `named_state`, after the program's own state has been restored.

        `exactly` says that the program was restored from a snapshot, so that the run can be
        replayed to the bit. After a failure the engine cannot be used.
        """
        if bool(named["fmus"]) != bool(self.master):
            raise ModelError(
                "Only one of the state and the model has FMUs. Restore the state into the model "
                "that saved it."
            )
        self._callbacks.restore_named(None if exactly else self, named)
        self._started = True
        if self.master:
            checkpoint.restore_named(self.master, named["fmus"], exactly=exactly)

    def _new_master(self) -> Master | None:
        if not (graph := self._io_map.slave_graph):
            return None
        clock = self._io_map.time, self._io_map.step
        return Master(ProgramAdapter(self._handle, graph, clock), graph)
