"""Which rooms a system conditions, and to which set points."""

from collections.abc import Sequence

from rensei.errors import ModelError
from rensei.math import where
from rensei.network.model.component import Component
from rensei.network.model.network import UNLIMITED, Network
from rensei.network.model.ports import Input
from rensei.network.model.rooms import DeclaredRoom
from rensei.network.symbolic.expression import Value

_NEVER = {"heating_set_point": -UNLIMITED, "cooling_set_point": UNLIMITED}


def conditioned_rooms(
    net: Network, serves: str | Sequence[str], *, everywhere: bool = False
) -> list[DeclaredRoom]:
    """The rooms that are named one by one, and those of a named building that have set points.

    If a building has no such room, or with `everywhere`, all its occupied rooms count too.
    """
    found: dict[DeclaredRoom, None] = {}
    for name in [serves] if isinstance(serves, str) else serves:
        rooms = net.rooms(name)
        system, dot, _ = net.path.rpartition(".")
        if rooms[0].path != system + dot + name:
            takes_all = everywhere or not any(map(has_set_points, rooms))
            rooms = [it for it in rooms if has_set_points(it) or (takes_all and it.occupied)]
        if not rooms:
            raise ModelError(f"{name} has no occupied room. Name the rooms to serve one by one.")
        found |= dict.fromkeys(rooms)
    return list(found)


def has_set_points(room: DeclaredRoom) -> bool:
    return any(name in room for name in _NEVER)


class SetPoint:
    """A system's signal `heating_set_point` or `cooling_set_point`, which overrides its rooms'."""

    def __init__(self, system: Component, name: str) -> None:
        own = getattr(system, name)
        assert isinstance(own, Input)
        self._name, self._own = name, own
        self.is_given = name in system.model_fields_set
        is_changed = self._own != type(system).model_fields[name].default  # as in an FMU
        self._overrides: Value = 1.0 if self.is_given else self._own.is_fed | is_changed

    def in_room(self, room: DeclaredRoom) -> Value:
        """The set point (°C). A use that has only the other one is never held to this one."""
        if not has_set_points(room):
            return self._own
        of_use = room[self._name] if self._name in room else _NEVER[self._name]
        return where(self._overrides, self._own, of_use)
