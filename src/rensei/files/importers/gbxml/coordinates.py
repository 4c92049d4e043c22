"""The polygons of surfaces and openings, in metres."""

from math import cos, radians, sin

from rensei.building import polygons
from rensei.building.description import Point, Polygon
from rensei.building.plans.regions import Corner, Plane
from rensei.files.importers.gbxml.elements import Element, InputFile

_Frame = tuple[Point, Point, Point]  # a lower left corner, and the directions to the right and up


def surface_polygon(file: InputFile, surface: Element) -> Polygon:
    if loop := surface.first("PlanarGeometry", "PolyLoop"):
        return _loop(file, loop)
    rectangle = _rectangle(surface)
    if (frame := _stated_frame(file, rectangle)) is None:
        raise rectangle.error("it has no place. Give its Azimuth, Tilt and CartesianPoint.")
    return _in_frame(frame, _outline(file, rectangle))


def opening_polygon(file: InputFile, opening: Element, wall: Polygon) -> Polygon:
    """An opening may count from the lower left corner of its surface, which is `wall`."""
    if loop := opening.first("PlanarGeometry", "PolyLoop"):
        points = _loop(file, loop)
        is_local = opening.get("coordinatesAbsolute") in ("false", "0")
        if not is_local or any(point[2] for point in points):
            return points
        corners = [point[:2] for point in points]
    else:
        rectangle = _rectangle(opening)
        if (start := rectangle.first("CartesianPoint")) is None:
            raise rectangle.error("it has no place. Give its CartesianPoint.")
        left, bottom, _ = _point(start, file.metres(rectangle))
        corners = [(left + right, bottom + up) for right, up in _outline(file, rectangle)]
    stated = opening.parent and opening.parent.first("RectangularGeometry")
    return _in_frame((stated and _stated_frame(file, stated)) or _own_frame(wall), corners)


def _rectangle(element: Element) -> Element:
    if (rectangle := element.first("RectangularGeometry")) is None:
        raise element.error("it has no shape. Give it a PlanarGeometry or a RectangularGeometry.")
    return rectangle


def _point(point: Element, scale: float) -> Point:
    numbers = [scale * item.number() for item in point.all("Coordinate")]
    if len(numbers) not in (2, 3):
        raise point.error(f"it has {len(numbers)} coordinates. Give 3.")
    east, north, up = [*numbers, 0.0][:3]
    return east, north, up


def _loop(file: InputFile, loop: Element) -> Polygon:
    scale = file.metres(loop.parent or loop)
    points = [_point(point, scale) for point in loop.all("CartesianPoint")]
    return tuple(start for start, end in polygons.edges(points) if start != end)


def _outline(file: InputFile, rectangle: Element) -> list[Corner]:
    if loop := rectangle.first("PolyLoop"):
        return [point[:2] for point in _loop(file, loop)]
    width, height = (rectangle.amount(tag) for tag in ("Width", "Height"))
    if width is None or height is None:
        raise rectangle.error("it has no size. Give its Width and Height.")
    width, height = width * file.metres(rectangle), height * file.metres(rectangle)
    return [(0, 0), (width, 0), (width, height), (0, height)]


def _stated_frame(file: InputFile, rectangle: Element) -> _Frame | None:
    start, azimuth, tilt = map(rectangle.first, ("CartesianPoint", "Azimuth", "Tilt"))
    if not (start and azimuth and tilt):
        return None
    around, down = radians(azimuth.number()), radians(tilt.number())
    normal = sin(down) * sin(around), sin(down) * cos(around), cos(down)
    right = -cos(around), sin(around), 0.0
    return _point(start, file.metres(rectangle)), right, polygons.cross(normal, right)


def _own_frame(wall: Polygon) -> _Frame:
    plane = Plane.of(wall)
    left, bottom, _, _ = plane.region(wall).bounds
    return plane.in_space([(left, bottom)])[0], plane.right, plane.up


def _in_frame(frame: _Frame, corners: list[Corner]) -> Polygon:
    points = ([o + u * r + v * w for o, r, w in zip(*frame, strict=True)] for u, v in corners)
    return tuple((east, north, up) for east, north, up in points)
