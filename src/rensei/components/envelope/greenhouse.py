"""The attached greenhouse."""

from typing import cast

from rensei.components.envelope.box_room import Box, BoxWindow
from rensei.components.envelope.glazing import Glazing
from rensei.components.envelope.layers import Construction
from rensei.math import clip
from rensei.network.fluids import AIR
from rensei.network.network import Network
from rensei.network.parameters import parameter, signal


class Greenhouse(Box):
    """A glazed room against a house: glass, a mass floor, a night shutter, and vents.

    Its south side is glazed and its north side is open: connect the house's wall to `air`, and
    the house's air to `room` for the vent between them (Okuyama, 7.3.4).
    """

    depth: float = parameter(2.0, unit="m", above=0)
    floor: Construction = cast(Construction, "mass-floor")
    panes: Glazing = cast(Glazing, "clear-double")
    glazing_width: float = parameter(
        7.0, unit="m", above=0, description="Of all the glass together"
    )
    glazing_height: float = parameter(2.3, unit="m", above=0)
    sill: float = parameter(0.2, unit="m", at_least=0)
    shutter_resistance: float = parameter(1.0, unit="m2.K/W", at_least=0, description="When closed")
    room_vent_flow: float = parameter(
        0.2, unit="kg/s", at_least=0, description="Each way, when open"
    )
    outdoor_vent_flow: float = parameter(0.5, unit="m3/s", at_least=0, description="When open")
    shutter: float = signal(0.0, unit="1", description="0 when open, 1 when closed")
    room_vent: float = signal(0.0, unit="1", description="0 when shut, 1 when open")
    outdoor_vent: float = signal(0.0, unit="1", description="0 when shut, 1 when open")
    outside_sun: float = signal(0.0, unit="W/m2", description="Sun on the glass, beyond the sky's")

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
        aired = self.ventilation + self.outdoor_vent_flow * clip(self.outdoor_vent, 0.0, 1.0)
        self.model_copy(update={"ventilation": aired}).enclose(net, [glass], ["north"])
        room = net.fluid_port("room", optional=True)
        flow = self.room_vent_flow * clip(self.room_vent, 0.0, 1.0)
        net.stream(room, net["air"], room, flow=flow, fluid=AIR)
