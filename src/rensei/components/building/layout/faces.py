"""Rooms that are given by their faces."""

from math import dist

from rensei.building import polygons
from rensei.building.checks import check_closed, check_polygon, turn_outwards
from rensei.building.description import Beyond, FaceKind
from rensei.building.drafts import DraftFace
from rensei.building.measures import face_kind
from rensei.components.building.layout.draft import Draft, check_name, vertices_of
from rensei.components.building.layout.entries import FaceLayout
from rensei.errors import ModelError, unknown

OUTSIDES: dict[str, Beyond] = {"outdoors": "outdoors", "ground": "ground", "adiabatic": "adiabatic"}
_OPPOSITE: dict[FaceKind, FaceKind] = {"wall": "wall", "floor": "roof", "roof": "floor"}


def add_faces(draft: Draft) -> dict[DraftFace, FaceLayout]:
    """Add the faces that are given, and join those that say what lies beyond them."""
    given: dict[DraftFace, FaceLayout] = {}
    for room, entry in sorted(draft.building.rooms.items()):
        for number, item in enumerate(entry.faces, start=1):
            face = _face(room, f"{room}.face_{number}", item, draft)
            draft.rooms.setdefault(room, []).append(face)
            draft.entries[face.origin] = given[face] = item
    links = {face: item.beyond for face, item in given.items() if item.beyond and not face.beyond}
    for face in sorted(links, key=lambda face: "." not in links[face]):
        _link(face, links, draft)
    for room in sorted({face.room for face in given if face.beyond is None}):
        check_closed(room, draft.rooms[room], draft.tolerance)
        turn_outwards(draft.rooms[room])
    for face, item in given.items():
        _set_kind(face, item, draft)
        if face.other and face.other not in given:
            face.other.kind = _OPPOSITE[face.kind]
    return given


def _face(room: str, origin: str, entry: FaceLayout, draft: Draft) -> DraftFace:
    if entry.name is not None:
        check_name(origin, entry.name)
    face = DraftFace(room, "wall", vertices_of(entry.vertices), (), origin, entry.name or "")
    check_polygon(face.place, face.vertices, None if entry.beyond else draft.tolerance)
    face.beyond = OUTSIDES.get(entry.beyond or "")
    return face


def _set_kind(face: DraftFace, entry: FaceLayout, draft: Draft) -> None:
    found = face_kind(face.vertices)
    face.kind = "roof" if entry.kind == "ceiling" else entry.kind or found
    if face.kind != "wall" and found == _OPPOSITE[face.kind]:
        draft.notices.append(
            f"{face.place} is a {entry.kind}, but its outside faces "
            f"{'up' if found == 'roof' else 'down'}. List its vertices in the opposite order."
        )


def _link(face: DraftFace, links: dict[DraftFace, str], draft: Draft) -> None:
    """Join a face to the one that it names, or to the room that it names."""
    room, _, name = links[face].partition(".")
    rooms = dict.fromkeys([*draft.building.rooms, *sorted(draft.attics)])
    if room not in rooms:
        raise unknown(f"{face.place}.beyond: the building", "room", room, [*rooms, *OUTSIDES])
    drawn = room in draft.attics or draft.building.rooms[room].plan is not None
    if drawn and name:
        raise ModelError(
            f"{face.place}.beyond is {links[face]!r}, but that room's faces come from a plan. "
            "Leave `beyond` out, and the shared face is found."
        )
    if drawn:
        return
    faces = draft.rooms.setdefault(room, [])
    if name:
        other = next((it for it in faces if it.name == name), None)
        if other is None:
            names = (it.name for it in faces if it.name)
            raise unknown(f"{face.place}.beyond: {room}", "face", name, names)
    elif face.other and face.other.room == room:
        return
    elif room == face.room:
        other = face
    else:
        free = (it for it in faces if not it.beyond and links.get(it, face.room) == face.room)
        other = next((it for it in free if _coincide(it, face, draft.tolerance)), None)
    if other is None:
        faces.append(other := DraftFace(room, "wall", face.vertices[::-1], origin=face.origin))
    if other is face:
        face.beyond = "adiabatic"
    elif face.other is not other:
        _check_free(face, other, links)
        face.join(other)
        _compare_areas(face, other, draft)


def _coincide(first: DraftFace, second: DraftFace, tolerance: float) -> bool:
    sizes = [polygons.area(face.vertices) ** 0.5 for face in (first, second)]
    return max(dist(first.centre, second.centre), abs(sizes[0] - sizes[1])) <= tolerance


def _check_free(face: DraftFace, other: DraftFace, links: dict[DraftFace, str]) -> None:
    stated = other.other.place if other.other else other.beyond or links.get(other, face.room)
    if face.other:
        face, other, stated = face.other, face, other.place
    elif stated in (face.room, face.place) and not other.other:
        return
    raise ModelError(
        f"{face.place} has {other.place} beyond it, but that has {stated} beyond it. Make the two "
        "faces name each other."
    )


def _compare_areas(face: DraftFace, other: DraftFace, draft: Draft) -> None:
    own, others = polygons.area(face.vertices), polygons.area(other.vertices)
    if abs(own - others) > 0.05 * own + draft.tolerance * polygons.perimeter(face.vertices):
        draft.notices.append(
            f"{face.place} has {own:.3g} m2, but its other side {other.place} has {others:.3g} m2. "
            "Give both the same vertices."
        )
