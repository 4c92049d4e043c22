"""The calendar, the surroundings and the choice of correlations, as keys of the building."""

import re
from datetime import date
from math import isclose

from rensei.components.envelope.outdoors import WIND_PROFILES, Terrain
from rensei.files.importers.idf.parsing.fields import DAY_TYPES, MONTHS
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import SPECIAL_DAYS
from rensei.files.importers.idf.years import read_date
from rensei.files.importers.product import Table, tidy
from rensei.files.importers.schedule_tables import DAYS

_INSIDE = {
    **dict.fromkeys(("TARP", "Detailed"), "tarp"),
    "Simple": "simple",
    **dict.fromkeys(("CeilingDiffuser", "AdaptiveConvectionAlgorithm", "ASTMC1340"), ""),
    "TrombeWall": "",
}
_OUTSIDE = {
    **dict.fromkeys(("DOE-2", "DOE2"), "doe-2"),
    **dict.fromkeys(("TARP", "Detailed", "BLAST"), "tarp"),
    **dict.fromkeys(("SimpleCombined", "Simple"), "simple-combined"),
    "MoWiTT": "mowitt",
    "AdaptiveConvectionAlgorithm": "",
}
_SUN: dict[str, Table] = {
    "MinimalShadowing": {"beam": "floor", "shadows": False},
    **{f"FullExterior{end}": {"beam": "floor"} for end in ("", "WithReflections")},
    **{f"FullInteriorAndExterior{end}": {} for end in ("", "WithReflections")},
}
_ORDINALS = {"1st": 1, "2nd": 2, "3rd": 3, "4th": 4, "first": 1, "second": 2, "third": 3}
_ORDINALS |= {"fourth": 4, "5th": 0, "fifth": 0, "last": 0} | {f"{n}": n % 5 for n in range(1, 6)}
_LAPSE_RATE = 0.0065  # K/m


def calendar(file: InputFile) -> Table:
    """From the first run period. Its own dates do not count, since a run is a year by default."""
    period = file.first("RunPeriod")
    table: Table = {"first_day": _first_day(period)}
    if not any(map(_is_whole_year, file.all("RunPeriod") or [period])):
        file.omissions.add(
            "run periods", "a whole year is run, unless --start and --days are given"
        )
    observed = period.yes("apply_weekend_holiday_rule")
    if holidays := [_holiday(item, observed) for item in file.all("RunPeriodControl:SpecialDays")]:
        table["holidays"] = holidays
    for record in file.all("RunPeriodControl:DaylightSavingTime")[:1]:
        table["summer_time"] = [_date(record, name) for name in ("start_date", "end_date")]
    return table


def _is_whole_year(period: Record) -> bool:
    ends = {"begin_month": 1, "begin_day_of_month": 1, "end_month": 12, "end_day_of_month": 31}
    return all(period.number(name, usual) == usual for name, usual in ends.items())


def special_days(calendar: Table) -> set[str]:
    """The types of day that a calendar's holidays have."""
    return {
        item.get("kind", "holiday") if isinstance(item, dict) else "holiday"
        for item in calendar.get("holidays", [])
    }


def _first_day(period: Record) -> str:
    """That of 1 January: as a period from that date states it, by its year, or else Sunday."""
    days = {name.title(): name if name in DAYS else "" for name in (*DAY_TYPES, "UseWeatherFile")}
    day = period.choice("day_of_week_for_start_day", days, "UseWeatherFile")
    if day and period.number("begin_month", 1) == period.number("begin_day_of_month", 1) == 1:
        return day
    for name in filter(period.text, ("begin_year", "start_year")):
        return DAYS[date(int(period.number(name, least=1, most=9999)), 1, 1).isoweekday() % 7]
    return "sunday"


def _holiday(record: Record, observed: bool) -> Table | str:
    day = _date(record, "start_date")
    table: Table = {}
    if (days := int(record.number("duration", 1, least=1, most=366))) > 1:
        table["days"] = days
    elif observed and day[0].isdigit() and "-" in day:
        table["observed"] = True
    if (kind := record.choice("special_day_type", SPECIAL_DAYS, "Holiday")) != "holiday":
        table["kind"] = kind
    return {"date": day, **table} if table else day


def _date(record: Record, name: str) -> str:
    """A date as "12-25", or a rule as "2nd sunday in march"."""
    words = re.findall(r"[a-z0-9]+", record.text(name).lower())
    days = [day for day in DAYS for word in words if word[:3] == day[:3]]
    months = [month for month in MONTHS for word in words if word[:3] == month[:3]]
    if days and months and words[0] in _ORDINALS:
        place = ("last", "1st", "2nd", "3rd", "4th")[_ORDINALS[words[0]]]
        return f"{place} {days[0]} in {months[0]}"
    if days:
        raise record.error(f"{record.text(name)!r} is no date. Write one as 2nd Sunday in March.")
    return read_date(record, record.text(name)).strftime("%m-%d")


def monthly(record: Record, default: float) -> float | list[float]:
    """The twelve values of an object, or one if they are alike."""
    values = [tidy(record.number(month, default)) for month in MONTHS]
    return values if len(set(values)) > 1 else values[0]


def settings(file: InputFile) -> Table:
    """The terrain, the correlations and the way in which sun is distributed."""
    building = file.first("Building")
    return {
        "terrain": _terrain(file),
        "inside_convection": _correlation(file, "Inside", _INSIDE),
        "outside_convection": _correlation(file, "Outside", _OUTSIDE),
        **building.choice("solar_distribution", _SUN, "FullExterior"),
        **({"reflections": True} if has_reflections(file) else {"hide_ground": False}),
        "ground_reflectance": monthly(file.first("Site:GroundReflectance"), 0.2),
        "air_changes": 0,
        "start_temperature": 23,  # EnergyPlus's, at which a sealed zone stays
        "outdoors": _outdoors(file),
    }


def has_reflections(file: InputFile) -> bool:
    return file.first("Building").text("solar_distribution").lower().endswith("reflections")


def _correlation(file: InputFile, side: str, names: dict[str, str]) -> str:
    """The building's correlation. The first of the `names` stands in for one that we lack."""
    record, usual = file.first(f"SurfaceConvectionAlgorithm:{side}"), next(iter(names))
    chosen = record.choice("algorithm", names, usual)
    if not chosen:
        subject = f"the {side.lower()} convection {record.text('algorithm')}"
        file.omissions.add(subject, f"replaced by {usual}")
    return chosen or names[usual]


def own_convection(file: InputFile, zone: Record) -> Table:
    """A room's key for its own correlation, which it can have only indoors."""
    table: Table = {}
    for side, names in ("Inside", _INSIDE), ("Outside", _OUTSIDE):
        name = f"zone_{side.lower()}_convection_algorithm"
        if zone.text(name) and (own := zone.choice(name, names)) != _correlation(file, side, names):
            if own and side == "Inside":
                table["inside_convection"] = own
            else:
                file.omissions.add("zones' own convection", "replaced by the building's", zone.name)
    return table


def _profile(record: Record, usual: Terrain) -> tuple[Terrain, float, float]:
    """The terrain that is nearest to a stated profile of the wind, and that profile."""
    exponent, thickness = WIND_PROFILES[usual]
    exponent = record.number("wind_speed_profile_exponent", exponent, 0, 1)
    thickness = record.positive("wind_speed_profile_boundary_layer_thickness", thickness)
    nearest = min(WIND_PROFILES, key=lambda name: abs(WIND_PROFILES[name][0] - exponent))
    return nearest, exponent, thickness


def _terrain(file: InputFile) -> str:
    for record in file.all("Site:HeightVariation")[:1]:
        nearest, *stated = _profile(record, "suburbs")
        if not all(map(isclose, stated, WIND_PROFILES[nearest])):
            file.omissions.add("the wind's profile", f"replaced by that of the terrain {nearest}")
        return nearest
    names = {name.title(): name for name in WIND_PROFILES}
    return file.first("Building").choice("terrain", names, "Suburbs")


def _outdoors(file: InputFile) -> Table:
    variation = file.first("Site:HeightVariation")
    rate = variation.number("air_temperature_gradient_coefficient", _LAPSE_RATE, least=0)
    table: Table = {"lapse_rate": tidy(rate)}
    if not file.first("RunPeriod").yes("use_weather_file_rain_indicators", "Yes"):
        table["rain"] = False
    for station in file.all("Site:WeatherStation")[:1]:
        # The height in the nearest terrain at which the wind is as much slower than aloft.
        nearest, exponent, thickness = _profile(station, "country")
        slowing = (station.positive("wind_sensor_height_above_ground", 10) / thickness) ** exponent
        own_exponent, own_thickness = WIND_PROFILES[nearest]
        height = own_thickness * slowing ** (1 / own_exponent)
        table |= {"station_terrain": nearest, "station_height": tidy(height, 5)}
    if (
        file.first("Site:GroundReflectance:SnowModifier").number(
            "ground_reflected_solar_modifier", 1
        )
        != 1
    ):
        file.omissions.add("the reflectance of snow", "left out")
    return table
