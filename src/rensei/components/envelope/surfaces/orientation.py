"""Which way a surface faces: its default, and notices if it is connected the wrong way round."""

from rensei.network.model.network import Network
from rensei.network.model.site import Site
from rensei.network.symbolic.expression import Value
from rensei.surfaces import Face, Glass


def towards_equator(net: Network, given: Value) -> Value:
    """A component's `azimuth` (deg), which is towards the equator if the user left it out."""
    if (azimuth := net._left_out("azimuth")) is None:
        return given

    def follow(site: Site | None) -> None:
        if site and site.latitude < 0:
            azimuth.value = 0.0

    net.at_site(follow)
    return azimuth


def notice_if_reversed(net: Network, inside: Face, outside: Face) -> None:
    """Tell the user if the faces at the ports `inside` and `outside` have changed places."""
    on_ground = outside.is_beside("ground")
    is_sheltered = ~(outside.is_beside("outdoors") | on_ground)
    for place in "outdoors", "ground":
        net.notice(
            f"its `inside` is connected to the {place}, so it faces inwards, with its layers and "
            "its direction reversed. Swap the connections of `inside` and `outside`.",
            when=inside.is_beside(place) & is_sheltered,
        )
    net.notice(
        "its `outside` is on the ground, but a tilt of {} deg makes it a roof. A floor has 180.",
        when=on_ground & (outside.surface.tilt < 45),
        value=outside.surface.tilt,
    )
    if isinstance(outside.surface, Glass):
        net.notice(
            "its `outside` is on the ground, where no sun reaches. Connect it to the outdoors.",
            when=on_ground,
        )
