"""A heater."""

from rensei.math import total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.model.ports import Input, Output, Port
from rensei.network.model.rooms import DUTIES
from rensei.network.symbolic.choices import has_part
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


def radiant_split(room: Port, radiant_share: Value) -> list[tuple[Port, Value]]:
    """The points that a heater warms, each with its share: the air, and the radiant node."""
    if not has_part(radiant_share):
        return [(room, 1.0)]
    return [(room, 1 - radiant_share), (room.radiant, radiant_share)]


class Heater(Component):
    """Gives `power` times `command` to the place at its port, and draws that of its `carrier`."""

    radiant_share: float = parameter(
        0.0, unit="1", at_least=0, at_most=1, description="To a room's radiant node"
    )
    carrier: str = "electricity"
    end_use: str = "heating"
    power: float = signal(1000.0, unit="W", description="At a command of 1")
    command: float = signal(1.0, unit="1")

    def build(self, net: Network) -> None:
        check_power(net, "power", self.power)
        net.count_as("supply" if self.end_use in DUTIES else "gains")
        shares = radiant_split(net.heat_port("room"), self.radiant_share)
        heat = total(
            net.source(point, share * self.power * self.command) for point, share in shares
        )
        net.output("heat", heat, unit="W")
        net.end_use(heat, carrier=self.carrier, use=self.end_use)
