"""What all the ways of coupling an FMU share: its instance, its start, and its saved state."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rensei.errors import ModelError
from rensei.fmi.importing.group import Group
from rensei.fmi.importing.instance import Instance
from rensei.fmi.importing.package import Package
from rensei.fmi.importing.variables import Variable
from rensei.network.external.slaves import Array, Mask, Memory, Origin, Partner


@dataclass(frozen=True, eq=False)
class Setup:
    """Which of an FMU's variables a model uses."""

    package: Package
    owner: str
    parameters: list[Variable]
    inputs: list[Variable]
    outputs: list[Variable]
    texts: Mapping[Variable, str]
    totals: Mapping[Variable, Variable]  # of outputs, where the FMU keeps them
    tolerance: float
    notices: tuple[str, ...] = field(default=())

    def feedthrough(self, output: Variable) -> tuple[int, ...]:
        """The inputs that an output may follow at once."""
        known = self.package.dependencies.get(output.name)
        inputs = enumerate(self.inputs)
        return tuple(index for index, item in inputs if known is None or item.name in known)

    def open(self, interface: Any, time: float, stop: float | None, values: Array) -> Instance:
        """An instance in initialization mode. Parameters that are as the FMU has them are left."""
        instance = Instance(self.package, interface, self.owner, time)
        pairs = zip(self.parameters, values.tolist(), strict=True)
        changed = {item: value for item, value in pairs if value != item.start}
        instance.initialize(stop, {**changed, **self.texts})
        return instance


class Imported(Partner):
    def __init__(self, setup: Setup, interface: Any, reason: str, driving: Mask) -> None:
        self._setup, self._interface, self.reason = setup, interface, reason
        self._driving = driving[: len(setup.outputs)]
        self.watched = np.ones(len(setup.inputs), dtype=bool)
        self._instance: Instance
        self._origin: Origin | None = None
        self._starting_inputs = np.array([item.start for item in setup.inputs])
        self._is_ready = False
        self._remarks: tuple[str, ...] = ()

    @property
    def notices(self) -> tuple[str, ...]:  # type: ignore[override]
        warnings = self._instance.warnings if self._origin else {}
        said = (
            f"{self._instance.label} warned at time {time:.10g} s: {text}"
            for text, time in warnings.items()
        )
        return *self._setup.notices, *said, *self._remarks

    def begin(self, time: float, stop: float | None, parameters: Array) -> None:
        if self._origin:
            self._instance.close()
        self._origin, self._is_ready = None, False
        self._instance = self._setup.open(self._interface, time, self._stop(time, stop), parameters)
        self._origin = Origin(time, stop, parameters.tolist())
        self._inputs = Group(self._instance, self._setup.inputs)
        self._outputs = Group(self._instance, self._setup.outputs)

    def exchange(self, time: float, inputs: Array) -> Array:
        if self._is_ready:
            return self._exchange(time, inputs)
        self._inputs.set(np.where(np.isnan(inputs), self._starting_inputs, inputs))
        return self._outputs.get() if self._driving.any() else np.full(self._driving.size, np.nan)

    def ready(self, inputs: Array) -> None:
        self._starting_inputs = inputs[: len(self._setup.inputs)].copy()
        self._inputs.set(self._starting_inputs)
        self._instance.finish_initializing()
        self._is_ready = True

    def save(self) -> Memory:
        content = self._instance.serialized() if self._can_serialize() else None
        if content is None and self._has_hidden_state():
            raise ModelError(
                f"{self._instance.label} cannot serialize its state, so the run cannot be saved. "
                "Export it with canSerializeFMUstate."
            )
        details = {name: getattr(self, name) for name in self._remembered()}
        origin, inputs = self._origin, self._starting_inputs.tolist()
        assert origin is not None
        return Memory(self._identity(), origin, inputs, self._instance.time, content, details)

    def restore(self, memory: Memory) -> None:
        if memory.guid != self._identity():
            raise ModelError(
                f"The state was saved with another FMU than {self._setup.package.source}. Restore "
                "it into the model that saved it."
            )
        origin, inputs = memory.origin, memory.starting_inputs
        began_so = (origin, inputs) == (self._origin, self._starting_inputs.tolist())
        if memory.serialized is None or not began_so:
            self.begin(origin.start, origin.stop, np.array(origin.parameters))
            self.ready(np.array(inputs))
        if memory.serialized is not None:
            self._instance.deserialize(memory.serialized)
        self._instance.time = memory.time
        for name, value in memory.details.items():
            setattr(self, name, value)

    def _finite(self, outputs: Array) -> Array:
        if not np.isfinite(outputs).all():
            place = int(np.argmin(np.isfinite(outputs)))
            value = "NaN" if np.isnan(outputs[place]) else "infinite"
            problem = f"its output {self._setup.outputs[place].name} is {value}."
            raise self._instance.error(
                f"{problem} Check its inputs and parameters.", may_retry=True
            )
        return outputs

    def _identity(self) -> str:
        return str(self._setup.package.description.guid)

    def _can_serialize(self) -> bool:
        return bool(self._interface.canSerializeFMUstate and self._interface.canGetAndSetFMUstate)

    def _stop(self, start: float, stop: float | None) -> float | None:
        """The stop time that the FMU is told of; a little late, against rounding."""
        return None if stop is None else stop + 1e-9 * (abs(stop) + abs(start))

    @abstractmethod
    def _exchange(self, time: float, inputs: Array) -> Array:
        """As `exchange`, once it is initialized."""

    @abstractmethod
    def _has_hidden_state(self) -> bool:
        """Whether the FMU remembers anything that cannot be set from here."""

    @abstractmethod
    def _remembered(self) -> tuple[str, ...]:
        """The attributes that a saved state holds."""
