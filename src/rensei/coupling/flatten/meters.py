"""Meters: powers whose integrals the results need, and which are no outputs of the model."""

from collections import defaultdict
from typing import NamedTuple

from rensei.network.model.flat_model import EndUse, FlatModel
from rensei.network.model.rooms import DUTIES, is_within
from rensei.network.symbolic.expression import Value, resolved
from rensei.network.symbolic.functions import maximum, total

UNMET_MARGIN = 0.2  # K by which a room may pass a set point
ANY_ROOM = "*"


class Meter(NamedTuple):
    """What a meter counts: a room's path and "heating", or a carrier and an end use."""

    of: str
    what: str
    is_end_use: bool = False


def meters(flat: FlatModel) -> dict[Meter, Value]:
    """The rate at each meter of a model whose ports are joined: a power (W), or 1 while unmet."""
    return _room_loads(flat) | _unmet(flat) | _end_uses(flat)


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


def _unmet(flat: FlatModel) -> dict[Meter, Value]:
    """The conditions that each room, and that any room, misses a set point.

    An ideal load misses one only at its limit, and not while it is switched off.
    """
    ideal = {resolved(hold.node): hold for hold in flat.holds}
    missed: dict[Meter, list[Value]] = defaultdict(list)
    for path, room in flat.rooms.items():
        air = room["air"]
        hold = ideal.get(resolved(air))
        for index, (duty, sign) in enumerate(zip(DUTIES, (1, -1), strict=True)):
            misses = [sign * (aim - air) > UNMET_MARGIN for aim in room._set_points.get(duty, [])]
            if hold:
                aim, most = hold.limits[index::2]
                is_at_limit = (sign * hold.heat > 0.999 * most) & (most > 0)
                misses.append((sign * (aim - air) > UNMET_MARGIN) & is_at_limit)
            for place in (path, ANY_ROOM) if misses else ():
                missed[Meter(place, f"unmet_{duty}")] += misses
    return {meter: total(misses) > 0 for meter, misses in missed.items()}


def _end_uses(flat: FlatModel) -> dict[Meter, Value]:
    """The consumers' powers by carrier and use."""
    powers: dict[Meter, list[Value]] = defaultdict(list)
    for use in flat.end_uses:
        powers[Meter(use.carrier, use.use, is_end_use=True)].append(power_of_copies(flat, use))
    return {meter: total(parts) for meter, parts in powers.items()}


def power_of_copies(flat: FlatModel, use: EndUse) -> Value:
    """A consumer's power (W). One within a room, or a part with `copies`, counts for them all."""
    path = use.owner
    while path and path not in flat.rooms and path not in flat.copies:
        path = path.rpartition(".")[0]
    copies = flat.rooms[path].multiplier if path in flat.rooms else flat.copies.get(path)
    return use.power if copies is None else copies * use.power


def supply_metered(flat: FlatModel) -> None:
    """Give each component what it asked `net.metered` for, once all end uses are declared."""
    consumers = {use.owner for use in flat.end_uses}
    for index, asked in enumerate(flat.metered):
        later = {it.owner for it in flat.metered[index:]} if asked.owner in consumers else set()
        system = asked.owner.rpartition(".")[0]
        asked.power.target = total(
            power_of_copies(flat, use)
            for use in flat.end_uses
            if use.carrier == asked.carrier and asked.use in (None, use.use)
            if is_within(use.owner, system) and use.owner not in later
        )
