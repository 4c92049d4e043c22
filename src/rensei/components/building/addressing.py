"""Where a dotted name such as "living.south.layer_2.thickness" leads in a building's entries."""

import re
from collections.abc import Mapping
from typing import Any

from rensei.components.air.orifice import Crack
from rensei.components.air.tall_opening import Door
from rensei.components.building.entries import FaceFabric, RoomEntry
from rensei.components.envelope.room import Room
from rensei.components.envelope.wall import Wall
from rensei.components.envelope.window import Window
from rensei.network.model.component import Component
from rensei.network.model.parameters import Parameters, split_names

_OF_PARTS = {"conductance"}.union(*(it.model_fields for it in (Wall, Window, Room, Door, Crack)))
_SET_POINTS = {"heating_set_point", "cooling_set_point"}  # a room has those of its use
_MEMBER = re.compile(r"(layer|pane)_\d+")


def changed_room(entry: RoomEntry, values: Mapping[str, Any]) -> RoomEntry:
    """A room's entry with other values.

    A name that the entry does not hold goes to its `sides` or its `parts`. Whether the room has
    that part is known only when it is built.
    """
    own, nested = split_names(values)
    for name in own.keys() & _SET_POINTS if entry.use else ():
        own[f"use.{name}"] = own.pop(name)
    sides, parts = dict(entry.sides), dict(entry.parts)
    for name, changes in nested.items():
        group = entry._group(name)
        for rest, value in changes.items():
            key = rest.partition(".")[0]
            if group and (isinstance(group, Component) or _holds(group, key)):
                own[f"{name}.{rest}"] = value
            elif _holds(FaceFabric(), key) and not (group and name not in sides):
                sides[name] = sides.get(name, FaceFabric()).with_values({rest: value})
            elif _MEMBER.fullmatch(key) or (key in _OF_PARTS and not _is_table(entry, name, key)):
                parts[f"{name}.{rest}"] = value
            else:
                own[f"{name}.{rest}"] = value
    tables = {"sides": sides, "parts": parts}
    if tables := {name: it for name, it in tables.items() if it != getattr(entry, name)}:
        entry = entry._changed(tables)
    return entry._changed(own) if own else entry


def _holds(group: Parameters, key: str) -> bool:
    return key in type(group).model_fields or group._group(key) is not None


def _is_table(entry: RoomEntry, name: str, key: str) -> bool:
    """Whether the name begins a table for one of the entry's keys, as "glazing.u_value" does."""
    return name in RoomEntry.model_fields and key in ("u_value", "solar_heat_gain", "panes")
