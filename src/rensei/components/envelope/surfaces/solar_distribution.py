"""The distribution of transmitted sunlight over the faces of a room."""

from collections import defaultdict
from collections.abc import Iterator
from operator import mul

from rensei.components.envelope.surfaces.face import Face, Vector, dot
from rensei.components.envelope.surfaces.view_factors import view_factors
from rensei.math import clip, maximum, minimum, nominal, total
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.functions import absolute

_ALIGNED = 0.87  # the cosine within which faces count as facing the same way
_PARALLEL = 0.99996  # likewise, as one surface: half a degree
_GRAZING = 1e-6
_MIN_AREA = 1e-9  # m2 of absorbing area, so that a room of mirrors does not divide by 0


def distribute_sun(faces: list[Face], volume: Value) -> Value:
    """Set the sun on every face of a room. Returns the power (W) that entered.

    A beam first strikes the faces in its way. What they reflect, and the diffuse light from the
    windows, bounces among the faces until it is absorbed or leaves by the windows. Light that comes
    through glass from another room falls evenly on the opaque faces.
    """
    windows = [face for face in faces if face.glazed]
    if not windows:
        return 0.0
    struck: dict[Face, list[Value]] = defaultdict(list)  # W/m2
    for window in windows:
        for group, share in _beam_shares(window, faces, volume):
            lit = group or faces
            irradiance = share * window.admitted_beam * (1 / total(face.area for face in lit))
            for face in lit:
                struck[face].append(irradiance)
    beams = {face: total(struck[face]) for face in faces}
    borrowed = total(window.borrowed for window in windows)
    opaque = total(face.area * face.absorptance for face in faces if not face.glazed)
    even = borrowed / maximum(opaque, _MIN_AREA)
    for face, diffuse in _interreflected(beams):
        if face.glazed:
            face.room_light.target = beams[face] + diffuse
        else:
            face.beam.target, face.diffuse.target = beams[face], diffuse + even
    return total(window.admitted_beam + window.admitted_diffuse for window in windows) + borrowed


def _interreflected(beams: dict[Face, Value]) -> Iterator[tuple[Face, Value]]:
    """The diffuse light (W/m2) on each face after all reflections.

    Faces that look the same way are one surface, which does not see itself. Its irradiance is
    F * mean - (F - 1) * radiosity, with its view factor F and the mean that conserves the light.
    """
    surfaces: dict[Face, list[Face]] = defaultdict(list)  # by their first faces
    for face in beams:
        alike = (first for first in surfaces if _is_along(face, first.plain_normal, _PARALLEL))
        surfaces[next(alike, face)].append(face)
    areas = [total(face.area for face in faces) for faces in surfaces.values()]
    terms, sources, sinks = [], [], []
    for faces, area, view in zip(surfaces.values(), areas, view_factors(areas), strict=True):
        absorbing = total(face.area * face.absorptance for face in faces)
        sent = total(
            face.area * (1 - face.absorptance) * beams[face] + face.admitted_diffuse
            for face in faces
        )
        weight = view / (view - (view - 1) * absorbing / area)
        terms.append((faces, weight, weight * (1 - 1 / view) / area * sent))
        sources.append(weight * sent)
        sinks.append(weight * absorbing)
    mean = total(sources) * (1 / maximum(total(sinks), _MIN_AREA))
    for faces, weight, own in terms:
        diffuse = weight * mean - own
        yield from ((face, diffuse) for face in faces)


def _facing(faces: list[Face], direction: Vector, sign: int = 1) -> list[Face]:
    """The faces whose normals point along a direction, or with a `sign` of -1 against it."""
    east, north, up = (sign * part for part in direction)
    return [face for face in faces if _is_along(face, (east, north, up), _ALIGNED)]


def _is_along(face: Face, direction: Vector, cosine: float) -> bool:
    """Whether the face's normal lies within an angle of the direction.

    The choice rests on that angle alone, so a room may be turned as a whole without a new build.
    """
    return bool(nominal(sum(map(mul, direction, face.plain_normal)) > cosine))


def _beam_shares(
    window: Face, faces: list[Face], volume: Value
) -> Iterator[tuple[list[Face], Value]]:
    """Groups of faces, each with its share of a window's beam.

    The room is taken as the box with its volume, its floor and its window's wall, and the glazing
    as spread along that wall.
    """
    floors = _facing(faces, (0.0, 0.0, 1.0))
    if not floors or nominal(absolute(window.normal[2]) > 0.5):
        yield floors, 1.0
        return
    floor_area = total(face.area for face in floors)
    depth = volume / total(face.area for face in _facing(faces, window.plain_normal))
    outward = maximum(-dot(window.towards_sun, window.normal), _GRAZING)
    rightward = dot(window.towards_sun, window.rightward) / outward
    fall = maximum(window.towards_sun[2], _GRAZING) / outward  # for each metre inwards

    on_back = clip((window.sill + window.height - depth * fall) / window.height, 0.0, 1.0)
    lower_middle = window.sill + (1 - on_back) * window.height / 2
    on_floor = 1 - on_back
    aside: list[Value] = []
    for group, share, run in (
        (floors, on_floor, minimum(lower_middle / fall, depth)),
        (_facing(faces, window.plain_normal, -1) or floors, on_back, depth),
    ):
        aside.append(share * minimum(run * absolute(rightward) * (depth / floor_area), 1.0))
        yield group, share - aside[-1]
    yield _facing(faces, window.rightward) or floors, total(aside) * (rightward > 0)
    yield _facing(faces, window.rightward, -1) or floors, total(aside) * (rightward <= 0)
