"""Design days from an EnergyPlus file: a .ddy, or an IDF that holds some."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rensei.components.constants import SEA_LEVEL
from rensei.components.psychrometrics import LATENT_HEAT, dew_point, vapour_pressure
from rensei.errors import ModelError
from rensei.network.model.fluids import AIR
from rensei.network.model.rooms import DUTIES, Duty
from rensei.text.cells import line_error, quoted
from rensei.text.decoding import read_bytes
from rensei.text.numbers import read_number
from rensei.weather.air import dew_point_of_wet_bulb
from rensei.weather.design.clear_sky import Clearness, ClearSky, OpticalDepths
from rensei.weather.design.day import MONTH_DAYS, DesignDay, DesignDays
from rensei.weather.site import SETTINGS, Site

_DESIGN_DAY, _LOCATION = "sizingperiod:designday", "site:location"
# Of the many days in a published file, these are the ones for rooms' sensible loads.
_USUAL = {"heating": r"Htg 99\.6% Condns DB", "cooling": r"Ann Clg 0?\.4% Condns DB=>M"}
_DUTIES: dict[str, Duty] = {"winterdesignday": "heating", "summerdesignday": "cooling"}
_EDITIONS = {"ashraetau": 2009, "ashraetau2017": 2017}
_VAPOUR_HEAT = 1860.0  # J/(kg.K)


class _Object(NamedTuple):
    """An object of the file. Its type is field 0, and its name field 1."""

    source: str
    line: int
    fields: list[str]

    def word(self, index: int) -> str:
        return self.fields[index].lower() if index < len(self.fields) else ""

    def number(
        self, index: int, what: str, lowest: float, highest: float, default: float | None = None
    ) -> float:
        text = self.word(index)
        value = read_number(text) if text else default
        if value is None or not lowest <= value <= highest:
            stated = quoted(text) if text else "missing"
            raise self.error(f"{what} is {stated}. Give a number from {lowest:g} to {highest:g}.")
        return value

    def error(self, problem: str) -> ModelError:
        return line_error(self.source, self.line, f"in {quoted(self.fields[1])}, the {problem}")


def has_design_days(path: str | Path) -> bool:
    """Whether a file has a design day for heating and one for cooling."""
    kinds = {it.word(4) for it in _objects(path) if it.word(0) == _DESIGN_DAY}
    return kinds >= _DUTIES.keys()


def read_design_days(path: str | Path, site: Site) -> DesignDays:
    """The file's design days. `site` stands in if it has no location."""
    objects = list(_objects(path))
    days: list[DesignDay] = []
    for duty, kind in zip(DUTIES, ("WinterDesignDay", "SummerDesignDay"), strict=True):
        found = [it for it in objects if (it.word(0), it.word(4)) == (_DESIGN_DAY, kind.lower())]
        if not found:
            raise ModelError(
                f"{path} has no SizingPeriod:DesignDay of the type {kind}. Add one, or give the "
                ".ddy file that comes with an EPW."
            )
        usual = [it for it in found if re.search(_USUAL[duty], it.fields[1], re.IGNORECASE)]
        days += [_design_day(it, duty) for it in usual or found]
    if place := next((it for it in objects if it.word(0) == _LOCATION), None):
        limits = ((name, *SETTINGS[name][1:3]) for name in Site._fields)
        site = Site(*(place.number(index, *limit) for index, limit in enumerate(limits, start=2)))
    return DesignDays(days, site, Path(path).name)


def _objects(path: str | Path) -> Iterator[_Object]:
    data = read_bytes(path)
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    # Published files have degree signs of several code pages, but only in their comments.
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    line = 1
    *whole, rest = re.sub(r"!.*", "", "\n".join(text.splitlines())).split(";")
    for statement in whole:
        first = line + statement[: -len(statement.lstrip())].count("\n")
        line += statement.count("\n")
        fields = [field.strip() for field in statement.split(",")]
        if len(fields) > 1:
            yield _Object(str(path), first, fields)
    if rest.strip().lower().startswith(_DESIGN_DAY):
        raise ModelError(f"{path} ends within a design day, with no semicolon. It may be cut off.")


def _design_day(item: _Object, duty: Duty) -> DesignDay:
    if item.word(7) not in ("", "defaultmultipliers"):
        raise item.error("temperature follows a schedule. Give it DefaultMultipliers instead.")
    month = int(item.number(2, "month", 1, 12))
    temperature = item.number(5, "dry-bulb temperature", -90, 70)
    pressure = item.number(15, "pressure", 31_000, 120_000, SEA_LEVEL)
    return DesignDay(
        name=item.fields[1],
        duty=duty,
        month=month,
        day=int(item.number(3, "day", 1, MONTH_DAYS[month - 1] + (month == 2))),
        temperature=temperature,
        daily_range=item.number(6, "daily range", 0, 50, 0.0),
        dew_point=_dew_point(item, temperature, pressure),
        pressure=pressure,
        wind_speed=item.number(16, "wind speed", 0, 40),
        wind_direction=item.number(17, "wind direction", 0, 360),
        sky=_sky(item),
    )


def _dew_point(item: _Object, temperature: float, pressure: float) -> float:
    """At the day's peak. It is held through the day, since it only sets the sky's temperature."""
    kind = item.word(9) or "wetbulb"
    if kind.startswith("wetbulb"):
        wet_bulb = item.number(10, "wet-bulb temperature", -90, 70)
        return dew_point_of_wet_bulb(temperature, wet_bulb, pressure)
    if kind == "dewpoint":
        return item.number(10, "dew point", -90, 70)
    if kind == "humidityratio":
        ratio = item.number(12, "humidity ratio", 0, 0.05)
    elif kind == "enthalpy":
        latent = item.number(13, "enthalpy", -1e5, 2e5) - AIR.specific_heat * temperature
        ratio = latent / (LATENT_HEAT + _VAPOUR_HEAT * temperature)
    else:
        raise item.error(f"humidity is given as {quoted(item.fields[9])}. Give a Wetbulb instead.")
    return float(dew_point(vapour_pressure(ratio, pressure)))


def _sky(item: _Object) -> ClearSky | None:
    model = item.word(21) or "ashraeclearsky"
    if model in _EDITIONS:
        beam = item.number(24, "optical depth of the beam", 0.01, 1.2)
        diffuse = item.number(25, "optical depth of diffuse sun", 0.5, 3)
        return OpticalDepths(beam, diffuse, _EDITIONS[model])
    if model != "ashraeclearsky":
        raise item.error(
            f"solar model is {quoted(item.fields[21])}. Give ASHRAEClearSky, ASHRAETau or "
            "ASHRAETau2017."
        )
    clearness = item.number(26, "sky's clearness", 0, 1.2, 0.0)
    return Clearness(clearness) if clearness else None
