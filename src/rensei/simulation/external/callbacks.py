"""The guests of one run that are called at instants: those of `net.call`."""

import math
from collections.abc import Sequence
from typing import Any

from rensei.errors import ModelError, RenseiError, SimulationError
from rensei.runtime.engine import Engine
from rensei.simulation.checkpoint import callbacks as objects
from rensei.simulation.external.io_map import Seat

Saved = tuple[list[str], list[bytes], float]


class Callers:
    def __init__(self, seats: list[Seat]) -> None:
        self._seats, self._guests = seats, [seat.block() for seat in seats]
        self._responded = -math.inf  # s, when they last did

    def respond(self, engine: Engine, time: float, step: float, periods: list[float]) -> None:
        """Call those that are due, once for each point of the grid."""
        if time == self._responded or time != step * round(time / step):
            return
        for seat, block, period in zip(self._seats, self._guests, periods, strict=True):
            if (time + 1e-6 * step) % period >= step:  # as in Network.sample
                continue
            values = engine.get(seat.reads).tolist()
            try:
                supplies = _checked(block.respond(time, values), len(seat.supplies))
            except RenseiError as error:
                raise SimulationError(f"{seat.owner}, at {time:.10g} s: {error}") from error
            for reference, value in zip(seat.supplies, supplies, strict=True):
                engine.set(reference, value)
        self._responded = time

    def save(self) -> Saved:
        pairs = zip(self._seats, self._guests, strict=True)
        memories = [seat.asking("be saved", block.save) for seat, block in pairs]
        return [block.name for block in self._guests], memories, self._responded

    def check(self, saved: Saved) -> None:
        if (names := saved[0]) != (present := [block.name for block in self._guests]):
            raise ModelError(
                f"The state was saved by another model, which calls {', '.join(names)} and not "
                f"{', '.join(present)}. Restore it into that one."
            )

    def restore(self, saved: Saved) -> None:
        _, memories, self._responded = saved
        for seat, block, memory in zip(self._seats, self._guests, memories, strict=True):
            seat.asking("be restored", block.restore, memory)

    def memories(self, engine: Engine) -> dict[str, Any]:
        """As data for JSON, by their components."""
        calls: dict[str, list[dict[str, Any]]] = {}
        for index, seat in self._as_declared():
            entry = objects.described(seat, self._guests[index])
            entry["results"] = engine.get(seat.supplies).tolist()
            calls.setdefault(seat.owner, []).append(entry)
        return {"responded": self._responded, "calls": calls}

    def recall(self, engine: Engine | None, memories: dict[str, Any]) -> None:
        """Take the `memories`. An `engine` is given their last results."""
        saved = sorted(owner for owner, entries in memories["calls"].items() for _ in entries)
        if saved != (owners := sorted(seat.owner for seat in self._seats)):
            raise ModelError(
                f"The state holds calls of Python by {', '.join(saved) or 'none'}, but the model "
                f"has them in {', '.join(owners) or 'none'}. Restore it into the one that saved it."
            )
        entries = {owner: iter(own) for owner, own in memories["calls"].items()}
        for index, seat in self._as_declared():
            entry = next(entries[seat.owner])
            self._guests[index] = objects.revived(seat, entry)
            if engine:
                for reference, value in zip(seat.supplies, entry["results"], strict=True):
                    engine.set(reference, value)
        self._responded = memories["responded"]

    def _as_declared(self) -> list[tuple[int, Seat]]:
        """In the order of the components' own code, which is not that of calling."""
        return sorted(enumerate(self._seats), key=lambda pair: pair[1].supplies)


def next_due(following: float, step: float, period: float) -> float:
    """The first point of the grid, from `following` on, that is the first in its period."""
    begins = period * (math.floor((following - step + 1e-6 * step) / period) + 1)
    return max(following, step * math.ceil(begins / step - 1e-6))


def _checked(values: Sequence[float], count: int) -> Sequence[float]:
    if len(values) != count:
        raise SimulationError(
            f"it returned {len(values)} numbers for {count}. Give one `start` value for each."
        )
    if not all(map(math.isfinite, values)):
        raise SimulationError(f"it returned {', '.join(map(str, values))}. Return finite numbers.")
    return values
