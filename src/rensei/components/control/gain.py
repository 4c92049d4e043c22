"""Scaling a signal."""

from rensei.network.diagnostics.unit_syntax import Unit
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter


class Gain(Component):
    """Scales a signal, such as a switch into a flow: output = offset + factor * input."""

    factor: float = parameter(1.0, unit="1", description="Output units for each input unit")
    offset: float = parameter(0.0, unit="1", description="In output units")
    input_unit: Unit = "1"
    output_unit: Unit = "1"

    def build(self, net: Network) -> None:
        value = net.input("input", unit=self.input_unit)
        net.output("output", self.offset + self.factor * value, unit=self.output_unit)
