"""The numbers that a sweep keeps of each run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rensei.errors import unknown
from rensei.network.units import flow_integral
from rensei.simulation.run.results import Figures, Results

Figure = Callable[[Results], float]


@dataclass(frozen=True)
class Statistic:
    """One statistic of a column of results, such as its mean or its total."""

    column: str
    name: str

    @classmethod
    def of(cls, text: str, units: Mapping[str, str]) -> "Statistic":
        """Parse "column:statistic". The default is a power's total, and any other output's mean."""
        column, _, name = (text, "", "") if text in units else text.rpartition(":")
        if column not in units:
            raise unknown("The model", "output", column or text, units)
        name = name or ("total" if units[column] == "W" else "mean")
        valid = [*Figures._fields, *["amount"] * bool(flow_integral(units[column]))]
        if name not in valid:
            raise unknown(f"The figure {text}", "statistic", name, valid)
        return cls(column, name)

    def unit(self, units: Mapping[str, str]) -> str:
        """Its unit, given those of the columns."""
        own = units[self.column]
        if self.name == "amount" and (integral := flow_integral(own)):
            return integral.unit
        if self.name == "total":
            return {"W": "kWh", "1": "h", "": ""}.get(own, f"{own}.h")
        return own

    def __str__(self) -> str:
        return f"{self.column}:{self.name}"

    def __call__(self, results: Results) -> float:
        if self.column not in results.columns:
            raise unknown("This case", "output", self.column, results.columns)
        if self.name == "amount":
            return results.amounts[self.column].value
        return float(getattr(results.figures[self.column], self.name))
