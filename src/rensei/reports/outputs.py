"""Every output in figures."""

from rensei.fmi.markup import table
from rensei.reports.histories import other_outputs
from rensei.reports.numbers import fixed, number, unit_sign
from rensei.reports.selection import Selection
from rensei.reports.sheet import Sheet
from rensei.reports.timeline import Timeline
from rensei.simulation.run.results import Results


def outputs(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    results = selection.results
    if len(results.columns) == 1:
        return
    sheet.section("All outputs")
    other_outputs(sheet, selection, timeline)
    folded = len(results.columns) > 30 and timeline.span > 0
    sheet.table("Every output in figures", outputs_table(results), folded=folded)
    if rows := [(name, number(error)) for name, error in results.coupling_errors.items()]:
        errors = table(["Signal", "Largest error, in its unit "], rows)
        sheet.table("Coupling of FMUs", errors, folded=True)


def outputs_table(results: Results, most: int = 1000) -> str:
    """Each column's figures, or the one row of a steady state."""
    names, steady = list(results.columns)[1:], results["time"].size == 1

    def row(name: str) -> list[str]:
        unit, figures = results.units[name], results.figures[name]
        values = [figures.last] if steady else [figures.min, figures.mean, figures.max]
        cells = [
            fixed(value, 1 + steady) if unit in ("degC", "W") else number(value) for value in values
        ]
        return [
            name,
            *cells,
            unit_sign(unit),
            fixed(figures.total, 1) * (unit == "W" and not steady),
        ]

    headings = ["Value "] if steady else ["Lowest ", "Mean ", "Highest "]
    return table(["Output", *headings, "Unit", "Total, kWh "], map(row, names), most)
