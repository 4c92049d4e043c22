"""Meters: powers whose integrals the results need, and which are no outputs of the model."""

from collections import defaultdict
from typing import NamedTuple

from rensei.network.model.flat_model import FlatModel
from rensei.network.symbolic.expression import Value, resolved
from rensei.network.symbolic.functions import maximum, total


class Meter(NamedTuple):
    """What a meter counts: a room's path and "heating", or a carrier and an end use."""

    of: str
    what: str
    is_end_use: bool = False


def meters(flat: FlatModel) -> dict[Meter, Value]:
    """The power (W) at each meter of a model whose ports are joined."""
    return _room_loads(flat) | _end_uses(flat)


def _room_loads(flat: FlatModel) -> dict[Meter, Value]:
    """The heating and the cooling of one copy of each room that has any."""
    ideal = {resolved(hold.node): hold.heat for hold in flat.holds}
    powers: dict[Meter, Value] = {}
    for path, room in flat.rooms.items():
        held = ideal.get(resolved(room["air"]))
        if heats := room._supplies + ([] if held is None else [held]):
            powers[Meter(path, "heating")] = total(maximum(heat, 0.0) for heat in heats)
            powers[Meter(path, "cooling")] = total(maximum(-heat, 0.0) for heat in heats)
    return powers


def _end_uses(flat: FlatModel) -> dict[Meter, Value]:
    """The consumers' powers by carrier and use. One within a room counts for all its copies."""
    powers: dict[Meter, list[Value]] = defaultdict(list)
    for use in flat.end_uses:
        path = use.owner
        while path and path not in flat.rooms:
            path = path.rpartition(".")[0]
        copies = flat.rooms[path].multiplier if path in flat.rooms else 1.0
        powers[Meter(use.carrier, use.use, is_end_use=True)].append(copies * use.power)
    return {meter: total(parts) for meter, parts in powers.items()}
