"""A building in three dimensions, coloured by what lies beyond each face or by a room's figure."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import cos, radians, sin
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from rensei.building import measures, polygons
from rensei.building.description import Face, Geometry, Point, Polygon, Room
from rensei.building.plans.regions import Plane, minus
from rensei.components.building.building import Building
from rensei.components.building.layout import lay_out
from rensei.errors import ModelError
from rensei.fmi.markup import text
from rensei.network.model.system import System
from rensei.network.symbolic.choices import peek
from rensei.reports.formatting import rounded, unit_sign
from rensei.reports.page import Page, heading
from rensei.reports.style import INK, RED, Figure, Trace, colour_axis, escape, figure

_LOOKS = {  # the colour and the opacity of each entry of the legend
    "Outer walls": ("#ead9b5", 1.0),
    "Roofs": ("#c0705a", 1.0),
    "Floors over outdoor air": ("#e59f1c", 1.0),
    "Against the ground": ("#7c6348", 1.0),
    "Between rooms": ("#8fc49f", 1.0),
    "Adiabatic": ("#b48fd0", 1.0),
    "Windows": ("#3d9be0", 0.6),
    "Doors": ("#4a3b30", 1.0),
    "Openings": ("#f5e663", 0.3),
    "Shades": ("#7b8794", 0.55),
}
_OUTDOORS = {"wall": "Outer walls", "roof": "Roofs", "floor": "Floors over outdoor air"}
_OTHERS = {"ground": "Against the ground", "room": "Between rooms", "adiabatic": "Adiabatic"}
_INSET = 0.01  # m by which each side of an inner face is drawn into its room, so that both show
_NO_ROOM = -1
NOTE = (
    "Drag to turn, scroll to zoom, and point at a face for its name. A click in the legend hides "
    "a kind of face."
)


@dataclass(frozen=True)
class _Patch:
    look: str
    room: int  # its index, by which the page hides it
    label: str  # as plotly reads it
    outline: Polygon
    holes: tuple[Polygon, ...] = ()


class Paint(NamedTuple):
    """A figure of each room, by which its faces are coloured."""

    values: Mapping[str, float | None]  # by the room's name
    unit: str
    colours: tuple[str, ...]


def buildings_of(system: System) -> tuple[dict[str, tuple[Geometry, float]], list[str]]:
    """Each building's geometry and rotation (deg) by its dotted name, and the notices on them."""
    buildings, notices = {}, []
    for name, building in _buildings_in(system):
        try:
            layout = lay_out(building)
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from None
        buildings[name] = building._surround(layout.geometry), peek(building.rotation)
        notices += [
            f"{name}: {it}"
            for it in (*layout.notices, *building._neighbour_notices(layout.geometry))
        ]
    return buildings, notices


def _buildings_in(system: System, prefix: str = "") -> Iterator[tuple[str, Building]]:
    for name, component in system._components.items():
        if isinstance(component, Building):
            yield prefix + name, component
        elif isinstance(component, System):
            yield from _buildings_in(component, f"{prefix}{name}.")


def painted_figures(
    geometry: Geometry, rotation: float, paints: Mapping[str, Paint]
) -> dict[str, Figure]:
    """The choices of a menu for `Page.plot`: each paint, then the kinds of face.

    Only the first holds the shape. page.js colours it.
    """
    choices: dict[str, Figure] = {}
    for name, (by_room, unit, colours) in paints.items():
        values = [by_room.get(room.name) for room in geometry.rooms]
        if any(value is not None for value in values):
            labels = [escape(f"{name}: {it} {unit_sign(unit)}") for it in rounded(values)]
            axis = colour_axis(unit, colours)
            axis["colorbar"] |= {"x": 1, "xanchor": "right", "len": 0.7}
            choices[name] = {"paint": {"values": values, "labels": labels, "axis": axis}}
    choices["Kinds of face"] = {"paint": None}
    choices[next(iter(choices))] |= building_figure(geometry, rotation)
    return choices


def building_figure(geometry: Geometry, rotation: float = 0.0) -> Figure:
    """The building, turned clockwise by `rotation` (deg), for `Page.plot`."""
    patches = [it for index, room in enumerate(geometry.rooms) for it in _room_patches(room, index)]
    patches += [
        _Patch("Shades", _NO_ROOM, escape(shade.name), shade.vertices) for shade in geometry.shades
    ]
    groups: dict[str, list[_Patch]] = {look: [] for look in _LOOKS}
    for patch in patches:
        groups[patch.look].append(patch)
    data = [_mesh(look, found) for look, found in groups.items() if found]
    data += [_outlines(patches), *_ground(geometry, rotation)]
    layout = {
        "scene": _scene(data),
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
        "legend": {"x": 0, "y": 1, "bgcolor": "rgba(255,255,255,0.7)", "tracegroupgap": 0},
        "uirevision": "kept",  # the view, when rooms are hidden
    }
    return figure(data, height=640, **layout) | {"storeys": _storeys(geometry.rooms)}


def write_picture(
    buildings: Mapping[str, tuple[Geometry, float]], path: Path, title: str, notices: Iterable[str]
) -> None:
    """Write a page with each building, which is given with its rotation (deg), and its rooms."""
    page = Page()
    page.section("Buildings")
    for name, (geometry, rotation) in buildings.items():
        page.plot(name, {name: building_figure(geometry, rotation)}, NOTE)
        page.table(f"The rooms of {name}", _room_table(geometry.rooms))
    footer = "Coordinates are in m, before the building is turned."
    page.write(path, title, heading(title, notices=notices), footer)


def _room_patches(room: Room, index: int) -> Iterator[_Patch]:
    for face in room.faces:
        if face.kind == "roof" and face.beyond == "room":
            continue  # the floor above shows it, and without that one looks into the room
        shift = [-_INSET * (face.beyond == "room") * it for it in polygons.normal(face.vertices)]
        beyond = escape(face.other_side[0] if face.other_side else face.beyond)
        name, about = escape(room.name), f" m², beyond it: {beyond}"
        cut = [_moved(it, shift) for it in (*(it.vertices for it in face.apertures), *face.holes)]
        label = f"<b>{name}.{escape(face.name)}</b><br>{measures.net_area(face):.4g}{about}"
        yield _Patch(_look(face), index, label, _moved(face.vertices, shift), tuple(cut))
        for item, outline in zip(face.apertures, cut, strict=False):
            label = (
                f"<b>{name}.{escape(item.name)}</b><br>{measures.aperture_area(item):.4g}{about}"
            )
            yield _Patch(f"{item.kind.capitalize()}s", index, label, outline)


def _look(face: Face) -> str:
    return _OUTDOORS[face.kind] if face.beyond == "outdoors" else _OTHERS[face.beyond]


def _moved(vertices: Polygon, shift: Sequence[float]) -> Polygon:
    return tuple((x + shift[0], y + shift[1], z + shift[2]) for x, y, z in vertices)


def _coordinates(points: Sequence[Point | None]) -> dict[str, list[float | None]]:
    """To the millimetre. None breaks a line."""
    return {
        axis: [round(point[index], 3) if point else None for point in points]
        for index, axis in enumerate("xyz")
    }


def _triangles(patch: _Patch) -> Polygon:
    """The corners of the triangles that cover a patch, three for each."""
    plane = Plane.of(patch.outline)
    region = minus(plane.region(patch.outline), *map(plane.region, patch.holes))
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(region))
    return plane.in_space(corners.reshape(-1, 4, 2)[:, :3].reshape(-1, 2).tolist())


def _mesh(look: str, patches: list[_Patch]) -> Trace:
    """`rooms` has the room of each triangle. `text` and `owners` have each corner's label and room.

    Only the faces that a figure may colour have `owners`.
    """
    corners: dict[tuple[int, Point], int] = {}  # faces share none, so that each has its label
    indices, rooms = [], []
    for number, patch in enumerate(patches):
        found = _triangles(patch)
        indices += [corners.setdefault((number, point), len(corners)) for point in found]
        rooms += [patch.room] * (len(found) // 3)
    colour, opacity = _LOOKS[look]
    paint: dict[str, Any] = {"color": colour, "opacity": opacity, "showlegend": True}
    if look in (*_OUTDOORS.values(), *_OTHERS.values()):
        paint["owners"] = [patches[number].room for number, _ in corners]
    return {
        "type": "mesh3d",
        "name": look,
        "legendgroup": look,
        **_coordinates([point for _, point in corners]),
        **{key: indices[offset::3] for offset, key in enumerate("ijk")},
        "rooms": rooms,
        "text": [patches[number].label for number, _ in corners],
        "hoverinfo": "text",
        "flatshading": True,
        "lighting": {"ambient": 0.8, "diffuse": 0.35, "specular": 0, "fresnel": 0},
        **paint,
    }


def _lines(name: str, points: Sequence[Point | None], colour: str, width: float) -> Trace:
    style = {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip"}
    return {"type": "scatter3d", "name": name, **_coordinates(points), **style}


def _outlines(patches: list[_Patch]) -> Trace:
    """`rooms` has the room of each point."""
    drawn = [patch for patch in patches if patch.room != _NO_ROOM]
    points = [(it.room, point) for it in drawn for point in (*it.outline, it.outline[0], None)]
    trace = _lines("Edges", [point for _, point in points], INK, 2)
    return trace | {"rooms": [room for room, _ in points]}


def _ground(geometry: Geometry, rotation: float) -> list[Trace]:
    """A frame around the building at the level of the ground, and an arrow to true north."""
    corners = [point for room in geometry.rooms for face in room.faces for point in face.vertices]
    xs, ys, _ = zip(*corners, strict=True)
    size = 0.12 * max(max(xs) - min(xs), max(ys) - min(ys), 5.0)
    west, east, south, north = min(xs) - size, max(xs) + size, min(ys) - size, max(ys) + size
    frame = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    x, y = -sin(radians(rotation)) * size, cos(radians(rotation)) * size
    arrow = [(0, -0.8), (0, 0.8), (-0.25, 0.3), (0.25, 0.3), (0, 0.8), (0, 1.3)]
    points = [(east + size + a * y + b * x, south - a * x + b * y, 0.0) for a, b in arrow]
    letter = {"mode": "text", "text": ["N"], "textposition": "middle center", "showlegend": False}
    return [
        _lines("Ground level", [(*corner, 0.0) for corner in frame], "#7d9427", 3),
        _lines("North", points[:-1], RED, 5),
        _lines("N", points[-1:], RED, 0) | letter | {"textfont": {"color": RED, "size": 16}},
    ]


def _scene(data: list[Trace]) -> dict[str, Any]:
    """Axes of one scale, which stay as they are when rooms are hidden."""
    ranges = {}
    for axis in "xyz":
        found = [value for trace in data for value in trace[axis] if value is not None]
        ranges[axis] = [min(found) - 0.5, max(found) + 0.5]
    diagonal = sum((high - low) ** 2 for low, high in ranges.values()) ** 0.5
    plain = {
        "showspikes": False,
        "showbackground": False,
        "zeroline": False,
        "gridcolor": "#e8ecf0",
    }
    return {
        **{f"{axis}axis": plain | {"range": ends} for axis, ends in ranges.items()},
        "aspectratio": {
            axis: 2.2 * (high - low) / diagonal for axis, (low, high) in ranges.items()
        },
        "camera": {"eye": {"x": 0.9, "y": -1.9, "z": 0.95}, "center": {"x": 0, "y": 0, "z": -0.15}},
        "dragmode": "turntable",
    }


def _storeys(rooms: Sequence[Room]) -> list[dict[str, Any]]:
    """The rooms by the level of their floors, from the top down."""
    levels = defaultdict(list)
    for index, room in enumerate(rooms):
        level = round(measures.height_range(room.faces)[0], 1) + 0.0
        levels[level].append({"index": index, "name": room.name})
    return [
        {"name": f"Floor at {level:g} m", "rooms": levels[level]}
        for level in sorted(levels, reverse=True)
    ]


def _room_table(rooms: Sequence[Room]) -> str:
    titles = ("Floor, m²", "Volume, m³", "Outer faces, m²", "of which windows", "Multiplier")
    rows = ["<th>Room</th>" + "".join(f'<th class="number">{title}</th>' for title in titles)]
    for room in rooms:
        outer = [face for face in room.faces if face.beyond == "outdoors"]
        windows = (it for face in outer for it in face.apertures if it.kind == "window")
        sizes = (
            measures.floor_area(room),
            measures.volume(room),
            sum(map(measures.gross_area, outer)),
            sum(map(measures.aperture_area, windows)),
        )
        cells = [*(f"{size:,.1f}" for size in sizes), room.multiplier]
        rows.append(
            f"<td>{text(room.name)}</td>" + "".join(f'<td class="number">{it}</td>' for it in cells)
        )
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
