"""Heat across a blind, and across the ventilated gap behind it (ISO 15099, 7.4)."""

from typing import Any, NamedTuple

from rensei.components.constants import GRAVITY, Coefficients, black_body
from rensei.components.envelope.fabric.gas_gap import RATED, gap_convection
from rensei.components.envelope.fenestration.blind_optics import slat_table
from rensei.components.envelope.fenestration.blinds import Blind
from rensei.math import cos, exp, maximum, radians, sin, sqrt
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.symbolic.choices import has_part
from rensei.network.symbolic.expression import Expression, Value
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import Face

_LEAST_COVER = 1e-6  # of an open blind, so that its nodes keep a temperature
_SENSING = 1e-4  # W/(m2.K), of links that find a mean temperature and carry next to no heat
_VISCOSITY = 1.8e-5  # Pa.s, of air
_KELVIN = 293.0  # at which the air's buoyancy is taken
_CONTRACTION = 0.6  # of the jet through an opening
_SEALED = 1e-6  # the least opening, as a share of the gap's section
_RATED_EXCESS = 10.0  # K between the gap's faces and the air, with constant coefficients


class CoveredPane(NamedTuple):
    """The face of the glazing that a blind covers."""

    node: Expression
    emissivity: Value
    area: Value  # m2
    width: Value  # m
    height: Value  # m
    tilt: Value  # deg


def long_waves(blind: Blind) -> tuple[Value, Value]:
    """The transmittance and the emissivity of the whole blind."""
    passed, emissivity = blind.long_wave_transmittance, blind.emissivity
    if blind.slats:
        passed, reflected = slat_table(blind.slats, passed, 1 - passed - emissivity).diffuse()
        return passed, 1 - passed - reflected
    holes = blind.openness**1.5  # their mean over a hemisphere
    return holes + (1 - holes) * passed, (1 - holes) * emissivity


class BlindLayer:
    """A massless blind that covers a share of a pane. Its `nodes` run from the pane onwards."""

    def __init__(
        self, net: Network, blind: Blind, pane: CoveredPane, closed: Value, start: Value
    ) -> None:
        self._net, self._blind, self._pane = net, blind, pane
        share = maximum(closed, _LEAST_COVER)
        self._area = share * pane.area
        names = ["blind_back", "blind"] if has_part(blind.resistance) else ["blind"]
        self.nodes = [net.node(name, start=start) for name in names]
        if len(self.nodes) > 1:
            net.link(*self.nodes, conductance=self._area / blind.resistance)
        parts = (pane.node, 1 - share), (self.nodes[-1], share)
        mean = net.node("blind_and_glass", start=start)
        for node, weight in parts:
            net.link(node, mean, conductance=_SENSING * pane.area * weight)
        passed, emissivity = long_waves(blind)
        echo = 1 / (1 - (1 - pane.emissivity) * (1 - passed - emissivity))
        self._across, self._through = (pane.emissivity * it * echo for it in (emissivity, passed))
        covering = emissivity * (1 + (1 - pane.emissivity) * passed * echo)
        emissivity = pane.emissivity + closed * (covering - pane.emissivity)
        # The values of the surface that blind and pane present together.
        self.surface: dict[str, Any] = {"node": mean, "parts": parts, "emissivity": emissivity}

    def link(self, face: Face, coefficients: Coefficients) -> Value:
        """Link pane and blind, and the gap between them to the place at the `face`.

        Returns the heat (W) that reaches the place in this way, and not from the face.
        """
        net, pane, back, area = self._net, self._pane, self.nodes[0], self._area
        air = face.port
        radiant = air if face.surface.keeps_film else air.radiant
        glass: Value
        blind: Value
        beyond: Value
        excess: Value
        if coefficients == "variable":
            glass, blind, beyond, excess = pane.node, back, radiant, (pane.node + back) / 2 - air
        else:
            (glass, blind), beyond, excess = RATED, RATED[1], _RATED_EXCESS
        inner, outer = (blind, glass) if self._blind.position == "inside" else (glass, blind)
        still = gap_convection(inner, outer, self._blind.gap, pane.tilt)
        film, fresh = self._ventilation(still, absolute(excess))
        across = film * (1 - fresh) / 2 + self._across * black_body(glass, blind)
        net.link(pane.node, back, conductance=area * across, gentle="film")
        through = area * self._through * black_body(glass, beyond)
        return net.link(pane.node, radiant, conductance=through, gentle="film") + sum(
            net.link(node, air, conductance=area * film * fresh, gentle="film")
            for node in (pane.node, back)
        )

    def _ventilation(self, still: Value, excess: Value) -> tuple[Value, Value]:
        """The film in the gap, W/(m2.K), and the mean share of the `excess` (K) left to its air.

        Buoyancy drives the air against friction and the losses at its inlet and its outlet. It
        depends on how warm the air gets, so the two are found in turn.
        """
        blind, pane = self._blind, self._pane
        holes: Value | None = blind.permeability
        if holes is None:
            holes = cos(radians(blind.slats.angle)) if blind.slats else blind.openness
        sides = 2 * blind.edge_opening * pane.height / pane.width
        opening = blind.edge_opening + (sides + holes * pane.height / blind.gap) / 4
        jet = maximum(1 / (_CONTRACTION * maximum(opening, _SEALED)) - 1, 0.0)
        inertia = AIR.density * (1 + 2 * jet * jet) / 2
        friction = 12 * _VISCOSITY * pane.height / blind.gap**2
        lift = AIR.density * GRAVITY * pane.height * sin(radians(pane.tilt)) * excess / _KELVIN
        fresh: Value = 0.4
        for _ in range(2):
            drive = maximum(lift * (1 - fresh), 0.0)
            speed = 2 * drive / (friction + sqrt(friction * friction + 4 * inertia * drive))
            film = 2 * still + 4 * speed
            reach = AIR.density * AIR.specific_heat * blind.gap * speed / (2 * film * pane.height)
            fresh = reach * (1 - exp(-1 / maximum(reach, _SEALED)))
        return film, fresh
