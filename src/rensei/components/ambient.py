"""A prescribed temperature."""

from rensei.network.component import Component
from rensei.network.network import Network
from rensei.network.parameters import signal


class Ambient(Component):
    """A place at a prescribed temperature, for heat and fluid ports alike.

    Faces beside it have their own combined films.
    """

    temperature: float = signal(20.0, unit="degC")

    def build(self, net: Network) -> None:
        net.space_port("air", net.boundary("air", self.temperature))
