"""A box-shaped room with its walls and windows."""

from collections.abc import Sequence
from typing import Any, Literal, cast

from rensei.components.constants import ROOM_HEIGHTS, ROOM_LENGTHS
from rensei.components.envelope.layers import Construction, finishes
from rensei.components.envelope.room import Room, RoomAir
from rensei.components.envelope.shading import Shading
from rensei.components.envelope.wall import Wall
from rensei.components.envelope.window import Window
from rensei.math import fixed, maximum, minimum, total
from rensei.network.model.network import Network
from rensei.network.model.parameters import Parameters, parameter
from rensei.network.model.site import Site
from rensei.network.symbolic.expression import Value

Side = Literal["south", "west", "north", "east"]
_AZIMUTH_OFFSETS: dict[Side, float] = {"south": 0.0, "west": 90.0, "north": 180.0, "east": 270.0}
_SLACK = 0.001  # m by which a window may exceed its wall, for rounding


class BoxWindow(Window):
    """A window in a box's side or roof, which sets its tilt, azimuth and elevation."""

    side: Side | Literal["roof"] = "south"


def _lacks_overhang(window: BoxWindow) -> Value:
    """Whether the window has shading of its own, but no overhang in it."""
    return window.shading.overhang <= 0 if window.shading else 0.0


class Overhangs(Parameters):
    """How far the roof projects, all along each side of a box."""

    south: float = parameter(0.0, unit="m", at_least=0, plausible=(None, 15))
    west: float = parameter(0.0, unit="m", at_least=0, plausible=(None, 15))
    north: float = parameter(0.0, unit="m", at_least=0, plausible=(None, 15))
    east: float = parameter(0.0, unit="m", at_least=0, plausible=(None, 15))

    def present(self) -> dict[Side, float]:
        """The depth (m) of each overhang that projects at all. This fixes their parameters."""
        return {side: depth for side in _AZIMUTH_OFFSETS if (depth := fixed(getattr(self, side)))}


class Box(RoomAir):
    """The shape and the fabric of a box-shaped room."""

    width: float = parameter(
        8.0, unit="m", above=0, description="Along the south side", plausible=ROOM_LENGTHS
    )
    depth: float = parameter(6.0, unit="m", above=0, plausible=ROOM_LENGTHS)
    height: float = parameter(2.7, unit="m", above=0, plausible=ROOM_HEIGHTS)
    azimuth: float = parameter(180.0, unit="deg", description="That the south side really faces")
    walls: Construction = cast(Construction, "insulated-concrete-wall")
    floor: Construction = cast(Construction, "insulated-slab")
    roof: Construction = cast(Construction, "insulated-roof")
    raised: bool = False  # whether the floor has outdoor air below it, not the `ground` port
    overhangs: Overhangs = cast(Overhangs, {})
    absorptance: float = parameter(0.6, unit="1", at_least=0, at_most=1, description="Of all faces")
    emissivity: float = parameter(0.9, unit="1", above=0, at_most=1, description="Of all faces")

    def enclose(
        self,
        net: Network,
        windows: list[BoxWindow],
        open_sides: list[Any],
        vents: Sequence[str] = (),
    ) -> None:
        """Add the room's air, walls and windows, and expose their ports and outputs.

        `vents` are further ports to expose as part of `outdoors`.
        """
        air = net.add(
            "zone", Room(volume=self.width * self.depth * self.height, **self.air_values())
        )
        self._notice_idle(net, windows, open_sides)
        self._notice_hemisphere(net, windows)
        for index, window in enumerate(windows, start=1):
            self._notice_misfit(net, f"window_{index}", window)
        shell, windows = self._shell(open_sides), self._under_overhangs(windows)
        for index, window in enumerate(windows, start=1):
            side = window.side
            place = (
                {"tilt": 0.0, "elevation": self.height}
                if side == "roof"
                else {
                    "azimuth": self.azimuth + _AZIMUTH_OFFSETS[side],
                    "elevation": window.sill + window.height / 2,
                }
            )
            shared = {
                "coefficients": self.coefficients,
                "start_temperature": self.start_temperature,
            }
            part = net.add(f"window_{index}", window.model_copy(update=place | shared))
            if window.blind:
                position, words = part["blind_position"], "0 when open, 1 when closed"
                net.output(f"window_{index}.blind_position", position, unit="1", description=words)
        for name, values in shell.items():
            glazed = total(window.area for window in windows if window.side == name)
            message = f"the windows leave {{}} m2 of the {name} side. Make them smaller."
            area = values.pop("area") - glazed
            net.require(area > 0, message, area)
            net.add(name, self.wall(**values).model_copy(update={"area": area}))

        faces = [*shell, *(f"window_{index + 1}" for index in range(len(windows)))]
        for name in faces:
            net.connect(f"{name}.inside", "zone.air")
        if "floor" in faces and not self.raised:
            faces.remove("floor")
            net.expose("ground", "floor.outside")
        net.expose("outdoors", "zone.outdoors", *vents, *(f"{name}.outside" for name in faces))
        for name in air._terminals:
            if name not in ("outdoors", *RoomAir.model_fields):
                net.expose(name, f"zone.{name}")
        area = self.width * self.depth
        net.room(floor_area=area, volume=area * self.height, occupied=self.occupied)

    def _notice_idle(self, net: Network, windows: list[BoxWindow], open_sides: list[Any]) -> None:
        """Tell the user of values that the box has no use for."""
        net.notice(
            "raised has no effect, since the floor is open.",
            when=self.raised and "floor" in open_sides,
        )
        for side in filter(self.overhangs._is_given, _AZIMUTH_OFFSETS):
            projects = getattr(self.overhangs, side) > 0
            if side in open_sides and all(window.side != side for window in windows):
                message = f"overhangs.{side} has no effect, since that side is open."
                net.notice(message, when=projects)
            if any(window.side == side and window.shading for window in windows):
                net.notice(
                    f"overhangs.{side} does not shade a window that has its own shading. Give "
                    "that shading an `overhang`.",
                    when=minimum(
                        projects,
                        total(_lacks_overhang(item) for item in windows if item.side == side),
                    ),
                )

    def _notice_hemisphere(self, net: Network, windows: list[BoxWindow]) -> None:
        """Tell the user if glass faces south only by default, where that is the shady side."""

        def check(site: Site | None) -> None:
            net.notice(
                "its glass faces south by default, but the site is south of the equator. Give "
                "azimuth = 0 to turn it to the sun, or 180 to keep it.",
                when=site is not None and site.latitude < 0,
            )

        if not (self._is_given("azimuth") or all(item._is_given("side") for item in windows)):
            net.at_site(check)

    def _notice_misfit(self, net: Network, name: str, window: BoxWindow) -> None:
        """Tell the user if a window does not fit its side, or contradicts what the box sets."""
        if window._is_given("coefficients") and window.coefficients != self.coefficients:
            net.notice(f"{name}.coefficients has no effect. Give `coefficients` to the room.")
        if window.side == "roof":
            longest = maximum(window.width, window.height)
            net.notice(
                f"{name} is {{}} m long, which is more than the roof. Make it smaller.",
                when=longest > maximum(self.width, self.depth) + _SLACK,
                value=longest,
            )
            return
        if window._is_given("azimuth"):
            facing = (self.azimuth + _AZIMUTH_OFFSETS[window.side]) % 360
            net.notice(
                f"{name}.azimuth has no effect. Its side, {window.side}, makes it face {{}} deg. "
                "Give `side`, or turn the room with its own `azimuth`.",
                when=abs((window.azimuth - facing + 180) % 360 - 180) > 0.5,
                value=facing,
            )
        top = window.height + (window.sill if window._is_given("sill") else 0.0)
        for size, room, words in (
            (window.width, self._length(window.side), "is {} m wide"),
            (top, self.height, "reaches {} m above the floor"),
        ):
            message = f"{name} {words}, which is beyond the {window.side} wall. Make it fit."
            net.notice(message, when=size > room + _SLACK, value=size)

    def _length(self, side: Side) -> float:
        return self.depth if _AZIMUTH_OFFSETS[side] % 180 else self.width

    def _under_overhangs(self, windows: list[BoxWindow]) -> list[BoxWindow]:
        """The windows, with those below an overhang shaded by it.

        These are split into single windows and spaced evenly from left to right. A window with
        shading of its own keeps only that.
        """
        overhangs = self.overhangs.present()
        placed = [window for window in windows if window.side not in overhangs]
        for side, depth in overhangs.items():
            row = [item for item in windows if item.side == side for _ in range(item.count)]
            spare = self._length(side) - total(window.width for window in row)
            gap = maximum(spare, 0.0) / max(len(row), 1)
            left = gap / 2
            for window in row:
                plate: dict[str, Any] = {
                    "overhang_gap": maximum(self.height - window.sill - window.height, 0.0),
                    "overhang_left": left,
                    "overhang_right": maximum(self._length(side) - left - window.width, 0.0),
                }
                shading = window.shading or Shading(overhang=depth, **plate)
                placed.append(window.model_copy(update={"count": 1, "shading": shading}))
                left += window.width + gap
        return placed

    def _shell(self, open_sides: list[Any]) -> dict[str, dict[str, Any]]:
        """The parameters of each opaque side, before its windows are taken out of its area."""
        plan = self.width * self.depth
        shell: dict[str, dict[str, Any]] = {
            side: {
                "layers": self.walls,
                "area": self._length(side) * self.height,
                "width": self._length(side),
                "height": self.height,
                "azimuth": self.azimuth + offset,
                "elevation": self.height / 2,
            }
            for side, offset in _AZIMUTH_OFFSETS.items()
        }
        for side, depth in self.overhangs.present().items():
            shell[side]["shading"] = Shading(overhang=depth)
        shell["roof"] = {"layers": self.roof, "area": plan, "tilt": 0.0, "elevation": self.height}
        shell["floor"] = {"layers": self.floor, "area": plan, "tilt": 180.0, "sheltered": True}
        if closed := [side for side in _AZIMUTH_OFFSETS if side not in open_sides]:
            shell["floor"]["exposed_perimeter"] = total(map(self._length, closed))
        return {side: values for side, values in shell.items() if side not in open_sides}

    def wall(self, **values: Any) -> Wall:
        """A wall with the box's finishes. Where those are left out, its construction's count."""
        stated = finishes(values["layers"])
        own = {
            f"{side}_{name}": getattr(self, name)
            for name in ("absorptance", "emissivity")
            for side in ("inside", "outside")
            if self._is_given(name) or f"{side}_{name}" not in stated
        }
        return Wall(
            **own,
            coefficients=self.coefficients,
            start_temperature=self.start_temperature,
            **values,
        )


class BoxRoom(Box):
    """A box-shaped room with its walls, floor, roof and windows.

    All of the outside is the one port `outdoors`. `open_sides` get no wall: connect a `Wall` of
    your own to `air` there, such as one that is shared with the next room.
    """

    windows: list[BoxWindow] = []
    open_sides: list[Side | Literal["floor", "roof"]] = []

    def build(self, net: Network) -> None:
        self.enclose(net, self.windows, self.open_sides)
