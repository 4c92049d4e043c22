"""`rensei size`: each room's design heating and cooling load."""

from calendar import month_abbr
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rensei.cli.models import load_model
from rensei.cli.options import Json, Model, Settings, Variant
from rensei.cli.terminal import notice, print_json, print_table, say
from rensei.constants import HOUR
from rensei.errors import ModelError
from rensei.network.model.rooms import DUTIES, Duty, by_label
from rensei.simulation.run.building import build
from rensei.simulation.sizing.sizer import Sizer

if TYPE_CHECKING:
    from rensei.simulation.sizing.design_loads import RoomLoads
    from rensei.weather.design.day import DesignDay

SetPoint = Annotated[float | None, typer.Option(metavar="DEGC", help="For every room.")]
_SET_POINTS = -50.0, 100.0  # °C


def size(
    model: Model,
    weather: Annotated[
        str | None, typer.Option(metavar="FILE", help="EPW, TMY3, .mos or CSV; else Greensboro.")
    ] = None,
    design_days: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A .ddy or an IDF; else those of the weather."),
    ] = None,
    heating_set_point: SetPoint = None,
    cooling_set_point: SetPoint = None,
    settings: Settings = None,
    variant: Variant = None,
    as_json: Json = False,
) -> None:
    """Find each room's design heating and cooling load."""
    weather, design_days = _files(model, weather, design_days)
    system = load_model(model, settings, variant, design_days=design_days)
    sizer = Sizer(system, weather, None, _checked(heating_set_point, cooling_set_point))
    loads, design = sizer.loads, sizer.design
    told = build(system, sizer.weather, sizer=sizer).notices
    for text in dict.fromkeys([*told, *loads.notices]):
        notice(text)
    rooms = by_label(loads.rooms)
    if as_json:
        print_json(
            {
                "model": model,
                "source": design.source,
                "design_days": [_day_summary(day) for day in design.days],
                "rooms": {label: _room_summary(room) for label, room in rooms.items()},
                "coincident": loads.coincident,
                "notices": [],
            }
        )
        return
    say(f"{model}: design loads from {design.source}")
    headings = ["Date", "Highest °C ", "Range K ", "Wind m/s "]
    print_table("Design day", headings, map(_day_row, design.days))
    headings = ["Heating W ", "W/m² ", "at °C ", "Cooling W ", "W/m² ", "at °C ", "Peak"]
    print_table("Room", headings, (_room_row(*item) for item in rooms.items()))
    heating, cooling = loads.coincident.values()
    say(f"\nAll rooms at once need {heating:,.0f} W of heating and {cooling:,.0f} W of cooling.")
    say("The loads are sensible, with no safety factor and no air that a system heats or cools.")


def _files(model: str, weather: str | None, days: str | None) -> tuple[str | None, str | None]:
    """The weather and the design days. Either may bring the other with it."""
    from rensei.weather.design.ddy import has_design_days

    if weather == "inputs":
        raise ModelError("Design days need a site. Give --weather a file.")
    if weather and not days and Path(weather).suffix.lower() == ".ddy":
        weather, days = None, weather
    is_idf = Path(model).suffix.lower() == ".idf" and Path(model).is_file()
    if not (weather or days) and is_idf and has_design_days(model):
        days = model
    if days and not weather and Path(days).name and Path(days).with_suffix(".epw").is_file():
        weather = str(Path(days).with_suffix(".epw"))
    return weather, days


def _checked(heating: float | None, cooling: float | None) -> dict[Duty, float]:
    pairs = zip(DUTIES, (heating, cooling), strict=True)
    given = {duty: value for duty, value in pairs if value is not None}
    lowest, highest = _SET_POINTS
    for duty, value in given.items():
        if not lowest <= value <= highest:
            raise ModelError(f"--{duty}-set-point is {value:g}. Give {lowest:g} to {highest:g} °C.")
    if heating is not None and cooling is not None and heating > cooling:
        raise ModelError(f"--heating-set-point is {heating:g}. Keep it at or below {cooling:g} °C.")
    return given


def _day_summary(day: "DesignDay") -> dict[str, object]:
    return {key: value for key, value in day._asdict().items() if key != "sky"}


def _room_summary(room: "RoomLoads") -> dict[str, object]:
    return {
        "heating": room.heating.load,
        "cooling": room.cooling.load,
        "heating_set_point": room.heating.set_point,
        "cooling_set_point": room.cooling.set_point,
        "floor_area": room.floor_area,
        "multiplier": room.multiplier,
    }


def _date(day: "DesignDay") -> str:
    return f"{day.day} {month_abbr[day.month]}"


def _day_row(day: "DesignDay") -> list[str]:
    figures = day.temperature, day.daily_range, day.wind_speed
    return [day.name, _date(day), *(f"{figure:.1f}" for figure in figures)]


def _room_row(label: str, room: "RoomLoads") -> list[str]:
    cells = [label if room.multiplier == 1 else f"{label} (each of {room.multiplier:g})"]
    for peak in room.heating, room.cooling:
        density = f"{peak.load / room.floor_area:.0f}" if room.floor_area else ""
        cells += [f"{peak.load:,.0f}", density, f"{peak.set_point:.1f}"]
    hour, seconds = divmod(round(room.cooling.time), round(HOUR))
    when = f"{_date(room.cooling.day)} {hour:02}:{seconds // 60:02}"
    return [*cells, when if room.cooling.load else ""]
