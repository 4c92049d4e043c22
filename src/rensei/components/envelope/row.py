"""Rooms side by side."""

from typing import Any, cast

from rensei.components.envelope.box_room import BoxRoom
from rensei.components.envelope.ground import Ground
from rensei.components.envelope.layers import Construction
from rensei.components.envelope.outdoors import Outdoors
from rensei.components.plant.ideal_loads import IdealLoads
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter
from rensei.network.model.system import System


class Row(System):
    """Like rooms from west to east, with party walls between them and ideal loads in each.

    `room` is the pattern. `outdoors`, `hvac` and `ground` serve them all.
    """

    rooms: int = parameter(10, unit="1", at_least=1, at_most=5000)
    room: BoxRoom = cast(BoxRoom, {"raised": True})
    party_walls: Construction = cast(Construction, "ashrae140-common-wall")

    def model_post_init(self, context: Any, /) -> None:
        self.add("outdoors", Outdoors())
        self.add("hvac", IdealLoads())
        self.add("ground", Ground())

    def build(self, net: Network) -> None:
        row, room = self.with_values({"hvac.rooms": self.rooms}), self.room
        if room.raised:
            ground = row._components.pop("ground")
            for name in sorted(ground.model_fields_set):
                net.notice(f"ground.{name} has no effect, since the rooms are raised.")
        for number, window in enumerate(room.windows, start=1):
            net.notice(
                f"room.window_{number} is on the {window.side} side, which is a party wall in all "
                "rooms but one. It faces the outdoors in each. Put it on the south or the north.",
                when=window.side in ("west", "east") and self.rooms > 1,
            )
        for index in range(1, self.rooms + 1):
            name = f"room_{index}"
            shared = ["west"] * (index > 1) + ["east"] * (index < self.rooms)
            net.add(name, room.model_copy(update={"open_sides": [*room.open_sides, *shared]}))
            row.connect(f"{name}.outdoors", "outdoors.air")
            row.connect(f"{name}.air", f"hvac.{name if self.rooms > 1 else 'room'}")
            if not room.raised:
                row.connect(f"{name}.ground", "ground.soil")
            if index > 1:
                area, azimuth = room.depth * room.height, room.azimuth + 90
                party = room.wall(layers=self.party_walls, area=area, azimuth=azimuth)
                net.add(f"party_{index - 1}", party, shown=False)
                row.connect(f"party_{index - 1}.inside", f"{name}.air")
                row.connect(f"party_{index - 1}.outside", f"room_{index - 1}.air")
        System.build(row, net)
