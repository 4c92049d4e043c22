"""The heat balance at the inside of the envelope, of the building and of each room."""

from collections.abc import Iterable, Iterator
from typing import Any

from rensei.fmi.markup import table
from rensei.reports.formatting import decimals_for, energy, fixed, left_out, spoken
from rensei.reports.page import Page, Tile
from rensei.reports.sections.months import Monthly
from rensei.reports.style import BLUE, GREY, RED, Figure, named_bars
from rensei.runtime.engine import Array
from rensei.simulation.figures.heat_balance import HeatBalance
from rensei.simulation.run.results import Results

LINES = {  # the colour and the meaning of each
    "walls": ("#8c6239", "Outer walls and doors, less the sun that they conduct inwards"),
    "roof": ("#c9a27c", "Roofs that bound the room itself"),
    "ground": ("#5b6b2a", "Floors and walls against the soil"),
    "windows": ("#22a7c4", "Conduction through outer windows, without the sun that they admit"),
    "bridges": ("#4a3b30", "Thermal bridges"),
    "infiltration": ("#8659b5", "Outdoor air that leaks in"),
    "ventilation": ("#2a9d78", "Outdoor air that is let or blown in, after any heat recovery"),
    "neighbours": ("#d1609c", "Other rooms; for the building, its attics, garages and sunspaces"),
    "sun": ("#f2c230", "Sun that enters through windows and stays"),
    "gains": ("#ee8c3f", "People, lights, equipment and what tanks and pipes lose"),
    "heating": (RED, "Sensible heat that systems give"),
    "cooling": (BLUE, "Sensible heat that systems take"),
    "storage": (GREY, "What the air and the inner masses give back, less what they take up"),
}
MAX_ROOMS = 2000  # in a table
_MAX_CHOICES = 400  # rooms in a menu
_SMALL = 1e-5  # the share of the largest line below which one is not shown
_HEATED = 0.1  # a month counts as heated from this share of the coldest month's heating
_NO_LOSSES = ("cooling", "storage")  # lines that may be negative, though no heat escapes by them


def heat_balance(page: Page, results: Results) -> None:
    if not ((building := results.heat_balance) and _shown([building])):
        return
    rooms = {name: it.heat_balance for name, it in results.rooms.items() if it.heat_balance}
    ranked = sorted(rooms, key=lambda name: -rooms[name].lines["heating"]) * (len(rooms) > 1)
    choices = {"The building": building}
    choices |= {f"Room: {name}": rooms[name] for name in ranked[:_MAX_CHOICES]}
    months = Monthly(results)

    page.section("Heat balance")
    page.paragraph(
        "This is the heat that crosses the inside of the envelope. Gains are positive and losses "
        f"negative, and together they come to zero. {' '.join(_losses_in_words(building))}"
    )
    note = "The building is its living space and whatever else is heated or cooled. " + left_out(
        ranked[_MAX_CHOICES:]
    )
    if any(room.multiplier != 1 for room in results.rooms.values()):
        note += " It counts every copy of a room; a room's own balance is that of one copy."
    totals = {name: _totals(balance) for name, balance in choices.items()}
    page.plot("Net gains and losses", totals, note * bool(ranked))
    plots = {
        name: months.plot(_monthly(balance), [LINES[line][0] for line in _shown([balance])])
        for name, balance in choices.items()
    }
    page.plot(f"Gains and losses by {months.period}", plots, months.note)
    windows = (
        f"With their sun, the windows gain {energy(building.window_gain)} while they bring more "
        f"than they lose, and lose {energy(abs(building.window_loss))} at other times."
    ) * bool(building.window_gain or building.window_loss)
    title = f"The building's balance by {months.period}"
    page.table(title, months.table(_monthly(building)), windows, folded=len(months.labels) > 12)
    if ranked:
        by_room = _room_table({name: rooms[name] for name in ranked})
        page.table("Each room's balance", by_room, folded=len(ranked) > 16)
    meanings = ((spoken(line), LINES[line][1]) for line in _shown(choices.values()))
    page.table("What each line counts", table(["Line", "Counts"], meanings), folded=True)


def tiles(results: Results) -> Iterator[Tile]:
    if results.heat_balance and (losses := _losses(results.heat_balance)):
        line, lost = next(iter(losses.items()))
        share = lost / sum(losses.values())
        yield Tile("Largest loss", spoken(line), f"{energy(lost)}, {100 * share:.0f} % of losses")


def _losses(balance: HeatBalance, months: Any = slice(None)) -> dict[str, float]:
    """The net loss (kWh) in these months by each line that has one, the largest first."""
    lines = (line for line in _shown([balance]) if line not in _NO_LOSSES)
    lost = {line: -float(balance.monthly[line][months].sum()) for line in lines}
    return {line: lost[line] for line in sorted(lost, key=lambda it: -lost[it]) if lost[line] > 0}


def _losses_in_words(balance: HeatBalance) -> Iterator[str]:
    """Over the run, and in the heated months, since airing in summer can be the largest loss."""
    heating = balance.monthly["heating"]
    is_heated = heating > _HEATED * heating.max()
    spans: dict[str, Any] = {"Over the run": slice(None)}
    if 1 < is_heated.sum() < is_heated.size:
        spans[f"In the {is_heated.sum()} months that need most heating"] = is_heated
    for span, months in spans.items():
        if losses := _losses(balance, months):
            whole = sum(losses.values())
            shares = [f"{line} ({100 * lost / whole:.0f} %)" for line, lost in losses.items()]
            yield f"{span}, most heat leaves by {', then '.join(shares[:3])}."


def _shown(balances: Iterable[HeatBalance]) -> list[str]:
    """The lines that matter in any month of any of these balances."""
    found = set()
    for balance in balances:
        sizes = {line: abs(months).max() for line, months in balance.monthly.items()}
        least = max(_SMALL * max(sizes.values()), 1e-6)
        found |= {line for line, size in sizes.items() if size > least}
    return [line for line in LINES if line in found]


def _monthly(balance: HeatBalance) -> dict[str, Array]:
    return {spoken(line): balance.monthly[line] for line in _shown([balance])}


def _totals(balance: HeatBalance) -> Figure:
    totals = balance.lines
    lines = sorted(_shown([balance]), key=lambda line: -totals[line])
    colours = [LINES[line][0] for line in lines]
    return named_bars({spoken(line): round(totals[line], 4) for line in lines}, "kWh", colours)


def _room_table(rooms: dict[str, HeatBalance]) -> str:
    lines, totals = _shown(rooms.values()), {name: it.lines for name, it in rooms.items()}
    decimals = decimals_for(max(abs(value) for it in totals.values() for value in it.values()))
    rows = ([name, *(fixed(it[line], decimals) for line in lines)] for name, it in totals.items())
    return table(["kWh", *(f"{spoken(line)} " for line in lines)], rows, MAX_ROOMS)
