"""What the terminal's summary leads with: the rooms, the heat balance and the end uses.

Each table has a greatest length, so that together they fit a screen for any model.
"""

from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any

from rensei.cli.terminal import Block
from rensei.network.model.rooms import DUTIES
from rensei.simulation.figures.energy import Consumption, Efficiency
from rensei.simulation.figures.rooms import RoomFigures
from rensei.simulation.run.results import Results

_MAX_ROOMS = 5
_MAX_LINES = 6  # on each side of the heat balance
_MAX_USES = 6
_MAX_SOURCES = 2
_LONGEST_NAME = 22  # characters of a room's name, so that its row fits 80 columns
_SMALL = 0.0005  # the share of the heat balance's largest line, below which one is not shown


def overview(results: Results) -> list[Block]:
    return [_totals(results), _rooms(results), _heat_balance(results), _end_uses(results)]


def _totals(results: Results) -> Block:
    balance, area, notes = results.heat_balance, results.floor_area, []
    rooms = results.rooms.values()
    for duty in DUTIES:
        if balance and (energy := abs(balance.lines[duty])) >= 0.05:
            each = f" ({energy / area:,.1f} kWh/m2 on {area:,.0f} m2)" if area else ""
            unmet = results.unmet_hours[duty]
            notes.append(
                f"{duty.title()} {_figure(energy)} kWh{each}, peak "
                f"{results.peaks[duty] / 1000:,.1f} kW{f', {unmet:,.0f} h unmet' * (unmet >= 0.5)}"
            )
    loads = {
        duty: sum(it.multiplier * (getattr(it, f"design_{duty}") or 0.0) for it in rooms)
        for duty in DUTIES
    }
    if sized := [f"{load / 1000:,.1f} kW of {duty}" for duty, load in loads.items() if load]:
        notes.append(f"The rooms' design loads come to {' and '.join(sized)}")
    return Block([], [], notes)


def _rooms(results: Results) -> Block:
    """The rooms that lead in heating, in overheating, in cooling and in unmet hours."""
    rooms = results.rooms
    orders: list[Callable[[RoomFigures], float]] = [
        lambda room: room.heating,
        lambda room: room.overheating.highest + 273.15 if room.overheating else 0.0,
        lambda room: room.cooling,
        lambda room: room.unmet_heating + room.unmet_cooling,
    ]
    leading = {
        label
        for order in orders
        for label in sorted(rooms, key=lambda name: -order(rooms[name]))[:1]
        if order(rooms[label]) > 0
    }
    by_load = sorted(rooms, key=lambda it: (-rooms[it].heating, -rooms[it].cooling))
    kept = sorted(by_load, key=lambda it: (it not in leading, not rooms[it].occupied))[:_MAX_ROOMS]
    rows = [_room_row(label, rooms[label]) for label in by_load if label in kept]
    headings = ["Room", "Heating ", "Peak ", "Cooling ", "Peak ", "Unmet ", "Highest ", "Warm "]
    notes = []
    if limits := {
        f"{room.overheating.limit:.3g} °C" for room in rooms.values() if room.overheating
    }:
        limit = limits.pop() if len(limits) == 1 else "its limit"
        notes.append(f"kWh, kW, h and °C. Warm: occupied hours above {limit}.")
    elif rooms:
        notes.append("kWh, kW, h and °C.")
    if hidden := len(rooms) - len(rows):
        notes[0] += f" {hidden} more in --json."
    return Block(headings, rows, notes)


def _room_row(label: str, room: RoomFigures) -> list[str]:
    hot = room.overheating
    return [
        label if len(label) <= _LONGEST_NAME else f"…{label[1 - _LONGEST_NAME :]}",
        *(_figure(room.heating), f"{room.peak_heating / 1000:,.1f}"),
        *(_figure(room.cooling), f"{room.peak_cooling / 1000:,.1f}"),
        f"{room.unmet_heating + room.unmet_cooling:,.0f}",
        *((f"{hot.highest:.1f}", f"{hot.hours:,.0f}") if hot else ("", "")),
    ]


def _heat_balance(results: Results) -> Block:
    """Losses beside gains, each with the largest first."""
    lines = results.heat_balance.lines if results.heat_balance else {}
    least = max(_SMALL * max(map(abs, lines.values()), default=0.0), 1e-6)

    def side(sign: int) -> Iterator[tuple[str, ...]]:
        own = sorted((-sign * heat, line) for line, heat in lines.items() if sign * heat > least)
        whole = sum(heat for heat, _ in own)
        if len(own) > _MAX_LINES:
            rest = own[_MAX_LINES - 1 :]
            own[_MAX_LINES - 1 :] = [(sum(heat for heat, _ in rest), f"{len(rest)} others")]
        return ((line, _figure(-heat), f"{heat / whole:.0%}") for heat, line in own)

    rows = [(*loss, *gain) for loss, gain in zip_longest(side(-1), side(1), fillvalue=("",) * 3)]
    return Block(["Heat leaves by", "kWh ", "Share ", "Heat comes from", "kWh ", "Share "], rows)


def _end_uses(results: Results) -> Block:
    uses = [
        (carrier, use, results.consumption(carrier, use))
        for carrier, by_use in results.end_uses.items()
        for use, energy in by_use.items()
        if energy
    ]
    uses.sort(key=lambda item: -abs(item[2].energy))
    if len(uses) > _MAX_USES:
        rest = [figures for _, _, figures in uses[_MAX_USES - 1 :]]
        sums: list[Any] = [None if None in it else sum(it) for it in zip(*rest, strict=True)]
        uses[_MAX_USES - 1 :] = [(f"{len(rest)} others", "", Consumption(*sums))]
    if len(uses) > 1:
        uses.append(("all", "", results.consumption()))
    rows = [[carrier, use, *map(_figure, figures)] for carrier, use, figures in uses]
    cost = "Default cost " if results.default_prices else "Cost "
    notes = [
        f"{item.source}: seasonal efficiency {item.ratio:.2f} in {item.duty}"
        for item in _main_sources(results)
    ]
    if (pv := results.pv) and pv.self_consumption is not None:
        notes.append(
            f"PV: {pv.self_consumption:.0%} self-consumed, {_figure(pv.exported)} kWh exported and "
            f"{_figure(pv.imported)} kWh imported"
        )
    return Block(["Carrier", "End use", "kWh ", "kWh/m2 ", cost, "kg CO2 "], rows, notes)


def _main_sources(results: Results) -> list[Efficiency]:
    """The largest source of each duty, and then the next largest."""
    firsts = {item.duty: item for item in reversed(results.efficiencies)}.values()
    return sorted(results.efficiencies, key=lambda item: item not in firsts)[:_MAX_SOURCES]


def _figure(value: float | None) -> str:
    return "" if value is None else format(value, "z,.0f" if abs(value) >= 1000 else "z.1f")
