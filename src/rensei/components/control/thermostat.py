"""On-off control."""

from typing import Literal

from rensei.components.control.hysteresis import hysteresis
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class Thermostat(Component):
    """Switches `on` between 0 and 1, with a dead band around the set point.

    It looks at the temperature at the start of each step.
    """

    action: Literal["heating", "cooling"] = "heating"
    band: float = parameter(1.0, unit="K", at_least=0, description="From switching on to off")
    set_point: float = signal(20.0, unit="degC")
    temperature: float = signal(unit="degC", description="As measured")

    def build(self, net: Network) -> None:
        lack = self.set_point - self.temperature
        state = hysteresis(net, "state", lack if self.action == "heating" else -lack, self.band)
        net.output("on", state, unit="1")
