"""What ready systems share in making their parts."""

from collections.abc import Sequence
from typing import TypeVar

from rensei.constants import HOUR
from rensei.math import nominal
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, Fluid, Tracer
from rensei.network.model.network import Network
from rensei.network.model.ports import Terminal
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Expression, Value

Part = TypeVar("Part", bound=Component)
_USUAL_AIR_CHANGES = 0.5  # 1/h


def filled_in(part: Part, **values: object) -> Part:
    """A copy of a part that has these values wherever the user left its own out."""
    left_out = values.keys() - part.model_fields_set
    return part.model_copy(update={name: values[name] for name in left_out})


def by_name(rooms: Sequence[DeclaredRoom]) -> dict[str, DeclaredRoom]:
    """The rooms by their own names, or by their whole paths if two buildings share a name."""
    named = {room.path.rpartition(".")[2]: room for room in rooms}
    return named if len(named) == len(rooms) else {it.path.replace(".", "_"): it for it in rooms}


def outdoor_air(net: Network, name: str, room: DeclaredRoom) -> tuple[Value, Value]:
    """The present and the highest flow (m3/s) of outdoor air that one copy of a room needs."""
    net.notice(
        f"{name} has outdoor air from its use's `ventilation` or `outdoor_air.enters` as well. "
        "Remove that, if this system is to replace it.",
        when="use.ventilation" in room,
    )
    if "outdoor_air" in room:
        return room["outdoor_air"], room["peak_outdoor_air"]
    net.notice(
        f"{name} gets {_USUAL_AIR_CHANGES} air changes an hour of outdoor air, since it has no "
        "use with `outdoor_air`. Give it one."
    )
    return (_USUAL_AIR_CHANGES * room.volume / HOUR,) * 2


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

    They go from the route's first point to its last, and arrive as the middle one is.
    """
    if nominal(room.multiplier == 1):
        return
    start, like, end = route
    copies, flow = net.passage("copies"), net.held((room.multiplier - 1) * flow)
    net.stream(start, copies, end, flow=flow, fluid=fluid)
    net.source(copies, net.held(fluid.specific_heat * flow) * (like - start), label="like rooms")

    def carry(tracer: Tracer) -> None:
        gained = net.tracer(like, tracer) - net.tracer(start, tracer)
        net.source(net.tracer(copies, tracer), flow * gained, label="like rooms")

    if fluid == AIR:
        net.with_tracers(carry)
