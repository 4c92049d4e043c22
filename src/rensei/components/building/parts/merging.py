"""Merge like elements of a room into one part, which is built and run faster."""

from collections.abc import Hashable, Iterable
from typing import Any

from rensei.building import polygons
from rensei.components.building.parts.elements import Element
from rensei.components.control.schedule import Schedule
from rensei.math import nominal
from rensei.network.model.parameters import Parameters
from rensei.network.symbolic.choices import peek
from rensei.network.symbolic.expression import Expression, ForwardReference

_DIGITS = 3  # to which the normals of parallel faces agree


def merged(elements: Iterable[Element], *, across_entries: bool) -> list[Element]:
    """The elements, each standing for the later ones that are parallel to it and made alike.

    The windows of one entry are always merged. With `across_entries`, so are the faces and
    apertures of different entries that give their vertices. Those that let air through are merged
    only at one height.
    """
    firsts: dict[Hashable, tuple[Element, list[Expression]]] = {}
    for element in elements:
        numbers: list[Expression] = []
        key = place = _place(element, across_entries)
        if place != element.address:
            key = place, signature(element.fabric, numbers)
        first, theirs = firsts.setdefault(key, (element, numbers))
        if first is not element:
            first.merged.append(element)
            assume_equal(numbers, theirs)
    return [first for first, _ in firsts.values()]


def _place(element: Element, across_entries: bool) -> Hashable:
    """What elements that may be merged have in common, beside their fabric."""
    is_drawn = getattr(element.entry, "vertices", None) is not None
    is_free, face = across_entries and is_drawn, element.face
    if not (is_free or element.aperture):
        return element.address
    if is_free and element.space.part_values(element.name):
        return element.address
    normal = tuple(round(part, _DIGITS) + 0.0 for part in polygons.normal(face.vertices))
    origin = None if is_free else element.piece.origin
    heights = [round(corner[2], _DIGITS) for corner in element.piece.vertices]
    stack = (min(heights), max(heights)) if element.passes_air else None
    sort = element.kind, element.piece.kind, face.beyond, stack
    size = element.has_bars and tuple(round(length, _DIGITS) for length in element.size)
    return element.space.name, element.beyond and element.beyond.name, sort, normal, origin, size


def signature(value: Any, numbers: list[Expression]) -> Hashable:
    """A key that is equal for equal values. Their free parameters are added to `numbers`."""
    if isinstance(value, ForwardReference):
        return "signal", id(value)
    if isinstance(value, Expression):
        numbers.append(value)
        return "parameter", peek(value)
    if isinstance(value, Schedule):
        return value.model_dump_json()
    if isinstance(value, dict | Parameters):
        return tuple((key, signature(item, numbers)) for key, item in dict(value).items())
    if isinstance(value, list | tuple):
        return tuple(signature(item, numbers) for item in value)
    return value, getattr(value, "text", None)  # a number may stand for a formula


def assume_equal(first: list[Expression], second: list[Expression]) -> None:
    """The build holds while these parameters are equal, pair by pair."""
    for one, other in zip(first, second, strict=True):
        if one is not other:
            nominal(one == other)
