"""The base class of walls that exchange vapour with the air at their faces."""

from rensei.components.envelope.wall import Wall
from rensei.components.psychrometrics import LATENT_HEAT
from rensei.network.model.fluids import HUMIDITY
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.model.ports import Port
from rensei.network.symbolic.expression import Expression, Value


class PorousWall(Wall):
    """A wall with vapour films. The defaults follow by Lewis's relation from 3 and 20 W/(m2.K)."""

    inside_vapour_film: float = parameter(
        2e-8, unit="s/m", at_least=0, description="0 seals it", plausible=(None, 1e-3)
    )
    outside_vapour_film: float = parameter(
        1.2e-7, unit="s/m", at_least=0, description="0 seals it", plausible=(None, 1e-3)
    )
    start_humidity: float = parameter(
        0.5, unit="1", at_least=0, at_most=1, description="Relative, in the pores"
    )

    def _air_side(self, net: Network, side: str, resistance: Value) -> tuple[Expression, Value]:
        """The humidity ratio of the air at a face, and the conductance to it in kg/(s.Pa).

        `resistance` (m2.s.Pa/kg) adds to the film's. No vapour passes to a solid, such as the soil.
        """
        film = self.inside_vapour_film if side == "inside" else self.outside_vapour_film
        port = net[side]
        assert isinstance(port, Port)
        solid = port.read("solid", 0.0)
        net.notice(
            f"{side}_vapour_film has no effect, since no vapour passes to the soil at that face.",
            when=self._is_given(f"{side}_vapour_film") and (solid > 0) & (film > 0),
        )
        conductance = self.area * film / (1 + film * resistance) * (1 - solid)
        return net.tracer(port, HUMIDITY), conductance

    def _report_vapour(self, net: Network, side: str, rate: Value) -> None:
        given_off = net.output(f"{side}_vapour", rate, unit="kg/s", description="Given off")
        net.tally(f"{side}_vapour_total", given_off, unit="kg")
        meaning = "Carried off by that vapour"
        net.output(f"{side}_latent_heat", LATENT_HEAT * rate, unit="W", description=meaning)
