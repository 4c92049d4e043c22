"""The inputs and outputs of a whole model."""

from dataclasses import dataclass, field

from rensei.network.model.ports import Output
from rensei.network.symbolic.expression import Expression, Unknown, Value
from rensei.network.units import Quantity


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

    def output(self, name: str, value: Value, unit: str, description: str) -> None:
        self.outputs.append(Output(name, Quantity(unit, description), value, name))
