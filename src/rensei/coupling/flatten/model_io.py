"""The inputs and outputs of a whole model."""

from dataclasses import dataclass, field

from rensei.network.model.ports import Output
from rensei.network.symbolic.expression import Expression, Unknown, Value
from rensei.network.units import Quantity


@dataclass
class ModelIO:
    """What the outside may set and read."""

    outputs: list[Output]
    inputs: list[Unknown] = field(default_factory=list)
    given: dict[str, Unknown] = field(default_factory=dict)  # the nodes behind exposed ports
    taken: dict[Expression, str] = field(default_factory=dict)  # the boundaries beyond others

    def input(self, name: str, quantity: Quantity, start: float) -> Unknown:
        self.inputs.append(Unknown("input", name, quantity, start, name))
        return self.inputs[-1]

    def output(self, name: str, value: Value, unit: str, description: str) -> None:
        self.outputs.append(Output(name, Quantity(unit, description), value, name))
