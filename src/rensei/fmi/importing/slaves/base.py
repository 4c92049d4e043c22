"""What the slaves of all coupling methods share: the instance, its initialization and its state."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rensei.errors import ModelError, SimulationError
from rensei.fmi.importing.calls.instance import Instance
from rensei.fmi.importing.calls.variable_group import VariableGroup
from rensei.fmi.importing.package import Package
from rensei.fmi.importing.variables import Variable
from rensei.network.external.slaves import Array, Initialization, Mask, Slave, SlaveState


@dataclass(frozen=True, eq=False)
class Setup:
    """An FMU, and which of its variables a model uses."""

    package: Package
    owner: str
    parameters: list[Variable]
    inputs: list[Variable]
    outputs: list[Variable]
    texts: Mapping[Variable, str]
    totals: Mapping[Variable, Variable]  # for an output, the variable that integrates it, if any
    tolerance: float
    notices: tuple[str, ...] = field(default=())

    def feedthrough(self, output: Variable) -> tuple[int, ...]:
        """The indices of the inputs that an output may depend on at the same instant."""
        known = self.package.dependencies.get(output.name)
        inputs = enumerate(self.inputs)
        return tuple(index for index, item in inputs if known is None or item.name in known)

    def open(self, interface: Any, time: float, stop: float | None, values: Array) -> Instance:
        """A new instance in initialization mode. Only parameters that were changed are set."""
        instance = Instance(self.package, interface, self.owner, time)
        pairs = zip(self.parameters, values.tolist(), strict=True)
        changed = {item: value for item, value in pairs if value != item.start}
        instance.initialize(stop, {**changed, **self.texts})
        return instance


class FmuSlave(Slave):
    """The base of the slaves. `driving` marks the outputs that act on the model."""

    def __init__(self, setup: Setup, interface: Any, reason: str, driving: Mask) -> None:
        self._setup, self._interface, self.reason = setup, interface, reason
        self._driving = driving[: len(setup.outputs)]
        self.watched = np.ones(len(setup.inputs), dtype=bool)
        self._instance: Instance
        self._initial: Initialization | None = None
        self._starting_inputs = np.array([item.start for item in setup.inputs])
        self._is_initialized = False
        self._own_notices: tuple[str, ...] = ()

    @property
    def notices(self) -> tuple[str, ...]:  # type: ignore[override]
        warnings = self._instance.warnings if self._initial else {}
        said = (
            f"{self._instance.label} warned at time {time:.10g} s: {text}"
            for text, time in warnings.items()
        )
        return *self._setup.notices, *said, *self._own_notices

    def enter_initialization(self, time: float, stop: float | None, parameters: Array) -> None:
        if self._initial:
            self._instance.close()
        self._initial, self._is_initialized = None, False
        self._instance = self._setup.open(self._interface, time, self._stop(time, stop), parameters)
        self._initial = Initialization(time, stop, parameters.tolist())
        self._inputs = VariableGroup(self._instance, self._setup.inputs)
        self._outputs = VariableGroup(self._instance, self._setup.outputs)

    def evaluate(self, time: float, inputs: Array) -> Array:
        if self._is_initialized:
            return self._evaluate(time, inputs)
        self._inputs.set(np.where(np.isnan(inputs), self._starting_inputs, inputs))
        return self._outputs.get() if self._driving.any() else np.full(self._driving.size, np.nan)

    def exit_initialization(self, inputs: Array) -> None:
        self._starting_inputs = inputs[: len(self._setup.inputs)].copy()
        self._inputs.set(self._starting_inputs)
        self._instance.exit_initialization()
        self._is_initialized = True

    def save(self) -> SlaveState:
        content = self._instance.serialized() if self._can_serialize() else None
        if content is None and self._has_hidden_state():
            raise ModelError(
                f"{self._instance.label} cannot serialize its state, so the run cannot be saved. "
                "Export it with canSerializeFMUstate."
            )
        details = {name: getattr(self, name) for name in self._saved_attributes()}
        initial, inputs = self._initial, self._starting_inputs.tolist()
        assert initial is not None
        return SlaveState(self._identity(), initial, inputs, self._instance.time, content, details)

    def restore(self, state: SlaveState) -> None:
        if state.guid != self._identity():
            raise ModelError(
                f"The state was saved with another FMU than {self._setup.package.source}. Restore "
                "it into the model that saved it."
            )
        initial, inputs = state.initial, state.starting_inputs
        same_start = initial == self._initial and inputs == self._starting_inputs.tolist()
        if state.serialized is None or not same_start:
            self.enter_initialization(initial.start, initial.stop, np.array(initial.parameters))
            self.exit_initialization(np.array(inputs))
        if state.serialized is not None:
            self._instance.deserialize(state.serialized)
        self._instance.time = state.time
        for name, value in state.details.items():
            setattr(self, name, value)

    def _end(self) -> Array:
        """The last outputs of an FMU that has ended its simulation, which is no fault by itself."""
        instance, stop = self._instance, self._initial.stop if self._initial else None
        if self._driving.any() and not (stop and instance.time >= stop - 1e-9 * abs(stop)):
            raise instance.error("it ended the simulation, which others depend on.")
        self._own_notices = (
            f"{instance.label} ended its simulation at time {instance.time:.10g} s. From there "
            "on its outputs keep their last values.",
        )
        return self._finite(self._outputs.get())

    def _finite(self, outputs: Array) -> Array:
        if not np.isfinite(outputs).all():
            place = int(np.argmin(np.isfinite(outputs)))
            raise self._not_finite(place, "NaN" if np.isnan(outputs[place]) else "infinite")
        return outputs

    def _not_finite(self, output: int, value: str) -> SimulationError:
        problem = f"its output {self._setup.outputs[output].name} is {value}."
        return self._instance.error(f"{problem} Check its inputs and parameters.", may_retry=True)

    def _identity(self) -> str:
        return str(self._setup.package.description.guid)

    def _can_serialize(self) -> bool:
        return bool(self._interface.canSerializeFMUstate and self._interface.canGetAndSetFMUstate)

    def _stop(self, start: float, stop: float | None) -> float | None:
        """The stop time to give the FMU. It is a little late, to allow for rounding."""
        return None if stop is None else stop + 1e-9 * (abs(stop) + abs(start))

    @abstractmethod
    def _evaluate(self, time: float, inputs: Array) -> Array:
        """`evaluate`, after initialization."""

    @abstractmethod
    def _has_hidden_state(self) -> bool:
        """Whether the FMU has any state that only its own serialization can restore."""

    @abstractmethod
    def _saved_attributes(self) -> tuple[str, ...]:
        """The attributes that a saved state holds. Stored files have these names as keys."""
