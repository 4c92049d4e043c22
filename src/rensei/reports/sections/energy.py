"""Energy by month, or by hour, day or year."""

from rensei.constants import DAY, KILOWATT_HOUR
from rensei.fmi.markup import table
from rensei.reports.formatting import decimals_for, fixed, left_out
from rensei.reports.page import Page
from rensei.reports.sections.time_series import colours
from rensei.reports.selection import Selection
from rensei.reports.style import axis, category_axis, escape, figure
from rensei.reports.time_axis import TimeAxis

_MAX_BARS = 12  # series of a plot
_TITLES = {"hour": "Hourly", "day": "Daily", "month": "Monthly", "year": "Yearly"}


def by_period(page: Page, selection: Selection, time_axis: TimeAxis) -> None:
    periods, main = time_axis.periods(), selection.main_powers()
    series = [item for item in dict.fromkeys([*main, *selection.powers]) if selection.peak(item)]
    if not (periods and series):
        return
    series, rest = series[:_MAX_BARS], series[_MAX_BARS:]
    energies = {
        item: time_axis.integrals(item.read(selection.results)[0], periods.edges, held=True)
        / KILOWATT_HOUR
        for item in series
    }
    listed = {item: energies[item] for item in series if item in main}
    decimals = decimals_for(max(abs(values).max() for values in listed.values()))
    shown = selection.supplies() if any(item in main for item in selection.supplies()) else main
    traces = [
        {
            "type": "bar",
            "name": escape(item.label),
            "x": periods.labels,
            "y": energies[item].tolist(),
            "marker": {"color": colour},
            "visible": item in shown or "legendonly",
            "hovertemplate": f"%{{y:,.{decimals + 1}f}} kWh",
        }
        for item, colour in zip(series, colours(series, selection), strict=True)
    ]
    plot = figure(
        traces,
        xaxis=category_axis(len(periods.labels)),
        yaxis=axis("kWh", fixedrange=True),
        hovermode="x unified",
        bargap=0.25,
    )
    title = f"{_TITLES[periods.name]} energy"
    notes = [f"* The run covers only part of this {periods.name}."] * (
        "*" in "".join(periods.labels)
    )
    if periods.name != "hour" and time_axis.interval > DAY:
        notes.append("Each row's energy is spread evenly over its interval.")
    notes.append(left_out(item.label for item in rest))
    page.section("Energy")
    page.plot(title, {title: plot}, " ".join(notes))
    cells = [["kWh", *periods.labels, "Total"]] + [
        [item.label, *(fixed(value, decimals) for value in (*values, values.sum()))]
        for item, values in listed.items()
    ]
    is_long = len(periods.labels) > 12
    headings, *rows = list(zip(*cells, strict=True)) if is_long else cells
    numbers = table([headings[0], *(f"{heading} " for heading in headings[1:])], rows)
    page.table(f"{title} in figures", numbers, folded=is_long, totals=is_long)
