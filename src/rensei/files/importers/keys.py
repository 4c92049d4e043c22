"""Turn the names in another tool's file into keys that are easy to type."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

from rensei.components.building.building import Building
from rensei.components.building.entries import RoomEntry

_BUILDING_PARTS = (
    "outdoors",
    "ground",
    "adiabatic",
    *(f"{x}_{n}" for x in ("ground", "foundation") for n in range(1, 200)),
)
_ROOM_PARTS = ("air", "zone", "temperature", "sun", "supply", "extract", "ventilation")


class Keys:
    """Distinct keys within one scope: "Core ZN:1" becomes core_zn_1. None is among the `taken`."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._keys: dict[Hashable, str] = {}

    def of(self, identity: Hashable, name: str, kind: str) -> str:
        """The key of the thing with this `identity`, which is made from its `name` on first use.

        `kind`, such as "room", goes in front of a name that does not start with a letter.
        """
        if identity not in self._keys:
            stem = re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", name).lower()).strip("_")
            if not stem[:1].isalpha():
                stem = f"{kind}_{stem}".rstrip("_")
            key, count = stem, 1
            while key in self._taken:
                count += 1
                key = f"{stem}_{count}"
            self._taken.add(key)
            self._keys[identity] = key
        return self._keys[identity]


def room_keys() -> Keys:
    """Keys for rooms, which must differ from a building's own keys and parts."""
    return Keys([*Building.model_fields, *_BUILDING_PARTS])


def face_keys() -> Keys:
    """Keys for one room's faces, windows and doors, which must differ from the room's own."""
    return Keys([*RoomEntry.model_fields, *_ROOM_PARTS])
