"""The attached greenhouse."""

from typing import Any, Literal, cast

from rensei.components.air.orifice import Orifice
from rensei.components.constants import FRACTIONS, ROOM_LENGTHS, SUN
from rensei.components.envelope.box_room import Box, BoxWindow
from rensei.components.envelope.glazing import Glazing
from rensei.components.envelope.layers import Construction
from rensei.math import clip
from rensei.network.model.fluids import AIR
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal

_MARGIN = 0.2  # m between a vent and the floor or the roof


class Greenhouse(Box):
    """A glazed room against a house: glass, a mass floor, a night shutter, and vents.

    Its south side is glazed and its north side is open: connect the house's wall to `air`, and
    the house's air to `room` for the vents between them (Okuyama, 7.3.4). With `vents` by
    "pressure" there is a low and a high one to each side, which stack and wind drive. Otherwise
    they pass their stated flows.
    """

    occupied: bool = False
    depth: float = parameter(2.0, unit="m", above=0, plausible=ROOM_LENGTHS)
    floor: Construction = cast(Construction, "mass-floor")
    panes: Glazing = cast(Glazing, "clear-double")
    glazing_width: float = parameter(
        7.0, unit="m", above=0, description="Of all the glass together", plausible=ROOM_LENGTHS
    )
    glazing_height: float = parameter(2.3, unit="m", above=0, plausible=(None, 30))
    sill: float = parameter(0.2, unit="m", at_least=0)
    shutter_resistance: float = parameter(
        1.0, unit="m2.K/W", at_least=0, description="When closed", plausible=(None, 10)
    )
    vents: Literal["commanded", "pressure"] = "commanded"
    room_vent_flow: float = parameter(
        0.2,
        unit="kg/s",
        at_least=0,
        description="If commanded",
        plausible=(None, 20),
        applies="only with commanded vents",
    )
    outdoor_vent_flow: float = parameter(
        0.5,
        unit="m3/s",
        at_least=0,
        description="If commanded",
        plausible=(None, 20),
        applies="only with commanded vents",
    )
    room_vent_area: float = parameter(
        0.4,
        unit="m2",
        at_least=0,
        description="Of each vent",
        plausible=(None, 50),
        applies="only with vents by pressure",
    )
    outdoor_vent_area: float = parameter(
        0.8,
        unit="m2",
        at_least=0,
        description="Of each vent",
        plausible=(None, 50),
        applies="only with vents by pressure",
    )
    shutter: float = signal(
        0.0, unit="1", description="0 when open, 1 when closed", plausible=FRACTIONS
    )
    room_vent: float = signal(
        0.0, unit="1", description="0 when shut, 1 when open", plausible=FRACTIONS
    )
    outdoor_vent: float = signal(
        0.0, unit="1", description="0 when shut, 1 when open", plausible=FRACTIONS
    )
    outside_sun: float = signal(
        0.0, unit="W/m2", description="Sun on the glass, beyond the sky's", plausible=SUN
    )

    def build(self, net: Network) -> None:
        glass = BoxWindow(
            panes=self.panes,
            width=self.glazing_width,
            height=self.glazing_height,
            sill=self.sill,
            shutter_resistance=self.shutter_resistance,
            shutter=self.shutter,
            outside_sun=self.outside_sun,
        )
        if self.vents == "pressure":
            self._build_with_openings(net, glass)
            return
        aired = self.ventilation + self.outdoor_vent_flow * clip(self.outdoor_vent, 0.0, 1.0)
        self.model_copy(update={"ventilation": aired}).enclose(net, [glass], ["north"])
        room = net.fluid_port("room", optional=True)
        flow = self.room_vent_flow * clip(self.room_vent, 0.0, 1.0)
        net.notice(
            "room_vent has no effect, since nothing is connected to the port `room`. Connect it "
            "to the house's `air`.",
            when=(room._left_open | room._closed) & (flow > 0),
        )
        net.stream(room, net["air"], room, flow=flow, fluid=AIR)

    def _build_with_openings(self, net: Network, glass: BoxWindow) -> None:
        inner: dict[str, Any] = {"area": self.room_vent_area, "opening": self.room_vent}
        outer: dict[str, Any] = {"area": self.outdoor_vent_area, "opening": self.outdoor_vent}
        outer["wind_elevation"], top = self.height, self.height - _MARGIN
        vents = {
            "low_room_vent": Orifice(elevation=_MARGIN, **inner),
            "high_room_vent": Orifice(elevation=top, **inner),
            "low_vent": Orifice(elevation=_MARGIN, azimuth=self.azimuth, **outer),
            "roof_vent": Orifice(elevation=top, pressure_coefficients=[-0.5], **outer),
        }
        for name, vent in vents.items():
            net.add(name, vent)
        self.enclose(net, [glass], ["north"], ["low_vent.first", "roof_vent.first"])
        for name in vents:
            net.connect(f"{name}.second", "zone.air")
        net.expose("room", "low_room_vent.first", "high_room_vent.first")
        net.expose("room_air_flow", "low_room_vent.mass_flow")
        net.expose("outdoor_air_flow", "low_vent.mass_flow")
