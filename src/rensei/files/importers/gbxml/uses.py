"""Each space's people, lights, equipment, air and set points, or a default for what all lack."""

from collections import defaultdict

from rensei.components.data import entries
from rensei.files.importers.gbxml import air_flows, units
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.gbxml.schedules import Schedules
from rensei.files.importers.product import Table, tidy

# The library's use for each type of building. Any other takes that of an office.
_USUAL = {
    **dict.fromkeys(("SingleFamily", "MultiFamily", "Dormitory", "Hotel", "Motel"), "dwelling"),
    **{"SchoolOrUniversity": "classroom", "Retail": "shop"},
}
# For each kind of gain, the element with its amount and the attribute with its schedule.
_GAINS = {
    "people": ("PeopleNumber", "peopleScheduleIdRef"),
    "lights": ("LightPowerPerArea", "lightScheduleIdRef"),
    "equipment": ("EquipPowerPerArea", "equipmentScheduleIdRef"),
}
_SET_POINTS = {
    "heating": ("DesignHeatT", "heatSchedIdRef"),
    "cooling": ("DesignCoolT", "coolSchedIdRef"),
}
_SERVICES = {
    **{"HeatedAndCooled": ("heating", "cooling"), "Heated": ("heating",), "Cooled": ("cooling",)},
    **dict.fromkeys(("Unconditioned", "Vented", "NaturallyVentedOnly"), ()),
}


class Uses:
    """The uses of rooms, whose `sizes` are their floor areas (m2) and volumes (m3)."""

    def __init__(
        self, file: InputFile, schedules: Schedules, sizes: dict[Element, tuple[float, float]]
    ) -> None:
        self._file, self._schedules, self._sizes = file, schedules, sizes
        self._zones = {space: file.optional(space, "zoneIdRef", "Zone") for space in sizes}
        self._zone_areas: dict[Element | None, float] = defaultdict(float)
        for space, zone in self._zones.items():
            self._zone_areas[zone] += sizes[space][0]
        self._stated = {key for key, (tag, _) in _GAINS.items() if any(x.first(tag) for x in sizes)}
        self._has_set_points = any(map(self._stated_set_points, sizes))
        self._library = entries("uses")

    def of(self, space: Element) -> Table:
        use = {key: table for key in _GAINS if (table := self._gain(space, key))}
        plain = air_flows.with_parameters(space)
        if leaks := air_flows.infiltration(self._file, plain):
            use["infiltration"] = leaks
        if need := air_flows.outdoor_air(
            self._file, plain, self._zones[space], self._by(space, use)
        ):
            self._file.omissions.add("outdoor air", "kept as a need, which ideal loads do not meet")
            use["outdoor_air"] = need
        self._note_unread(space)
        return use | self._set_points(space)

    def _by(self, space: Element, use: Table) -> dict[str, float]:
        """What a space's outdoor air is counted by."""
        (area, volume), people = self._sizes[space], use.get("people", {})
        count = area / people["area_each"] if "area_each" in people else people.get("count", 0)
        share = area and area / self._zone_areas[self._zones[space]]
        return {"people": count, "area": area, "volume": volume, "share": share}

    def _usual(self, space: Element) -> tuple[str, Table]:
        """The name and the table of the library's use that stands in."""
        name = _USUAL.get(space.parent.get("buildingType") if space.parent else "", "office")
        own = self._library[name]
        return name, self._library.get(own.get("like", ""), {}) | own

    def _is_void(self, space: Element) -> bool:
        return not self._sizes[space][0] or space.get("spaceType") == "Plenum"

    def _gain(self, space: Element, key: str) -> Table | None:
        (tag, attribute), (name, usual) = _GAINS[key], self._usual(space)
        if key not in self._stated:
            if not self._services(space):
                return None
            self._file.omissions.add("missing loads", f"those of the library's use {name!r}", key)
            return dict(usual[key])
        if not (
            amount := space.amount(tag, units.PEOPLE if key == "people" else units.POWER_PER_AREA)
        ):
            return None
        table = _people(space, amount) if key == "people" else {"per_area": tidy(amount)}
        schedule = self._schedules.of(space, attribute)
        if schedule is None and (schedule := self._schedules.of(space, "scheduleIdRef")) is None:
            self._file.omissions.add(
                "missing schedules", f"those of the library's use {name!r}", key
            )
            schedule = usual[key].get("schedule", 1)
        return table | ({} if schedule == 1 else {"schedule": schedule})

    def _services(self, space: Element) -> tuple[str, ...]:
        """Whether it is heated and whether it is cooled. A file need not say so."""
        zone = self._zones[space]
        links = zone.all("ZoneHVACEquipmentId") if zone else []
        devices = [
            self._file.optional(x, "zoneHVACEquipmentIdRef", "ZoneHVACEquipment") for x in links
        ]
        if devices and all(
            x and x.get("zoneHVACEquipmentType") == "UnConditioned" for x in devices
        ):
            return ()
        if space.get("conditionType"):
            return space.choice("conditionType", _SERVICES)
        if not self._has_set_points:
            return () if self._is_void(space) else tuple(_SET_POINTS)
        if not (services := tuple(self._stated_set_points(space))):
            self._file.omissions.add("spaces with no set points", "not conditioned", space.name)
        return services

    def _stated_set_points(self, space: Element) -> dict[str, float | str]:
        found: dict[str, float | str] = {}
        for service, (tag, attribute) in _SET_POINTS.items():
            if zone := self._zones[space]:
                schedule = self._schedules.of(zone, attribute, temperature=True)
                design = zone.first(tag)
                if schedule is not None:
                    found[service] = schedule
                elif design and design.number():  # tools write 0 for none
                    found[service] = tidy(self._file.celsius(design), 5)
        return found

    def _set_points(self, space: Element) -> Table:
        stated, (name, usual) = self._stated_set_points(space), self._usual(space)
        table = {}
        for service in self._services(space):
            key = f"{service}_set_point"
            if service not in stated:
                treatment = f"those of the library's use {name!r}"
                self._file.omissions.add("missing set points", treatment, space.name)
            table[key] = stated.get(service, usual[key])
        return table

    def _note_unread(self, space: Element) -> None:
        add = self._file.omissions.add
        if space.all("LightingControl"):
            add("lighting controls", "left out, so the lights are not dimmed", space.name)
        if space.all("Lighting") and not space.first("LightPowerPerArea"):
            add("single luminaires", "left out", space.name)
        for link in space.all("IntEquipId"):
            item = self._file.optional(link, "intEquipIdRef", "IntEquip")
            if item and any(map(item.first, ("ElecLoad", "FuelLoad", "Power"))):
                add("single appliances", "left out", item.name)
        if space.get("conditionType") in ("Vented", "NaturallyVentedOnly"):
            add("natural ventilation", "left out", space.name)


def _people(space: Element, amount: float) -> Table:
    is_count = space.all("PeopleNumber")[0].get("unit").lower() == "numberofpeople"
    table: Table = {"count" if is_count else "area_each": tidy(amount)}
    heat = {
        item.get("heatGainType"): item.number(least=0) * item.choice("unit", units.POWER_PER_PERSON)
        for item in space.all("PeopleHeatGain")
        if item.text
    }
    sensible, latent, total = (heat.get(kind) for kind in ("Sensible", "Latent", "Total"))
    if sensible is None and total and latent is not None:
        sensible = max(total - latent, 0.0)
    if sensible:
        total = sensible + latent if latent is not None else max(total or 0.0, sensible)
        return table | {"activity": tidy(total, 5), "sensible_share": tidy(sensible / total, 5)}
    total = total or heat.get("")
    return table | ({"activity": tidy(total, 5)} if total else {})
