"""Work out the sun tables of all surfaces of a building."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from rensei.building import measures, polygons
from rensei.building.description import Address, Aperture, Face, Geometry, Polygon, Room
from rensei.building.plans.regions import Plane
from rensei.building.sun import casters, diffuse
from rensei.building.sun.casters import Casters
from rensei.building.sun.pieces import Pieces, cut
from rensei.building.sun.reflections import Surroundings
from rensei.building.sun.sampling import Frame, compress, refine, sample
from rensei.building.sun.tables import (
    Array,
    Exposure,
    Reflection,
    SunOptions,
    SunTable,
    SurfaceTables,
)
from rensei.building.sun.tracing import Shares, Tracer

_SHADOW_CELLS, _LANDING_CELLS = 64, 48  # across the sky, in the first grid of directions
_FEW_WINDOWS = 16  # in a room, after like ones are merged
_STRAY = 1e-9  # of a window's area, whose beam always goes to the floor, so that shares exist


@dataclass
class _Surface:
    """A face net of its apertures, or an aperture."""

    face: Face
    aperture: Aperture | None
    area: float  # m2

    @cached_property
    def corners(self) -> Array:
        """Those of its pieces."""
        if self.aperture:
            return cut([self.outline])
        holes = [*self.face.holes, *(aperture.vertices for aperture in self.face.apertures)]
        return cut([self.face.vertices] if self.area else [], holes)

    @cached_property
    def outline(self) -> Polygon:
        """An aperture's vertices, moved into the plane of its face and running as the face's do."""
        assert self.aperture
        plane, vertices = Plane.of(self.face.vertices), self.aperture.vertices
        way = 1 if polygons.dot(polygons.area_vector(vertices), plane.normal) > 0 else -1
        return plane.in_space(plane.flat(vertices[::way]))

    @property
    def reveal(self) -> float:
        return self.aperture.reveal if self.aperture and self.face.beyond == "outdoors" else 0.0

    @property
    def is_clear(self) -> bool:
        return bool(self.aperture and not self.aperture.is_opaque)


def survey(geometry: Geometry, options: SunOptions) -> dict[Address, SurfaceTables]:
    """The tables of every face and aperture, but for those that are merged into another."""
    site = _Site(geometry, options)
    tables = {}
    for room in geometry.rooms:
        interior = _Interior(room, options)
        for name, parts in interior.surfaces.items():
            tables[room.name, name] = _tabulate(parts, interior, site)
    return tables


class _Site:
    """What casts shadows, outside the building and within it."""

    def __init__(self, geometry: Geometry, options: SunOptions) -> None:
        self.options = options
        self.skyline = geometry.horizon if options.shadows else ()
        shades = list(casters.of_shades(geometry.shades)) if options.shadows else []
        building = list(casters.of_building(geometry)) if options.shadows else []
        building = [it._replace(reflectance=options.reflectance or 0.0) for it in building]
        self._shades, self._outside = Casters.of(shades), Casters.of([*shades, *building])
        self._rooms = {room.name: room for room in geometry.rooms}
        self._within: dict[str, Casters] = {}
        outer = (it for room in geometry.rooms for it in room.faces if it.beyond == "outdoors")
        lowest = min((corner[2] for face in outer for corner in face.vertices), default=0.0)
        self.surroundings = Surroundings(self._outside, min(lowest, 0.0))

    def casters_for(self, surface: _Surface, tracer: Tracer, *, all_sides: bool = False) -> Casters:
        """Those that can shade a surface from its front, or with `all_sides` be seen from it."""
        found = self._outside
        if other_side := surface.face.other_side:
            name = other_side[0]
            if name not in self._within:
                opaque = Casters.of(casters.of_room(self._rooms[name]))
                self._within[name] = opaque.joined(self._shades)
            found = self._within[name]
        found = found.chosen(tracer.reachable(found.corners, found.one_sided & (not all_sides)))
        if surface.reveal:
            return found.joined(Casters.of([casters.of_reveal(surface.outline, surface.reveal)]))
        return found


class _Interior:
    """A room's surfaces. Each name stands for one part, or for several that are merged."""

    def __init__(self, room: Room, options: SunOptions) -> None:
        merged = {part: name for (owner, part), (_, name) in options.merged if owner == room.name}
        self.surfaces: dict[str, list[_Surface]] = defaultdict(list)
        for name, surface in _surfaces(room):
            self.surfaces[merged.get(name, name)].append(surface)
        self.areas = np.array([sum(it.area for it in parts) for parts in self.surfaces.values()])

    @cached_property
    def halvings(self) -> int:
        """Of the grid of a beam's tables. The errors of many windows even out in their sum."""
        count = sum(parts[0].is_clear for parts in self.surfaces.values())
        return 2 if count <= _FEW_WINDOWS else 1 if count <= 3 * _FEW_WINDOWS else 0

    @cached_property
    def pieces(self) -> Pieces:
        surfaces = self.surfaces.values()
        return Pieces.of(np.concatenate([part.corners for part in parts]) for parts in surfaces)

    @cached_property
    def floor(self) -> Array:
        """Each surface's share of the opaque floor. Without one, the other surfaces stand in."""
        firsts = [parts[0] for parts in self.surfaces.values()]
        opaque = self.areas * [not surface.is_clear for surface in firsts]
        floors = opaque * [surface.face.kind == "floor" for surface in firsts]
        areas = next((it for it in (floors, opaque, self.areas) if it.any()), self.areas + 1)
        return np.asarray(areas / areas.sum())


def _surfaces(room: Room) -> Iterator[tuple[str, _Surface]]:
    for face in room.faces:
        yield face.name, _Surface(face, None, max(measures.net_area(face), 0.0))
        for aperture in face.apertures:
            yield aperture.name, _Surface(face, aperture, measures.aperture_area(aperture))


def _tabulate(parts: Sequence[_Surface], interior: _Interior, site: _Site) -> SurfaceTables:
    first = parts[0]
    is_outer = first.face.beyond == "outdoors"
    if not (is_outer or first.is_clear):
        return SurfaceTables()
    tables = SurfaceTables()
    if first.is_clear:
        shares = zip(interior.surfaces, interior.floor, strict=True)
        tables.landing = {name: [SunTable.constant(share)] for name, share in shares if share}
    is_traced = first.is_clear and site.options.trace_beam
    if (is_outer or is_traced) and (parts := [part for part in parts if len(part.corners)]):
        receiver = _Receiver(parts, site)
        tables.azimuth, tables.signals = receiver.frame.azimuth, receiver.signals
        if is_outer:
            tables.exposures = receiver.exposures()
        if is_outer and site.options.reflectance is not None:
            tables.from_ground, tables.from_obstructions = receiver.reflections()
        if is_traced and receiver.frame.sees_sky:
            tables.landing = receiver.landing(interior)
    return tables


class _Receiver:
    """Parallel surfaces that are tabulated as one, each weighted by its area."""

    def __init__(self, parts: Sequence[_Surface], site: _Site) -> None:
        tilt, azimuth = polygons.direction(parts[0].face.vertices)
        self.frame, self._site = Frame(round(tilt, 6), round(azimuth, 6)), site
        first, area = Plane.of(parts[0].face.vertices), sum(part.area for part in parts)
        self._weights = [part.area / area for part in parts]
        self._surfaces = parts
        self._parts = []
        for part in parts:
            offset = polygons.dot(first.normal, polygons.centroid(part.face.vertices))
            tracer = Tracer(replace(first, offset=offset), part.corners, part.reveal)
            self._parts.append((tracer, site.casters_for(part, tracer)))
        self.signals = sorted({name for _, it in self._parts for name in it.signal.tolist()} - {""})

    def _shares(self, room: Pieces, owners: int) -> Shares:
        """As `Tracer.shares`, for all parts together."""
        traced = [tracer.shares(found, self.signals, room, owners) for tracer, found in self._parts]
        if len(traced) == 1:
            return traced[0]
        terms = list(zip(self._weights, traced, strict=True))
        return lambda slopes: np.asarray(sum(weight * shares(slopes) for weight, shares in terms))

    def exposures(self) -> list[Exposure]:
        frame, skyline = self.frame, self._site.skyline
        if not (skyline or any(len(found.corners) for _, found in self._parts)):
            return []
        shares = self._shares(Pieces.of([]), 0)
        sky = horizon = ground = np.ones((len(self.signals) + 1, 1))
        sunlit = [SunTable.constant(1.0)] * len(sky)
        if frame.sees_sky:
            samples = refine(sample(shares, frame, _SHADOW_CELLS), shares, frame)
            sunlit = compress(samples, frame)
            sky, horizon = diffuse.sky_and_horizon(samples, frame, skyline)
        if self._site.options.hide_ground and frame.tilt > 1:
            ground = diffuse.ground(shares, frame)[:, None]
        return list(map(Exposure, sunlit, sky, horizon, ground))

    def reflections(self) -> tuple[list[Reflection], list[Reflection]]:
        site, pairs = self._site, zip(self._surfaces, self._parts, strict=True)
        seen = (site.casters_for(part, tracer, all_sides=True) for part, (tracer, _) in pairs)
        near = reduce(Casters.joined, seen)
        near = near.chosen(np.unique(near.corners, axis=0, return_index=True)[1])
        corners = [part.corners - part.reveal * self.frame.normal for part in self._surfaces]
        return site.surroundings.reflections(
            np.concatenate(corners), self.frame, near, self.signals
        )

    def landing(self, interior: _Interior) -> dict[str, list[SunTable]]:
        """Surfaces that a first grid of directions finds get tables. The floor gets the rest."""
        names, floor, states = list(interior.surfaces), interior.floor, len(self.signals) + 1
        found = sample(self._landing(interior.pieces, floor), self.frame, _LANDING_CELLS)
        is_reached = found.reshape(states, len(floor), -1).any(axis=(0, 2)) | (floor > 0)
        reached = np.flatnonzero(is_reached)
        shares = self._landing(interior.pieces.owned_by(reached), floor[reached])
        samples = refine(found[np.tile(is_reached, states)], shares, self.frame, interior.halvings)
        tables, landing = compress(samples, self.frame), {}
        for at, index in enumerate(reached):
            own, stray = tables[at :: len(reached)], _STRAY * floor[index]
            if stray or any(table.values.any() for table in own):
                landing[names[index]] = [it._replace(values=it.values + stray) for it in own]
        return landing

    def _landing(self, room: Pieces, floor: Array) -> Shares:
        """By state and surface. What leaves through a gap in the room goes to the floor."""
        traced, on_floor = self._shares(room, len(floor)), np.flatnonzero(floor)

        def shares(slopes: Array) -> Array:
            found = traced(slopes).reshape(-1, len(floor) + 1, len(slopes))
            found[:, 1 + on_floor] += floor[on_floor, None] * found[:, :1]
            return found[:, 1:].reshape(-1, len(slopes))

        return shares
