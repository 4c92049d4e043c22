"""The definition of a test case: comfort bounds, prices, emission factors and signal limits."""

import math
from functools import cache
from numbers import Real
from typing import Annotated, Any, Literal, Self, TypeVar, cast, get_args

import numpy as np
from pydantic import BeforeValidator, Field, FiniteFloat, StringConstraints, model_validator

from rensei.components.control.schedule import Schedule
from rensei.constants import HOUR, YEAR
from rensei.coupling.flatten.assembly import Assembly
from rensei.errors import ModelError
from rensei.network.model.parameters import ParameterError, Parameters, parameter
from rensei.network.model.system import System
from rensei.network.symbolic.table import Table

Tariff = Literal["constant", "dynamic", "highly_dynamic"]
Carrier = Literal["electricity", "gas", "district_heat", "biomass", "solar_heat"]
T = TypeVar("T")
TARIFFS: tuple[Tariff, ...] = get_args(Tariff)
CARRIERS: tuple[Carrier, ...] = get_args(Carrier)


class _ScheduleTable(Table):
    """A schedule's table, which keeps the schedule for a site with another calendar."""

    def __init__(self, schedule: Schedule) -> None:
        table = schedule.table()
        super().__init__(table.knots, table.values, period=table.period)
        self.schedule = schedule


def _as_table(value: Any) -> Any:
    if isinstance(value, Real) and not isinstance(value, bool):
        return Table([0.0], [float(value)])
    if isinstance(value, list | tuple):
        value = {"values": value}
    if isinstance(value, dict):
        value = Schedule(**value)
    if not isinstance(value, Schedule | Table):
        raise ValueError(
            f"it is {value!r}. Give a number, pairs of hour and value, or a schedule's parameters."
        )
    return _ScheduleTable(value) if isinstance(value, Schedule) else value


# A number, pairs of hour and value, a schedule or its parameters, or a table against seconds.
Profile = Annotated[Table, BeforeValidator(_as_table)]
Label = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_-]+$")]


def _default(value: object) -> Any:
    return Field(default_factory=lambda: value() if callable(value) else value)


@cache
def _spot_prices() -> Table:
    """A synthetic year of hourly prices: two daily peaks, slower swings and a dearer winter."""
    hours = np.arange(365 * 24)

    def wave(period: float, peak: float = 0.0) -> Any:
        return np.cos(2 * math.pi * (hours - peak) / period)

    daily = 0.045 * wave(12, 7.5) + 0.03 * wave(24, 15)
    spells = 0.025 * wave(89) + 0.02 * wave(211, 60) + 0.01 * wave(7.3)
    prices = np.round(0.25 + daily * (1 + 0.4 * wave(137)) + spells + 0.02 * wave(8760, 360), 4)
    knots = HOUR * np.column_stack([hours, hours + 1]).ravel()
    return Table(knots, np.repeat(prices, 2), period=YEAR)


class Prices(Parameters):
    """The price of a kWh of each carrier. The first three are the tariffs of electricity."""

    constant: Profile = _default(0.25)
    dynamic: Profile = _default([(7, 0.32), (22, 0.13)])
    highly_dynamic: Profile = _default(_spot_prices)
    gas: Profile = _default(0.09)
    district_heat: Profile = _default(0.11)
    biomass: Profile = _default(0.07)
    solar_heat: Profile = _default(0.0)


class Emissions(Parameters):
    """Kilograms of CO2 for each kWh."""

    electricity: Profile = _default(0.3)
    gas: Profile = _default(0.2)
    district_heat: Profile = _default(0.15)
    biomass: Profile = _default(0.03)
    solar_heat: Profile = _default(0.0)


class Zone(Parameters):
    """A zone whose comfort is scored, given by the names of the model's outputs."""

    temperature: str
    co2: str | None = None
    occupancy: str | None = None  # a schedule of the number of people, for forecasts
    label: Label | None = None  # else its number, from 1
    lower: Profile | None = None  # these three: else the case's
    upper: Profile | None = None
    co2_limit: Profile | None = None


class Case(Parameters):
    """How controllers are tested on a model. It is the `[case]` table of a model file.

    What is left out is found in the model (zones, meters, floor area, signals, limits) or in its
    weather (periods), or has a round default.
    """

    name: Label | None = None  # under which it is served
    floor_area: float | None = parameter(None, unit="m2", above=0)
    lower: Profile = _default([(7, 20), (23, 16)])  # °C
    upper: Profile = _default(26.0)  # °C
    co2_limit: Profile = _default(1000.0)  # ppm
    zones: list[Zone] | None = None
    meters: dict[str, Carrier] | None = None  # by the name of a power
    prices: Prices = _default({})
    emissions: Emissions = _default({})
    signals: list[str] | None = None  # that can be overridden
    actuators: list[str] | None = None  # the signals whose starts and travel are counted
    limits: dict[str, tuple[FiniteFloat, FiniteFloat]] = {}  # of signals, all overridable
    periods: dict[Label, Annotated[int, Field(ge=0, le=366)]] = {}  # the middle day of each
    points: dict[str, Label] = {}  # the server's stems for signals, outputs and forecasts

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, (lowest, highest) in self.limits.items():
            if not lowest < highest:
                raise ValueError(
                    f"the limits of {name} are {lowest:g} and {highest:g}. Give the lower first."
                )
        return self


def case_of(system: System, changes: Case | dict[str, Any] | None) -> Case:
    """The model's case, with each entry that `changes` gives replaced."""
    if isinstance(changes, Case):
        changes = {name: getattr(changes, name) for name in changes.model_fields_set}
    if not isinstance(changes, dict | None):
        raise ModelError(f"The case is {changes!r:.80}. Give a Case, or a dict of its entries.")
    try:
        return Case(**system.case | (changes or {}))
    except ParameterError as error:
        raise ModelError(str(error.at("case"))) from None


def scored_as(carrier: str) -> Carrier:
    """District cooling counts as electricity, and a fuel that has no price of its own as gas."""
    known: dict[str, Carrier] = {name: name for name in CARRIERS}
    return "electricity" if carrier == "district_cooling" else known.get(carrier, "gas")


def at_site(entry: T, assembly: Assembly) -> T:
    """A case, or an entry of one, with its schedules in the calendar of its model and site."""
    result: Any = entry
    if isinstance(entry, _ScheduleTable):
        result = entry.schedule._table(assembly.site, assembly.flat.provided_to("", "calendar"))
    elif isinstance(entry, list):
        result = [at_site(item, assembly) for item in entry]
    elif isinstance(entry, Parameters):
        result = entry.model_copy(update={name: at_site(value, assembly) for name, value in entry})
    return cast(T, result)


def bounds(case: Case, zone: Zone) -> tuple[Table, Table, Table]:
    """A zone's lowest and highest temperature, and its limit of CO2."""
    return zone.lower or case.lower, zone.upper or case.upper, zone.co2_limit or case.co2_limit
