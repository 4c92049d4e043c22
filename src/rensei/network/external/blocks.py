"""Guests: Python objects that run beside the program, reading some values and supplying others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from rensei.network.external.slaves import SlaveSpec
from rensei.network.symbolic.expression import Unknown, Value


class Callback(Protocol):
    """One run's instance of a guest."""

    name: str  # of what runs; a state that was saved under another is refused

    @property
    def subject(self) -> object:
        """The user's own object, whose attributes are the memory."""

    def respond(self, time: float, values: Sequence[float]) -> Sequence[float]:
        """What to supply from `time` (s) on, given the values that it reads there."""

    def save(self) -> bytes:
        """All that it remembers."""

    def restore(self, state: bytes) -> None:
        """Go back to what `save` gave, perhaps in another process."""


@dataclass(frozen=True)
class Experiment:
    """How an imported model asks to be run: a system's `experiment`, if it has one."""

    start: float = 0.0  # s
    stop: float | None = None
    step: float | None = None
    warms_up: bool = False  # whether it has weather inside, which the program cannot see


@dataclass(frozen=True, eq=False)
class ExternalBlock:
    """What a component declared. Reads and supplies show neither in results nor in an FMU."""

    owner: str
    create: Callable[[], Callback] | SlaveSpec
    period: Value  # s
    reads: tuple[Value, ...]
    supplies: tuple[Unknown, ...]
