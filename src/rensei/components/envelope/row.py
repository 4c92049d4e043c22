"""Rooms side by side."""

from typing import Any, cast

from rensei.components.envelope.box_room import BoxRoom
from rensei.components.envelope.layers import Construction
from rensei.components.envelope.outdoors import Outdoors
from rensei.components.envelope.wall import Wall
from rensei.components.plant.ideal_loads import IdealLoads
from rensei.network.network import Network
from rensei.network.parameters import parameter
from rensei.network.system import System


class Row(System):
    """Like rooms from west to east, with party walls between them and ideal loads in each.

    `room` is the pattern, and must have a raised floor.
    """

    rooms: int = parameter(10, unit="1", at_least=1, at_most=10_000)
    room: BoxRoom = cast(BoxRoom, {"raised": True})
    party_walls: Construction = cast(Construction, "ashrae140-common-wall")

    def build(self, net: Network) -> None:
        net.add("outdoors", Outdoors())
        net.add("hvac", IdealLoads(rooms=self.rooms))
        for index in range(1, self.rooms + 1):
            name = f"room_{index}"
            shared: list[Any] = ["west"] * (index > 1) + ["east"] * (index < self.rooms)
            net.add(name, self.room.model_copy(update={"open_sides": shared}))
            net.connect(f"{name}.outdoors", "outdoors.air")
            net.connect(f"{name}.air", f"hvac.{name if self.rooms > 1 else 'room'}")
            if index > 1:
                area, azimuth = self.room.depth * self.room.height, self.room.azimuth + 90
                party = Wall(layers=self.party_walls, area=area, azimuth=azimuth)
                net.add(f"party_{index - 1}", party, shown=False)
                net.connect(f"party_{index - 1}.inside", f"{name}.air")
                net.connect(f"party_{index - 1}.outside", f"room_{index - 1}.air")
        super().build(net)
