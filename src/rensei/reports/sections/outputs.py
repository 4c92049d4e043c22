"""The table of all outputs, and the coupling errors of imported FMUs."""

from rensei.fmi.markup import table
from rensei.reports.formatting import fixed, number, rounded, unit_sign
from rensei.reports.page import Page
from rensei.reports.sections.time_series import other_outputs
from rensei.reports.selection import Selection, shown_unit
from rensei.reports.time_axis import TimeAxis
from rensei.simulation.run.results import Results


def outputs(page: Page, selection: Selection, time_axis: TimeAxis) -> None:
    results = selection.results
    if len(results.columns) == 1:
        return
    page.section("All outputs")
    other_outputs(page, selection, time_axis)
    folded = len(results.columns) > 30 and time_axis.span > 0
    page.table("Every output in figures", outputs_table(results), folded=folded)
    if rows := [(name, number(error)) for name, error in results.coupling_errors.items()]:
        errors = table(["Signal", "Largest error, in its unit "], rows)
        page.table("Coupling of FMUs", errors, folded=True)


def outputs_table(results: Results, most: int = 1000) -> str:
    """Each column's figures, or the one row of a steady state."""
    names, steady = list(results.columns)[1:], results["time"].size == 1

    def row(name: str) -> list[str]:
        (unit, scale), figures = shown_unit(results.units[name]), results.figures[name]
        values = [figures.last] if steady else [figures.min, figures.mean, figures.max]
        cells = rounded([scale * value for value in values], 4)
        if unit in ("degC", "W"):
            cells = [fixed(value, 1 + steady) for value in values]
        total = f"{fixed(figures.total, 1)} kWh" * (unit == "W")
        if amount := results.amounts.get(name):
            is_noise = abs(figures.mean) < 1e-9 * max(1e-3, -figures.min, figures.max)
            total = f"{'0' if is_noise else number(amount.value)} {unit_sign(amount.unit)}"
        return [name, *cells, unit_sign(unit), total * (not steady)]

    headings = ["Value "] if steady else ["Lowest ", "Mean ", "Highest "]
    return table(["Output", *headings, "Unit", "Total "], map(row, names), most)
