"""Which construction a face has, and how much of it stores heat for one room."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rensei.building.description import Face
from rensei.components.envelope.layers import Construction, Layer, reversed_layers
from rensei.math import minimum, nominal, total
from rensei.network.symbolic.expression import Value

if TYPE_CHECKING:  # a building is made of elements, which take their defaults from it
    from rensei.components.building.building import Building
    from rensei.components.building.parts.elements import Space

_STANDS_FOR = {"basement_walls": "walls", "attic_floor": "roofs"}  # if the first is left out
_SLIGHT = 1e-9  # of a construction's capacity, which is no reason to cut one more layer


def default_construction(
    building: Building, space: Space, face: Face, beyond: Space | None, slopes: Construction | None
) -> tuple[bool, Construction]:
    """A face's construction from its room outwards, after whether the room itself states it.

    Between an occupied room and another lies the envelope, so only the first has a say.
    """
    if face.kind == "roof" and face.beyond == "outdoors":
        if slopes:
            return True, slopes
        if space.shape.is_attic and not space.occupied:
            return True, space.entry.roofs or building.attic_roof
    key = _key(space, face, beyond)
    keys = [key, _STANDS_FOR.get(key, key)]
    is_from_above = face.kind == "floor" and key == "ceilings"
    has_say = space.occupied or not (beyond and beyond.occupied)
    for name in ["floor"] if is_from_above else keys:
        if has_say and (own := getattr(space.entry, name)):
            return True, own
    default = next(filter(None, (getattr(building, name) for name in keys)))
    return False, reversed_layers(default) if is_from_above else default


def _key(space: Space, face: Face, beyond: Space | None) -> str:
    """The key that states the construction of such a face."""
    is_inner = face.beyond == "adiabatic"
    if beyond:
        below_attic = beyond.shape.is_attic and not beyond.occupied and face.kind == "roof"
        is_inner = beyond.occupied == space.occupied and not below_attic
    if is_inner:
        return "partitions" if face.kind == "wall" else "ceilings"
    if face.kind == "wall":
        return "basement_walls" if face.beyond == "ground" else "walls"
    return "floor" if face.kind == "floor" else "attic_floor" if beyond else "roofs"


def near_part(layers: Construction) -> list[Any]:
    """The layers that store heat for a room when a like room lies beyond them.

    With both faces at one temperature, heat that is stored at a resistance r from the inside, in a
    whole of R, comes from there in the share 1 - r / R. The construction is cut where its capacity
    equals the sum of those shares, which is the middle of a symmetric one.
    """
    slabs = [layer.slab() for layer in layers]
    if not nominal((capacity := total(slab[1] for slab in slabs)) > 0):
        return list(layers)
    left = _stored(slabs)
    kept: list[Any] = []
    for layer, (_, own) in zip(layers, slabs, strict=True):
        if isinstance(layer, Layer) and nominal(left <= own + _SLIGHT * capacity):
            thickness = layer.thickness * minimum(left / own, 1.0)
            return [*kept, layer.model_copy(update={"thickness": thickness})]
        left = left - own
        kept.append(layer)
    return kept


def _stored(slabs: Sequence[tuple[Value, Value]]) -> Value:
    """The capacity, J/(m2.K), that is filled from the inside."""
    whole = total(resistance for resistance, _ in slabs)
    before: Value = 0.0
    shares = []
    for resistance, capacity in slabs:
        shares.append(capacity * (1 - (before + resistance / 2) / whole))
        before = before + resistance
    return total(shares)
