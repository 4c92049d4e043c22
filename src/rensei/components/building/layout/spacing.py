"""The places, in one face, of the apertures that are given by their size or their share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely.affinity import scale

from rensei.building.description import ApertureKind
from rensei.building.drafts import DraftFace
from rensei.building.plans.regions import HAIRLINE, Region, minus, parts, shrunk, strips
from rensei.components.building.layout.entries import ApertureLayout
from rensei.errors import ModelError
from rensei.math import fixed

_SILL = 0.9  # m above the floor, of a window that gives none
Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Request:
    """The entry of a window, a door or an opening."""

    room: str
    name: str
    kind: ApertureKind
    entry: ApertureLayout
    origin: str

    @property
    def place(self) -> str:
        return f"{self.room}.{self.name}"

    @property
    def holder(self) -> str:
        """The origin of the room or the face that lists it."""
        return self.origin.rpartition(".")[0]

    def check(self) -> None:
        """Refuse an entry that says too little of its size, or too much."""
        keys = ("width", "height", "share", "sill", "left", "side", "to")
        given = [key for key in keys if getattr(self.entry, key) is not None]
        sizes = [key for key in given if key in keys[:3]]
        if self.entry.vertices is not None:
            if given:
                raise ModelError(f"{self.place} has `vertices`, and `{given[0]}` too. Keep one.")
        elif len(sizes) != 2 and sizes != ["share"]:
            has = " and ".join(f"`{key}`" for key in sizes) or "no size"
            raise ModelError(
                f"{self.place} has {has}. Give it `width` and `height`, or a `share` of its wall "
                "with at most one of them."
            )


@dataclass(eq=False)
class _Rectangle:
    """In the coordinates of its face, m."""

    request: Request
    width: float
    height: float
    bottom: float = 0.0
    left: float | None = None

    @property
    def region(self) -> Region:
        left = self.left or 0.0
        return shapely.box(left, self.bottom, left + self.width, self.bottom + self.height)


def free_part(face: DraftFace, taken: Sequence[Region] = ()) -> Region:
    """What the apertures leave of a face."""
    regions = [*taken, *(face.plane.region(it.vertices) for it in face.apertures)]
    return shapely.MultiPolygon(parts(minus(face.region, *regions)))


def spaced(face: DraftFace, row: list[Request], floor: float) -> Iterator[tuple[Request, Region]]:
    """Each aperture's region. Those that give no `left` are spaced evenly in what is free.

    A share of a face that is no rectangle takes the shape of that face. `floor` is the room's, m.
    """
    row = [it for it in row if it.entry.share is None or fixed(it.entry.share) > 0]
    oblong = face.region.area > face.region.envelope.area * (1 - 1e-6)
    shaped = [it for it in row if not oblong and _has_only_share(it.entry)]
    rectangles = []
    for request in row:
        if request not in shaped:
            rectangles += _rectangles(request, face, row, floor)
    placed = [it.region for it in rectangles if it.left is not None]
    _spread([it for it in rectangles if it.left is None], free_part(face, placed), face)
    yield from ((it.request, it.region) for it in rectangles)
    taken = [it.region for it in rectangles]
    for request in shaped:
        free, count = free_part(face, taken), request.entry.count
        area = _or_zero(request.entry.share) * face.region.area
        if area > free.area + HAIRLINE:
            raise ModelError(
                f"{request.place} takes {area:.3g} m2 of {face.place}, but other apertures leave "
                f"only {free.area:.3g} m2. Give it a smaller `share`."
            )
        left, _, right, _ = free.bounds
        for strip in strips(free, [left + (right - left) * i / count for i in range(count)]):
            taken.append(_smaller(strip, area / free.area))
            yield request, taken[-1]


def _smaller(region: Region, share: float) -> Region:
    """A share of a region: the same shape if that lies within it, or else within a border."""
    scaled = scale(region, share**0.5, share**0.5, origin="centroid")
    return scaled if region.covers(scaled) else shrunk(region, share * region.area)


def _has_only_share(entry: ApertureLayout) -> bool:
    return entry.width is None and entry.height is None


def _rectangles(
    request: Request, face: DraftFace, row: list[Request], floor: float
) -> list[_Rectangle]:
    entry = request.entry
    left, bottom, right, top = face.region.bounds
    base = floor if abs(face.plane.normal[2]) < 1e-6 else bottom  # what a sill is measured from
    sill = None if entry.sill is None else base + fixed(entry.sill)
    width, height = _size(request, face, row, top - (bottom if sill is None else sill))
    if width > right - left + HAIRLINE or height > top - bottom + HAIRLINE:
        raise ModelError(
            f"{request.place} is {width:.4g} m wide and {height:.4g} m high, but {face.place} is "
            f"only {right - left:.4g} m wide and {top - bottom:.4g} m high. Make it smaller."
        )
    if sill is None:
        sill = _usual_bottom(request, face, (width, height), base)
    elif not bottom - HAIRLINE <= sill <= top - height + HAIRLINE:
        raise ModelError(
            f"{request.place} reaches from {sill - base:.4g} to {sill + height - base:.4g} m above "
            f"the floor, but {face.place} only from {bottom - base:.4g} to {top - base:.4g} m. "
            "Change its `sill` or its `height`."
        )
    if entry.left is None:
        return [_Rectangle(request, width, height, sill) for _ in range(entry.count)]
    margin = fixed(entry.left)  # a row keeps the same margin at its right end
    step = (right - left - 2 * margin - width) / max(entry.count - 1, 1)
    lefts = (left + margin + index * step for index in range(entry.count))
    return [_Rectangle(request, width, height, sill, place) for place in lefts]


def _size(request: Request, face: DraftFace, row: list[Request], headroom: float) -> Span:
    """Width and height. A share alone has the wall's proportions, as far as there is room."""
    entry = request.entry
    if entry.share is None:
        return _or_zero(entry.width), _or_zero(entry.height)
    area = fixed(entry.share) * face.region.area / entry.count
    if entry.width is not None:
        return fixed(entry.width), area / fixed(entry.width)
    if entry.height is not None:
        return area / fixed(entry.height), fixed(entry.height)
    left, bottom, right, top = face.region.bounds
    sized = (it.entry for it in row if it.entry.width is not None)
    free = right - left - sum(_or_zero(it.width) * it.count for it in sized)
    shares = sum(_or_zero(it.entry.share) for it in row if it.entry.width is None)
    # The windows take the same share of the wall's height as of the width that is free.
    height = (top - bottom) * (shares * (right - left) / max(free, HAIRLINE)) ** 0.5
    height = min(height, max(headroom, HAIRLINE))
    return area / height, height


def _usual_bottom(request: Request, face: DraftFace, size: Span, base: float) -> float:
    """The first of the usual places for a lower edge at which the aperture fits."""
    _, bottom, _, top = face.region.bounds
    width, height = size
    middle = (bottom + top - height) / 2
    if face.kind != "wall":
        places = [middle, (bottom + middle) / 2]
    elif request.kind != "window":
        places = [bottom]
    else:
        places = [middle] if _has_only_share(request.entry) else [base + _SILL, middle]
    for place in (*places, bottom):
        spans = _spans(face.region, (place, place + height))
        if any(end - start > width * request.entry.count - HAIRLINE for start, end in spans):
            return place
    return middle


def _spans(region: Region, heights: Span) -> list[Span]:
    """The stretches from left to right in which the region holds all of these heights."""
    if region.is_empty:
        return []
    left, _, right, _ = region.bounds
    band = shapely.box(left, heights[0], right, heights[1])
    spans = []
    for obstacle in parts(minus(band, region)):
        spans.append((left, obstacle.bounds[0]))
        left = max(left, obstacle.bounds[2])
    return [(start, end) for start, end in (*spans, (left, right)) if end > start + HAIRLINE]


def _spread(row: list[_Rectangle], free: Region, face: DraftFace) -> None:
    """Share the rectangles out among the free stretches, in order, and space each stretch's."""
    if not row:
        return
    heights = min(it.bottom for it in row), max(it.bottom + it.height for it in row)
    members: dict[Span, list[_Rectangle]] = {span: [] for span in _spans(free, heights)}

    def spare(span: Span) -> float:
        return span[1] - span[0] - sum(it.width for it in members[span])

    for item in sorted(row, key=lambda item: -item.width):
        fitting = [span for span in members if spare(span) > item.width - HAIRLINE]
        if not fitting:
            names = ", ".join(dict.fromkeys(it.request.place for it in row))
            lengths = " + ".join(f"{end - start:.4g}" for start, end in members) or "0"
            raise ModelError(
                f"{names}: side by side, that takes {sum(it.width for it in row):.4g} m of "
                f"{face.place}, but only {lengths} m is free at that height. Make it smaller, or "
                "place each with `left` and `sill`."
            )
        span = max(fitting, key=lambda span: (spare(span) - item.width) / (len(members[span]) + 1))
        members[span].append(item)
    for span, items in members.items():
        gap = spare(span) / max(len(items), 1)
        left = span[0] + gap / 2
        for item in sorted(items, key=row.index):
            item.left = left
            left += item.width + gap


def _or_zero(size: float | None) -> float:
    return 0.0 if size is None else fixed(size)
