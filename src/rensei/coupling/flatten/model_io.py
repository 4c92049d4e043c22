"""The inputs and outputs of a whole model."""

from contextlib import suppress
from dataclasses import dataclass, field

from rensei.errors import ModelError
from rensei.network.model.ports import Input, Output
from rensei.network.symbolic.choices import nominal
from rensei.network.symbolic.expression import Expression, Unknown, Value
from rensei.network.units import Quantity

ROOM_TEMPERATURE = 20.0  # °C, the start of an exposed temperature


@dataclass
class ModelIO:
    """What a host may set and read, including the variables of exposed ports."""

    outputs: list[Output]
    inputs: list[Unknown] = field(default_factory=list)
    given: dict[str, Unknown] = field(default_factory=dict)  # the node behind each giving port
    taken: dict[Expression, str] = field(default_factory=dict)  # taking ports, by boundary

    def input(self, name: str, quantity: Quantity, start: float) -> Unknown:
        self.inputs.append(Unknown("input", name, quantity, start, name))
        return self.inputs[-1]

    def signal_input(self, name: str, signal: Input | Output) -> Unknown:
        """A new input that stands for a signal, and starts at the signal's default."""
        start = ROOM_TEMPERATURE if signal.quantity.unit == "degC" else 0.0
        if isinstance(signal, Input) and signal.default is not None:
            with suppress(ModelError):  # a schedule is no one number
                start = nominal(signal.default)
        return self.input(name, signal.quantity, start)

    def output(self, name: str, value: Value, unit: str, description: str) -> None:
        self.outputs.append(Output(name, Quantity(unit, description), value, name))
