"""The report of a comparison."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path

from rensei.fmi.markup import table
from rensei.network.model.rooms import DUTIES
from rensei.reports.formatting import listed, spoken, unit_sign
from rensei.reports.page import Page, Tile, heading
from rensei.reports.sections.end_uses import price_note, use_colours, use_name, used
from rensei.reports.sections.header import period
from rensei.reports.sections.heat_balance import MAX_ROOMS
from rensei.reports.sections.months import Monthly
from rensei.reports.studies.comparison import Case, Row
from rensei.reports.style import GREY, PALETTE, columns, named_bars
from rensei.reports.time_axis import TimeAxis
from rensei.simulation.figures.rooms import RoomFigures

_MARK = "★"
_BEST, _OTHERS = "#2a9d78", "#9fb3c8"
_CASE_COLOURS = (GREY, *PALETTE)
_HEADLINES = {  # the figures that most often decide between cases, by how their names begin
    "Energy drawn": "Least energy drawn",
    "Cost": "Lowest cost",
    "Emissions": "Lowest emissions",
    "Heating": "Least heating",
    "Cooling": "Least cooling",
    "Worst room above": "Fewest hours of overheating",
}
_BY_ROOM: tuple[tuple[str, str, Callable[[RoomFigures], float | None]], ...] = (
    ("Heating by room", "kWh", lambda room: room.heating),
    ("Cooling by room", "kWh", lambda room: room.cooling),
    ("Overheating by room", "h", lambda room: room.overheating and room.overheating.hours),
)


def write_comparison(
    cases: Sequence[Case],
    groups: Mapping[str, Sequence[Row]],
    path: Path,
    title: str,
    notices: Sequence[str],
    failures: Sequence[str],
) -> None:
    """Write a page of the cases that ran, with their figures in `groups`."""
    page, leading = Page(), _leading(groups)
    _side_by_side(page, cases, groups, leading.values())
    _heat_balance(page, cases, groups.get("Heat balance", ()))
    _end_uses(page, cases, groups.get("End uses", ()))
    _rooms(page, cases)
    page.section("Cases")
    described = (
        (case.name, _changes(case), case.description, case.results.weather, _period(case))
        for case in cases
    )
    page.table("What was run", table(["Case", "Changes", "Model", "Weather", "Period"], described))

    facts = {
        "Weather": listed(list(dict.fromkeys(filter(None, (it.results.weather for it in cases))))),
        "Period": listed(list(dict.fromkeys(map(_period, cases)))),
    }
    lead = f"{len(cases)} cases side by side. Changes are from {cases[0].name}."
    head = heading(title, lead, facts, _tiles(cases, leading), notices, failures)
    page.write(path, title, head)


def _leading(groups: Mapping[str, Sequence[Row]]) -> dict[str, Row]:
    """The first row for each headline."""
    leading: dict[str, Row] = {}
    for name, headline in _HEADLINES.items():
        for row in chain(*groups.values()):
            if row.better and row.name.startswith(name):
                leading.setdefault(headline, row)
    return leading


def _tiles(cases: Sequence[Case], leading: Mapping[str, Row]) -> Iterator[Tile]:
    for name, row in leading.items():
        if best := row.best:
            value = f"{row.texts[best[0]]} {unit_sign(row.unit)}".strip()
            change = row.change(best[0])
            remark = value + f", {change} from {cases[0].name}" * bool(change)
            yield Tile(name, ", ".join(cases[place].name for place in best), remark)


def _side_by_side(
    page: Page, cases: Sequence[Case], groups: Mapping[str, Sequence[Row]], leading: Iterable[Row]
) -> None:
    if not groups:
        return
    page.section("Side by side")
    choices = {}
    for row in chain(leading, *groups.values()):
        known = {place: value for place, value in enumerate(row.values) if value is not None}
        best = row.best
        colours = [_BEST if place in best else _OTHERS for place in known]
        values = {cases[place].name: value for place, value in known.items()}
        choices[row.title] = named_bars(values, row.unit, colours)
    page.plot("The cases by", choices, "The best is green, where a figure has a best.")
    cells = [
        (group * (row is rows[0]), row.title, *row.cells(_MARK))
        for group, rows in groups.items()
        for row in rows
    ]
    notes = [f"{_MARK} marks the best. In brackets is the change from {cases[0].name}."]
    notes += dict.fromkeys(price_note(it.results) for it in cases if it.results.end_uses)
    headings = ["Group", "Figure", *(f"{case.name} " for case in cases)]
    page.table("Every figure", table(headings, cells), " ".join(notes), whole=True)


def _heat_balance(page: Page, cases: Sequence[Case], rows: Sequence[Row]) -> None:
    balances = {it.name: it.results.heat_balance for it in cases if it.results.heat_balance}
    if not rows:
        return
    page.section("Heat balance")
    series = {it.name: [row.values[at] or 0.0 for row in rows] for at, it in enumerate(cases)}
    plot = columns([row.name for row in rows], series, _CASE_COLOURS, "kWh", stacked=False)
    note = "At the inside of the envelope. Gains are positive, and losses negative."
    page.plot("Net gains and losses", {"Balance": plot}, note)
    if len(balances) < len(cases) or len({case.results.months for case in cases}) > 1:
        return
    months = Monthly(cases[0].results)
    choices = {
        spoken(duty): months.plot(
            {name: abs(it.monthly[duty]) for name, it in balances.items()},
            _CASE_COLOURS,
            stacked=False,
        )
        for duty in DUTIES
        if any(balance.lines[duty] for balance in balances.values())
    }
    if choices:
        what = next(iter(choices)) if len(choices) == 1 else "Demand"
        page.plot(f"{what} by {months.period}", choices, months.note)


def _end_uses(page: Page, cases: Sequence[Case], rows: Sequence[Row]) -> None:
    if rows:
        pairs = {use_name(*pair): pair for case in cases for pair in used(case.results)}
        series = {row.name: [value or 0.0 for value in row.values] for row in rows}
        colours = use_colours([pairs[name] for name in series])
        plot = columns([case.name for case in cases], series, colours, "kWh")
        page.section("End uses")
        page.plot("Energy by end use", {"End uses": plot})


def _rooms(page: Page, cases: Sequence[Case]) -> None:
    names = list(dict.fromkeys(name for case in cases for name in case.results.rooms))
    if len(names) < 2:
        return
    by_name = {name: [case.results.rooms.get(name) for case in cases] for name in names}
    for title, unit, read in _BY_ROOM:
        rows = [Row(name, unit, [it and read(it) for it in own]) for name, own in by_name.items()]
        if cells := [(row.name, *row.cells(_MARK)) for row in rows if any(row.values)]:
            page.section("Rooms")
            html = table([unit, *(f"{case.name} " for case in cases)], cells, MAX_ROOMS)
            page.table(title, html, folded=len(cells) > 16)


def _changes(case: Case) -> str:
    return "; ".join(f"{name} = {value!r:.200}" for name, value in case.changes.items())


def _period(case: Case) -> str:
    return period(TimeAxis(case.results["time"], leap=case.results.leap))
