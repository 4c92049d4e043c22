"""A heater."""

from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import signal


class Heater(Component):
    """Gives `power` times `command` to the place at its port."""

    power: float = signal(1000.0, unit="W", description="At a command of 1")
    command: float = signal(1.0, unit="1")

    def build(self, net: Network) -> None:
        net.output("heat", net.source(net.heat_port("room"), self.power * self.command), unit="W")
