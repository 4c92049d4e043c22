"""The surfaces of a file: the spaces that each lies between, and its openings, made to fit."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rensei.building import polygons
from rensei.building.description import Point, Polygon
from rensei.building.plans.regions import Plane, common, minus, outlines
from rensei.files.importers.gbxml.coordinates import opening_polygon, surface_polygon
from rensei.files.importers.gbxml.elements import Element, InputFile

# What lies beyond each type of surface.
_TYPES = {
    **dict.fromkeys(("ExteriorWall", "Roof", "RaisedFloor", "ExposedFloor"), "outdoors"),
    **dict.fromkeys(("UndergroundWall", "UndergroundSlab", "UndergroundCeiling"), "ground"),
    "SlabOnGrade": "ground",
    **dict.fromkeys(("InteriorWall", "InteriorFloor", "Ceiling", "Air"), "room"),
    "Shade": "shade",
    **dict.fromkeys(("FreestandingColumn", "EmbeddedColumn"), "column"),
}
_LEAST_AREA = 0.01  # m2
_LEAST_WIDTH = 0.005  # m
_FAR = 1000.0  # m from the origin, beyond which a building is moved there
_SLIGHT = 0.02  # of an opening's area, whose loss is not reported


@dataclass(eq=False)
class Surface:
    """Its normal points away from the first of its `spaces`, once `enclosure` has turned it."""

    element: Element
    type: str
    beyond: str  # "outdoors", "ground", "room", "adiabatic", "mass" or "shade"
    spaces: list[Element]
    vertices: Polygon
    openings: list[tuple[Element, Polygon]] = field(default_factory=list)

    @property
    def area(self) -> float:
        return polygons.area(self.vertices)


def read_surfaces(file: InputFile) -> list[Surface]:
    """Each surface once, without slivers, and with the ground at the height 0."""
    found: dict[object, Surface] = {}
    for element in file.root.all("Campus", "Surface"):
        if surface := _surface(file, element):
            corners = frozenset(tuple(round(x, 3) for x in point) for point in surface.vertices)
            first = found.setdefault((corners, surface.beyond), surface)
            if first is not surface and not _merge(file, first, surface):
                found[element] = surface
    surfaces = list(found.values())
    if not (bounding := [surface for surface in surfaces if surface.spaces]):
        raise file.root.error(
            "it has no Surface that bounds a Space. Export the building with its surfaces; the "
            "ShellGeometry of spaces is not read."
        )
    origin = _origin(bounding)
    for surface in surfaces:
        fitted = list(_openings(file, surface)) if surface.spaces else []
        surface.openings = [(element, _moved(vertices, origin)) for element, vertices in fitted]
        surface.vertices = _moved(surface.vertices, origin)
    return surfaces


def _is_sliver(vertices: Polygon) -> bool:
    area = polygons.area(vertices)
    return area < _LEAST_AREA or 2 * area / polygons.perimeter(vertices) < _LEAST_WIDTH


def _surface(file: InputFile, element: Element) -> Surface | None:
    kind = element.choice("surfaceType", {name: name for name in _TYPES})
    beyond, vertices = _TYPES[kind], surface_polygon(file, element)
    links = [] if beyond == "shade" else element.all("AdjacentSpaceId")
    spaces = [file.linked(link, "spaceIdRef", "Space") for link in links]
    if len(set(spaces)) > 2:
        raise element.error(f"it lies between {len(set(spaces))} spaces. Name one or two.")
    if beyond == "column":
        file.omissions.add("columns", "left out", element.name)
        return None
    if _is_sliver(vertices):
        if spaces:
            file.omissions.add("slivers", "left out, as under 0.01 m2 or 5 mm wide", element.name)
        return None
    if beyond != "shade" and not spaces:
        is_outer = beyond == "outdoors"
        treatment = "taken as shades" if is_outer else "left out"
        file.omissions.add("surfaces of no space", treatment, element.name)
        return Surface(element, kind, "shade", [], vertices) if is_outer else None
    if beyond != "room" and len(set(spaces)) == 2:
        file.omissions.add("outer surfaces between two spaces", "taken as inner ones", element.name)
        beyond = "room"
    return Surface(element, kind, beyond, list(dict.fromkeys(spaces)), vertices)


def _merge(file: InputFile, first: Surface, second: Surface) -> bool:
    """Let `first` stand for a surface with the same corners, if that is its copy or other side."""
    if {*second.spaces} <= {*first.spaces}:
        if second.spaces:
            file.omissions.add("surfaces that are given twice", "taken once", second.element.name)
        return True
    if first.beyond == "room" and len(spaces := {*first.spaces, *second.spaces}) == 2:
        first.spaces += spaces - {*first.spaces}
        return True
    return False


def _origin(surfaces: list[Surface]) -> Point:
    """The ground is at the top of the buried walls, or at the largest slab, or at the bottom."""
    corners = [corner for surface in surfaces for corner in surface.vertices]
    east, north, level = map(min, zip(*corners, strict=True))
    buried = [it for it in surfaces if it.type == "UndergroundWall" and it.beyond == "ground"]
    if buried:
        level = max(corner[2] for wall in buried for corner in wall.vertices)
    elif slabs := [surface for surface in surfaces if surface.type == "SlabOnGrade"]:
        level = min(corner[2] for corner in max(slabs, key=lambda slab: slab.area).vertices)
    is_far = max(abs(east), abs(north)) > _FAR
    return round(east) * is_far, round(north) * is_far, level


def _moved(vertices: Polygon, origin: Point) -> Polygon:
    return tuple(polygons.difference(point, origin) for point in vertices)


def _openings(file: InputFile, surface: Surface) -> Iterator[tuple[Element, Polygon]]:
    """Each opening in the surface's plane, cut to the part that the earlier ones leave free."""
    if not (elements := surface.element.all("Opening")):
        return
    plane = Plane.of(surface.vertices)
    free = plane.region(surface.vertices)
    for element in elements:
        vertices = opening_polygon(file, element, surface.vertices)
        if _is_sliver(vertices):
            file.omissions.add("slivers", "left out, as under 0.01 m2 or 5 mm wide", element.name)
            continue
        region = common(plane.region(vertices), free)
        free = minus(free, region)
        parts = [it for it in map(plane.in_space, outlines(region)) if not _is_sliver(it)]
        if sum(map(polygons.area, parts)) < (1 - _SLIGHT) * polygons.area(vertices):
            file.omissions.add(
                "openings that overlap or leave their surface",
                "cut to fit" if parts else "left out",
                element.name,
            )
        yield from ((element, part) for part in parts)
