"""The corners of EnergyPlus's surfaces and shades, in the building's own coordinates."""

from math import cos, dist, hypot, radians, sin

from rensei.building import polygons
from rensei.building.description import Point, Polygon
from rensei.building.polygons import cross, difference, dot
from rensei.files.importers.idf.parsing.objects import InputFile, Record

_CORNERS = ("UpperLeftCorner", "LowerLeftCorner", "LowerRightCorner", "UpperRightCorner")
_RELATIVE = {"Relative": True, "World": False, "Absolute": False, "WorldCoordinateSystem": False}
_ANTICLOCKWISE = {"Counterclockwise": True, "CCW": True, "Clockwise": False, "CW": False}
_SAME_POINT = 1e-3  # m
_FARTHEST = 1e8  # m, which leaves room for a map's coordinates


class Coordinates:
    """A file's rules for vertices. The building's `rotation`, deg, is not applied to them.

    Each polygon runs anticlockwise from its upper left corner, as seen from outside.
    """

    def __init__(self, file: InputFile) -> None:
        rules = file.first("GlobalGeometryRules")
        corners = {name: place for place, name in enumerate(_CORNERS)}
        corners |= {"".join(filter(str.isupper, name)): corners[name] for name in _CORNERS}
        self._start = rules.choice("starting_vertex_position", corners, _CORNERS[0])
        self._anticlockwise = rules.choice("vertex_entry_direction", _ANTICLOCKWISE, "CCW")
        self._relative = rules.choice("coordinate_system", _RELATIVE, "Relative")
        self._relative_rectangles = rules.choice(
            "rectangular_surface_coordinate_system", _RELATIVE, "Relative"
        )
        self._north = file.first("Building").number("north_axis", 0)
        compliance = file.first("Compliance:Building")
        self._extra = compliance.number("building_rotation_for_appendix_g", 0)
        self.rotation = self._extra + (self._north if self._relative else 0.0)

    def polygon(self, record: Record, zone: Record | None) -> Polygon:
        """The corners of an object that has vertices, or an azimuth, a tilt and a size."""
        if record.kind.endswith(":Detailed"):
            corners, relative = self._vertices(record), self._relative
        else:
            corners, relative = _placed_rectangle(record), self._relative_rectangles
        is_fixed = record.kind.startswith("Shading:Site")
        turn = (0 if is_fixed else self._extra) - self.rotation
        if relative and not is_fixed:
            turn += self._north
            if zone:
                east, north, up = (zone.number(f"{axis}_origin", 0) for axis in "xyz")
                own = zone.number("direction_of_relative_north", 0)
                corners = tuple(moved(_turned(x, own), ((east, north, up), 1)) for x in corners)
        return tuple(_turned(corner, turn) for corner in corners)

    def _vertices(self, record: Record) -> Polygon:
        points = [
            tuple(record.as_number(x or "0", "vertex", -_FARTHEST, _FARTHEST) for x in group)
            for group in record.groups(3, "vertex")
        ]
        count = int(record.stated("number_of_vertices") or len(points))
        if not 3 <= count <= len(points):
            raise record.error(f"it has {len(points)} vertices. Give {max(count, 3)}.")
        corners = [(x, y, z) for x, y, z in points[:count]]
        if not self._anticlockwise:
            corners[1:] = corners[:0:-1]
        first = -self._start % count
        edges = polygons.edges(corners[first:] + corners[:first])
        return tuple(start for start, end in edges if dist(start, end) > _SAME_POINT)


def _turned(point: Point, degrees: float) -> Point:
    """The point, turned clockwise about the origin as seen from above."""
    x, y, z = point
    c, s = cos(radians(degrees)), sin(radians(degrees))
    return x * c + y * s, y * c - x * s, z


def moved(point: Point, *steps: tuple[Point, float]) -> Point:
    """The point, moved along each of some directions by a distance."""
    x, y, z = (point[n] + sum(way[n] * length for way, length in steps) for n in range(3))
    return x, y, z


def _rectangle(lower_left: Point, right: Point, width: float, up: Point, height: float) -> Polygon:
    steps = (0, height), (0, 0), (width, 0), (width, height)
    return tuple(moved(lower_left, (right, x), (up, y)) for x, y in steps)


def _placed_rectangle(record: Record) -> Polygon:
    level = record.kind.startswith(("Roof", "Ceiling", "Floor"))
    usual = 180 if record.kind.startswith("Floor") else 0 if level else 90
    azimuth = radians(record.number("azimuth_angle", 0))
    tilt = radians(record.number("tilt_angle", usual, 0, 180))
    right = -cos(azimuth), sin(azimuth), 0.0
    up = -cos(tilt) * sin(azimuth), -cos(tilt) * cos(azimuth), sin(tilt)
    start = record.number("x", 0), record.number("y", 0), record.number("z", 0)
    height = record.number("width" if level else "height")
    return _rectangle(start, right, record.number("length"), up, height)


def _axes(face: Polygon) -> tuple[Point, Point, Point]:
    """The directions to the right, up and out of a face. A level one's follow its lower edge."""
    out = polygons.normal(face)
    along = cross((0, 0, 1), out) if hypot(*out[:2]) > 1e-6 else difference(face[2], face[1])
    right = moved((0, 0, 0), (along, 1 / hypot(*along)))
    return right, cross(out, right), out


def rectangle_in(face: Polygon, record: Record) -> Polygon:
    """A window or a door that is placed from its face's lower left corner."""
    right, up, _ = _axes(face)
    start = moved(face[1], (right, record.number("x", 0)), (up, record.number("z", 0)))
    return _rectangle(start, right, record.number("length"), up, record.number("height"))


def in_plane(face: Polygon, aperture: Polygon) -> tuple[Polygon, float]:
    """An aperture moved into its face's plane and facing its way, and how far it stood back."""
    out = polygons.normal(face)
    if dot(polygons.area_vector(aperture), out) < 0:
        aperture = aperture[::-1]
    depths = [dot(difference(face[0], corner), out) for corner in aperture]
    corners = (moved(x, (out, depth)) for x, depth in zip(aperture, depths, strict=True))
    return tuple(corners), max(sum(depths) / len(depths), 0.0)


def attached_shades(record: Record, face: Polygon, aperture: Polygon) -> dict[str, Polygon]:
    """The overhang, or the left and the right fin, that a record gives to a window or a door."""
    right, up, out = _axes(face)
    across, upward = ([dot(difference(x, face[0]), way) for x in aperture] for way in (right, up))
    corner = moved(face[0], (right, min(across)), (up, min(upward)))
    width, height = max(across) - min(across), max(upward) - min(upward)

    def number(name: str) -> float:
        return record.number(name, 0)

    def projection(prefix: str, start: Point, size: float) -> tuple[Point, float]:
        angle = radians(record.number(f"{prefix}tilt_angle", 90))
        depth = number(f"{prefix}depth") + size * number(f"{prefix}depth_as_fraction")
        return moved((0, 0, 0), (start, cos(angle)), (out, sin(angle))), depth

    if "Overhang" in record.kind:
        left = number("left_extension")
        start = moved(corner, (right, -left), (up, height + number("height")))
        length = left + width + number("right_extension")
        return {"": _rectangle(start, right, length, *projection("", up, height))}
    fins = {}
    for side, place in (
        ("left", -number("left_extension")),
        ("right", width + number("right_extension")),
    ):
        below = number(f"{side}_distance_below_bottom")
        start = moved(corner, (right, place), (up, -below))
        length = below + height + number(f"{side}_distance_above_top")
        fins[side] = _rectangle(start, *projection(f"{side}_", right, width), up, length)
    return fins
