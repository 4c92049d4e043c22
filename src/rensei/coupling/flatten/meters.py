"""Meters: rates whose integrals the results need, and which are no outputs of the model."""

from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple

from rensei.coupling.flatten.room_heat import room_heats
from rensei.coupling.flatten.streams import Edge
from rensei.network.model.flat_model import EndUse, FlatModel
from rensei.network.model.rooms import DUTIES, LINES, is_within
from rensei.network.symbolic.expression import Unknown, Value, resolved
from rensei.network.symbolic.functions import maximum, total

UNMET_MARGIN = 0.2  # K by which a room may pass a set point
ANY_ROOM = "*"


class Metering(IntEnum):
    """How much a program counts for its results. Each meter costs time at every step."""

    NONE = 0
    END_USES = 1  # and the efficiencies of sources, and what PV exports
    ALL = 2  # the rooms too


class Meter(NamedTuple):
    """What a meter counts, such as a room's path and "walls", or a carrier and an end use."""

    kind: str  # "room", "use", "grid", or "delivered" and "consumed" of a source
    of: str
    what: str
    carrier: str = ""  # of a source

    @property
    def is_optional(self) -> bool:
        """Whether it may be left out if it is always 0."""
        return self.kind == "room" and self.what in LINES


class Meters(NamedTuple):
    """What a program counts."""

    rates: dict[Meter, Value]  # W, or 1 while a condition holds
    stores: dict[Unknown, Meter]  # nodes whose gain of heat a meter adds to its rate
    probes: dict[Meter, Value]  # temperatures (°C) that are read, and not integrated


def meters(flat: FlatModel, edges: list[Edge], metering: Metering) -> Meters:
    """The meters of a model whose ports are joined."""
    found = Meters({}, {}, {})
    if metering >= Metering.END_USES:
        found.rates.update(_end_uses(flat) | _sources(flat))
    if metering == Metering.ALL:
        found.rates.update(_unmet(flat) | _occupancy(flat))
        _add_heat_balances(found, flat, edges)
        for path, room in flat.rooms.items():
            for name in filter(room.__contains__, ("temperature", "operative_temperature")):
                found.probes[Meter("room", path, name)] = room[name]
    return found


def _add_heat_balances(found: Meters, flat: FlatModel, edges: list[Edge]) -> None:
    for heat in room_heats(flat, edges):
        path, lines = heat.room.path, heat.lines()
        lines["stored"] = -lines.pop("storage", 0.0)
        if heat.admitted:
            net = lines.get("windows", 0.0) + total(heat.admitted)
            lines |= {"window_gain": maximum(net, 0.0), "window_loss": maximum(-net, 0.0)}
        found.rates.update({Meter("room", path, line): rate for line, rate in lines.items()})
        found.stores.update(dict.fromkeys(heat.nodes, Meter("room", path, "stored")))


def _occupancy(flat: FlatModel) -> dict[Meter, Value]:
    """The condition that someone is in each room that has people."""
    people: dict[Value, list[Value]] = defaultdict(list)
    for point, number in flat.people:
        people[resolved(point)].append(number)
    return {
        Meter("room", path, "occupied"): total(numbers) > 0
        for path, room in flat.rooms.items()
        if (numbers := people.get(resolved(room["air"])))
    }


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
                missed[Meter("room", place, f"unmet_{duty}")] += misses
    return {meter: total(misses) > 0 for meter, misses in missed.items()}


def _end_uses(flat: FlatModel) -> dict[Meter, Value]:
    """The consumers' powers by carrier and use, and with PV what goes to the grid."""
    powers: dict[Meter, list[Value]] = defaultdict(list)
    for use in flat.end_uses:
        powers[Meter("use", use.carrier, use.use)].append(power_of_copies(flat, use))
    sums = {meter: total(parts) for meter, parts in powers.items()}
    if Meter("use", "electricity", "pv") in sums:
        net = total(power for meter, power in sums.items() if meter.of == "electricity")
        sums[Meter("grid", "electricity", "exported")] = maximum(-net, 0.0)
    return sums


def _sources(flat: FlatModel) -> dict[Meter, Value]:
    """What each source of heat or cold delivers and consumes. Hot water counts as heating."""
    powers: dict[Meter, list[Value]] = defaultdict(list)
    for use in flat.end_uses:
        if use.delivered is not None:
            duty = "cooling" if use.use == "cooling" else "heating"
            for kind, power in ("delivered", use.delivered), ("consumed", use.power):
                meter = Meter(kind, use.owner, duty, use.carrier)
                powers[meter].append(_of_copies(flat, use.owner, power))
    return {meter: total(parts) for meter, parts in powers.items()}


def power_of_copies(flat: FlatModel, use: EndUse) -> Value:
    """A consumer's power (W). One within a room, or a part with `copies`, counts for them all."""
    return _of_copies(flat, use.owner, use.power)


def _of_copies(flat: FlatModel, path: str, power: Value) -> Value:
    while path and path not in flat.rooms and path not in flat.copies:
        path = path.rpartition(".")[0]
    copies = flat.rooms[path].multiplier if path in flat.rooms else flat.copies.get(path)
    return power if copies is None else copies * power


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
