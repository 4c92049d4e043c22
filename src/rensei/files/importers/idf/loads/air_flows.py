"""Infiltration, ventilation and the mixing of air between zones."""

from collections.abc import Callable, Iterator

from rensei.constants import HOUR
from rensei.files.importers.idf.geometry.zones import Zone, Zones
from rensei.files.importers.idf.loads.gains import Gains, Part, scheduled
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy

# The key and the field for each way to state a flow.
_METHODS = {
    "Flow/Zone": ("flow", "design_flow_rate"),
    "Flow/Area": ("per_area", "per_floor_area"),
    "Flow/Person": ("per_person", "per_person"),
    "Flow/ExteriorArea": ("per_outer_area", "per_exterior_surface_area"),
    "Flow/ExteriorWallArea": ("per_outer_wall_area", "per_exterior_surface_area"),
    "AirChanges/Hour": ("air_changes", "air_changes_per_hour"),
}
_TERMS = {
    "constant_term": ("constant_term_coefficient", 1),
    "temperature_term": ("temperature_term_coefficient", 0),
    "wind_term": ("velocity_term_coefficient", 0),
    "wind_squared_term": ("velocity_squared_term_coefficient", 0),
}
# The field of each limit, and the value from which on it never acts.
_LIMITS = {
    "min_indoor": ("minimum_indoor_temperature", -70),
    "max_indoor": ("maximum_indoor_temperature", 100),
    "min_outdoor": ("minimum_outdoor_temperature", -70),
    "max_outdoor": ("maximum_outdoor_temperature", 100),
    "min_difference": ("delta_temperature", -70),
}
_STORM = 40  # m/s, which stands for no limit
_FANS = {"Natural": "", "Intake": "intake", "Exhaust": "exhaust", "Balanced": "balanced"}
_DENSITIES = {"Outdoor": "outdoor", "Indoor": "indoor", "Standard": "standard"}


class AirFlows:
    """The flows of air into all zones."""

    def __init__(self, file: InputFile, zones: Zones, schedules: Schedules, gains: Gains) -> None:
        self._file, self._zones, self._schedules, self._gains = file, zones, schedules, gains

    def outdoor(self) -> Iterator[Part]:
        """Infiltration and ventilation."""
        readers: dict[str, Callable[[Record, Zone, Record | None], Table]] = {
            "ZoneInfiltration:DesignFlowRate": self._by_terms,
            "ZoneInfiltration:EffectiveLeakageArea": _by_leakage_area,
            "ZoneInfiltration:FlowCoefficient": _by_flow_coefficient,
            "ZoneVentilation:DesignFlowRate": self._by_terms,
            "ZoneVentilation:WindandStackOpenArea": _by_open_area,
        }
        for record in self._file.all(*readers):
            is_leak = record.kind.startswith("ZoneInfiltration")
            for zone, space in self._zones.named_by(record):
                table = readers[record.kind](record, zone, space)
                if not next(iter(table.values())):
                    continue
                name = "opening_area_fraction_schedule" if "open_area" in table else "schedule"
                table |= scheduled(self._schedules, record, name)
                if is_leak:
                    yield zone, "infiltration", table
                else:
                    yield zone, "ventilation", table | self._limits(record) | _fan(record)

    def mixing(self) -> Iterator[tuple[Zone, Zone, Table]]:
        """Each flow between zones: the one that it enters, its source, and its table."""
        for record in self._file.all("ZoneMixing", "ZoneCrossMixing"):
            zone, space = self._zones.named_by(record)[0]
            source, _ = self._zones.named_by(record, "source_zone")[0]
            table = self._flow(record, zone, space) | scheduled(self._schedules, record)
            if least := self._scheduled_number(record, "delta_temperature", 0):
                table["min_difference"] = least
            limits = (name for name in record.fields if name.startswith(("minimum", "maximum")))
            if any(map(record.text, limits)):
                self._file.omissions.add(
                    "temperature limits of mixing", "left out, so the air always mixes", record.name
                )
            if record.kind == "ZoneCrossMixing":
                table["both_ways"] = True
            if zone is not source and next(iter(table.values())):
                yield zone, source, table

    def _flow(self, record: Record, zone: Zone, space: Record | None) -> Table:
        """The flow as it is stated if a room's use means the same by that, or else in m3/s."""
        key, name = record.choice("method", _METHODS, "Flow/Zone")
        amount = record.number(name, 0, least=0)
        area = zone.space_area(space) if space else zone.floor_area
        surfaces = zone.surfaces_of(space) if space else zone.surfaces
        outer = [surface for surface in surfaces if surface.boundary == "Outdoors"]
        sizes = {
            "flow": 1.0,
            "per_area": area,
            "per_person": self._gains.people_in(zone, space),
            "per_outer_area": sum(surface.area for surface in outer),
            "per_outer_wall_area": sum(item.area for item in outer if item.kind == "wall"),
            "air_changes": zone.volume / HOUR * (area / zone.floor_area if space and area else 1),
        }
        if sizes[key] and area == zone.floor_area and key != "per_person":
            return {key: tidy(amount)}
        return {"flow": tidy(amount * sizes[key])}

    def _by_terms(self, record: Record, zone: Zone, space: Record | None) -> Table:
        table = self._flow(record, zone, space)
        for key, (name, usual) in _TERMS.items():
            if (term := record.number(name, usual)) != usual:
                table[key] = tidy(term)
        if (density := record.choice("density_basis", _DENSITIES, "Outdoor")) != "outdoor":
            table["density"] = density
        return table

    def _limits(self, record: Record) -> Table:
        table: Table = {}
        for key, (name, idle) in _LIMITS.items():
            limit = self._scheduled_number(record, name, idle)
            if isinstance(limit, str) or (limit > idle if idle < 0 else limit < idle):
                table[key] = limit
        if (wind := record.number("maximum_wind_speed", _STORM, least=0)) < _STORM:
            table["max_wind"] = tidy(wind)
        return table

    def _scheduled_number(self, record: Record, name: str, default: float) -> float | str:
        """A field's number, unless the field beside it names a schedule."""
        return self._schedules.of(record, f"{name}_schedule", tidy(record.number(name, default)))


def _numbers(record: Record, **names: str) -> Table:
    return {key: tidy(record.number(name, least=0)) for key, name in names.items()}


def _by_leakage_area(record: Record, *_: object) -> Table:
    area = record.number("effective_air_leakage_area", least=0) / 1e4  # from cm2
    terms = {name: name for name in ("stack_coefficient", "wind_coefficient")}
    return {"leakage_area": tidy(area), **_numbers(record, **terms)}


def _by_flow_coefficient(record: Record, *_: object) -> Table:
    terms = {name: name for name in ("flow_coefficient", "stack_coefficient", "wind_coefficient")}
    exponent = record.positive("pressure_exponent", 0.67)
    return _numbers(record, **terms, shelter="shelter_factor") | {"exponent": tidy(exponent)}


def _by_open_area(record: Record, *_: object) -> Table:
    table = {
        "open_area": tidy(record.number("opening_area", 0, least=0)),
        "azimuth": tidy(record.number("effective_angle", 0) % 360),
        "height_difference": tidy(record.number("height_difference", 0, least=0)),
    }
    for key, name in (
        ("effectiveness", "opening_effectiveness"),
        ("discharge_coefficient", "discharge_coefficient_for_opening"),
    ):
        if record.stated(name) is not None:
            table[key] = tidy(record.share(name))
    return table


def _fan(record: Record) -> Table:
    fan = record.choice("ventilation_type", _FANS, "Natural")
    if not (fan and (pressure := record.number("fan_pressure_rise", 0, least=0))):
        return {}
    efficiency = record.positive("fan_total_efficiency", 1)
    return {"fan": fan, "fan_pressure": tidy(pressure), "fan_efficiency": tidy(efficiency)}
