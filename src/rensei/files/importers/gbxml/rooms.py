"""Write each space as a room in the explicit form: its faces, windows, doors and inner masses."""

from collections import Counter

import shapely

from rensei.building import measures, polygons
from rensei.building.description import Beyond, Face, Polygon, Room
from rensei.components.building.building import Building
from rensei.files.importers.gbxml import units
from rensei.files.importers.gbxml.constructions import Constructions
from rensei.files.importers.gbxml.elements import Element, InputFile
from rensei.files.importers.gbxml.glazings import Glazings
from rensei.files.importers.gbxml.surfaces import Surface
from rensei.files.importers.keys import face_keys, room_keys
from rensei.files.importers.product import Table, tidy, tidy_point

_OPENINGS = {
    **dict.fromkeys(("FixedWindow", "OperableWindow", "FixedSkylight"), "windows"),
    **{"OperableSkylight": "windows", "SlidingDoor": "doors", "NonSlidingDoor": "doors"},
    "Air": "openings",
}
_OUTER: dict[str, Beyond] = {"outdoors": "outdoors", "ground": "ground"}
_AIR_SPEED = 0.1  # m/s each way, through a hole between two rooms
_SOIL_DEPTH = 1.5  # m, of the undisturbed soil behind a face that needs no foundation
_DIFFERENT = 1.5  # the ratio of a declared size and the surfaces' that is reported
_WRONG_UNIT = 20.0  # and that which shows a wrong unit: a cubic metre has 35 cubic feet
_BESIDE = 0.5  # m from a floor, within which an outer wall stands on its edge


class Rooms:
    """The `tables` of the spaces that have surfaces, and their floor areas and volumes."""

    def __init__(self, file: InputFile, of_space: dict[Element, list[Surface]]) -> None:
        self._file = file
        self.constructions, self.glazings = Constructions(file), Glazings(file)
        self._shapes: dict[Element, Room] = {}
        for space in file.spaces:
            bounds = [it for it in of_space.get(space, []) if it.beyond != "mass"]
            if bounds:
                self._shapes[space] = Room("", tuple(_shape(it, space) for it in bounds))
            else:
                file.omissions.add("spaces with no surfaces", "left out", space.name)
        keys, names = room_keys(), Counter(space.name for space in self._shapes)
        self.keys = {space: keys.of(space, space.name, "room") for space in self._shapes}
        self._has_areas = any(self._declared(space)[0] for space in self._shapes)
        self.sizes = {space: self._sizes(space) for space in self._shapes}
        self.tables: dict[Element, Table] = {}
        for space, (area, volume) in self.sizes.items():
            label = space.name if names[space.name] == 1 else f"{space.name} ({space.get('id')})"
            table = {"label": label, "floor_area": tidy(area), "volume": tidy(volume)}
            own = [surface for surface in of_space[space] if surface.spaces[0] is space]
            self.tables[space] = table | self._parts(space, own)

    def has_outer_face(self, space: Element) -> bool:
        return any(face.beyond == "outdoors" for face in self._shapes[space].faces)

    def _declared(self, space: Element) -> tuple[float | None, float | None]:
        root = self._file.root
        area = space.amount("Area", units.AREA, root.get("areaUnit"))
        return area, space.amount("Volume", units.VOLUME, root.get("volumeUnit"))

    def _sizes(self, space: Element) -> tuple[float, float]:
        """What the file declares. OpenStudio gives a plenum the area 0, and that stands."""
        shape, (area, volume) = self._shapes[space], self._declared(space)
        own_area, own_volume = measures.floor_area(shape), measures.volume(shape)
        if volume and volume > _WRONG_UNIT * own_volume > 0:
            treatment = "replaced by those within the surfaces"
            self._file.omissions.add("volumes that are far too large", treatment, space.name)
            volume = None
        for stated, own, unit in (area, own_area, "m2"), (volume, own_volume, "m3"):
            if stated and own > 0 and not 1 / _DIFFERENT < stated / own < _DIFFERENT:
                self._file.omissions.add(
                    "sizes that differ from the surfaces'",
                    "the declared ones count",
                    f"{space.name} with {stated:.4g} for {own:.4g} {unit}",
                )
        if area is None or not (area or self._has_areas):
            area = own_area
        if not (volume := volume or own_volume) > 0:
            raise space.error("its surfaces enclose no air. Give its Volume, or the missing ones.")
        return area, volume

    def _parts(self, space: Element, surfaces: list[Surface]) -> Table:
        """A surface between two rooms is written in the first, and names the second."""
        keys, parts = face_keys(), dict[str, list[Table]](internal_mass=[], faces=[])
        for surface in surfaces:
            element = surface.element
            if surface.beyond == "mass":
                parts["internal_mass"] += self._mass(surface)
                continue
            face = {"name": keys.of(surface, element.name, "face"), **self._face(space, surface)}
            for opening, vertices in () if face.get("open") else surface.openings:
                kind, table = self._opening(surface, opening)
                name = keys.of((opening, vertices), opening.name, kind[:-1])
                face.setdefault(kind, []).append({"name": name, **table, **_vertices(vertices)})
            parts["faces"].append(face)
        return {key: tables for key, tables in parts.items() if tables}

    def _construction(self, surface: Surface) -> str | None:
        if (key := self.constructions.of(surface.element)) is None:
            self._file.omissions.add(
                "missing constructions", "the building's defaults", surface.type
            )
        return key

    def _mass(self, surface: Surface) -> list[Table]:
        holes = (it for opening, it in surface.openings if opening.get("openingType") == "Air")
        area = surface.area - sum(map(polygons.area, holes))
        if surface.type == "Air" or area < 0.01:
            return []
        usual = Building.model_fields[
            "partitions" if surface.type == "InteriorWall" else "ceilings"
        ]
        key = self._construction(surface) or usual.default
        return [{"construction": key, "area": tidy(2 * area, 5)}]

    def _face(self, space: Element, surface: Surface) -> Table:
        is_inner = surface.beyond == "room"
        table: Table = {"beyond": self.keys[surface.spaces[1]] if is_inner else surface.beyond}
        if is_inner and surface.type == "Air":
            table |= {"open": True, "air_speed": _AIR_SPEED}
        elif key := self._construction(surface):
            table["construction"] = key
        if surface.beyond == "outdoors" and surface.element.get("exposedToSun") in ("false", "0"):
            table["sun"] = False
        if surface.beyond == "ground":
            table |= self._ground(space, surface, table.get("construction"))
        return table | _vertices(surface.vertices)

    def _ground(self, space: Element, surface: Surface, construction: str | None) -> Table:
        face, room = _shape(surface, space), self._shapes[space]
        if construction in self.constructions.with_soil:
            self._file.omissions.add(
                "constructions that include soil",
                "laid on undisturbed ground, with no foundation",
                construction or "",
            )
            return {"ground_depth": _SOIL_DEPTH}
        if face.kind == "roof":
            return {"ground_depth": tidy(max(measures.depth(face), _SOIL_DEPTH), 4)}
        if face.kind == "wall":
            return {}
        exposed = _exposed_perimeter(room, face)
        is_found = exposed <= 1.1 * measures.exposed_perimeter(room, face) + _BESIDE
        return {} if is_found else {"exposed_perimeter": tidy(exposed, 4)}

    def _opening(self, surface: Surface, opening: Element) -> tuple[str, Table]:
        kind = opening.choice("openingType", _OPENINGS)
        if kind == "openings" and surface.beyond == "room":
            return kind, {"air_speed": _AIR_SPEED}
        if kind == "openings":
            self._file.omissions.add("holes in outer surfaces", "taken as windows", opening.name)
        is_glazed = opening.get("windowTypeIdRef") or opening.first("SolarHeatGainCoeff")
        if kind == "doors" and not is_glazed:
            key = self.constructions.of(opening) or self.constructions.by_u_value(opening)
            table = {"construction": key}
        else:
            kind, table = "windows", {"glazing": (key := self.glazings.of(opening))}
        if key is None:
            name = opening.get("openingType")
            self._file.omissions.add("missing constructions", "the building's defaults", name)
            table = {}
        reveal = self._file.length(opening, "Setback")
        has_reveal = reveal and kind == "windows" and surface.beyond == "outdoors"
        return kind, table | ({"reveal": tidy(reveal or 0)} if has_reveal else {})


def _vertices(vertices: Polygon) -> Table:
    return {"vertices": [*map(tidy_point, vertices)]}


def _shape(surface: Surface, space: Element) -> Face:
    """The surface as a face of one of its spaces."""
    vertices = surface.vertices if surface.spaces[0] is space else surface.vertices[::-1]
    beyond = _OUTER.get(surface.beyond, "adiabatic")
    return Face("", measures.face_kind(vertices), vertices, beyond)


def _exposed_perimeter(room: Room, floor: Face) -> float:
    """The length of the floor's edge that an outer wall runs beside, even across a gap, m."""
    level = measures.centroid(floor)[2]
    feet = [
        shapely.LineString([start[:2], end[:2]]).buffer(_BESIDE, cap_style="flat")
        for wall in room.faces
        if wall.kind == "wall" and wall.beyond != "adiabatic"
        for start, end in polygons.edges(wall.vertices)
        if max(abs(start[2] - level), abs(end[2] - level)) < _BESIDE
    ]
    edges = [shapely.LineString(edge) for edge in polygons.edges(floor.vertices)]
    near = shapely.union_all(feet)
    lengths = (edge.intersection(near).length for edge in edges)
    return float(sum(length for length in lengths if length > 2.01 * _BESIDE))
