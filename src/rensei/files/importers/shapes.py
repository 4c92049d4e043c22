"""Mend the outlines of shades, which other tools accept in any shape."""

import shapely

from rensei.building import polygons
from rensei.building.description import Polygon
from rensei.building.plans.regions import Plane, outlines

_FLAT = 0.001  # m, by which a corner may lie off the plane
_LEAST_AREA = 1e-3  # m2


def flat_parts(vertices: Polygon) -> list[Polygon]:
    """A polygon that may be bent, crossed or holed, as flat and simple ones. A sliver has none."""
    if polygons.area(vertices) < _LEAST_AREA:
        return []
    plane = Plane.of(vertices)
    is_flat = all(abs(plane.distance(point)) < _FLAT for point in vertices)
    outline = shapely.Polygon(plane.flat(vertices))
    if is_flat and outline.is_valid and shapely.minimum_clearance(outline) > _FLAT:
        return [vertices]
    # Shrinking it by a millimetre separates what only touches, which rounding could make cross.
    inner = plane.region(vertices).buffer(-_FLAT, join_style="mitre").simplify(_FLAT)
    parts = map(plane.in_space, outlines(inner))
    return [part for part in parts if polygons.area(part) >= _LEAST_AREA]
