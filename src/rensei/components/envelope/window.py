"""Windows."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Self, cast

from pydantic import model_validator

from rensei.components.constants import ELEVATIONS, FILMS, FRACTIONS, SUN, Coefficients
from rensei.components.envelope.fabric import simple_glazing
from rensei.components.envelope.fabric.gas_gap import gap_coefficient
from rensei.components.envelope.fabric.optics import ScaledFraction, SolarFraction, stack_optics
from rensei.components.envelope.fabric.simple_glazing import MAX_U_VALUE
from rensei.components.envelope.glazing import (
    GLASS_CONDUCTIVITY,
    GLASS_STORAGE,
    Glazing,
    Pane,
    Rating,
)
from rensei.components.envelope.shading import Shading
from rensei.components.envelope.surfaces.orientation import notice_if_reversed
from rensei.math import clip, fixed, total
from rensei.network.model.component import Component
from rensei.network.model.network import Network
from rensei.network.model.parameters import Declaration, parameter, signal
from rensei.network.symbolic.choices import has_part
from rensei.network.symbolic.expression import Expression, Value
from rensei.surfaces import Face, Glass, Surface

_OPAQUE = 0.6  # the solar absorptance of frames and shutters
_Fraction = SolarFraction | ScaledFraction


class _Glass(NamedTuple):
    """The nodes of the glazing from the outside inwards, and the sun that each takes."""

    nodes: list[Expression]
    emissivities: tuple[Value, Value]  # outside, inside
    transmitted: _Fraction
    # Each node, with its fractions of the light from outside and from inside.
    absorbed: Sequence[tuple[Expression, _Fraction, _Fraction]]


class Window(Component):
    """A window, pane by pane, or from a catalogue's `u_value` and `solar_heat_gain`.

    Each pane is a node that absorbs sun by its angle of incidence; gaps pass heat by convection
    and radiation (ISO 15099). A catalogue window is one sheet that gives back its two figures; if
    they include the frame, leave `frame_share` at 0. A closed shutter, outside the glass, stops the
    sun and adds its resistance.
    """

    panes: Glazing = cast(Glazing, "clear-double")
    u_value: float | None = parameter(
        None, unit="W/(m2.K)", above=0, at_most=MAX_U_VALUE, plausible=(0.3, 12)
    )
    solar_heat_gain: float | None = parameter(None, unit="1", at_least=0, at_most=1)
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
    shutter_resistance: float = parameter(
        0.0, unit="m2.K/W", at_least=0, description="When closed", plausible=(None, 10)
    )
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
    coefficients: Coefficients = "variable"  # of the gaps
    start_temperature: float = parameter(
        20.0, unit="degC", applies="only outside a BoxRoom or a PolygonRoom, which set their own"
    )
    shutter: float = signal(
        0.0, unit="1", description="0 when open, 1 when closed", plausible=FRACTIONS
    )
    outside_sun: float = signal(
        0.0, unit="W/m2", description="Diffuse sun, beyond the sky's", plausible=SUN
    )

    @model_validator(mode="after")
    def _check_catalogue(self) -> Self:
        if (self.u_value is None) != (self.solar_heat_gain is None):
            raise ValueError("give both u_value and solar_heat_gain, or neither.")
        return self

    @property
    def area(self) -> float:
        """The area of all the windows with their frames, m2."""
        return self.count * self.width * self.height

    def _substitute(
        self, replace: Callable[[str, Any, Declaration], Any], prefix: str = ""
    ) -> Self:
        """A window takes its glazing's two figures, unless it has its own."""
        copy = super()._substitute(replace, prefix)
        if isinstance(copy.panes[0], Rating) and "u_value" not in self.model_fields_set:
            copy.__dict__.update(copy.panes[0])
        return copy

    @property
    def _panes(self) -> list[Pane]:
        return [pane for pane in self.panes if isinstance(pane, Pane)]

    def build(self, net: Network) -> None:
        area = self.area * (1 - self.frame_share)
        glass = self._by_panes(net, area) if self.u_value is None else self._by_rating(net, area)
        closed = clip(self.shutter, 0.0, 1.0)
        outermost = self._shutter(net, glass.nodes[0], area, closed)
        shared: dict[str, Any] = {"area": area, "height": self.height, "sill": self.sill}
        if self.u_value is not None:
            shared["enlargement"] = simple_glazing.enlargement(self.u_value)
        inside, outside = (
            net.surface(side, Glass(node, emissivity=emissivity, **shared, **self._side(side)))
            for side, node, emissivity in (
                ("inside", glass.nodes[-1], glass.emissivities[1]),
                ("outside", outermost, glass.emissivities[0]),
            )
        )
        self._distribute_sun(glass, inside, outside, outermost, closed)
        frame = [self._frame(net)] if fixed(self.frame_share) else []
        notice_if_reversed(net, inside, outside)
        self._notice_idle(net)
        net.output("sun", inside.admitted, unit="W", description="That passes inwards")
        net.output(
            "inside_surface_temperature", glass.nodes[-1], unit="degC", description="Of the glass"
        )
        loss = total(face.heat for face in (inside, *frame))
        net.output("inside_heat", loss, unit="W", description="Given off by glass and frame")

    def _notice_idle(self, net: Network) -> None:
        """Tell the user of choices that this window has no use for."""
        if self.u_value is not None:
            message = "panes has no effect, since u_value and solar_heat_gain are given. Keep one."
            net.notice(message, when=self._is_given("panes") and self._is_given("u_value"))
        else:
            net.notice(
                f"pane_{len(self.panes)}.gas has no effect. A pane's gas fills the gap on its "
                "inner side, so give it to the pane before.",
                when=self._panes[-1].gas not in ["air", *(pane.gas for pane in self._panes[-2:-1])],
            )
        if self.shading:
            self.shading.notice_idle(net)

    def _distribute_sun(
        self, glass: _Glass, inside: Face, outside: Face, shutter: Expression, closed: Value
    ) -> None:
        """Divide the sun on both faces into what is transmitted and what each node absorbs."""

        def shares(fraction: _Fraction, face: Face, factor: Value = 1.0) -> dict[str, Value]:
            return {
                "beam": fraction.of(0.0, factor, face.incidence),
                "diffuse": fraction.of(factor),
            }

        outside.transmit(inside, **shares(glass.transmitted, outside, 1 - closed))
        inside.transmit(outside, **shares(glass.transmitted, inside, 1 - closed))
        for node, from_outside, from_inside in glass.absorbed:
            outside.absorb(node, **shares(from_outside, outside, 1 - closed))
            inside.absorb(node, **shares(from_inside, inside))
        outside.absorb(shutter, beam=closed * _OPAQUE, diffuse=closed * _OPAQUE)
        inside.absorb(shutter, **shares(glass.transmitted, inside, closed))

    def _side(self, side: str) -> dict[str, Any]:
        """What the surfaces of glass and frame on one side have in common."""
        values = {"elevation": self.elevation, "keeps_film": self._is_given(f"{side}_film")}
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

    def _by_panes(self, net: Network, area: Value) -> _Glass:
        """Glazing with a node for each pane.

        The nodes of the outermost and the innermost pane lie on their exposed faces, so that the
        resistance of all the glass is between them.
        """
        panes = self._panes
        optics = stack_optics(tuple(pane.normal_optics() for pane in panes))
        nodes = [
            net.node(
                f"pane_{index}",
                capacity=GLASS_STORAGE * pane.thickness * area,
                start=self.start_temperature,
            )
            for index, pane in enumerate(panes, start=1)
        ]
        depths = [
            pane.thickness * (0.5 if 0 < index < len(panes) - 1 else 1)
            for index, pane in enumerate(panes)
        ]
        for index, (outer, inner) in enumerate(pairwise(panes)):
            faces = nodes[index + 1], nodes[index]
            gap = gap_coefficient(
                faces,
                (inner.outer_emissivity, outer.inner_emissivity),
                thickness=outer.gap,
                tilt=self.tilt,
                gas=outer.gas,
                coefficients=self.coefficients,
            )
            glass = (depths[index] + depths[index + 1]) / GLASS_CONDUCTIVITY
            net.link(*faces, conductance=area / (1 / gap + glass), gentle="film")
        absorbed = list(zip(nodes, optics.absorbed, optics.absorbed_from_inside, strict=True))
        if len(panes) == 1:
            nodes.append(net.node("inside_face", start=self.start_temperature))
            net.link(*nodes, conductance=area * GLASS_CONDUCTIVITY / panes[0].thickness)
        emissivities = panes[0].outer_emissivity, panes[-1].inner_emissivity
        return _Glass(nodes, emissivities, optics.transmitted, absorbed)

    def _by_rating(self, net: Network, area: Value) -> _Glass:
        """Glazing from a U-value and a gain, with the angular response of clear glass."""
        assert self.u_value is not None and self.solar_heat_gain is not None
        clear = Pane()
        single, double = (stack_optics((clear.normal_optics(),) * count) for count in (1, 2))
        is_single = self.u_value > simple_glazing.SINGLE_ABOVE
        nodes = self._slab(net, "glass", area, self.u_value)
        emissivities = clear.outer_emissivity, clear.inner_emissivity
        passed, absorbed = simple_glazing.solar_fractions(self.u_value, self.solar_heat_gain)
        passing = ScaledFraction(passed, is_single, single.transmitted, double.transmitted)
        half = ScaledFraction(absorbed / 2, is_single, single.absorbed[-1], double.absorbed[-1])
        return _Glass(nodes, emissivities, passing, [(node, half, half) for node in nodes])

    def _slab(self, net: Network, name: str, area: Value, u_value: Value) -> list[Expression]:
        """Add two massless nodes, the outer first, linked by a U-value without its films."""
        nodes = [
            net.node(f"{name}_{side}", start=self.start_temperature)
            for side in ("outside", "inside")
        ]
        net.link(*nodes, conductance=area * simple_glazing.conductance(u_value))
        return nodes

    def _shutter(self, net: Network, pane: Expression, area: Value, closed: Value) -> Expression:
        """Add the shutter's resistance, if it has one. Returns the outermost node."""
        if not has_part(self.shutter_resistance):
            return pane
        outermost = net.node("shutter", start=self.start_temperature)
        net.link(outermost, pane, conductance=area / (1e-5 + closed * self.shutter_resistance))
        return outermost

    def _frame(self, net: Network) -> Face:
        """Add the frame. Returns its inside face."""
        area = self.area * self.frame_share
        outer, inner = self._slab(net, "frame", area, self.frame_u_value)
        enlargement = simple_glazing.enlargement(self.frame_u_value)
        shared: dict[str, Any] = {"area": area, "absorptance": _OPAQUE, "enlargement": enlargement}
        net.surface("outside", Surface(outer, **shared, **self._side("outside")))
        return net.surface("inside", Surface(inner, **shared, **self._side("inside")))
