"""A diagram of a model's components, ports and connections: as plain shapes, and as SVG."""

from collections import Counter
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple
from unicodedata import east_asian_width

from rensei.coupling.program import Program
from rensei.fmi.layout import Columns, arrange
from rensei.fmi.wiring import Box, Connection, wiring

COLOURS = {"heat": "#c8442c", "fluid": "#1f74b8", "signal": "#7b8794"}
INK, FAINT, PAPER, PANEL = "#1f2933", "#616e7c", "#ffffff", "#f3f5f7"
LINE_WIDTH = 1.5

# In pixels.
_MARGIN, _COLUMN_GAP, _BOX_GAP = 20, 80, 18
_HEAD, _ROW, _PILL, _LETTER = 42, 18, 24, 7
_MOST_LETTERS = 36

Point = tuple[float, float]


class Panel(NamedTuple):
    """A rectangle with round corners, or a dot."""

    x: float
    y: float
    width: float
    height: float
    radius: float
    fill: str
    outline: str


class Curve(NamedTuple):
    """A cubic Bézier curve."""

    points: tuple[Point, Point, Point, Point]
    colour: str


class Label(NamedTuple):
    """A line of text, centred on a point."""

    x: float
    y: float
    text: str
    size: int
    colour: str


@dataclass
class Diagram:
    """Shapes in the order of drawing: curves, panels, labels."""

    width: float = 0.0
    height: float = _MARGIN
    curves: list[Curve] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def diagram(program: Program) -> Diagram:
    """The outermost components of a model. Many alike, such as 100 rooms, are one stack."""
    boxes, connections = wiring(program.equations.assembly.parts)
    drawing = Diagram()
    frames: dict[Box, Panel] = {}
    layouts = arrange(boxes, connections)
    loose = [columns[0][0] for columns in layouts if sum(map(len, columns)) == 1]
    layouts = [columns for columns in layouts if columns[0][0] not in loose]
    layouts += [[[box] for box in loose[first : first + 4]] for first in range(0, len(loose), 4)]
    for columns in layouts:
        frames |= _place(drawing, columns, connections)
    for box, frame in frames.items():
        _draw_box(drawing, box, frame)
    crowding: Counter[float] = Counter()  # by column: more lines to the right than to the left
    for first, second, _ in connections:
        left, right = sorted((frames[first[0]].x, frames[second[0]].x))
        crowding[left] += 1
        crowding[right] -= 1
    for connection in connections:
        x = frames[connection.first[0]].x
        _draw_connection(drawing, connection, frames, -1 if crowding[x] > 0 and x > _MARGIN else 1)
    _draw_key(drawing, {connection.medium for connection in connections})
    drawing.width += _MARGIN
    return drawing


def diagram_svg(program: Program) -> str:
    """The diagram as an <svg> element, which shrinks to fit a page."""
    drawing = diagram(program)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {drawing.width:g} '
        f'{drawing.height:g}" width="{drawing.width:g}" style="max-width:100%;background:{PAPER}" '
        'font-family="sans-serif" text-anchor="middle" role="img" '
        'aria-label="Components and connections">'
    ]
    for points, colour in drawing.curves:
        path = "M{} C{} {} {}".format(*(f"{x:g},{y:g}" for x, y in points))
        lines.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{LINE_WIDTH}"/>'
        )
    lines += [
        f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" rx="{radius:g}" '
        f'fill="{fill}" stroke="{outline}"/>'
        for x, y, width, height, radius, fill, outline in drawing.panels
    ]
    lines += [
        f'<text x="{x:g}" y="{y:g}" dy=".35em" font-size="{size}" fill="{colour}">'
        f"{escape(text)}</text>"
        for x, y, text, size, colour in drawing.labels
    ]
    return "\n".join([*lines, "</svg>"])


def _short(text: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= _MOST_LETTERS else f"{text[: _MOST_LETTERS - 3]}..."


def _caption(box: Box) -> str:
    return f"{box.count} x {box.kind}" if box.count > 1 else box.kind


def _width(box: Box) -> float:
    texts = map(_short, (box.title, _caption(box), *box.rows))
    letters = max(sum(1 + (east_asian_width(c) in "WF") for c in text) for text in texts)
    return (_LETTER + 0.5) * letters + 28


def _height(box: Box) -> float:
    return _HEAD + _ROW * len(box.rows) + 4 if box.kind else _PILL


def _place(drawing: Diagram, columns: Columns, connections: list[Connection]) -> dict[Box, Panel]:
    """Frames for one group, below what is there. Every column is spread over the whole height."""
    height = max(sum(_height(box) + _BOX_GAP for box in column) for column in columns)
    frames, x = {}, float(_MARGIN)
    for column, following in zip(columns, [*columns[1:], []], strict=True):
        width = max(map(_width, column))
        gap = (height - sum(map(_height, column))) / len(column)
        y = drawing.height + (gap - _BOX_GAP) / 2
        for box in column:
            radius, fill = (6, PANEL) if box.kind else (_PILL / 2, PAPER)
            frames[box] = Panel(x, round(y), width, _height(box), radius, fill, FAINT)
            y += _height(box) + gap
        drawing.width = max(drawing.width, x + width)
        near = {*column, *following}
        lines = sum(first[0] in near and second[0] in near for first, second, _ in connections)
        x += width + min(_COLUMN_GAP + 4 * lines, 3 * _COLUMN_GAP)
    drawing.height += height
    return frames


def _row_y(box: Box, row: str, frame: Panel) -> float:
    return frame.y + (_HEAD + _ROW * (box.rows.index(row) + 0.5) if box.kind else _PILL / 2)


def _draw_box(drawing: Diagram, box: Box, frame: Panel) -> None:
    shifts = (8, 4, 0) if box.count > 1 else (0,)
    drawing.panels += [frame._replace(x=frame.x + shift, y=frame.y - shift) for shift in shifts]
    lines = [(frame.y + (14 if box.kind else _PILL / 2), box.title, 14 if box.kind else 12, INK)]
    if box.kind:
        lines.append((frame.y + 31, _caption(box), 11, FAINT))
    lines += [(_row_y(box, row, frame), row, 12, INK) for row in box.rows]
    middle = frame.x + frame.width / 2
    drawing.labels += [Label(middle, y, _short(text), size, ink) for y, text, size, ink in lines]


def _draw_connection(
    drawing: Diagram, connection: Connection, frames: dict[Box, Panel], side: int
) -> None:
    """Within a column it loops out to one `side`. A signal's dot is hollow where it is read."""
    ends = connection.first, connection.second
    one, other = (frames[box] for box, _ in ends)
    y0, y1 = (_row_y(box, row, frames[box]) for box, row in ends)
    if one.x == other.x:
        x0 = x1 = one.x + one.width * (side > 0)
        bend = x0 + side * min(1.3 * _COLUMN_GAP, 20 + abs(y1 - y0) / 6)
    else:
        x0, x1 = one.x + one.width * (one.x < other.x), other.x + other.width * (other.x < one.x)
        bend = (x0 + x1) / 2
    colour = COLOURS[connection.medium]
    drawing.curves.append(Curve(((x0, y0), (bend, y0), (bend, y1), (x1, y1)), colour))
    drawing.width = max(drawing.width, bend)
    fill = PAPER if connection.medium == "signal" else colour
    drawing.panels += [_dot(x0, y0, colour, colour), _dot(x1, y1, fill, colour)]


def _dot(x: float, y: float, fill: str, outline: str) -> Panel:
    return Panel(x - 3.5, y - 3.5, 7, 7, 3.5, fill, outline)


def _draw_key(drawing: Diagram, media: set[str]) -> None:
    y = drawing.height + 4
    for place, medium in enumerate(medium for medium in COLOURS if medium in media):
        x = _MARGIN + 90.0 * place
        drawing.curves.append(Curve(((x, y), (x, y), (x + 24, y), (x + 24, y)), COLOURS[medium]))
        drawing.labels.append(Label(x + 48, y, medium, 12, FAINT))
        drawing.width = max(drawing.width, x + 70)
    drawing.height += _MARGIN * bool(media)
