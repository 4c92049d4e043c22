"""On-off control."""

from typing import Literal

from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal


class Thermostat(Component):
    """Switches `on` between 0 and 1, with a dead band around the set point.

    It switches at the moment that the temperature leaves the band, whatever the step.
    """

    action: Literal["heating", "cooling"] = "heating"
    band: float = parameter(1.0, unit="K", at_least=0, description="From switching on to off")
    least_on_time: float = parameter(0.0, unit="s", at_least=0, description="Once it is on")
    least_off_time: float = parameter(0.0, unit="s", at_least=0, description="Once it is off")
    set_point: float = signal(20.0, unit="degC")
    temperature: float = signal(unit="degC", description="As measured")

    def build(self, net: Network) -> None:
        lack = self.set_point - self.temperature
        demand = lack if self.action == "heating" else -lack
        state = net.switch(
            "state",
            on=demand > self.band / 2,
            off=demand < -self.band / 2,
            least_on_time=self.least_on_time,
            least_off_time=self.least_off_time,
        )
        net.output("on", state, unit="1")
