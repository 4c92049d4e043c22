"""What ready systems share in making their parts."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from rensei.constants import HOUR
from rensei.math import nominal
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, Fluid, Tracer
from rensei.network.model.network import Network
from rensei.network.model.ports import Terminal
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Expression, Value, resolved

Part = TypeVar("Part", bound=Component)
_USUAL_AIR_CHANGES = 0.5  # 1/h
_COPIES = "copies of rooms"  # their line in the balances
_NAMED = 4  # rooms in a notice


def filled_in(part: Part, **values: object) -> Part:
    """A copy of a part that has these values wherever the user left its own out."""
    left_out = values.keys() - part.model_fields_set
    return part.model_copy(update={name: values[name] for name in left_out})


def by_name(rooms: Sequence[DeclaredRoom]) -> dict[str, DeclaredRoom]:
    """The rooms by their own names, or by their whole paths if two buildings share a name."""
    named = {room.path.rpartition(".")[2]: room for room in rooms}
    return named if len(named) == len(rooms) else {it.path.replace(".", "_"): it for it in rooms}


class OutdoorNeed(NamedTuple):
    """The outdoor air (m3/s) that one copy of a room needs."""

    present: Value
    peak: Value


def outdoor_needs(net: Network, rooms: Sequence[DeclaredRoom]) -> dict[DeclaredRoom, OutdoorNeed]:
    """The `outdoor_air` of the rooms' uses. If none has any, all get a usual rate."""

    def tell(about: Sequence[DeclaredRoom], message: str) -> None:
        more = f" and {len(about) - _NAMED} more" * (len(about) > _NAMED)
        names = ", ".join(room.label for room in about[:_NAMED]) + more
        net.notice(message.format(names.replace("{}", "{ }")), when=bool(about))

    tell(
        [room for room in rooms if "use.ventilation" in room],
        "its outdoor air adds to the `ventilation` of the use in {}. Remove that to replace it.",
    )
    lacking = [room for room in rooms if "outdoor_air" not in room]
    changes = _USUAL_AIR_CHANGES if len(lacking) == len(rooms) else 0.0
    tell(
        lacking,
        f"no use gives the `outdoor_air` of {{}}, so it is {changes:g} air changes an hour.",
    )
    return {
        room: OutdoorNeed(*[changes * room.volume / HOUR] * 2)
        if room in lacking
        else OutdoorNeed(room["outdoor_air"], resolved(room["peak_outdoor_air"]))
        for room in rooms
    }


def port_at(net: Network, name: str, other: str | Terminal) -> Expression:
    """A new end for one of the system's own streams, connected to a part's port or to a room."""
    net.connect(port := net.fluid_port(name), other)
    return port


def add_copies(
    net: Network,
    room: DeclaredRoom,
    route: tuple[Expression, Expression, Expression],
    flow: Value,
    fluid: Fluid,
) -> None:
    """Pass the flows (kg/s each) of a room's other copies, if it has a multiplier.

    They go from the route's first point to its last, and arrive as the middle one is: the room's
    air, or the temperature of the water that leaves its emitter.
    """
    if nominal(room.multiplier == 1):
        return
    start, like, end = route
    flow = net.held((room.multiplier - 1) * flow)
    # Air passes the room itself, where sources undo its effect. In a passage of its own, the
    # extract would depend on the supply, and through a heat recovery on itself.
    point = like if fluid == AIR else net.passage("copies")
    net.stream(start, point, end, flow=flow, fluid=fluid)
    net.diffuse(None, point, net.held(fluid.specific_heat * flow) * (like - start), label=_COPIES)

    def carry(tracer: Tracer) -> None:
        share = net.tracer(like, tracer)
        net.diffuse(None, share, flow * (share - net.tracer(start, tracer)), label=_COPIES)

    if fluid == AIR:
        net.with_tracers(carry)
