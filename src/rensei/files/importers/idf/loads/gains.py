"""People, lights and equipment, as parts of a room's use."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from rensei.files.importers.idf.geometry.zones import Zone, Zones
from rensei.files.importers.idf.parsing.fields import EQUIPMENT
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.product import Table, tidy

Part = tuple[Zone, str, Table]  # a zone, a key of its use, and one of the tables under that key

_PEOPLE = {"People": "count", "People/Area": "per_area", "Area/Person": "area_each"}
_POWER = {
    **dict.fromkeys(("LightingLevel", "EquipmentLevel"), "power"),
    **dict.fromkeys(("Watts/Area", "Power/Area"), "per_area"),
    **dict.fromkeys(("Watts/Person", "Power/Person"), "per_person"),
}
_FIELDS = {
    **dict.fromkeys(("count", "power"), "design_level"),
    **{"per_area": "per_floor_area", "area_each": "floor_area_per_person"},
    "per_person": "per_person",
}
_CARRIERS = {
    **dict.fromkeys(("ElectricEquipment", "Electricity"), "electricity"),
    **dict.fromkeys(("GasEquipment", "NaturalGas"), "gas"),
    **dict.fromkeys(("HotWaterEquipment", "SteamEquipment", "Steam"), "district_heat"),
    **{f"DistrictHeating{end}": "district_heat" for end in ("", "Water", "Steam")},
    "None": "none",
}


class Gains:
    """The gains of all zones."""

    def __init__(self, file: InputFile, zones: Zones, schedules: Schedules) -> None:
        self._file, self._zones, self._schedules = file, zones, schedules
        self._people: dict[tuple[Zone, Record | None], float] = defaultdict(float)
        self.parts = [*self._of_people(), *self._of_power()]

    def people_in(self, zone: Zone, space: Record | None) -> float:
        """The full number of people in a zone, or in one of its spaces."""
        if space is None:
            return sum(self._people[zone, item] for item in (None, *zone.spaces))
        share = zone.space_area(space) / zone.floor_area if zone.floor_area else 0.0
        return self._people[zone, space] + self._people[zone, None] * share

    def _objects(self, *kinds: str) -> Iterator[tuple[Record, Zone, Record | None]]:
        """Each object for each of its zones and spaces. An instance joins its definition."""
        for record in self._file.all(*kinds, *(f"{kind}:Instance" for kind in kinds)):
            if (kind := record.kind.removesuffix(":Instance")) != record.kind:
                definition = self._file.linked(record, "definition", [f"{kind}:Definition"])
                record = replace(record, kind=kind, fields=definition.fields | record.fields)
            yield from ((record, *place) for place in self._zones.named_by(record))

    def _of_people(self) -> Iterator[Part]:
        for record, zone, space in self._objects("People"):
            key = record.choice("method", _PEOPLE, "People")
            amount = record.number(_FIELDS[key], 0, least=0)
            area = zone.space_area(space) if space else zone.floor_area
            each = {"count": amount, "per_area": amount * area}.get(key, amount and area / amount)
            count = each * record.number("multiplier", 1, least=0)
            if not count:
                continue
            self._people[zone, space] += count
            is_plain = count == each and area == zone.floor_area
            table: Table = {key: tidy(amount)} if is_plain else {"count": tidy(count)}
            table |= scheduled(self._schedules, record)
            table["activity"] = self._schedules.of(record, "activity_level_schedule")
            table["radiant_share"] = tidy(record.share("fraction_radiant", 0.3))
            if record.stated("sensible_heat_fraction") is not None:
                table["sensible_share"] = tidy(record.share("sensible_heat_fraction"))
            yield zone, "people", table

    def _of_power(self) -> Iterator[Part]:
        for record, zone, space in self._objects("Lights", *EQUIPMENT):
            key = record.choice("method", _POWER, "EquipmentLevel")
            amount = record.number(_FIELDS[key], 0) * record.number("multiplier", 1, least=0)
            area = zone.space_area(space) if space else zone.floor_area
            sizes = {"power": 1.0, "per_area": area, "per_person": self.people_in(zone, space)}
            if not (power := amount * sizes[key]):
                continue
            table: Table = (
                {key: tidy(amount)} if area == zone.floor_area else {"power": tidy(power)}
            )
            table |= scheduled(self._schedules, record)
            if record.kind == "Lights":
                yield zone, "lights", table | _shares_of_lights(record)
            else:
                yield zone, "equipment", table | _shares_of_equipment(record)


def scheduled(schedules: Schedules, record: Record, name: str = "schedule") -> Table:
    """The key `schedule`, unless that is always 1."""
    schedule = schedules.of(record, name, 1)
    return {} if schedule == 1 else {"schedule": schedule}


def _shares(record: Record, **names: str) -> Table:
    shares = {key: record.share(name) for key, name in names.items()}
    if (whole := sum(shares.values())) > 1.001:
        raise record.error(f"its fractions add up to {whole:g}. Keep that within 1.")
    kept = (key for key in shares if shares[key] or key in ("radiant_share", "visible_share"))
    return {key: tidy(shares[key] / max(whole, 1)) for key in kept}


def _shares_of_lights(record: Record) -> Table:
    """With no air system, the room keeps the share of the return air, as it does in EnergyPlus."""
    return _shares(
        record,
        radiant_share="fraction_radiant",
        visible_share="fraction_visible",
        return_air_share="return_air_fraction",
    )


def _shares_of_equipment(record: Record) -> Table:
    shares = _shares(
        record,
        radiant_share="fraction_radiant",
        latent_share="fraction_latent",
        lost_share="fraction_lost",
    )
    source = (
        (record.text("fuel_type") or "None") if record.kind == "OtherEquipment" else record.kind
    )
    carriers = {name.lower(): carrier for name, carrier in _CARRIERS.items()}
    carrier = carriers.get(source.lower(), "other")
    return shares | ({} if carrier == "electricity" else {"carrier": carrier})
