"""A heater."""

from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import signal
from rensei.network.model.ports import Input, Output
from rensei.network.symbolic.expression import Value

_LEAST_POWER = 10.0  # W


def check_power(net: Network, name: str, power: Value) -> None:
    """Give a notice for a stated power that looks like kW. One of 1 W makes the command watts."""

    def check(_: object) -> None:
        assert isinstance(power, Input)
        # Only the stated value counts, since what feeds the input may pass through small values.
        if (stated := power.default) is not None and not isinstance(power.target, Output):
            net.notice(
                f"{name} is {{}} W, which is implausibly low. If it is in kW, give it in W.",
                when=(stated > 0) & (stated < _LEAST_POWER) & (stated != 1),
                value=stated,
            )

    net.at_site(check)


class Heater(Component):
    """Gives `power` times `command` to the place at its port."""

    power: float = signal(1000.0, unit="W", description="At a command of 1")
    command: float = signal(1.0, unit="1")

    def build(self, net: Network) -> None:
        check_power(net, "power", self.power)
        net.output("heat", net.source(net.heat_port("room"), self.power * self.command), unit="W")
