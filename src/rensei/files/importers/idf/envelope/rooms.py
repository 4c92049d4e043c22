"""Write each zone as a room in the explicit form: its faces, windows, doors and inner masses."""

from math import isclose

from rensei.building import measures, polygons
from rensei.files.importers.idf import site
from rensei.files.importers.idf.envelope.constructions import (
    AIR_BOUNDARY,
    BY_FACTOR,
    LAYERED,
    Constructions,
    layer_names,
)
from rensei.files.importers.idf.envelope.convection import Convection
from rensei.files.importers.idf.envelope.glazings import Glazings
from rensei.files.importers.idf.envelope.ground import Ground
from rensei.files.importers.idf.geometry.zones import Opening, Surface, Zone, Zones
from rensei.files.importers.idf.loads.gains import scheduled
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.idf.schedules import Schedules
from rensei.files.importers.keys import Keys, face_keys, room_keys
from rensei.files.importers.product import Table, tidy, tidy_point
from rensei.graphs import connected_components

_CONSTRUCTIONS = (*LAYERED, *BY_FACTOR, AIR_BOUNDARY)
_LEAST_REVEAL = 1e-3  # m


class Rooms:
    """The `tables` of the rooms, by their keys."""

    def __init__(self, file: InputFile, zones: Zones, schedules: Schedules) -> None:
        self._file, self._zones, self._schedules = file, zones, schedules
        self.constructions = Constructions(file)
        self.glazings = Glazings(file, schedules)
        self.ground = Ground(file, self.constructions, schedules)
        self._convection = Convection(file, schedules)
        self._has_reflections = site.has_reflections(file)
        keys = room_keys()
        self.keys = {zone: keys.of(zone, zone.record.name, "room") for zone in zones.all}
        self._face_keys: dict[Zone, Keys] = {zone: face_keys() for zone in zones.all}
        self._air_boundaries: dict[frozenset[Zone], Record] = {}
        self.tables = {zone: self._room(zone) for zone in zones.all}
        self._add_masses()
        self._mix_through_air_boundaries()
        self._add_air_capacities()

    def add_mixing(self, zone: Zone, source: Zone, table: Table) -> None:
        self.tables[zone].setdefault("mixing", []).append({"source": self.keys[source], **table})

    def enclosures(self) -> list[list[str]]:
        """The rooms that air boundaries join, of which EnergyPlus makes one enclosure each."""
        pairs = [(first, second) for first, second in self._air_boundaries]
        groups = connected_components(self._zones.all, pairs)
        return sorted(sorted(self.keys[zone] for zone in it) for it in groups if len(it) > 1)

    def _room(self, zone: Zone) -> Table:
        record = zone.record
        if not zone.shape.faces:
            raise record.error("it has no surfaces. Add them, or see if the file is cut off.")
        table: Table = {"label": record.name}
        if zone.multiplier > 1:
            table["multiplier"] = zone.multiplier
        table |= site.own_convection(self._file, record)
        faces = [face for surface in zone.surfaces if (face := self._face(surface))]
        is_whole = len(faces) == len(zone.surfaces)
        if not (is_whole and isclose(zone.floor_area, measures.floor_area(zone.shape))):
            table["floor_area"] = tidy(zone.floor_area)
        if not (is_whole and isclose(zone.volume, measures.volume(zone.shape))):
            table["volume"] = tidy(zone.volume)
        if zone.volume == zone.miscounted_volume:
            self._file.omissions.add(
                "zones with a wall that faces inwards",
                "given the wrong volume that EnergyPlus finds. Delete `volume` for the true one",
                record.name,
            )
        return table | {"faces": faces}

    def _key(self, zone: Zone, record: Record, kind: str) -> str:
        """A part's key, without its zone's name in front."""
        name = record.name.lower().removeprefix(zone.record.name.lower())
        return self._face_keys[zone].of(record, name if name[:1] in "_ :.-" else record.name, kind)

    def _face(self, surface: Surface) -> Table | None:
        record, other = surface.record, surface.other_zone
        construction = self._construction(record)
        if construction.kind == AIR_BOUNDARY and other is surface.zone:
            return None  # it parts two spaces of one room
        table: Table = {"name": self._key(surface.zone, record, surface.kind), "kind": surface.kind}
        table |= self._beyond(surface, other)
        if construction.kind == AIR_BOUNDARY:
            if other is None:
                raise record.error("it is an air boundary, but no zone lies beyond it. Name one.")
            table |= {"open": True, "air_speed": 0}
            self._air_boundaries.setdefault(frozenset((surface.zone, other)), construction)
        else:
            table["construction"] = table.get("construction") or self.constructions.of(construction)
            table |= self._convection.of(record, surface, surface.kind)
            table |= self._ground_view(record, surface)
            self._check_other_side(surface, construction)
        table["vertices"] = [*map(tidy_point, surface.vertices)]
        for opening in surface.openings:
            key, aperture = self._aperture(surface, opening)
            table.setdefault(key, []).append(aperture)
        return table

    def _beyond(self, surface: Surface, other: Zone | None) -> Table:
        record, neighbour = surface.record, surface.neighbour
        if surface.boundary == "Adiabatic" or other is surface.zone:
            return {"beyond": "adiabatic"}
        if isinstance(neighbour, Surface):
            face = self._key(neighbour.zone, neighbour.record, neighbour.kind)
            return {"beyond": f"{self.keys[neighbour.zone]}.{face}"}
        if other:
            return {"beyond": self.keys[other]}
        if surface.boundary != "Outdoors":
            return self.ground.beyond(surface)
        exposures = {
            "sun": record.choice("sun_exposure", {"SunExposed": 1, "NoSun": 0}, "SunExposed"),
            "wind": record.choice("wind_exposure", {"WindExposed": 1, "NoWind": 0}, "WindExposed"),
        }
        if polygons.centroid(surface.vertices)[2] <= 0:  # where EnergyPlus's wind has died down
            exposures["wind"] = 0
        return {"beyond": "outdoors"} | {key: False for key, on in exposures.items() if not on}

    def _aperture(self, surface: Surface, opening: Opening) -> tuple[str, Table]:
        record = opening.record
        construction = self._construction(record)
        table: Table
        if construction.kind == AIR_BOUNDARY:
            key, table = "openings", {"air_speed": 0}
            if (other := surface.other_zone) and other is not surface.zone:
                self._air_boundaries.setdefault(frozenset((surface.zone, other)), construction)
        elif self.glazings.is_glazing(construction):
            is_outer = surface.boundary == "Outdoors"
            key, table = "windows", self.glazings.window(record, construction, is_outer=is_outer)
        else:
            key, table = "doors", {"construction": self.constructions.of(construction)}
        if key != "openings":
            table |= self._convection.of(record, surface, key[:-1])
            table |= self._ground_view(record, surface)
        if self._file.has(record.text("boundary_object"), "SurfaceProperty:OtherSideCoefficients"):
            self._file.omissions.add("other side coefficients", "left out", record.name)
        if (count := int(record.number("multiplier", 1, least=1))) > 1:
            table["count"] = count
        if opening.reveal >= _LEAST_REVEAL and key == "windows" and surface.boundary == "Outdoors":
            table["reveal"] = tidy(round(opening.reveal, 4))
        name = self._key(surface.zone, record, key[:-1])
        return key, {"name": name, **table, "vertices": [*map(tidy_point, opening.vertices)]}

    def _ground_view(self, record: Record, surface: Surface) -> Table:
        """A stated view factor, where EnergyPlus uses it and the tilt gives another."""
        name = "view_factor_to_ground"
        is_sunny = (
            surface.boundary == "Outdoors"
            and surface.record.text("sun_exposure").lower() != "nosun"
        )
        if not is_sunny or record.stated(name) is None or self._has_reflections:
            return {}
        by_tilt = (1 - polygons.normal(surface.vertices)[2]) / 2
        return (
            {"ground_view": tidy(record.share(name))}
            if abs(record.share(name) - by_tilt) > 0.01
            else {}
        )

    def _add_masses(self) -> None:
        for record in self._file.all("InternalMass"):
            key = self.constructions.of(self._file.linked(record, "construction", LAYERED))
            area = tidy(record.number("surface_area", least=0))
            for zone, _ in self._zones.named_by(
                record, "space" if record.text("space") else "zone"
            ):
                if area:
                    masses = self.tables[zone].setdefault("internal_mass", [])
                    masses.append({"construction": key, "area": area})

    def _mix_through_air_boundaries(self) -> None:
        """Once for each pair of zones, at a rate that counts in the smaller one."""
        for pair, boundary in self._air_boundaries.items():
            if boundary.choice("air_exchange_method", {"None": 0, "SimpleMixing": 1}, "None"):
                zone, source = sorted(pair, key=lambda zone: (zone.volume, zone.record.name))
                rate = boundary.number("simple_mixing_air_changes_per_hour", 0.5, least=0)
                schedule = scheduled(self._schedules, boundary, "simple_mixing_schedule")
                table = {"air_changes": tidy(rate), **schedule, "both_ways": True}
                self.add_mixing(zone, source, table)

    def _check_other_side(self, surface: Surface, construction: Record) -> None:
        """One wall has one construction and one area, while EnergyPlus's sides each have theirs."""
        other = surface.neighbour
        if not isinstance(other, Surface) or other.zone is surface.zone:
            return
        own, opposite = (
            [name.lower() for name in layer_names(item)]
            for item in (construction, self._construction(other.record))
        )
        if own != opposite[::-1] or not isclose(surface.area, other.area, rel_tol=0.02):
            self._file.omissions.add(
                "inner surfaces whose two sides differ",
                "given the layers and the area of the first",
                min(surface.record.name, other.record.name),
            )

    def _construction(self, record: Record) -> Record:
        return self._file.linked(record, "construction", _CONSTRUCTIONS)

    def _add_air_capacities(self) -> None:
        records = self._file.all("ZoneCapacitanceMultiplier:ResearchSpecial")
        for record in sorted(records, key=lambda record: bool(record.text("zone"))):
            factor = record.positive("temperature_capacity_multiplier", 1)
            named = self._zones.named_by(record) if record.text("zone") else None
            for zone in [zone for zone, _ in named] if named else self._zones.all:
                self.tables[zone].pop("air_capacity", None)
                self.tables[zone] |= {"air_capacity": tidy(factor)} if factor != 1 else {}
