"""Energy by month, or by hour, day or year."""

from rensei.constants import DAY, KILOWATT_HOUR
from rensei.fmi.markup import table
from rensei.reports.histories import colours
from rensei.reports.numbers import fixed, places_for
from rensei.reports.selection import Selection
from rensei.reports.sheet import Sheet
from rensei.reports.style import axis, categories, figure, plain
from rensei.reports.timeline import Timeline

_MOST_BARS = 12  # series of a plot
_TITLES = {"hour": "Hourly", "day": "Daily", "month": "Monthly", "year": "Yearly"}


def by_period(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    periods, main = timeline.periods(), selection.main_powers()
    series = [item for item in dict.fromkeys([*main, *selection.powers]) if selection.peak(item)]
    if not (periods and series):
        return
    series = series[:_MOST_BARS]
    energies = {
        item: timeline.integrals(item.read(selection.results)[0], periods.edges, held=True)
        / KILOWATT_HOUR
        for item in series
    }
    listed = {item: energies[item] for item in series if item in main}
    places = places_for(max(abs(values).max() for values in listed.values()))
    shown = selection.supplies() if any(item in main for item in selection.supplies()) else main
    traces = [
        {
            "type": "bar",
            "name": plain(item.label),
            "x": periods.labels,
            "y": energies[item].tolist(),
            "marker": {"color": colour},
            "visible": item in shown or "legendonly",
            "hovertemplate": f"%{{y:,.{places + 1}f}} kWh",
        }
        for item, colour in zip(series, colours(series, selection), strict=True)
    ]
    plot = figure(
        traces,
        xaxis=categories(len(periods.labels)),
        yaxis=axis("kWh", fixedrange=True),
        hovermode="x unified",
        bargap=0.25,
    )
    title = f"{_TITLES[periods.name]} energy"
    notes = [f"* The run covers only part of this {periods.name}."] * (
        "*" in "".join(periods.labels)
    )
    if periods.name != "hour" and timeline.interval > DAY:
        notes.append("Each row's energy is spread evenly over its interval.")
    sheet.section("Energy")
    sheet.plot(title, {title: plot}, " ".join(notes))
    cells = [["kWh", *periods.labels, "Total"]] + [
        [item.label, *(fixed(value, places) for value in (*values, values.sum()))]
        for item, values in listed.items()
    ]
    is_long = len(periods.labels) > 12
    headings, *rows = list(zip(*cells, strict=True)) if is_long else cells
    numbers = table([headings[0], *(f"{heading} " for heading in headings[1:])], rows)
    sheet.table(f"{title} in figures", numbers, folded=is_long, totals=is_long)
