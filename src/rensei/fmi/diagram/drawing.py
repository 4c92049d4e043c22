"""A diagram of a model's components and connections."""

from collections import defaultdict
from unicodedata import east_asian_width

import numpy as np

from rensei.fmi.diagram.layout import arrange
from rensei.fmi.diagram.shapes import PAPER, Drawing, Label, Line, Panel
from rensei.fmi.diagram.topology import Box, Connection, topology
from rensei.fmi.markup import printable, table
from rensei.network.model.flat_model import FlatModel

COLOURS = {"heat": "#c8442c", "fluid": "#1f74b8", "signal": "#8a96a3"}
_INK, _FAINT = "#1f2933", "#616e7c"
_FILLS = {
    "place": ("#fdf1dc", "#d9a441"),
    "part": ("#eaf1f8", "#7f9fbd"),
    "control": ("#f7f8f9", "#b4bdc6"),
    "port": (PAPER, _FAINT),
}

# In pixels.
_MARGIN, _HEIGHT, _PORT_HEIGHT, _LETTER_WIDTH, _LINE_SPACING = 16, 44, 26, 7.3, 8
_MAX_LETTERS = 32


def diagram(flat: FlatModel, within: str = "") -> Drawing:
    """Draw a model, or the inside of one component. Many alike, such as 100 rooms, are a stack."""
    boxes, connections = topology(flat, within)
    bundles: dict[tuple[int, int], list[Connection]] = defaultdict(list)
    for connection in connections:
        one, other = sorted(map(boxes.index, (connection.first, connection.second)))
        if one != other:
            bundles[one, other].append(connection)
    weights = {
        pair: 0.6 if all(item.medium == "signal" for item in bundle) else 1.0
        for pair, bundle in bundles.items()
    }
    centres = arrange(len(boxes), weights, (max(map(_width, boxes), default=0), _HEIGHT))
    frames = {box: _frame(box, *centre) for box, centre in zip(boxes, centres, strict=True)}
    left = min((frame.x for frame in frames.values()), default=0) - _MARGIN
    top = min((frame.y for frame in frames.values()), default=0) - _MARGIN
    frames = {box: item._replace(x=item.x - left, y=item.y - top) for box, item in frames.items()}
    drawing = Drawing(
        max((frame.x + frame.width for frame in frames.values()), default=0) + _MARGIN,
        max((frame.y + frame.height for frame in frames.values()), default=0) + _MARGIN,
    )
    for (one, _), bundle in bundles.items():
        for place, connection in enumerate(bundle):
            spacing = min(_LINE_SPACING, _PORT_HEIGHT / 2 / len(bundle) * 1.5)
            shift = (place - (len(bundle) - 1) / 2) * spacing
            side = 1 if connection.first is boxes[one] else -1
            drawing.lines.append(_line(connection, frames, side * shift))
    drawing.lines.sort(key=lambda line: not line.dashed)
    for box, frame in frames.items():
        _draw_box(drawing, box, frame)
    _draw_legend(drawing, {item.medium for bundle in bundles.values() for item in bundle})
    return drawing


def connection_table(flat: FlatModel) -> str:
    """The ports and signals behind the diagram's lines, as HTML; nothing if there are none."""
    rows = [
        (*ends, item.medium, ", ".join(parts))
        for item in topology(flat)[1]
        for ends, parts in item.ends.items()
    ]
    return table(["From", "To", "Carries", "Through"], rows, most=200) if rows else ""


def _short(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _MAX_LETTERS else f"{text[: _MAX_LETTERS - 3]}..."


def _caption(box: Box) -> str:
    return f"{box.count} x {box.kind}" if box.count > 1 else box.kind


def _width(box: Box) -> float:
    texts = map(_short, (box.title, _caption(box)))
    letters = max(sum(1 + (east_asian_width(c) in "WF") for c in text) for text in texts)
    return 2 * round(max(_LETTER_WIDTH * letters + 22, 104 if box.kind else 0) / 2)


def _frame(box: Box, x: float, y: float) -> Panel:
    width = _width(box)
    height, radius = (_HEIGHT, 7) if box.kind else (_PORT_HEIGHT, _PORT_HEIGHT / 2)
    return Panel(round(x - width / 2), y - height / 2, width, height, radius, *_FILLS[box.role])


def _draw_box(drawing: Drawing, box: Box, frame: Panel) -> None:
    shifts = (6, 3, 0) if box.count > 1 else (0,)
    drawing.panels += [frame._replace(x=frame.x + shift, y=frame.y - shift) for shift in shifts]
    x, y = frame.x + frame.width / 2, frame.y + frame.height / 2
    drawing.labels.append(Label(x, y - 7 * bool(box.kind), _short(box.title), 13, _INK))
    if box.kind:
        drawing.labels.append(Label(x, y + 10, _short(_caption(box)), 11, _FAINT))


def _line(connection: Connection, frames: dict[Box, Panel], shift: float) -> Line:
    """A connection's line: straight, or curved just enough to avoid the boxes in between."""
    corners = np.array([frame[:4] for frame in frames.values()])
    middles, halves = corners[:, :2] + corners[:, 2:] / 2, corners[:, 2:] / 2
    ends = [list(frames).index(box) for box in (connection.first, connection.second)]
    start, end = middles[ends]
    length = float(np.hypot(*(end - start)))
    across = (end - start)[::-1] * (1, -1) / length
    share = np.linspace(0, 1, round(length))[:, None]
    trials = []
    for bow in 0, 20, -20, 32, -32, 44, -44, 60, -60:
        path = start + share * (end - start) + (shift + 4 * bow * share * (1 - share)) * across
        gaps = (np.abs(path[:, None] - middles) - halves).max(axis=2)  # by point and box
        hidden = np.count_nonzero(np.delete(gaps, ends, axis=1) < 3)
        hidden += np.count_nonzero((path < 0) | (path > (middles + halves).max(axis=0) + _MARGIN))
        seen = path[(gaps[:, ends] > -1).all(axis=1)]
        trials.append((hidden, seen[np.linspace(0, len(seen) - 1, 17 if bow else 2).astype(int)]))
        if not hidden:
            break
    _, points = min(trials, key=lambda trial: trial[0])
    joins = [f"{first} {'→' if connection.directed else '–'} {to}" for first, to in connection.ends]
    note = "; ".join(joins[:8]) + f"; and {len(joins) - 8} more" * (len(joins) > 8)
    line = _styled(connection.medium, [(x, y) for x, y in points.tolist()])
    return line._replace(arrow=connection.directed, note=note)


def _styled(medium: str, points: list[tuple[float, float]]) -> Line:
    return Line(points, COLOURS[medium], 1.2 if medium == "signal" else 2, medium == "signal")


def _draw_legend(drawing: Drawing, media: set[str]) -> None:
    y = drawing.height + 8
    for place, medium in enumerate(medium for medium in COLOURS if medium in media):
        x = _MARGIN + 90.0 * place
        drawing.lines.append(_styled(medium, [(x, y), (x + 24, y)]))
        drawing.labels.append(Label(x + 48, y, medium, 12, _FAINT))
        drawing.width = max(drawing.width, x + 70 + _MARGIN)
    drawing.height += 24 * bool(media)
