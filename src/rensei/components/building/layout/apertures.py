"""Put windows, doors and openings in their faces, and plates that shade them around."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import dist

import shapely

from rensei.building import polygons
from rensei.building.checks import check_polygon
from rensei.building.description import Aperture, ApertureKind, Polygon, Shade
from rensei.building.drafts import DraftFace, unused_name
from rensei.building.plans.regions import (
    HAIRLINE,
    Region,
    common,
    grown,
    is_thin,
    minus,
    outlines,
    shrunk,
)
from rensei.components.building.layout.draft import Draft, check_name, size_and_place, vertices_of
from rensei.components.building.layout.entries import FaceLayout, RoomLayout, WithApertures
from rensei.components.building.layout.spacing import Request, free_part, spaced
from rensei.errors import ModelError, unknown
from rensei.math import fixed

_NARROWEST = 0.3  # m; a strip of wall that is narrower gets no window from a share


def requests(draft: Draft) -> Iterator[Request]:
    """The entries of all windows, doors and openings."""
    for room, entry in sorted(draft.building.rooms.items()):
        holders: dict[str, WithApertures] = {room: entry}
        holders |= {f"{room}.face_{i}": face for i, face in enumerate(entry.faces, start=1)}
        numbers: dict[str, int] = defaultdict(int)  # they count on through the room's faces
        for origin, holder in holders.items():
            kind: ApertureKind
            for kind in ("window", "door", "opening"):
                for index, item in enumerate(getattr(holder, f"{kind}s"), start=1):
                    numbers[kind] += 1
                    name = f"{kind}_{numbers[kind]}" if item.name is None else item.name
                    check_name(f"{origin}.{kind}_{index}", name)
                    yield Request(room, name, kind, item, f"{origin}.{kind}_{index}")


class Apertures:
    """Adds the apertures to a draft whose faces are all known and named."""

    def __init__(self, draft: Draft, wanted: Sequence[Request]) -> None:
        self.draft, self.wanted = draft, wanted
        self.taken = {room: {it.name for it in faces} for room, faces in draft.rooms.items()}
        self.unused = {(item.room, item.name) for item in wanted}
        for room, name in self.unused:
            self.taken[room].add(name)

    def add_all(self) -> None:
        faces = [face for room in sorted(self.draft.rooms) for face in self.draft.rooms[room]]
        rows: dict[DraftFace, list[Request]] = defaultdict(list)
        for request in self.wanted:
            self.draft.entries[request.origin] = request.entry
            request.check()
            if request.entry.vertices is not None:
                self._add_polygon(request, vertices_of(request.entry.vertices))
            else:
                for face in self._faces_for(request):
                    rows[face].append(request)
        for face in faces:
            self._add_other_sides(face)
        for face in faces:
            floor = min(point[2] for it in self.draft.rooms[face.room] for point in it.vertices)
            for request, region in spaced(face, rows[face], floor) if face in rows else ():
                for corners in outlines(region):
                    self._add(face, request, face.plane.in_space(corners))
            self._add_other_sides(face)
        for face in faces:
            self._check(face)
        for room, entry in sorted(self.draft.building.rooms.items()):
            self._add_open_faces(room, entry)
            self._add_glass(room, entry)
            self._add_side_shades(room, entry)

    def _candidates(self, request: Request) -> list[DraftFace]:
        faces = self.draft.rooms[request.room]
        if request.holder == request.room:
            return faces
        return [face for face in faces if face.origin == request.holder]

    def _faces_for(self, request: Request) -> list[DraftFace]:
        """The largest face on the entry's side, or all of them if it gives a share."""
        entry, faces = request.entry, self._candidates(request)
        if entry.to is not None:
            faces = self._towards(request.room, entry.to, faces, request.place)
        elif entry.side is not None or request.holder == request.room:
            faces = [face for face in faces if face.beyond == "outdoors"]
            if entry.side is None and entry.share is None:
                raise ModelError(
                    f'{request.place} has no place. Give it a side, as in side = "south", or the '
                    'room that it leads to, as in to = "hall".'
                )
            if entry.side is None:
                faces = [face for face in faces if face.kind == "wall"]
        if entry.side is not None:
            faces = self._on_side(request.room, entry.side, faces, request.place, entry.to)
        elif not faces:
            raise ModelError(f"{request.place} is in a room that has no outer wall. Take it out.")
        faces = sorted(faces, key=size_and_place)
        wide = [face for face in faces if not is_thin(face.region, _NARROWEST)]
        return wide if entry.share is not None and wide else faces[:1]

    def _towards(
        self, room: str, other: str, faces: list[DraftFace], place: str
    ) -> list[DraftFace]:
        if other not in self.draft.rooms:
            raise unknown(f"{place}: the building", "room", other, self.draft.rooms)
        if found := [face for face in faces if face.other and face.other.room == other]:
            return found
        beside = ", ".join(sorted({face.other.room for face in faces if face.other})) or "no room"
        raise ModelError(
            f"{place} leads to {other}, but {room} does not touch that room. It touches {beside}."
        )

    def _on_side(
        self, room: str, side: str | int, faces: list[DraftFace], place: str, to: str | None = None
    ) -> list[DraftFace]:
        if found := self.draft.on_side(room, side, faces):
            return found
        there = self.draft.on_side(room, side, self.draft.rooms[room])
        beyond = sorted({face.other.room if face.other else str(face.beyond) for face in there})
        inner = next((face.other.room for face in there if face.other), None)
        remedy = f' For an inner wall, give to = "{inner}".' if inner and not to else ""
        if inner in self.draft.attics:
            remedy = f" Give a skylight to the room {inner}, or give the roof attic = false."
        raise ModelError(
            f"{place} is on side {side!r}, where {room} has no "
            + (f"face towards {to}" if to else "outer wall or roof")
            + (f": beyond that side is {', '.join(beyond)}" if beyond else "")
            + f". Choose among: {', '.join(face.name for face in faces) or 'none'}."
            + remedy
        )

    def _add_polygon(self, request: Request, vertices: Polygon) -> None:
        """Put it in the face that it lies on."""
        check_polygon(request.place, vertices, None)

        def misfit(face: DraftFace) -> float:
            off = max(abs(face.plane.distance(point)) for point in vertices)
            return off + float(minus(face.plane.region(vertices), face.region).area)

        faces = self._candidates(request)
        face = min(faces, key=misfit) if len(faces) > 1 else faces[0]
        if polygons.dot(polygons.area_vector(vertices), face.plane.normal) < 0:
            vertices = vertices[::-1]
        self._add(face, request, vertices, request.entry.count)

    def _add(self, face: DraftFace, request: Request, vertices: Polygon, count: int = 1) -> None:
        entry, name = request.entry, request.name
        if (face.room, name) not in self.unused:
            name = unused_name(name, self.taken[face.room])
        self.unused.discard((face.room, name))
        reveal = fixed(entry.reveal)
        is_opaque = request.kind == "door" and getattr(entry, "glazing", None) is None
        face.apertures.append(
            Aperture(name, request.kind, vertices, reveal, None, request.origin, count, is_opaque)
        )
        overhang, fins = fixed(entry.overhang), fixed(entry.fins)
        if overhang or fins:
            above = fixed(entry.overhang_gap) if overhang else 0.0
            reach = fixed(entry.overhang_reach) if overhang else 0.0
            gaps = (above, reach, fixed(entry.fin_gap) if fins else 0.0)
            region = face.plane.region(vertices)
            self.draft.shades += _plates(f"{face.room}.{name}", face, region, overhang, fins, gaps)

    def _add_other_sides(self, face: DraftFace) -> None:
        """Give the room beyond each aperture too, unless it has given that itself."""
        if (other := face.other) is None:
            return
        for index, own in enumerate(face.apertures):
            if own.other_side:
                continue
            vertices = _seen_from(other, face, own.vertices)
            centre = polygons.centroid(vertices)
            free = [it for it in other.apertures if it.kind == own.kind and not it.other_side]
            twin = min(
                free, key=lambda it: dist(polygons.centroid(it.vertices), centre), default=None
            )
            # Faces that say what is beyond them may be drawn apart, or mirrored.
            if twin and (
                self._is_taken_as_given(face)
                or other.plane.region(twin.vertices).intersects(other.plane.region(vertices))
            ):
                place = other.apertures.index(twin)
                other.apertures[place] = twin = replace(twin, other_side=(face.room, own.name))
            else:
                name = unused_name(f"{face.room}_{own.name}", self.taken[other.room])
                twin = replace(own, name=name, vertices=vertices, other_side=(face.room, own.name))
                other.apertures.append(twin)
            face.apertures[index] = replace(own, other_side=(other.room, twin.name))

    def _is_taken_as_given(self, face: DraftFace) -> bool:
        entry = self.draft.entries.get(face.origin)
        return isinstance(entry, FaceLayout) and entry.beyond is not None

    def _check(self, face: DraftFace) -> None:
        """Refuse apertures that do not fit. In a face that is taken as given, only areas must."""
        if not face.apertures:
            return
        area = sum(polygons.area(it.vertices) * it.count for it in face.apertures)
        given = self._is_taken_as_given(face)
        for message in _misfits(face, self.draft.tolerance):
            if not given:
                raise ModelError(message)
            self.draft.notices.append(message)
        if area > face.region.area + self.draft.tolerance * face.region.length * given + HAIRLINE:
            names = ", ".join(it.name for it in face.apertures)
            raise ModelError(
                f"{face.place} has {face.region.area:.4g} m2, but {names} take {area:.4g} m2. "
                "Make them smaller."
            )

    def _fill(self, face: DraftFace, kind: ApertureKind, region: Region, origin: str) -> None:
        stem = f"{face.name}_{'glass' if kind == 'window' else kind}"
        for corners in outlines(region):
            name = unused_name(stem, self.taken[face.room])
            face.apertures.append(Aperture(name, kind, face.plane.in_space(corners), origin=origin))
        self._add_other_sides(face)

    def _add_open_faces(self, room: str, entry: RoomLayout) -> None:
        faces = self.draft.rooms[room]
        for other in entry.open_to:
            for face in self._towards(room, other, faces, f"{room}.open_to"):
                self._fill(face, "opening", free_part(face), room)
        for face in faces:
            item = self.draft.entries.get(face.origin)
            if isinstance(item, FaceLayout) and item.open:
                if face.other is None:
                    raise ModelError(
                        f"{face.place} is open, but has {face.beyond} beyond it. Only a face "
                        "between two rooms can be open: give it an opening, or take `open` out."
                    )
                if not face.apertures and not face.holes:  # which keeps a bent face's area exactly
                    name = unused_name(f"{face.name}_opening", self.taken[room])
                    face.apertures.append(
                        Aperture(name, "opening", face.vertices, origin=face.origin)
                    )
                self._fill(face, "opening", free_part(face), face.origin)

    def _add_glass(self, room: str, entry: RoomLayout) -> None:
        outer = [it for it in self.draft.rooms[room] if it.beyond == "outdoors"]
        if isinstance(entry.glazed, bool):
            glazed = [face for face in outer if entry.glazed and face.kind != "floor"]
            if entry.glazed and not glazed:
                self.draft.notices.append(f"{room}.glazed has no effect: it has no outer face.")
        else:
            sides = (self._on_side(room, side, outer, f"{room}.glazed") for side in entry.glazed)
            glazed = list(dict.fromkeys(face for faces in sides for face in faces))
        for face in glazed:
            free = free_part(face)
            glass = shrunk(free, free.area * (1 - fixed(entry.frame_share)))
            self._fill(face, "window", glass, room)

    def _add_side_shades(self, room: str, entry: RoomLayout) -> None:
        walls = [it for it in self.draft.rooms[room] if it.beyond == "outdoors"]
        for number, item in enumerate(entry.shading, start=1):
            for face in self._on_side(room, item.side, walls, f"{room}.shading_{number}"):
                sizes = fixed(item.overhang), fixed(item.fins)
                self.draft.shades += _plates(face.place, face, face.region, *sizes)


def _seen_from(other: DraftFace, face: DraftFace, vertices: Polygon) -> Polygon:
    """A polygon in `face`, as it lies in the other side of that face."""
    corners = other.plane.flat(vertices[::-1])
    if not other.region.intersects(shapely.MultiPoint(corners).centroid):  # drawn apart
        ((right, up),) = other.plane.flat([polygons.difference(other.centre, face.centre)])
        corners = [(u + right, v + up) for u, v in corners]
    if not shapely.Polygon(corners).area > polygons.area(vertices) * 0.99:  # or at an angle
        return vertices[::-1]
    return other.plane.in_space(corners)


def _misfits(face: DraftFace, tolerance: float) -> Iterator[str]:
    regions = {f"{face.room}.{it.name}": face.plane.region(it.vertices) for it in face.apertures}
    within = grown(face.region, tolerance + HAIRLINE)
    for aperture, (place, region) in zip(face.apertures, regions.items(), strict=True):
        off = max(abs(face.plane.distance(point)) for point in aperture.vertices)
        if off > max(tolerance, 0.05):
            yield (
                f"{place} is {off:.3g} m off the plane of {face.place}. Move it into the face; "
                "`reveal` sets a window back."
            )
        elif not within.covers(region):
            outside = minus(region, face.region).area
            yield (
                f"{place} reaches beyond {face.place} by {outside:.3g} of its "
                f"{region.area:.3g} m2. Move it, or make it smaller."
            )
    for (first, own), (second, other) in combinations(regions.items(), 2):
        if own.intersects(other) and not is_thin(both := common(own, other), tolerance):
            yield (
                f"{first} and {second} overlap by {both.area:.3g} m2 in {face.place}. Move one "
                "of them, or make it smaller."
            )


def _plates(
    name: str,
    face: DraftFace,
    region: Region,
    overhang: float,
    fins: float,
    gaps: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> Iterator[Shade]:
    """An overhang and two fins at right angles to a face, around a region of it.

    `gaps` (m) are the overhang's height above the region, its reach past each side, and the fins'
    distance from the sides. The fins rise to the overhang.
    """
    left, bottom, right, top = region.bounds
    above, reach, aside = gaps
    top += above
    for word, depth, ends in (
        ("overhang", overhang, [(left - reach, top), (right + reach, top)]),
        ("left_fin", fins, [(left - aside, bottom), (left - aside, top)]),
        ("right_fin", fins, [(right + aside, top), (right + aside, bottom)]),
    ):
        if depth:
            outer = face.plane.in_space(ends, ahead=depth)
            yield Shade(f"{name}.{word}", outer + face.plane.in_space(ends[::-1]))
