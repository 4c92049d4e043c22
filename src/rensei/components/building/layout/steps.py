"""The steps from a building's entries to its geometry."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rensei.building import compass, measures
from rensei.building.adjacency import NearMiss, find_neighbours
from rensei.building.checks import check_apart
from rensei.building.description import Geometry, Room, Shade
from rensei.building.drafts import DraftFace, unused_name
from rensei.building.plans.regions import outlines
from rensei.building.polygons import dot
from rensei.components.building.layout.apertures import Apertures, requests
from rensei.components.building.layout.draft import Draft, check_name, size_and_place
from rensei.components.building.layout.entries import BuildingLayout, FaceLayout, RoomLayout
from rensei.components.building.layout.faces import OUTSIDES, add_faces
from rensei.components.building.layout.spacing import Request
from rensei.components.building.layout.storeys import add_plans
from rensei.errors import ModelError
from rensei.math import fixed

_MOST_NAMED = 3  # near misses in one notice


def draw(building: BuildingLayout) -> tuple[Geometry, Draft]:
    draft = Draft(building, fixed(building.tolerance), entries=dict(building.rooms))
    if not building.rooms:
        raise ModelError("rooms is empty. Give a room, as in living = { plan = [[0, 0], ...] }.")
    for name, entry in building.rooms.items():
        _check_room(name, entry, draft)
    add_plans(draft)
    given = add_faces(draft)
    _check_all_shaped(draft)

    closed = {name: it for name, it in draft.rooms.items() if not all(face.beyond for face in it)}
    check_apart(closed, draft.tolerance)
    raised = {name for name, entry in building.rooms.items() if entry.raised}
    _notice_near_misses(find_neighbours(draft.rooms, draft.tolerance, raised), draft)
    _check_found(given, draft)
    _drop_stand_ins(draft)
    wanted = list(requests(draft))
    for name, faces in draft.rooms.items():
        _name_faces(name, faces, [item for item in wanted if item.room == name], given)
    _mark_party_walls(draft)
    Apertures(draft, wanted).add_all()

    names = dict.fromkeys([*building.rooms, *sorted(draft.attics)])
    taken: set[str] = set()
    shades = (replace(it, name=unused_name(it.name, taken)) for it in draft.shades)
    return Geometry(tuple(_finished(name, draft) for name in names), tuple(shades)), draft


def _check_room(name: str, entry: RoomLayout, draft: Draft) -> None:
    check_name("A room", name)
    if name in OUTSIDES:
        raise ModelError(f"A room is named {name!r}, which is a word for `beyond`. Rename it.")
    if entry.plan is not None and entry.faces:
        raise ModelError(f"{name} has a `plan`, and `faces` too. Keep one of them.")
    if entry.plan is None:
        idle = ["courtyards"] * bool(entry.courtyards)
        idle += ["roof.shape"] * bool(entry.roof and entry.roof.shape != "flat")
        idle += [key for key in ("storey", "storeys") if getattr(entry, key) != 1]
        draft.notices += [f"{name}.{key} has no effect, since it has no `plan`." for key in idle]


def _check_all_shaped(draft: Draft) -> None:
    for name in draft.building.rooms:
        if not draft.rooms.get(name):
            attics = ", ".join(sorted(draft.attics))
            raise ModelError(
                f"{name} has no shape. Give it a `plan` or `faces`."
                + (f" Only an attic needs neither: {attics}." if attics else "")
            )


def _notice_near_misses(misses: list[NearMiss], draft: Draft) -> None:
    gaps: dict[str, float] = {}
    for miss in misses:
        if not (miss.first in draft.stand_ins and miss.second in draft.stand_ins):
            gaps.setdefault(f"{miss.first} and {miss.second}", miss.gap)
    if gaps:
        listed = [f"{rooms} are {gap:.3g} m apart" for rooms, gap in gaps.items()][:_MOST_NAMED]
        more = f", and {len(gaps) - len(listed)} more pairs" * (len(gaps) > len(listed))
        draft.notices.append(
            f"{', '.join(listed)}{more}, so the faces between them count as outer faces. Make them "
            f"touch, or raise `tolerance` from {draft.tolerance:g} to {max(gaps.values()):.3g} m."
        )


def _check_found(given: dict[DraftFace, FaceLayout], draft: Draft) -> None:
    """Refuse a face that names a room with a plan, but does not lie on that room."""
    for face, entry in given.items():
        if entry.beyond and face.beyond is None:
            parts = (it for it in draft.rooms[face.room] if it.origin == face.origin)
            if not all(it.other and it.other.room == entry.beyond for it in parts):
                raise ModelError(
                    f"{face.place} has {entry.beyond} beyond it, but does not lie wholly on that "
                    "room. Move it, or leave `beyond` out."
                )


def _drop_stand_ins(draft: Draft) -> None:
    """Of the storeys that a room stands for, keep the shadow. No heat passes to or among them."""
    stacks = set(draft.stand_ins.values())
    for name in sorted({*stacks, *draft.stand_ins}):
        room = draft.stand_ins.get(name, name)
        for face in draft.rooms[name]:
            if name != room and face.beyond == "outdoors":
                for corners in outlines(face.region):
                    draft.shades.append(Shade(f"{room}.storeys", face.plane.in_space(corners)))
            if face.kind != "wall" and face.beyond in ("outdoors", "ground"):
                message = (
                    f"{room} stands for several storeys, so the heat through its {face.kind} to "
                    f"the {face.beyond} is left out. Give that storey a room of its own."
                )
                party = {*map(str, draft.building.rooms[room].adiabatic), *draft.building.adiabatic}
                draft.notices += [message] * (face.kind not in party)
            if name != room or face.kind != "wall":
                _make_adiabatic(face)
    for name in draft.stand_ins:
        del draft.rooms[name]


def _make_adiabatic(face: DraftFace) -> None:
    for side in (face, face.other or face):
        side.beyond, side.other = "adiabatic", None


def _name_faces(
    room: str,
    faces: list[DraftFace],
    apertures: Sequence[Request],
    given: dict[DraftFace, FaceLayout],
) -> None:
    """Of faces that would have the same name, the largest gets it, and the next one gets _2."""
    names = Counter(face.name for face in given if face.room == room and face.name)
    taken = {item.name for item in apertures}
    for name, count in (names + Counter(item.name for item in apertures)).items():
        if count > 1:
            raise ModelError(f"{room} has {count} faces or apertures named {name!r}. Rename them.")
    taken |= names.keys()
    for face in sorted(faces, key=size_and_place):
        if not names.pop(face.name, 0):
            face.name = unused_name(face.name or _usual_name(face), taken)
    order = {face.origin: index for index, face in enumerate(given) if face.room == room}
    faces.sort(key=lambda face: (order.get(face.origin, len(given)), face.name))


def _usual_name(face: DraftFace) -> str:
    if face.other:
        return f"to_{face.other.room}"
    side = compass.nearest(face.plane.normal)
    if face.kind == "wall":
        return side + {"ground": "_below_ground"}.get(face.beyond or "", "")
    if face.kind == "floor":
        return "floor"
    if face.beyond == "adiabatic":
        return "ceiling"
    return "roof" if face.plane.normal[2] > 1 - 1e-9 else f"roof_{side}"


def _mark_party_walls(draft: Draft) -> None:
    outer = {name: [it for it in faces if not it.other] for name, faces in draft.rooms.items()}
    for name, entry in draft.building.rooms.items():
        for side in entry.adiabatic:
            if not (faces := draft.on_side(name, side, outer[name])):
                valid = ", ".join(face.name for face in outer[name]) or "none"
                raise ModelError(
                    f"{name}.adiabatic names {side!r}, where the room has no outer face. Choose "
                    f"among: {valid}."
                )
            for face in faces:
                _make_adiabatic(face)
    for side in draft.building.adiabatic:
        faces = draft.on_side("", side, [face for faces in outer.values() for face in faces])
        if not faces:
            raise ModelError(
                f"adiabatic names {side!r}, where the building has no outer face. Name a side, as "
                'in "east", or "floor" or "roof".'
            )
        if faces[0].kind == "wall":
            reach = {face: dot(faces[0].plane.normal, face.centre) for face in faces}
            farthest = max(reach.values())
            faces = [face for face in faces if reach[face] >= farthest - draft.tolerance]
        for face in faces:
            _make_adiabatic(face)


def _finished(name: str, draft: Draft) -> Room:
    entry = draft.building.rooms.get(name)
    multiplier = entry.multiplier * (entry.storeys if entry.plan else 1) if entry else 1
    faces = tuple(face.finished() for face in draft.rooms[name])
    room = Room(name, faces, multiplier, name in draft.attics)
    if measures.volume(room) < -1e-6:
        raise ModelError(
            f"{name} is inside out. List each face's vertices anticlockwise, as seen from outside "
            "the room."
        )
    return room
