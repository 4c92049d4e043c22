"""Faces while a building's geometry is being worked out."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from rensei.building import polygons
from rensei.building.description import Aperture, Beyond, Face, FaceKind, Point, Polygon
from rensei.building.plans.regions import Plane, Region, rings


@dataclass(eq=False)
class DraftFace:
    """A face whose name, apertures and other side may be unknown as yet."""

    room: str
    kind: FaceKind
    vertices: Polygon
    holes: tuple[Polygon, ...] = ()
    origin: str = ""
    name: str = ""
    beyond: Beyond | None = None
    other: DraftFace | None = None
    apertures: list[Aperture] = field(default_factory=list)

    @cached_property
    def plane(self) -> Plane:
        return Plane.of(self.vertices)

    @cached_property
    def region(self) -> Region:
        """The face in the coordinates of its plane."""
        return self.plane.region(self.vertices, self.holes)

    @cached_property
    def centre(self) -> Point:
        return polygons.centroid(self.vertices)

    @property
    def place(self) -> str:
        """What a message calls it."""
        return f"{self.room}.{self.name}" if self.name else self.origin

    def part(self, polygon: Region, beyond: Beyond | None = None) -> DraftFace:
        """A part of this face, which is given in the coordinates of its plane."""
        if polygon is self.region:
            outline, holes = self.vertices, [*self.holes]
        else:
            outline, *holes = map(self.plane.in_space, rings(polygon))
        return DraftFace(self.room, self.kind, outline, (*holes,), self.origin, self.name, beyond)

    def turn_over(self) -> None:
        self.vertices, self.holes = self.vertices[::-1], tuple(it[::-1] for it in self.holes)
        for name in ("plane", "region"):
            self.__dict__.pop(name, None)

    def join(self, other: DraftFace) -> None:
        """Make the two faces the sides of one wall or floor."""
        self.beyond = other.beyond = "room"
        self.other, other.other = other, self

    def finished(self) -> Face:
        assert self.beyond is not None
        other = (self.other.room, self.other.name) if self.other else None
        apertures = tuple(self.apertures)
        return Face(
            self.name,
            self.kind,
            self.vertices,
            self.beyond,
            other,
            apertures,
            self.holes,
            self.origin,
        )


Drafts = dict[str, list[DraftFace]]  # by room


def unused_name(stem: str, taken: set[str]) -> str:
    """The first of stem, stem_2, stem_3 ... that is not taken. It is taken from then on."""
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    taken.add(name)
    return name
