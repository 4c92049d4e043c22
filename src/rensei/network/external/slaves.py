"""The interface between the co-simulation master and a slave, such as an imported FMU.

simulation/master calls it, and fmi/importing/slaves implements it. All values are in the model's
units. A slave's errors name the slave and the time.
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


class SlaveSignal(NamedTuple):
    """One input or output of a slave."""

    name: str
    unit: str = "1"
    stepwise: bool = False  # whether it changes only by jumps
    nominal: float = 1.0


class InputRamp(NamedTuple):
    """A slave's inputs through a step: two straight lines that meet in the middle.

    Both lines are shifted by the mean `correction`, which gives them the true signal's mean.
    """

    first: Array
    middle: Array
    last: Array
    correction: Array


class StepResult(NamedTuple):
    """A slave's outputs in the middle and at the end of a step."""

    middle: Array
    last: Array
    means: Array | None = None  # over the step; NaN where they are not known


class Initialization(NamedTuple):
    """What a slave was initialized with."""

    start: float  # s
    stop: float | None
    parameters: list[float]


class SlaveState(NamedTuple):
    """A slave's whole state, for a checkpoint."""

    guid: str
    initial: Initialization
    starting_inputs: list[float]
    time: float  # s
    serialized: bytes | None  # the FMU's own serialized state, if it can give one
    details: dict[str, Any]  # the slave's attributes by name, for a replay to the bit


class IntegratorState(NamedTuple):
    """The state of a Model Exchange slave's integration. Saved files hold these field names."""

    time: float  # s
    states: Array
    nominals: Array
    indicator_signs: Mask
    had_events: bool
    wants_event: bool
    next_event: float  # s
    held_inputs: Array
    final_outputs: Array | None  # once it has ended the simulation


class Slave(ABC):
    """One run's instance of a slave.

    The master first initializes it. Then it calls either `try_step` one or more times and
    `accept_step`, or `step_once`. Between steps it calls `evaluate`.
    """

    method: Method  # "linear" turns into "integrated" if `is_still_linear` fails
    reason: str  # why it has that method, for a notice
    watched: Mask  # the inputs that it must be given; the others act only through its matrix
    period: float | None = None  # s, a fixed communication step; 0 stands for the internal step
    takes_ramps = True  # otherwise it holds each input at its mean
    notices: tuple[str, ...] = ()

    @abstractmethod
    def enter_initialization(self, time: float, stop: float | None, parameters: Array) -> None:
        """Instantiate it for a run from `time` to `stop` (s), and enter initialization mode."""

    @abstractmethod
    def evaluate(self, time: float, inputs: Array) -> Array:
        """The outputs at this time. During initialization, NaN is a value not yet known."""

    @abstractmethod
    def exit_initialization(self, inputs: Array) -> None:
        """Leave initialization mode, with these inputs."""

    @abstractmethod
    def try_step(self, time: float, size: float, inputs: InputRamp) -> StepResult:
        """Try a step of `size` (s) from the end of the last accepted one."""

    def integrator_address(self) -> int | None:
        """Its `Integrator` (see runtime/master/master.h), if C is to try and accept its steps."""
        return None

    @abstractmethod
    def accept_step(self, time: float, inputs: Array) -> bool:
        """Keep the step that was last tried. Returns whether to `evaluate` it, as at an event."""

    def step_once(self, time: float, size: float, first: Array, last: Array) -> StepResult:
        """Take a step that cannot be undone, while the inputs ramp from `first` to `last`."""
        raise NotImplementedError

    def is_still_linear(self, time: float, inputs: Array) -> bool:
        """Whether its matrix in the program is still right. If not, the step is taken again."""
        return True

    @abstractmethod
    def save(self) -> SlaveState:
        """The state shares arrays with the slave, so copy it before the next step."""

    @abstractmethod
    def restore(self, state: SlaveState) -> None:
        """Go back to what `save` gave, perhaps in another process."""

    def integrator_state(self) -> IntegratorState:
        """Only a "linear" or "integrated" slave has one."""
        raise NotImplementedError

    def resume(self, state: IntegratorState, method: Method) -> None:
        """Go on from a `state` that was reached by `method`, after a `restore` without details."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class SlaveSpec:
    """What a component declares about a slave, which reads its parameters and then its inputs."""

    source: str  # the file that it comes from
    create: Callable[[Mask], Slave]  # given which of its outputs act on the model
    parameters: int  # how many
    inputs: tuple[SlaveSignal, ...]
    outputs: tuple[SlaveSignal, ...]
    feedthrough: tuple[tuple[int, ...], ...]  # for each output, the inputs that reach it at once
    tolerance: float
    steps_itself: bool  # whether it has a solver of its own, whose results depend on the step
