"""Where the sun that enters a room ends up."""

from collections import defaultdict
from collections.abc import Iterator

from rensei.components.envelope.face import Face, Vector, dot
from rensei.math import absolute, clip, maximum, minimum, nominal, total
from rensei.network.expression import Value

_ALIGNED = 0.87  # the cosine within which faces count as facing the same way
_GRAZING = 1e-6


def spread_sun(faces: list[Face], volume: Value) -> Value:
    """Light every face of a room. Returns the sun (W) that entered.

    A beam first strikes the faces in its way. What they reflect joins the diffuse light, which
    falls evenly on all faces until it is absorbed or leaves by the windows.
    """
    windows = [face for face in faces if face.glazed]
    struck: dict[Face, list[Value]] = defaultdict(list)  # W/m2
    scattered = [window.admitted_diffuse for window in windows]
    for window in windows:
        for group, share in _beam_shares(window, faces, volume):
            power = share * window.admitted_beam
            if not group:
                scattered.append(power)
                continue
            area = total(face.area for face in group)
            scattered.append(
                (1 - total(face.area * face.absorptance for face in group) / area) * power
            )
            for face in group:
                struck[face].append(power / area)
    absorbing = maximum(total(face.area * face.absorptance for face in faces), 1e-9)
    irradiance = total(scattered) / absorbing
    for face in faces:
        face.beam.target = total(struck[face])
        face.diffuse.target = irradiance
    return total(window.admitted_beam + window.admitted_diffuse for window in windows)


def _facing(faces: list[Face], direction: Vector, sign: int = 1) -> list[Face]:
    east, north, up = map(nominal, direction)
    return [
        face
        for face in faces
        if sign * float(dot((east, north, up), face.nominal_normal)) > _ALIGNED
    ]


def _beam_shares(
    window: Face, faces: list[Face], volume: Value
) -> Iterator[tuple[list[Face], Value]]:
    """Groups of faces, each with its share of a window's beam.

    The room is taken as the box with its volume, its floor and its window's wall, and the glazing
    as spread along that wall.
    """
    floors = _facing(faces, (0.0, 0.0, 1.0))
    if not floors or abs(window.nominal_normal[2]) > 0.5:
        yield floors, 1.0
        return
    floor_area = total(face.area for face in floors)
    depth = volume / total(face.area for face in _facing(faces, window.normal))
    outward = maximum(-dot(window.towards_sun, window.normal), _GRAZING)
    rightward = dot(window.towards_sun, window.rightward) / outward
    fall = maximum(window.towards_sun[2], _GRAZING) / outward  # for each metre inwards

    on_back = clip((window.sill + window.height - depth * fall) / window.height, 0.0, 1.0)
    lower_middle = window.sill + (1 - on_back) * window.height / 2
    on_floor = 1 - on_back
    aside: list[Value] = []
    for group, share, run in (
        (floors, on_floor, minimum(lower_middle / fall, depth)),
        (_facing(faces, window.normal, -1) or floors, on_back, depth),
    ):
        aside.append(share * minimum(run * absolute(rightward) * (depth / floor_area), 1.0))
        yield group, share - aside[-1]
    yield _facing(faces, window.rightward) or floors, total(aside) * (rightward > 0)
    yield _facing(faces, window.rightward, -1) or floors, total(aside) * (rightward <= 0)
