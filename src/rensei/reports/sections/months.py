"""Monthly figures of results as a plot's columns and as a table."""

from collections.abc import Mapping, Sequence

import numpy as np

from rensei.constants import DAY
from rensei.fmi.markup import table
from rensei.reports.formatting import decimals_for, fixed
from rensei.reports.style import Figure, columns
from rensei.reports.time_axis import MAX_PERIODS
from rensei.runtime.engine import Array
from rensei.simulation.run.results import Results
from rensei.text.dates import MONTHS


class Monthly:
    """The months of a run, or its years if the months are too many to draw."""

    def __init__(self, results: Results) -> None:
        months = np.array(results.months, "M8[M]")
        self.period = "month" if months.size <= MAX_PERIODS else "year"
        periods, self._firsts = np.unique(
            months.astype(f"M8[{self.period[0].upper()}]"), return_index=True
        )
        lengths = ((periods + 1).astype("M8[D]") - periods.astype("M8[D]")).astype(float)
        covered = self.sums(np.diff(results._readings.months.edges)) / DAY
        is_partial = covered < lengths - 1e-6
        self.labels = [
            _label(str(period), has_year=months.size > 12) + "*" * bool(partial)
            for period, partial in zip(periods, is_partial, strict=True)
        ]
        self.note = f"* The run covers only part of this {self.period}." * bool(is_partial.any())

    def sums(self, monthly: Array) -> Array:
        return np.add.reduceat(monthly, self._firsts)

    def plot(
        self, series: Mapping[str, Array], colours: Sequence[str], *, stacked: bool = True
    ) -> Figure:
        """Columns of energies (kWh), which are given for each month."""
        sums = {name: self.sums(values).tolist() for name, values in series.items()}
        return columns(self.labels, sums, colours, "kWh", stacked=stacked)

    def table(self, series: Mapping[str, Array]) -> str:
        """A row for each of these energies (kWh), with its total."""
        sums = {name: self.sums(values) for name, values in series.items()}
        decimals = decimals_for(max(abs(values).max() for values in sums.values()))
        rows = (
            [name, *(fixed(value, decimals) for value in (*values, values.sum()))]
            for name, values in sums.items()
        )
        return table(["kWh", *(f"{label} " for label in self.labels), "Total "], rows)


def _label(period: str, *, has_year: bool) -> str:
    """Such as "Feb" or "Feb 2001" for "2001-02"."""
    year, _, month = period.partition("-")
    return MONTHS[int(month) - 1].title() + f" {year}" * has_year if month else year
