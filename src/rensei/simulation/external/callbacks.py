"""The callbacks of one run: the Python functions and objects of `net.call`."""

import math
from collections.abc import Sequence
from typing import Any

from rensei.errors import ModelError, RenseiError, SimulationError
from rensei.runtime.engine import Engine
from rensei.simulation.checkpoint import callbacks as checkpoint
from rensei.simulation.external.io_map import CallbackIO

Saved = tuple[list[str], list[bytes], float]  # names, pickled objects, time of the last call


class CallbackGroup:
    """Calls the callbacks when they are due, and saves and restores their state."""

    def __init__(self, ios: list[CallbackIO]) -> None:
        self._ios, self._callbacks = ios, [io.new_callback() for io in ios]
        self._last_call = -math.inf  # s

    def call_due(self, engine: Engine, time: float, slack: float, periods: list[float]) -> None:
        """Call, once, those whose period the time is a multiple of, to within `slack` (s)."""
        if abs(time - self._last_call) <= slack:
            return
        for io, callback, period in zip(self._ios, self._callbacks, periods, strict=True):
            if abs(time - period * round(time / period)) > slack:
                continue
            values = engine.get(io.reads).tolist()
            try:
                supplies = _checked(callback.call(time, values), len(io.supplies))
            except RenseiError as error:
                raise SimulationError(f"{io.owner}, at {time:.10g} s: {error}") from error
            for reference, value in zip(io.supplies, supplies, strict=True):
                engine.set(reference, value)
        self._last_call = time

    def save(self) -> Saved:
        pairs = zip(self._ios, self._callbacks, strict=True)
        states = [io.guarded("be saved", callback.save) for io, callback in pairs]
        return [callback.name for callback in self._callbacks], states, self._last_call

    def check(self, saved: Saved) -> None:
        """Fail if a snapshot was made with other callbacks."""
        if (names := saved[0]) != (present := [callback.name for callback in self._callbacks]):
            raise ModelError(
                f"The state was saved by another model, which calls {', '.join(names)} and not "
                f"{', '.join(present)}. Restore it into that one."
            )

    def restore(self, saved: Saved) -> None:
        _, states, self._last_call = saved
        for io, callback, state in zip(self._ios, self._callbacks, states, strict=True):
            io.guarded("be restored", callback.restore, state)

    def named_state(self, engine: Engine) -> dict[str, Any]:
        """The callbacks' state and last results as data for JSON, by their components."""
        calls: dict[str, list[dict[str, Any]]] = {}
        for index, io in self._as_declared():
            entry = checkpoint.named_state(io, self._callbacks[index])
            entry["results"] = engine.get(io.supplies).tolist()
            calls.setdefault(io.owner, []).append(entry)
        return {"responded": self._last_call, "calls": calls}

    def restore_named(self, engine: Engine | None, named: dict[str, Any]) -> None:
        """Restore a `named_state`. If an `engine` is given, set the last results in it too."""
        saved = sorted(owner for owner, entries in named["calls"].items() for _ in entries)
        if saved != (owners := sorted(io.owner for io in self._ios)):
            raise ModelError(
                f"The state holds calls of Python by {', '.join(saved) or 'none'}, but the model "
                f"has them in {', '.join(owners) or 'none'}. Restore it into the one that saved it."
            )
        entries = {owner: iter(own) for owner, own in named["calls"].items()}
        for index, io in self._as_declared():
            entry = next(entries[io.owner])
            self._callbacks[index] = checkpoint.restored(io, entry)
            if engine:
                for reference, value in zip(io.supplies, entry["results"], strict=True):
                    engine.set(reference, value)
        self._last_call = named["responded"]

    def _as_declared(self) -> list[tuple[int, CallbackIO]]:
        """The callbacks and their indices, in the order in which the components declared them."""
        return sorted(enumerate(self._ios), key=lambda pair: pair[1].supplies)


def _checked(values: Sequence[float], count: int) -> Sequence[float]:
    if len(values) != count:
        raise SimulationError(
            f"it returned {len(values)} numbers for {count}. Give one `start` value for each."
        )
    if not all(map(math.isfinite, values)):
        raise SimulationError(f"it returned {', '.join(map(str, values))}. Return finite numbers.")
    return values
