"""Partners: guests with dynamics of their own, such as FMUs, which step together with the program.

All values are in the model's units. A partner's errors name it and the time.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.errors import SimulationError

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Method = Literal["linear", "integrated", "iterated", "ordered"]


class StepRefused(SimulationError):  # noqa: N818
    """A step that failed, but might succeed if it were shorter."""


class Signal(NamedTuple):
    name: str
    unit: str = "1"
    stepwise: bool = False  # whether it only ever jumps
    nominal: float = 1.0


class Course(NamedTuple):
    """Values through a step: two straight ramps that meet in its middle, both raised by `lift`."""

    first: Array
    middle: Array
    last: Array
    lift: Array


class Stride(NamedTuple):
    """What a partner gave in a step."""

    middle: Array
    last: Array
    means: Array | None = None  # over the step; NaN where they are not known


class Origin(NamedTuple):
    """What a partner began with."""

    start: float  # s
    stop: float | None
    parameters: list[float]


class Memory(NamedTuple):
    """All that a partner remembers."""

    guid: str
    origin: Origin
    starting_inputs: list[float]
    time: float  # s
    serialized: bytes | None  # its own state, which only it reads
    details: dict[str, Any]  # for an exact replay by the same version of Rensei


class Progress(NamedTuple):
    """How far a partner's equations have been integrated. Saved files hold these names."""

    time: float  # s
    states: Array
    nominals: Array
    indicator_signs: Mask
    had_events: bool
    wants_event: bool
    next_event: float  # s
    held_inputs: Array
    final_outputs: Array | None  # once it has ended the simulation


class Partner(ABC):
    """One run's instance."""

    method: Method  # it may change from "linear" in `holds`
    reason: str  # for that method
    watched: Mask  # the inputs that it must be told of; the program sees to the others
    period: float | None = None  # s, of a step that cannot vary; 0 for the internal step
    takes_ramps = True  # otherwise it holds each input at its mean
    notices: tuple[str, ...] = ()

    @abstractmethod
    def begin(self, time: float, stop: float | None, parameters: Array) -> None:
        """Begin to initialize."""

    @abstractmethod
    def exchange(self, time: float, inputs: Array) -> Array:
        """The outputs at this instant. While it initializes, NaN is a value not yet known."""

    @abstractmethod
    def ready(self, inputs: Array) -> None:
        """Finish initializing."""

    @abstractmethod
    def attempt(self, time: float, size: float, inputs: Course, late: float) -> Stride | float:
        """Try a step from the last accepted one.

        Gives instead the time of an event, if the step would pass that by more than `late` (s).
        """

    @abstractmethod
    def accept(self, time: float, inputs: Array) -> bool:
        """Keep the last attempt. Returns whether an `exchange` is due, as at an event."""

    def leap(self, time: float, size: float, first: Array, last: Array) -> Stride:
        """Take a step for good, under straight ramps."""
        raise NotImplementedError

    def holds(self, time: float, inputs: Array) -> bool:
        """Whether its equations in the program were right; if not, the step is taken again."""
        return True

    @abstractmethod
    def save(self) -> Memory:
        """It shares arrays with the partner, so copy it before the next step."""

    @abstractmethod
    def restore(self, memory: Memory) -> None:
        """Go back to what `save` gave, perhaps in another process."""

    def progress(self) -> Progress:
        """Of a "linear" or "integrated" partner."""
        raise NotImplementedError

    def resume(self, progress: Progress, method: Method) -> None:
        """Go on from the `progress` made by a `method`, after a `restore` without details."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class SlaveSpec:
    """Stands for a partner in `net._guest`, which reads its parameters and then its inputs."""

    source: str  # the file that it comes from
    create: Callable[[Mask], Partner]  # given which outputs anything depends on
    parameters: int
    inputs: tuple[Signal, ...]
    outputs: tuple[Signal, ...]
    feedthrough: tuple[tuple[int, ...], ...]  # for each output, the inputs that it follows at once
    tolerance: float
    steps_itself: bool  # whether it has a solver of its own, whose results depend on the step
