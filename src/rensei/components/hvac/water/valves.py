"""Two-way valves, which set the flow in a branch between two manifolds."""

from typing import Literal

from rensei.components.plant.water import check_share
from rensei.math import clip, sqrt
from rensei.network.model.component import Component
from rensei.network.model.fluids import WATER
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value

_RANGEABILITY = 50.0  # of an equal-percentage valve: its greatest kv over the least it controls


class TwoWayValve(Component):
    """Throttles a branch across which a pump keeps a constant pressure difference.

        mass_flow = flow * k / sqrt(authority + (1 - authority) * k^2)

    k is the share of its full kv: the opening itself, or for an equal-percentage valve
    (50^opening - 1) / 49, which shuts tight. The `authority` is the open valve's share of the
    branch's pressure drop. It holds no water, and passes none backwards.
    """

    flow: float = parameter(
        0.05, unit="kg/s", at_least=0, description="When fully open", plausible=(None, 150)
    )
    authority: float = parameter(1.0, unit="1", above=0, at_most=1)
    characteristic: Literal["linear", "equal-percentage"] = "linear"
    command: float = signal(1.0, unit="1", description="Share of the stroke at hand")

    def build(self, net: Network) -> None:
        opening = self._opening()
        share = opening
        if self.characteristic == "equal-percentage":
            share = (_RANGEABILITY**opening - 1) / (_RANGEABILITY - 1)
        share /= sqrt(self.authority + (1 - self.authority) * share * share)
        flow = net.held(self.flow * share)
        net.stream(net.fluid_port("inlet"), net.fluid_port("outlet"), flow=flow, fluid=WATER)
        net.output("opening", opening, unit="1", description="Share of the stroke")
        net.output("mass_flow", flow, unit="kg/s")
        check_share(net, "command", self.command)

    def _opening(self) -> Value:
        return clip(self.command, 0.0, 1.0)


class RadiatorValve(TwoWayValve):
    """A thermostatic two-way valve for a radiator or a heated floor.

        opening = command * (set_point + band - temperature) / band, within 0 and command

    So it is fully open at the set point, and shut a `band` above it. Its sensor has no lag and no
    hysteresis. The flow follows from the opening as for a `TwoWayValve`.
    """

    band: float = parameter(2.0, unit="K", above=0, plausible=(0.2, 10))
    set_point: float = signal(20.0, unit="degC")
    temperature: float = signal(unit="degC", description="Of the room")

    def _opening(self) -> Value:
        lack = (self.set_point + self.band - self.temperature) / self.band
        return super()._opening() * clip(lack, 0.0, 1.0)
