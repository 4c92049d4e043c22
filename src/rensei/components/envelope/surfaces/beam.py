"""Where the beam from a room's glazing first strikes."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property, reduce
from operator import mul
from typing import Literal

from rensei.errors import ModelError
from rensei.math import clip, cos, maximum, minimum, nominal, radians, sin, total
from rensei.network.model.surfaces import Vector, dot
from rensei.network.symbolic.choices import choose
from rensei.network.symbolic.expression import Value
from rensei.network.symbolic.folding import FoldedConstant
from rensei.network.symbolic.functions import absolute
from rensei.surfaces import Face, Glass

BeamDistribution = Literal["traced", "floor"]

_ALIGNED = 0.87  # the cosine within which faces count as facing the same way
_PARALLEL = 0.99996  # likewise, as one plane: half a degree
_OVERHEAD = 0.17  # the downward part of a normal from which a face is roof: 10 degrees off upright
_GRAZING = 1e-6


class Patch:
    """Faces that share the sun on them by their areas."""

    def __init__(self, faces: list[Face]) -> None:
        self.faces = faces
        self.area = total(face.surface.area for face in faces)

    @cached_property
    def normal(self) -> Vector:
        """That of its first face."""
        return _plain(self.faces[0].surface.normal)


Shares = list[tuple[Patch, Value]]


def parallel_faces(faces: list[Face]) -> list[Patch]:
    """The faces, grouped by the way that they look."""

    def group(*parts: float) -> list[list[int]]:
        found: dict[tuple[float, ...], list[int]] = defaultdict(list)
        for index in range(len(faces)):
            found[tuple(round(part, 3) for part in parts[3 * index : 3 * index + 3])].append(index)
        return list(found.values())

    normals = [_plain(face.surface.normal) for face in faces]
    groups = choose(group, *(part for normal in normals for part in normal), valid=True)
    for first, *others in groups:
        for index in others:  # An FMU warns if they part.
            _is_along(normals[first], normals[index], _PARALLEL)
    return [Patch([faces[index] for index in indices]) for indices in groups]


class BeamTargets:
    """The patches that each glazing's beam strikes, by its view or else by the room's shape."""

    def __init__(self, planes: list[Patch], volume: Value, distribution: BeamDistribution) -> None:
        self._planes, self._volume, self._distribution = planes, volume, distribution
        self._plane_of = {face: plane for plane in planes for face in plane.faces}
        self._sun = planes[0].faces[0].sun
        self._walls: dict[Patch, list[Patch | None]] = {}

    def shares(self, glass: Face) -> Shares:
        """Each patch with its share of the beam. They add up to 1, unless a view leaves some."""
        if self._distribution == "traced":
            for view in glass.views:
                if (shares := view.beam_on(self._sun)) is not None:
                    return [(self._patch(key, glass), share) for key, share in shares.items()]
        if self._floor is None:
            return [(self._all, 1.0)]
        upward = self._plane_of[glass].normal[2]
        if self._distribution == "floor" or nominal(upward > _OVERHEAD):
            return [(self._floor, 1.0)]
        if nominal(upward < -_OVERHEAD):
            return self._from_roof
        return list(self._from_wall(glass, self._floor))

    @cached_property
    def _all(self) -> Patch:
        return Patch(list(self._plane_of))

    @cached_property
    def _floor(self) -> Patch | None:
        return self._facing((0.0, 0.0, 1.0))

    @cached_property
    def _by_key(self) -> dict[Hashable, Patch]:
        faces = defaultdict(list)
        for face in self._plane_of:
            for key in {view.key for view in face.views} - {None}:
                faces[key].append(face)
        return {key: Patch(own) for key, own in faces.items()}

    def _patch(self, key: Hashable, glass: Face) -> Patch:
        if key not in self._by_key:
            raise ModelError(
                f"The sun from {glass.port.name} strikes {key!r}, but no surface of that room has "
                "this key. Connect that surface to the room, and give it its view."
            )
        return self._by_key[key]

    def _facing(self, direction: Vector) -> Patch | None:
        """The faces whose normals point roughly along a direction."""
        planes = [plane for plane in self._planes if _is_along(plane.normal, direction, _ALIGNED)]
        return Patch([face for plane in planes for face in plane.faces]) if planes else None

    @cached_property
    def _from_roof(self) -> Shares:
        """For glazing that is spread over the roof of a convex room.

        A wall catches its own area, as the sun sees it, out of the roof's. The floor gets what
        passes every wall. That is exact in a box, and across a lean-to.
        """
        assert self._floor is not None
        roofs = [plane for plane in self._planes if nominal(plane.normal[2] < -_OVERHEAD)]
        entering = total(roof.area * maximum(-dot(self._sun, roof.normal), 0.0) for roof in roofs)
        covered = total(-roof.area * roof.normal[2] for roof in roofs)
        entering = maximum(entering * maximum(self._floor.area / covered, 1.0), _GRAZING)
        floors = set(self._floor.faces)
        caught = {
            plane: plane.area * plane.faces[0].incidence / entering
            for plane in self._planes
            if plane.faces[0] not in floors
        }
        passed: Value = reduce(mul, (maximum(1 - share, 0.0) for share in caught.values()))
        # Of the walls in a ray's way the nearest gets it. These weights are exact for two of them.
        halfway = 0.5 / maximum(reduce(maximum, caught.values()), 1.0)
        weights = {plane: share / (1 - halfway * share) for plane, share in caught.items()}
        scale = (1 - passed) / maximum(total(weights.values()), 1e-300)
        return [(self._floor, passed), *((plane, scale * part) for plane, part in weights.items())]

    def _from_wall(self, glass: Face, floor: Patch) -> Iterator[tuple[Patch, Value]]:
        """For glazing that is spread along one wall of a box with the room's volume and floor."""
        surface, plane = glass.surface, self._plane_of[glass]
        sill, height = (surface.sill, surface.height) if isinstance(surface, Glass) else (0.0, 1.0)
        east, north = sin(radians(surface.azimuth)), cos(radians(surface.azimuth))
        inward, right = (east, north, 0.0), (-north, east, 0.0)
        if plane not in self._walls:
            directions = inward, (-east, -north, 0.0), right, (north, -east, 0.0)
            self._walls[plane] = [self._facing(_plain(direction)) for direction in directions]
        own, back, facing_right, facing_left = self._walls[plane]
        section = (own or plane).area
        if back:  # which is the higher wall under a lean-to roof
            section = maximum(section, (section + back.area) / 2)
        depth = self._volume / section
        outward = maximum(-dot(self._sun, inward), _GRAZING)
        rightward = dot(self._sun, right) / outward
        fall = maximum(self._sun[2], _GRAZING) / outward  # for each metre inwards

        on_back = clip((sill + height - depth * fall) / height, 0.0, 1.0)
        lower_middle = sill + (1 - on_back) * height / 2
        aside: list[Value] = []
        for patch, share, run in (
            (floor, 1 - on_back, minimum(lower_middle / fall, depth)),
            (back or floor, on_back, depth),
        ):
            aside.append(share * minimum(run * absolute(rightward) * (depth / floor.area), 1.0))
            yield patch, share - aside[-1]
        yield facing_right or floor, total(aside) * (rightward > 0)
        yield facing_left or floor, total(aside) * (rightward <= 0)


def _plain(vector: Vector) -> Vector:
    """With floats for its constant parts, since those are quick to compare."""
    east, north, up = (
        nominal(part) if isinstance(part, FoldedConstant) else part for part in vector
    )
    return east, north, up


def _is_along(normal: Vector, direction: Vector, cosine: float) -> bool:
    """Whether a normal lies within an angle of the direction.

    The choice rests on that angle alone, so a room may be turned as a whole without a new build.
    """
    is_within = sum(map(mul, normal, direction)) > cosine
    return is_within if isinstance(is_within, bool) else bool(nominal(is_within))
