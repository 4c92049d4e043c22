"""A file's zones, with their surfaces and what lies beyond each."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import dist, e, hypot

from rensei.building import measures, polygons
from rensei.building.description import Face, FaceKind, Polygon, Room
from rensei.files.importers.idf.geometry.coordinates import Coordinates, in_plane, rectangle_in
from rensei.files.importers.idf.parsing.fields import TABLES
from rensei.files.importers.idf.parsing.objects import InputFile, Record

_PREFIXES: dict[str, FaceKind] = {
    **{"Wall": "wall", "Floor": "floor"},
    **dict.fromkeys(("Roof", "Ceiling", "RoofCeiling"), "roof"),
}
SURFACES = (
    "BuildingSurface:Detailed",
    *(kind for kind in TABLES if kind.partition(":")[0] in _PREFIXES),
)
APERTURES = (
    "FenestrationSurface:Detailed",
    *(f"{kind}{end}" for kind in ("Window", "GlazedDoor", "Door") for end in ("", ":Interzone")),
)
_BOUNDARIES = {
    **{name: name for name in ("Outdoors", "Adiabatic", "Surface", "Zone", "Space", "Foundation")},
    **{name: name for name in ("Ground", "GroundFCfactorMethod")},
    **{name: name for name in ("OtherSideCoefficients", "OtherSideConditionsModel")},
    **{
        f"GroundSlabPreprocessor{part}": "Preprocessor" for part in ("Average", "Core", "Perimeter")
    },
    **{
        f"GroundBasementPreprocessor{part}": "Preprocessor"
        for part in ("AverageWall", "AverageFloor", "UpperWall", "LowerWall")
    },
}
_RECTANGLES = {"Underground": "Ground", "GroundContact": "Ground", "Adiabatic": "Adiabatic"}
LEAST_AREA = 1e-5  # m2
_DETOUR = 1e-4  # m, up to which a way through a point counts as straight


@dataclass(eq=False)
class Opening:
    """A window or a door, in the plane of its surface, behind which it stood by `reveal`, m."""

    record: Record
    vertices: Polygon
    reveal: float


@dataclass(eq=False)
class Surface:
    """`boundary` is EnergyPlus's keyword. Beyond a Surface or a Zone lies the `neighbour`."""

    record: Record
    zone: "Zone"
    kind: FaceKind
    vertices: Polygon
    boundary: str
    neighbour: "Surface | Zone | None" = None
    openings: list[Opening] = field(default_factory=list)
    is_open: bool = False  # whether it is an air boundary

    @property
    def area(self) -> float:
        return polygons.area(self.vertices)

    @property
    def other_zone(self) -> "Zone | None":
        return self.neighbour.zone if isinstance(self.neighbour, Surface) else self.neighbour


@dataclass(eq=False)
class Zone:
    """`made` holds the other zones' surfaces that name it, whose other sides it has."""

    record: Record
    multiplier: int
    surfaces: list[Surface] = field(default_factory=list)
    made: list[Surface] = field(default_factory=list)
    spaces: list[Record] = field(default_factory=list)

    @cached_property
    def shape(self) -> Room:
        opposite: dict[FaceKind, FaceKind] = {"wall": "wall", "floor": "roof", "roof": "floor"}
        own = [Face("", item.kind, item.vertices, "room") for item in self.surfaces]
        made = [Face("", opposite[item.kind], item.vertices[::-1], "room") for item in self.made]
        return Room("", (*own, *made))

    @cached_property
    def floor_area(self) -> float:
        """In m2: as stated, or that of its spaces, or that of its solid floors."""
        if (stated := self.record.stated("floor_area") or 0) > 0:
            return stated
        changes = (self._stated_area(space) - self._floors_of(space) for space in self.spaces)
        below = (item for item in self.made if item.kind == "roof")
        floors = (*(item for item in self.surfaces if item.kind == "floor"), *below)
        return sum(item.area for item in floors if not item.is_open) + sum(changes)

    @cached_property
    def volume(self) -> float:
        """In m3: as stated, or that of its spaces, or by a stated height, or by its surfaces."""
        if (stated := self.record.stated("volume") or 0) > 0:
            return stated
        parts = [space.stated("volume") or 0 for space in self.spaces]
        if parts and min(parts) > 0:
            return sum(parts)
        by_height = (self.record.stated("ceiling_height") or 0) * self.floor_area
        if by_height > 0:
            return by_height
        return self.miscounted_volume or measures.volume(self.shape)

    @cached_property
    def miscounted_volume(self) -> float | None:
        """The volume that EnergyPlus finds for a closed zone of which a wall faces inwards, m3."""
        outlines = [face.vertices for face in self.shape.faces]
        vectors = [polygons.area_vector(outline) for outline in outlines]
        unmatched = hypot(*map(sum, zip(*vectors, strict=True)))
        if unmatched < 1e-3 * sum(map(polygons.area, outlines)) or not _is_closed(outlines):
            return None
        cones = (polygons.dot(x, outline[0]) for x, outline in zip(vectors, outlines, strict=True))
        return volume if (volume := sum(cones) / 3) > 0 else None

    def space_area(self, space: Record) -> float:
        """A space's floor area, m2. The spaces share a floor area that the zone states."""
        if len(self.spaces) == 1 and not self._floors_of(space):
            return self.floor_area
        whole = sum(map(self._stated_area, self.spaces)) + self._floors_of(None)
        return self._stated_area(space) * self.floor_area / whole if whole else 0.0

    def _stated_area(self, space: Record) -> float:
        stated = space.stated("floor_area") or 0
        return stated if stated > 0 else self._floors_of(space)

    def _floors_of(self, space: Record | None) -> float:
        floors = (item for item in self.surfaces_of(space) if item.kind == "floor")
        return sum(item.area for item in floors if not item.is_open)

    def surfaces_of(self, space: Record | None) -> list[Surface]:
        """Those that name no space belong to the zone's only one, if none names that."""
        names = [item.record.text("space").lower() for item in self.surfaces]
        if len(self.spaces) == 1 and not any(names):
            return self.surfaces if space else []
        wanted = space.name.lower() if space else ""
        return [item for item, name in zip(self.surfaces, names, strict=True) if name == wanted]


class Zones:
    """All zones of a file."""

    def __init__(self, file: InputFile, coordinates: Coordinates) -> None:
        self._file = file
        self._zones = {record: Zone(record, _multiplier(record)) for record in file.all("Zone")}
        self.all = list(self._zones.values())
        for space in file.all("Space"):
            self._zones[file.linked(space, "zone", ["Zone"])].spaces.append(space)
        for group in file.all("ZoneGroup"):
            for zone, _ in self.named_by(group, "zone_list"):
                zone.multiplier *= _multiplier(group, "zone_list_multiplier")
        self.surfaces: dict[Record, Surface] = {}
        for record in file.all(*SURFACES):
            self._add_surface(record, coordinates)
        self.openings: dict[Record, tuple[Surface, Opening]] = {}
        for record in file.all(*APERTURES):
            self._add_opening(record, coordinates)
        for surface in self.surfaces.values():
            self._find_neighbour(surface)
        for surface in self.surfaces.values():
            self._check_pair(surface)

    def named_by(self, user: Record, name: str = "zone") -> list[tuple[Zone, Record | None]]:
        """Each zone, with a space or none, that a field names alone or through a list."""
        file = self._file
        found = file.linked(user, name, ("Zone", "ZoneList", "Space", "SpaceList"))
        kind = found.kind.removesuffix("List")
        members = [found]
        if kind != found.kind:
            members = [file.named(found, text, kind.lower(), [kind]) for text in found.rest if text]
        if kind == "Zone":
            return [(self._zones[zone], None) for zone in members]
        return [(self._zones[file.linked(space, "zone", ["Zone"])], space) for space in members]

    def _add_surface(self, record: Record, coordinates: Coordinates) -> None:
        self._file.find(record.name, [record.kind])  # refuses a name that is used twice
        zone, _ = self.named_by(record, "zone" if record.text("zone") else "space")[0]
        vertices = coordinates.polygon(record, zone.record)
        if self._is_sliver(record, vertices):
            return
        prefix, _, variant = record.kind.partition(":")
        kind = _PREFIXES.get(prefix) or record.choice("surface_type", _PREFIXES)
        if polygons.normal(vertices)[2] * {"wall": 0, "floor": -1, "roof": 1}[kind] < -1e-6:
            vertices = vertices[::-1]  # it is upside down, which EnergyPlus mends too
        boundary = _RECTANGLES.get(variant, "Surface" if variant == "Interzone" else "Outdoors")
        if variant == "Detailed":
            boundary = record.choice("boundary", _BOUNDARIES)
        is_open = self._file.has(record.text("construction"), "Construction:AirBoundary")
        self.surfaces[record] = Surface(record, zone, kind, vertices, boundary, is_open=is_open)
        zone.surfaces.append(self.surfaces[record])

    def _add_opening(self, record: Record, coordinates: Coordinates) -> None:
        self._file.find(record.name, [record.kind])
        surface = self.surfaces.get(self._file.linked(record, "building_surface", SURFACES))
        if surface is None:
            return
        if record.kind.endswith(":Detailed"):
            vertices = coordinates.polygon(record, surface.zone.record)
        else:
            vertices = rectangle_in(surface.vertices, record)
        if not self._is_sliver(record, vertices):
            surface.openings.append(Opening(record, *in_plane(surface.vertices, vertices)))
            self.openings[record] = surface, surface.openings[-1]

    def _is_sliver(self, record: Record, vertices: Polygon) -> bool:
        if is_sliver := polygons.area(vertices) < LEAST_AREA:
            self._file.omissions.add("surfaces with no area", "left out", record.name)
        return is_sliver

    def _find_neighbour(self, surface: Surface) -> None:
        record = surface.record
        if surface.boundary not in ("Surface", "Zone", "Space"):
            return
        if surface.boundary == "Surface" and not record.text("boundary_object"):
            surface.boundary = "Adiabatic"  # EnergyPlus takes it to name itself
            return
        kinds = SURFACES if surface.boundary == "Surface" else (surface.boundary,)
        if record.kind.endswith(":Interzone"):
            kinds = "Zone", "Space", *SURFACES
        other = self._file.named(record, record.text("boundary_object"), "neighbour", kinds)
        if other.kind == "Space":
            other = self._file.linked(other, "zone", ["Zone"])
        surface.neighbour = self._zones.get(other) or self.surfaces.get(other)
        if isinstance(surface.neighbour, Zone):
            surface.neighbour.made.append(surface)
        elif surface.neighbour in (None, surface):
            surface.boundary, surface.neighbour = "Adiabatic", None

    def _check_pair(self, surface: Surface) -> None:
        """EnergyPlus lets a surface look at one that does not look back. Heat cannot pass so."""
        other = surface.neighbour
        if not isinstance(other, Surface) or other.neighbour is surface:
            return
        subject = "surfaces whose neighbour does not name them in turn"
        if other.boundary == "Adiabatic" and abs(other.area / surface.area - 1) < 0.01:
            other.boundary, other.neighbour = "Surface", surface
            other.openings = [replace(x, vertices=x.vertices[::-1]) for x in surface.openings]
            self._file.omissions.add(subject, "joined to it", surface.record.name)
        else:
            surface.boundary, surface.neighbour = "Adiabatic", None
            self._file.omissions.add(subject, "taken as adiabatic", surface.record.name)


def _is_closed(outlines: list[Polygon]) -> bool:
    """Whether each edge lies along one of another outline, whichever way that runs."""
    edges = [edge for outline in outlines for edge in polygons.edges(outline)]
    for start, end in edges:
        point = polygons.mean((start, end), (1, e))  # no corner is likely to lie there
        detours = (dist(a, point) + dist(point, b) - dist(a, b) for a, b in edges)
        if sum(detour < _DETOUR for detour in detours) != 2:
            return False
    return True


def _multiplier(record: Record, name: str = "multiplier") -> int:
    return int(record.number(name, 1, least=1, most=1e6))
