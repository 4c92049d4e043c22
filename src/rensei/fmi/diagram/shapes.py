"""A drawing as plain shapes, which can be written as SVG or as PNG."""

import io
import math
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from rensei.fmi.diagram.layout import Point
from rensei.fmi.markup import text

PAPER = "#ffffff"
_SCALE = 2  # a picture is drawn so many times too large, and reduced, for smooth edges
_DASH = 4  # pixels


class Panel(NamedTuple):
    """A rectangle with round corners."""

    x: float
    y: float
    width: float
    height: float
    radius: float
    fill: str
    outline: str


class Line(NamedTuple):
    """A polyline. `note` is its tooltip."""

    points: list[Point]
    colour: str
    width: float
    dashed: bool = False
    arrow: bool = False
    note: str = ""

    def head(self) -> list[Point]:
        """The corners of an arrow's head at the last point."""
        before, tip = (complex(*point) for point in self.points[-2:])
        back = (before - tip) / abs(before - tip) * (6 + 2 * self.width)
        return [(z.real, z.imag) for z in (tip, tip + back * (1 + 0.4j), tip + back * (1 - 0.4j))]


class Label(NamedTuple):
    """A line of text, centred on a point."""

    x: float
    y: float
    text: str
    size: int
    colour: str


@dataclass
class Drawing:
    """Shapes in the order of drawing, in pixels."""

    width: float
    height: float
    lines: list[Line] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def svg(self) -> str:
        """An <svg> element, which shrinks to fit a page."""
        shapes = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width:g} {self.height:g}" '
            f'width="{self.width:g}" style="max-width:100%;height:auto;background:{PAPER}" '
            'font-family="Inter, Segoe UI, Helvetica, Arial, sans-serif" text-anchor="middle" '
            'role="img" aria-label="Components and connections">'
        ]
        for line in self.lines:
            dashes = f' stroke-dasharray="{_DASH}"' * line.dashed
            shapes.append(
                f'<polyline points="{_listed(line.points)}" fill="none" stroke="{line.colour}" '
                f'stroke-width="{line.width}"{dashes}><title>{text(line.note)}</title></polyline>'
            )
            if line.arrow:
                shapes.append(f'<polygon points="{_listed(line.head())}" fill="{line.colour}"/>')
        shapes += [
            f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" rx="{radius:g}" '
            f'fill="{fill}" stroke="{outline}"/>'
            for x, y, width, height, radius, fill, outline in self.panels
        ]
        shapes += [
            f'<text x="{x:g}" y="{y:g}" dy=".35em" font-size="{size}" fill="{colour}">'
            f"{text(words)}</text>"
            for x, y, words, size, colour in self.labels
        ]
        return "\n".join([*shapes, "</svg>"])

    def png(self) -> bytes:
        from PIL import Image, ImageDraw, ImageFont

        size = _SCALE * math.ceil(self.width), _SCALE * math.ceil(self.height)
        pen = ImageDraw.Draw(image := Image.new("RGB", size, PAPER))
        for line in self.lines:
            for piece in _dashes(line.points) if line.dashed else [line.points]:
                pen.line(_scaled(piece), line.colour, round(_SCALE * line.width), joint="curve")
            if line.arrow:
                pen.polygon(_scaled(line.head()), line.colour)
        for x, y, width, height, radius, fill, outline in self.panels:
            corners = [round(_SCALE * value) for value in (x, y, x + width, y + height)]
            pen.rounded_rectangle(corners, _SCALE * radius, fill, outline, _SCALE)
        font = cache(ImageFont.load_default)
        for x, y, words, em, colour in self.labels:
            pen.text((_SCALE * x, _SCALE * y), words, colour, font(_SCALE * em), anchor="mm")
        image.reduce(_SCALE).save(file := io.BytesIO(), "PNG")
        return file.getvalue()


def _listed(points: list[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _scaled(points: list[Point]) -> list[Point]:
    return [(_SCALE * x, _SCALE * y) for x, y in points]


def _dashes(points: list[Point]) -> list[list[Point]]:
    marks = []
    for (x0, y0), (x1, y1) in pairwise(points):
        count = math.ceil(math.hypot(x1 - x0, y1 - y0) / _DASH)
        marks += [(x0 + (x1 - x0) * n / count, y0 + (y1 - y0) * n / count) for n in range(count)]
    return [marks[first : first + 2] for first in range(0, len(marks) - 1, 2)]
