"""Each zone's set points, from thermostats and from their templates."""

from collections.abc import Iterator

from rensei.files.importers.idf import years
from rensei.files.importers.idf.geometry.zones import Zone, Zones
from rensei.files.importers.idf.parsing.fields import TABLES
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy
from rensei.files.importers.schedule_tables import Year

_SERVICES = ("heating", "cooling")
_SINGLE = "setpoint_temperature_schedule"
# The number of each type of control, and the field for each service that it gives.
_CONTROLS = {
    "ThermostatSetpoint:SingleHeating": (1, {"heating": _SINGLE}),
    "ThermostatSetpoint:SingleCooling": (2, {"cooling": _SINGLE}),
    "ThermostatSetpoint:SingleHeatingOrCooling": (3, dict.fromkeys(_SERVICES, _SINGLE)),
    "ThermostatSetpoint:DualSetpoint": (4, {name: f"{name}_{_SINGLE}" for name in _SERVICES}),
}
_TEMPLATES = [kind for kind in TABLES if kind.startswith("HVACTemplate:Zone:")]
_STAGED = "ZoneControl:Thermostat:StagedDualSetpoint"


def set_points(file: InputFile, zones: Zones, schedules: Schedules) -> Iterator[tuple[Zone, Table]]:
    """Each zone that has a thermostat, with the keys that this gives to its use."""
    for record in file.all(_STAGED):
        file.omissions.add("staged thermostats", "taken as plain set points", record.name)
        table = {
            "heating_set_point": schedules.of(record, "heating_temperature_setpoint_schedule"),
            "cooling_set_point": schedules.of(record, "cooling_temperature_setpoint_base_schedule"),
        }
        yield from ((zone, table) for zone, _ in zones.named_by(record))
    for record in file.all(*_TEMPLATES):
        if record.text("template_thermostat"):
            template = file.linked(record, "template_thermostat", ["HVACTemplate:Thermostat"])
            yield from (
                (zone, _template(template, schedules)) for zone, _ in zones.named_by(record)
            )
    for record in file.all("ZoneControl:Thermostat"):
        if record.number("temperature_difference_between_cutout_and_setpoint", 0):
            file.omissions.add("dead bands of thermostats", "left out", record.name)
        table = _thermostat(file, record, schedules)
        yield from ((zone, table) for zone, _ in zones.named_by(record))


def _template(record: Record, schedules: Schedules) -> Table:
    table: Table = {}
    for service in _SERVICES:
        if record.text(name := f"{service}_setpoint_schedule"):
            table[f"{service}_set_point"] = schedules.of(record, name)
        elif record.text(name := f"constant_{service}_setpoint"):
            table[f"{service}_set_point"] = tidy(record.number(name))
    return table


def _thermostat(file: InputFile, record: Record, schedules: Schedules) -> Table:
    """A schedule chooses among up to four types of control, each with set points of its own."""
    control = schedules.year(record, "control_type_schedule")
    chosen = schedules.values_in(control)
    offers: dict[str, dict[float, tuple[Record, str]]] = {service: {} for service in _SERVICES}
    missing = chosen - {0}
    for place in range(1, 5):
        if record.text(name := f"control_{place}_object_type"):
            kind = record.choice(name, {kind: kind for kind in _CONTROLS})
            number, fields = _CONTROLS[kind]
            source = file.named(record, record.text(f"control_{place}"), "set point", [kind])
            missing.discard(number)
            for service in fields if number in chosen else ():
                offers[service][number] = source, fields[service]
    if missing:
        raise record.error(
            f"its schedule asks for the control type {min(missing):g}, for which it has no set "
            "point. Add one, or change the schedule."
        )
    table: Table = {}
    for service, offered in offers.items():
        if offered:
            table |= _service(service, record, control, offered, schedules)
    return table


def _service(
    service: str,
    record: Record,
    control: Year,
    offered: dict[float, tuple[Record, str]],
    schedules: Schedules,
) -> Table:
    """The set point for heating or for cooling, and the times at which that is switched on."""
    name = f"{record.text('control_type_schedule')} {service}"
    first = next(iter(offered.values()))
    if len({source.text(field).lower() for source, field in offered.values()}) == 1:
        set_point = schedules.of(*first)
    else:
        options = {number: schedules.year(*offer) for number, offer in offered.items()}
        merged = years.selected(control, options, schedules.year(*first))
        set_point = schedules.add_year(f"{name} set point", merged)
    ones = dict.fromkeys(offered, years.constant_year(1))
    is_on = schedules.add_year(name, years.selected(control, ones, years.constant_year(0)))
    return {f"{service}_set_point": set_point} | ({} if is_on == 1 else {f"{service}_on": is_on})
