"""Windows."""

from collections.abc import Callable
from typing import Any, Self, cast

from pydantic import model_validator

from rensei.components.constants import ELEVATIONS, FILMS, FRACTIONS, SUN, Coefficients
from rensei.components.envelope.fabric import simple_glazing
from rensei.components.envelope.fabric.simple_glazing import MAX_U_VALUE
from rensei.components.envelope.fenestration.blind_heat import (
    BlindLayer,
    CoveredPane,
    long_waves,
)
from rensei.components.envelope.fenestration.blind_optics import with_blind
from rensei.components.envelope.fenestration.blinds import NamedBlind
from rensei.components.envelope.fenestration.frames import Bars, Dividers, Frame
from rensei.components.envelope.fenestration.glass import Sheet, by_panes, by_rating, slab
from rensei.components.envelope.fenestration.sunlight import OPAQUE, bare, distribute, tangents
from rensei.components.envelope.glazing import Glazing, Pane, RatedBy, Rating
from rensei.components.envelope.shading import Shading
from rensei.components.envelope.surfaces.convection import given_convection
from rensei.components.envelope.surfaces.orientation import notice_if_reversed
from rensei.math import clip, fixed, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Declaration, parameter, signal
from rensei.network.symbolic.choices import has_part
from rensei.network.symbolic.expression import Expression, ForwardReference, Value
from rensei.surfaces import Face, Glass, Surface

_SIDES = "outside", "inside"


class Window(Component):
    """A window, pane by pane, or from a catalogue's `u_value` and `solar_heat_gain`.

    Each pane is a node that absorbs sun by its angle of incidence; gaps pass heat by convection
    and radiation (ISO 15099). A catalogue window is one sheet that gives back its two figures; if
    they include the frame, leave `frame_share` at 0. A closed shutter, outside the glass, stops the
    sun and adds its resistance. A `blind` is a further layer, with a ventilated gap behind it.
    """

    panes: Glazing = cast(Glazing, "clear-double")
    u_value: float | None = parameter(
        None, unit="W/(m2.K)", above=0, at_most=MAX_U_VALUE, plausible=(0.3, 12)
    )
    solar_heat_gain: float | None = parameter(None, unit="1", at_least=0, at_most=1)
    rated_by: RatedBy = "en"  # of those two figures
    width: float = parameter(1.5, unit="m", above=0, plausible=(None, 60))
    height: float = parameter(1.2, unit="m", above=0, plausible=(None, 30))
    count: int = parameter(1, unit="1", at_least=1, description="Of windows that are all alike")
    sill: float = parameter(
        0.9,
        unit="m",
        at_least=0,
        description="Above the floor",
        plausible=(None, 30),
        applies="only to the sun's path in a room with a floor; a polygon sets its own",
    )
    tilt: float = parameter(
        90.0,
        unit="deg",
        at_least=0,
        at_most=180,
        description="0 for a skylight",
        applies="only where no roof of a box and no polygon sets it",
    )
    azimuth: float = parameter(
        180.0,
        unit="deg",
        description="Of the outside, clockwise from north",
        applies="only outdoors or in a room, where no side or polygon sets it",
    )
    elevation: float = parameter(
        1.5,
        unit="m",
        above=0,
        description="Of its middle, for the wind",
        plausible=ELEVATIONS,
        applies="only to the wind, where no box or polygon sets it",
    )
    frame_share: float = parameter(
        0.0, unit="1", at_least=0, at_most=0.95, description="Of the area"
    )
    frame_u_value: float = parameter(
        2.0,
        unit="W/(m2.K)",
        above=0,
        at_most=MAX_U_VALUE,
        applies="only with a frame_share above 0",
    )
    frame: Frame | None = None  # around the width and the height, which are then the glass's
    dividers: Dividers | None = None
    shutter_resistance: float = parameter(
        0.0, unit="m2.K/W", at_least=0, description="When closed", plausible=(None, 10)
    )
    blind: NamedBlind | None = None
    shading: Shading | None = None
    sun_exposed: bool = True  # whether sun reaches the outside
    wind_exposed: bool = True  # whether wind and rain do
    wind_length: float | None = parameter(
        None,
        unit="m",
        above=0,
        description="4 * area / perimeter of the whole facade; else of itself",
        applies='only outdoors, with the outside_convection "tarp"',
    )
    inside_film: float = parameter(
        7.7,
        unit="W/(m2.K)",
        above=0,
        description="Combined coefficient",
        plausible=FILMS,
        applies="off the ground only, and in a room or outdoors only if the model gives it",
    )
    outside_film: float = parameter(
        25.0,
        unit="W/(m2.K)",
        above=0,
        description="Combined coefficient",
        plausible=FILMS,
        applies="off the ground only, and in a room or outdoors only if the model gives it",
    )
    inside_convection_coefficient: float | None = given_convection()
    outside_convection_coefficient: float | None = given_convection()
    coefficients: Coefficients = "variable"  # of the gaps
    start_temperature: float = parameter(
        20.0, unit="degC", applies="only outside a BoxRoom or a PolygonRoom, which set their own"
    )
    shutter: float = signal(
        0.0, unit="1", description="0 when open, 1 when closed", plausible=FRACTIONS
    )
    blind_closed: float = signal(
        -1.0,
        unit="1",
        description="0 when open, 1 when closed; below 0, as the blind's rules say",
        plausible=(-1, 1),
        applies="only with a blind",
    )
    outside_sun: float = signal(
        0.0, unit="W/m2", description="Diffuse sun, beyond the sky's", plausible=SUN
    )

    @model_validator(mode="after")
    def _check_catalogue(self) -> Self:
        if (self.u_value is None) != (self.solar_heat_gain is None):
            raise ValueError("give both u_value and solar_heat_gain, or neither.")
        if self.frame and self.frame_share:
            raise ValueError("it has both a frame and a frame_share. Leave out one of them.")
        return self

    @property
    def area(self) -> float:
        """The area of all the windows with their frames, m2."""
        area = self.count * self.width * self.height
        return area + self._area_of(self.frame) if self.frame else area

    def _area_of(self, bars: Bars) -> Any:
        return self.count * bars.area(self.width, self.height)

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        """A window takes its glazing's two figures, unless it has its own."""
        copy = super()._substitute(replace, prefix)
        if isinstance(copy.panes[0], Rating) and "u_value" not in self.model_fields_set:
            own = {"rated_by": self.rated_by} if "rated_by" in self.model_fields_set else {}
            copy.__dict__.update(copy.panes[0], **own)
        return copy

    @property
    def _panes(self) -> list[Pane]:
        return [pane for pane in self.panes if isinstance(pane, Pane)]

    @property
    def _bars(self) -> dict[str, Bars]:
        return {name: bars for name in ("frame", "dividers") if (bars := getattr(self, name))}

    def build(self, net: Network) -> None:
        area = self.count * self.width * self.height * (1 - self.frame_share)
        if self.dividers:
            area -= self._area_of(self.dividers)
            net.require(area > 0, "the dividers leave {} m2 of glass. Make them narrower.", area)
        shut, drawn = clip(self.shutter, 0.0, 1.0), ForwardReference(0.0)  # shutter and blind
        glass = self._glass(net, area, drawn)
        outermost = self._shutter(net, glass.nodes[0], area, shut)
        faces, cover = self._faces(net, glass, outermost, area, drawn)
        outside, inside = faces["outside"], faces["inside"]
        heats: list[Value] = [inside.heat]
        if fixed(self.frame_share):
            heats.append(self._add_frame_share(net).heat)
        sunlit: Value = 1.0
        for name, bars in self._bars.items():
            face, passing = self._add_bars(net, name, bars, outside, (1 - shut) * sunlit)
            heats.append(face.heat)
            sunlit *= passing
        layer = bare(glass, outside, inside)
        if self.blind:
            drawn.target = self.blind.closed(net, outside, inside, self.blind_closed)
            net.output("blind_position", drawn, unit="1", description="0 when open, 1 when closed")
            absorbing = cover.nodes if cover else glass.nodes[-2:]
            layer = with_blind(layer, self.blind, absorbing, (outside, inside), drawn)
            if cover:
                heat = cover.link(faces[self.blind.position], self.coefficients)
                heats += [heat] if self.blind.position == "inside" else []
        distribute(layer, outside, inside, outermost, shut, sunlit)
        notice_if_reversed(net, inside, outside)
        self._notice_idle(net)
        net.output("sun", inside.admitted, unit="W", description="That passes inwards")
        net.output(
            "inside_surface_temperature", glass.nodes[-1], unit="degC", description="Of the glass"
        )
        loss = total(heats)
        net.output("inside_heat", loss, unit="W", description="Given off by glass and frame")

    def _faces(
        self, net: Network, glass: Sheet, outermost: Expression, area: Value, drawn: Value
    ) -> tuple[dict[str, Face], BlindLayer | None]:
        """Present the glass on both sides, behind its blind if it has one there."""
        faces, cover = {}, None
        for side, node, emissivity in (
            ("inside", glass.nodes[-1], glass.emissivities[1]),
            ("outside", outermost, glass.emissivities[0]),
        ):
            values = self._side(side)
            values |= {"area": area, "height": self.height, "sill": self.sill}
            values |= {"node": node, "emissivity": emissivity, "enlargement": glass.enlargement}
            if self.blind and self.blind.position == side:
                pane = CoveredPane(node, emissivity, area, self.width, self.height, self.tilt)
                cover = BlindLayer(net, self.blind, pane, drawn, self.start_temperature)
                values |= cover.surface | {"coldest": node}
            faces[side] = net.surface(side, Glass(**values))
        return faces, cover

    def _notice_idle(self, net: Network) -> None:
        """Tell the user of choices that this window has no use for, or approximates."""
        if self.u_value is not None:
            message = "panes has no effect, since u_value and solar_heat_gain are given. Keep one."
            net.notice(message, when=self._is_given("panes") and self._is_given("u_value"))
        else:
            net.notice(
                f"pane_{len(self.panes)}.gas has no effect. A pane's gas fills the gap on its "
                "inner side, so give it to the pane before.",
                when=self._panes[-1].gas not in ["air", *(pane.gas for pane in self._panes[-2:-1])],
            )
            net.notice(
                "rated_by has no effect, since the glazing has panes and no u_value.",
                when=self.rated_by != "en",
            )
        net.notice(
            "a blind between panes is approximated. It shades as one outside does, and halves the "
            "innermost gap if the glazing has one.",
            when=self.blind is not None and self.blind.position == "between",
        )
        if self.shading:
            self.shading.notice_idle(net)

    def _side(self, side: str) -> dict[str, Any]:
        """What the surfaces of glass and frame on one side have in common."""
        values = {"elevation": self.elevation, "keeps_film": self._is_given(f"{side}_film")}
        values["convection"] = getattr(self, f"{side}_convection_coefficient")
        if side == "inside":
            turned = {"tilt": 180 - self.tilt, "azimuth": self.azimuth + 180}
            return values | turned | {"film": self.inside_film}
        own = 2 / (1 / self.width + 1 / self.height)
        shape = self.width, self.height, self.tilt, self.azimuth
        return values | {
            "tilt": self.tilt,
            "azimuth": self.azimuth,
            "film": self.outside_film,
            "wind_length": own if self.wind_length is None else self.wind_length,
            "sun_exposed": self.sun_exposed,
            "wind_exposed": self.wind_exposed,
            "view": self.shading.view(*shape) if self.shading else None,
            "given_sun": self.outside_sun,
        }

    def _glass(self, net: Network, area: Value, drawn: Value) -> Sheet:
        shared: dict[str, Any] = {"area": area, "start": self.start_temperature}
        if self.u_value is not None and self.solar_heat_gain is not None:
            return by_rating(net, self.u_value, self.solar_heat_gain, self.rated_by, **shared)
        edges = 1 + total(bars.edge_effect(self.width, self.height) for bars in self._bars.values())
        if self.blind and self.blind.position == "between":
            passed, emissivity = long_waves(self.blind)
            shared["partition"] = drawn * (1 - passed), emissivity / (1 - passed)
        return by_panes(
            net, self._panes, tilt=self.tilt, edges=edges, coefficients=self.coefficients, **shared
        )

    def _shutter(self, net: Network, pane: Expression, area: Value, closed: Value) -> Expression:
        """Add the shutter's resistance, if it has one. Returns the outermost node."""
        if not has_part(self.shutter_resistance):
            return pane
        outermost = net.node("shutter", start=self.start_temperature)
        net.link(outermost, pane, conductance=area / (1e-5 + closed * self.shutter_resistance))
        return outermost

    def _add_frame_share(self, net: Network) -> Face:
        """Add the frame that `frame_share` gives. Returns its inside face."""
        area = self.area * self.frame_share
        conductance = area * simple_glazing.conductance(self.frame_u_value)
        sides = [{"enlargement": simple_glazing.enlargement(self.frame_u_value)}] * 2
        return self._opaque(net, "frame", conductance, sides, area=area, absorptance=OPAQUE)[1]

    def _add_bars(
        self, net: Network, name: str, bars: Bars, glass: Face, arriving: Value
    ) -> tuple[Face, Value]:
        """Add a frame or dividers, whose sides catch some of the beam `arriving` at the glass.

        Returns their inside face, and the share of that beam which passes them.
        """
        area, size = self._area_of(bars), (self.width, self.height)
        outside, inside = self._opaque(
            net,
            name,
            area * bars.conductance,
            [bars.surface(side, *size) for side in _SIDES],
            area=area,
            absorptance=bars.absorptance,
        )
        sunlit = bars.sunlit(*size, *tangents(glass))
        assert outside.surface.node is not None
        caught = arriving * (1 - sunlit) * bars.absorptance
        glass.absorb(outside.surface.node, beam=caught, diffuse=0.0)
        return inside, sunlit

    def _opaque(
        self, net: Network, name: str, conductance: Value, sides: list[dict[str, Any]], **both: Any
    ) -> list[Face]:
        """Add an opaque part with these values of its surfaces. Returns the outside and inside."""
        nodes = slab(net, name, conductance, self.start_temperature)
        return [
            net.surface(side, Surface(node, **own, **both, **self._side(side)))
            for side, node, own in zip(_SIDES, nodes, sides, strict=True)
        ]
