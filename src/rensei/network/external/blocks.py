"""External blocks run beside the program, reading some of its values and supplying others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from rensei.network.external.slaves import SlaveSpec
from rensei.network.symbolic.expression import Unknown, Value


class Callback(Protocol):
    """One run's instance of a function or object that is called at instants."""

    name: str  # of the function or class; a state that was saved under another name is refused

    @property
    def user_object(self) -> object:
        """The user's own object, whose attributes are the callback's state."""

    def call(self, time: float, values: Sequence[float]) -> Sequence[float]:
        """The values to supply from `time` (s) on, given the values that it reads at that time."""

    def save(self) -> bytes:
        """Its whole state, as a pickle."""

    def restore(self, state: bytes) -> None:
        """Go back to what `save` gave, perhaps in another process."""


@dataclass(frozen=True)
class Experiment:
    """The default experiment of an FMU or an SSP: how it asks to be run."""

    start: float = 0.0  # s
    stop: float | None = None
    step: float | None = None
    warms_up: bool = False  # whether its FMUs have weather inside, and so need a warm-up


@dataclass(frozen=True, eq=False)
class ExternalBlock:
    """A component's declaration of a callback or a slave.

    Its reads and supplies are hidden variables, which neither results nor an exported FMU show.
    """

    owner: str
    create: Callable[[], Callback] | SlaveSpec
    period: Value  # s
    reads: tuple[Value, ...]
    supplies: tuple[Unknown, ...]
