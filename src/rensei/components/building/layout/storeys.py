"""Rooms that are given by their plans: their levels, their roofs and their attics."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import shapely

from rensei.building.checks import checked_ring
from rensei.building.description import Shade
from rensei.building.plans.regions import (
    HAIRLINE,
    Region,
    common,
    grown,
    is_thin,
    joined,
    minus,
    outlines,
    parts,
)
from rensei.building.plans.roofs import Footprint, Roof
from rensei.building.plans.solids import Slope, enclose
from rensei.components.building.layout.draft import Draft, corners_of
from rensei.components.building.layout.entries import RoofLayout, RoomLayout
from rensei.errors import ModelError
from rensei.math import fixed


@dataclass(eq=False)
class Prism:
    """A room's plan between its floor and the top of its walls, m above the ground."""

    name: str
    entry: RoomLayout
    plan: shapely.Polygon
    floor: float
    top: float
    slopes: list[Slope] = field(default_factory=list)  # of a roof that it is open to


def add_plans(draft: Draft) -> None:
    """Add the faces of the rooms that have a plan, and those of their attics."""
    prisms = [part for prism in _stacked(draft) for part in _with_other_storeys(prism, draft)]
    groups = _roofed(prisms, draft)
    sizes = {key: sum(region.area for region, _ in it.values()) for key, it in groups.items()}
    for key in sorted(groups, key=lambda key: -round(sizes[key], 3)):  # the largest is "attic"
        _add_roof(*key[:2], groups[key], prisms, draft)
    for prism in prisms:
        rest = (
            minus(prism.plan, *(it.region for it in prism.slopes)) if prism.slopes else prism.plan
        )
        slopes = [*prism.slopes, Slope(rest, prism.top)]
        draft.rooms[prism.name] = enclose(prism.name, prism.plan, prism.floor, slopes, prism.name)


def _plan(name: str, entry: RoomLayout, tolerance: float) -> shapely.Polygon:
    plan = checked_ring(f"{name}.plan", corners_of(entry.plan or ()))
    for number, corners in enumerate(entry.courtyards, start=1):
        court = checked_ring(place := f"{name}.courtyard_{number}", corners_of(corners))
        if not plan.contains_properly(court):
            raise ModelError(
                f"{place} is not wholly inside the plan, and clear of other courtyards. Move it, "
                "or draw the plan around it."
            )
        plan = shapely.Polygon(plan.exterior, [*plan.interiors, court.exterior])
    if is_thin(plan, tolerance):
        raise ModelError(
            f"{name}.plan is nowhere wider than {tolerance:g} m. Give its corners in m."
        )
    return plan


def _stacked(draft: Draft) -> list[Prism]:
    """The rooms at their levels. Each stands on the storey below, or hangs from the one above."""
    building, tolerance = draft.building, draft.tolerance
    rooms = {name: entry for name, entry in building.rooms.items() if entry.plan is not None}
    ending: dict[int, list[Prism]] = defaultdict(list)  # by their highest storey

    def beside(storey: int, plan: Region) -> list[Prism]:
        """That storey's rooms which share some of the plan, or else all of its rooms."""
        inner = grown(plan, -tolerance - HAIRLINE)
        return [it for it in ending[storey] if inner.intersects(it.plan)] or ending[storey]

    for name in sorted(rooms, key=lambda name: (abs(rooms[name].storey - 1), name)):
        entry = rooms[name]
        plan, storey = _plan(name, entry, tolerance), entry.storey
        height = fixed(building.height if entry.height is None else entry.height)
        if height <= tolerance:
            raise ModelError(f"{name} is {height:g} m high. Give it a `height` in m.")
        if entry.level is not None:
            floor = fixed(entry.level)
        elif storey > 1 and (below := beside(storey - 1, plan)):
            floor = (min if below is ending[storey - 1] else max)(it.top for it in below)
        elif storey < 0 and (above := beside(storey + 1, plan)):
            floor = min(it.floor for it in above) - height
        else:
            between = storey - 1 if storey > 0 else storey  # the storeys from this one to storey 1
            floor = fixed(building.level) + (between * fixed(building.height) if between else 0.0)
            floor -= height * (storey < 1)
        prism = Prism(name, entry, plan, floor, floor + height * entry.storeys)
        ending[storey + entry.storeys - 1].append(prism)
    return [prism for prisms in ending.values() for prism in prisms]


def _with_other_storeys(prism: Prism, draft: Draft) -> Iterator[Prism]:
    """The middle one of the storeys that a room stands for, and stand-ins for those around it."""
    count = prism.entry.storeys
    height = (prism.top - prism.floor) / count
    floor = prism.floor + (count - 1) // 2 * height
    yield replace(prism, floor=floor, top=floor + height, slopes=[])
    for word, bottom, top in (("lower", prism.floor, floor), ("upper", floor + height, prism.top)):
        if top - bottom > height / 2:
            draft.stand_ins[name := f"{prism.name} ({word} storeys)"] = prism.name
            yield Prism(name, prism.entry, prism.plan, bottom, top)


Covered = dict[Prism, tuple[Region, str]]  # the part of each room's plan, and its roof's origin


def _roofed(prisms: list[Prism], draft: Draft) -> dict[tuple[Roof, str, float], Covered]:
    """What is under the sky, by its roof, its attic's name and its level.

    The building's roof covers what rises above the highest floor. Lower roofs are flat.
    """
    highest = max((it.floor for it in prisms if it.entry.roof is None), default=0.0)
    groups: dict[tuple[Roof, str, float], Covered] = defaultdict(dict)
    roofs: dict[str, tuple[Roof, str]] = {}
    plans = shapely.STRtree([prism.plan for prism in prisms])
    for prism in sorted(prisms, key=lambda prism: (prism.top, prism.name)):
        entry, origin = prism.entry.roof, f"{draft.stand_ins.get(prism.name, prism.name)}.roof"
        if entry is None and prism.top > highest + draft.tolerance:
            entry, origin = draft.building.roof, "roof"
        if entry is None:
            continue
        others = (prisms[index] for index in plans.query(prism.plan))
        above = [it.plan for it in others if it.floor >= prism.top - draft.tolerance]
        free = parts(minus(prism.plan, joined(above, draft.tolerance)))
        if free := [part for part in free if not is_thin(part, draft.tolerance)]:
            if origin not in roofs:
                roofs[origin] = _roof(entry, origin, draft)
            levels = (level for *_, level in groups if prism.top - level <= draft.tolerance)
            key = (*roofs[origin], next(levels, prism.top))
            groups[key][prism] = shapely.MultiPolygon(free), origin
    given = {f"{name}.roof": it.roof for name, it in draft.building.rooms.items() if it.plan}
    for origin, entry in (given | {"roof": draft.building.roof}).items():
        if entry is not None and entry.shape != "flat" and origin not in roofs:
            draft.notices.append(f"{origin} has no effect, since it is the top of no room's plan.")
    return groups


def _roof(entry: RoofLayout, origin: str, draft: Draft) -> tuple[Roof, str]:
    """A roof in plain numbers, and the name of its attic if it has one."""
    draft.entries[origin] = entry
    flat = entry.shape == "flat"
    for key, applies, needs in (
        ("gables", entry.shape == "gable", 'shape = "gable"'),
        ("side", entry.shape == "lean-to", 'shape = "lean-to"'),
        ("attic", not flat, "a `shape` that is not flat"),
    ):
        if getattr(entry, key) and not applies:
            draft.notices.append(f"{origin}.{key} has no effect. It needs {needs}.")
    gables = None if entry.gables is None else tuple(entry.gables)
    pitch = 0.0 if flat else fixed(entry.pitch)
    attic = not flat and (origin == "roof" if entry.attic is None else entry.attic)
    name = attic if isinstance(attic, str) else "attic" * attic
    return Roof(entry.shape, pitch, fixed(entry.eaves), gables, entry.side), name


def _add_roof(roof: Roof, attic: str, covered: Covered, prisms: list[Prism], draft: Draft) -> None:
    """Put one roof on each connected part of what is covered."""
    tolerance, level = draft.tolerance, min(prism.top for prism in covered)
    others = [it for it in prisms if it.floor <= level + tolerance <= it.top + 2 * tolerance]
    taller = joined((it.plan for it in others if it.top > level + tolerance), tolerance)
    beside = joined((it.plan for it in others if it not in covered), tolerance)
    footprints = parts(joined((region for region, _ in covered.values()), tolerance))
    for polygon in sorted(footprints, key=lambda polygon: -round(polygon.area, 3)):
        under = {
            it: part for it, part in covered.items() if common(part[0], polygon).area > HAIRLINE
        }
        origin = min(origin for _, origin in under.values())
        near = (grown(region, tolerance + HAIRLINE) for region in (taller, beside))
        (outline,) = shapely.get_parts(polygon.simplify(tolerance))
        footprint = Footprint(outline, level, *near)
        try:
            slopes = footprint.slopes(roof)
        except ModelError as error:
            raise ModelError(f"{origin}: {error}") from None
        for slope in slopes if roof.eaves else ():
            eaves = footprint.eaves(slope, roof.eaves, taller)
            for corners in outlines(eaves):
                draft.shades.append(Shade(f"{origin}.eaves", slope.above(corners)))
        if attic:
            name = draft.new_attic(attic, origin)
            draft.rooms[name] = enclose(name, footprint.polygon, level, slopes, origin)
        elif roof.shape != "flat":
            slopes = [footprint.extended(slope, 2 * tolerance) for slope in slopes]
            for prism, (region, origin) in under.items():
                pieces = (
                    replace(it, region=common(it.region, region), origin=origin) for it in slopes
                )
                prism.slopes += [piece for piece in pieces if piece.region.area > HAIRLINE**2]
