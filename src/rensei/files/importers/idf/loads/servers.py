"""Air-cooled servers, as equipment whose inlet air stays at its design temperature.

The equations are those of the EnergyPlus Engineering Reference for ElectricEquipment:ITE:AirCooled.
"""

from collections.abc import Iterator
from functools import cache
from math import inf

from rensei.files.importers.idf import years
from rensei.files.importers.idf.geometry.zones import Zones
from rensei.files.importers.idf.loads.gains import Part
from rensei.files.importers.idf.parsing.fields import CURVES, SERVERS
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy

_SCHEDULES = "design_power_input_schedule", "cpu_loading_schedule"
_CPU = "cpu_power_input_function_of_loading_and_air_temperature_curve"
_FLOW = "air_flow_function_of_loading_and_air_temperature_curve"
_FAN = "fan_power_input_function_of_flow_curve"
_SUPPLY = "electric_power_supply_efficiency_function_of_part_load_ratio_curve"


def servers(file: InputFile, zones: Zones, schedules: Schedules) -> Iterator[Part]:
    for record in file.all(SERVERS):
        curves = filter(None, map(record.text, (_CPU, _FLOW, _FAN, _SUPPLY)))
        if not all(file.find(name, CURVES) for name in curves) or any(
            file.has(record.text(name), "Schedule:File") for name in _SCHEDULES
        ):
            subject = "servers with a Schedule:File or a curve that is no polynomial"
            file.omissions.add(subject, "left out, so they do not heat their rooms", record.name)
            continue
        file.omissions.add(
            "servers",
            "given the power at their design inlet temperature, though warmer air raises it",
            record.name,
        )
        tables = [*_equipment(file, record, schedules)]
        by_area = record.choice("method", {"Watts/Unit": False, "Watts/Area": True}, "Watts/Unit")
        each = record.number("per_floor_area" if by_area else "per_unit", least=0)
        for zone, space in zones.named_by(record):
            area = zone.space_area(space) if space else zone.floor_area
            power = each * (area if by_area else record.number("number_of_units", 1, least=0))
            yield from ((zone, "equipment", {"power": tidy(power)} | it) for it in tables)


def _equipment(file: InputFile, record: Record, schedules: Schedules) -> Iterator[Table]:
    """All that heats the room, and then the power supply's losses elsewhere, but for the power."""
    inlet = record.number("design_entering_air_temperature", 15)
    fans = record.share("design_fan_power_input_fraction")
    efficiency = record.share("design_electric_power_supply_efficiency", 1)
    kept = record.share("fraction_of_electric_power_supply_losses_to_zone", 1)

    def curve(name: str, x: float) -> float:
        return max(_value(file.linked(record, name, CURVES), x, inlet), 0.0)

    @cache
    def powers(running: float, loading: float) -> tuple[float, float]:
        """In the room and elsewhere, as shares of the design power."""
        load = (1 - fans) * curve(_CPU, loading) + fans * curve(_FAN, curve(_FLOW, loading))
        load *= max(running, 0.0)
        factor = curve(_SUPPLY, load) if record.text(_SUPPLY) else 1.0
        loss = load * max(1 - efficiency * factor, 0.0)
        return tidy(load + kept * loss), tidy((1 - kept) * loss)

    first, second = (
        schedules.year(record, name) if record.text(name) else years.constant_year(1)
        for name in _SCHEDULES
    )
    heat = years.combined(first, second, lambda *values: powers(*values)[0])
    yield {"schedule": schedules.add_year(record.name, heat), "radiant_share": 0}
    lost = years.combined(first, second, lambda *values: powers(*values)[1])
    if schedule := schedules.add_year(f"{record.name} losses", lost):
        yield {"schedule": schedule, "radiant_share": 0, "lost_share": 1}


def _value(curve: Record, x: float, y: float) -> float:
    def limited(number: float, name: str) -> float:
        least, most = curve.number(f"minimum_{name}", -inf), curve.number(f"maximum_{name}", inf)
        return min(max(number, least), most)

    x, y = limited(x, "value_of_x"), limited(y, "value_of_y")
    terms = {"1_constant": 1.0, "2_x": x, "3_x_2": x**2, "4_x_3": x**3}
    terms |= {"4_y": y, "5_y_2": y**2, "6_x_y": x * y}
    whole = sum(curve.number(f"coefficient{name}", 0) * term for name, term in terms.items())
    return limited(whole, "curve_output")
