"""What a run gives back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from rensei.constants import HOUR, KILOWATT_HOUR
from rensei.errors import unknown
from rensei.network import display
from rensei.network.units import flow_integral, is_averaged
from rensei.runtime.engine import Array, Statistics
from rensei.simulation.figures import energy, rooms, tables
from rensei.simulation.figures.energy import Consumption, Efficiency, Generation
from rensei.simulation.figures.heat_balance import HeatBalance
from rensei.simulation.figures.readings import Readings
from rensei.simulation.figures.rooms import RoomFigures
from rensei.simulation.figures.tables import Outputs
from rensei.simulation.run.columns import Columns

if TYPE_CHECKING:
    import pandas as pd

# What the lines of the energy balance are that are not named after a component.
_MEANINGS = {
    "sun": "Sun that outer faces, glass and rooms absorb",
    "gains": "People, lights and equipment",
    "ideal heating": "Heat that ideal loads give",
    "ideal cooling": "Heat that ideal loads take",
    "streams": "Air and water that enter and leave, counted from 0 °C",
    "fans": "The heat of fans",
    "mixing": "Air that mixes into a room one way",
    "like rooms": "The other copies of rooms with a multiplier",
    "room control": "The solver's correction to an ideal control, which tends to 0",
    "condensation": "The latent heat of vapour that condenses",
    "transpiration": "The latent heat that plants take",
    "evaporation": "The latent heat of sweat and breath",
    "metabolism": "Heat that a body makes",
    "radiation": "Long waves within a room, which cancel",
}
_BOUNDARIES = {  # by the last part of a line's name
    "air": "What outer faces exchange with this place, as by convection; and a use's outdoor air",
    "air_and_rain": "Convection at outer faces that wind and rain reach",
    "sky": "Long waves between outer faces and the sky",
    "soil": "Conduction to the undisturbed soil",
}


@dataclass(frozen=True)
class _Balance:
    _least: ClassVar[float]  # throughput, against which an error is judged

    entered: Mapping[str, float]
    left: Mapping[str, float]
    stored: float

    @property
    def throughput(self) -> float:
        """What passed through."""
        return (sum(self.entered.values()) + sum(self.left.values()) + abs(self.stored)) / 2

    @property
    def error(self) -> float:
        """What is not accounted for, as a share of the throughput (at least 1 kJ or 1 g)."""
        missing = sum(self.entered.values()) - sum(self.left.values()) - self.stored
        return abs(missing) / max(self.throughput, self._least)


class EnergyBalance(_Balance):
    """The heat (J) that entered and left the model by each way, and that its nodes gained."""

    _least = 1e3

    def meaning(self, line: str) -> str:
        """What one of its lines counts, in words."""
        usual = f"Heat that {line} brings into the model, or takes out of it"
        return _MEANINGS.get(line) or _BOUNDARIES.get(line.rpartition(".")[2], usual)


class WaterBalance(_Balance):
    """The vapour (kg) that entered and left the model's air by each way, and that it gained."""

    _least = 1e-3


class Figures(NamedTuple):
    """The summary of one column. For a power or a flow, the first row is not counted."""

    min: float
    max: float
    mean: float
    last: float
    total: float  # of a power, kWh; of any other column, its unit times hours


class Amount(NamedTuple):
    """What a flow has carried in all, such as 1800 kg."""

    value: float
    unit: str


@dataclass(frozen=True, eq=False)
class Results:
    """A run's outputs by name, such as `results["room.temperature"]`.

    `time` is in seconds from 1 January 00:00. A power (W) or a flow (such as kg/s) is the mean
    over the interval that ends at its row; in the first row it is the value at the start. All else
    is as at the row's time.
    """

    columns: Columns
    units: Mapping[str, str]
    balance: EnergyBalance
    statistics: Statistics
    notices: tuple[str, ...]
    coupling_errors: Mapping[str, float] = field(default_factory=dict)  # of FMUs' signals
    weather: str = ""  # the name of the place
    leap: bool = False  # whether the weather's year has 29 February
    stopped: str = ""  # why the run ended early, if it did
    water_balance: WaterBalance | None = None  # of a model whose air carries vapour
    _metered: Readings | None = None
    _tallies: frozenset[str] = frozenset()  # the columns that are running totals

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise unknown("The result", "column", name, self.columns)
        return self.columns[name]

    def __repr__(self) -> str:
        return f"<Results: {self['time'].size} rows of {', '.join(self.columns)}>"

    def _repr_mimebundle_(self, **_: object) -> Any:
        return display.views().results_bundle(self)

    def plot(self, *names: str) -> Any:
        """A plotly figure with a panel for each unit: of these columns, or of the main ones."""
        return display.views().results_figure(self, names)

    @cached_property
    def figures(self) -> Mapping[str, Figures]:
        """Each column's extremes, mean, last value and total."""
        is_power = np.array([unit == "W" for unit in self.units.values()])
        is_mean = np.array([is_averaged(unit) for unit in self.units.values()])
        lowest, highest = np.outer([np.inf, -np.inf], np.ones(is_power.size))
        integral, first = np.zeros(is_power.size), None
        for block in self.columns.blocks():
            if first is None:
                first = last = block[:, 0]
            widths = np.diff(block[0], prepend=last[0])  # s, of the interval before each row
            ends = np.einsum("ij,j", block, widths)  # BLAS would start threads
            starts = np.einsum("ij,j", block[:, :-1], widths[1:]) + last * widths[0]
            integral += np.where(is_mean, ends, (starts + ends) / 2)
            last = block[:, -1]
            if (later := block[:, int(widths[0] == 0) :]).size:
                lowest = np.minimum(lowest, later.min(axis=1))
                highest = np.maximum(highest, later.max(axis=1))
        assert first is not None
        span = last[0] - first[0]
        counts = ~is_mean | (span == 0)
        lowest = np.where(counts, np.minimum(lowest, first), lowest)
        highest = np.where(counts, np.maximum(highest, first), highest)
        mean = integral / span if span else first
        total = integral / np.where(is_power, KILOWATT_HOUR, HOUR)
        table = np.column_stack([lowest, highest, mean, last, total]).tolist()
        return {name: Figures(*row) for name, row in zip(self.columns, table, strict=True)}

    @cached_property
    def amounts(self) -> Mapping[str, Amount]:
        """What each flow has carried in all: kg of a flow in kg/s, m3 of one in m3/h."""
        return {
            name: Amount(self.figures[name].total * HOUR / integral.seconds, integral.unit)
            for name, unit in self.units.items()
            if (integral := flow_integral(unit))
        }

    @property
    def months(self) -> tuple[str, ...]:
        """The months of the run, such as "2001-01", for which monthly figures are given."""
        return self._readings.months.names

    @cached_property
    def rooms(self) -> Mapping[str, RoomFigures]:
        """Each room's size, energies, peaks, overheating and heat balance, for one copy of it."""
        return rooms.room_figures(self._readings, self.figures)

    def hourly(self, room: str) -> Mapping[str, Array]:
        """A room's `time`, temperatures, `occupied` share, `heating` and `cooling` (W) by hour."""
        if room not in self._readings.rooms:
            raise unknown("The result", "room", room, self._readings.rooms)
        return rooms.hourly(self._readings, self._readings.rooms[room])

    @cached_property
    def heat_balance(self) -> HeatBalance | None:
        """The building's balance at the inside of its envelope, with the rooms' multipliers."""
        return rooms.building_balance(self.rooms.values())

    @cached_property
    def floor_area(self) -> float | None:
        """The area (m2) of the living space, with the rooms' multipliers."""
        return rooms.floor_area(self._readings)

    @cached_property
    def peaks(self) -> Mapping[str, float]:
        """The highest "heating" and "cooling" (W) of all rooms together, as a mean over an hour."""
        return rooms.peaks(self._readings) if self._readings.rooms else {}

    @cached_property
    def unmet_hours(self) -> Mapping[str, float]:
        """The hours in which any room missed its "heating" and its "cooling" set point."""
        return rooms.unmet_hours(self._readings) if self._readings.rooms else {}

    @cached_property
    def end_uses(self) -> Mapping[str, Mapping[str, float]]:
        """The energy (kWh) by carrier and use."""
        return energy.by_use(self._readings, self._readings.total)

    @cached_property
    def monthly_end_uses(self) -> Mapping[str, Mapping[str, Array]]:
        """The energy (kWh) by carrier and use, in each of the `months`."""
        return energy.by_use(self._readings, partial(energy.monthly, self._readings))

    def consumption(self, carrier: str | None = None, use: str | None = None) -> Consumption:
        """The energy, cost and emissions of all end uses, or of a carrier's, or of one use."""
        return energy.consumption(self._readings, carrier, use, self.floor_area)

    @cached_property
    def efficiencies(self) -> tuple[Efficiency, ...]:
        """The seasonal efficiency of each source of heat or cold that has run."""
        return energy.efficiencies(self._readings)

    @cached_property
    def pv(self) -> Generation | None:
        """What PV generated, and how much of it stayed in the building."""
        return energy.generation(self._readings)

    @property
    def default_prices(self) -> bool:
        """Whether costs and emissions go by Rensei's round figures, since the case states none."""
        return self._readings.criteria.default_prices

    @cached_property
    def _readings(self) -> Readings:
        return self._metered or Readings.of_nothing(self["time"])

    @cached_property
    def table(self) -> pd.DataFrame:
        """The columns as a pandas table, with their units in `attrs["units"]`."""
        import pandas as pd

        table = pd.DataFrame(dict(self.columns))
        table.attrs["units"] = dict(self.units)
        return table

    def to_table(self, outputs: Outputs = None, *, monthly: bool = False) -> pd.DataFrame:
        """A pandas table with dates as its index, of all outputs or of those that are named.

        In a name, `*` stands for any text. A `monthly` table has the sums of powers (kWh) and
        flows, and the means of all else. The units are in `attrs["units"]`.
        """
        return tables.to_table(self, outputs, monthly=monthly)

    def to_csv(self, path: str | Path) -> None:
        """Write the table, and beside it `<path>-metadata.json` with units and energy balance."""
        tables.write_csv(self, path)

    def write(
        self,
        path: str | Path,
        outputs: Outputs = None,
        *,
        monthly: bool = False,
        dates: bool = False,
    ) -> None:
        """Write a .parquet or an .xlsx file of `to_table`, or else CSV, with `dates` if asked."""
        tables.write(self, path, outputs, monthly=monthly, dates=dates)
