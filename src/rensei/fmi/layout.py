"""Place boxes in columns, so that every connection stays between two neighbouring columns."""

from collections import defaultdict
from itertools import combinations
from statistics import fmean

from rensei.coupling.groups import grouped
from rensei.fmi.wiring import Box, Connection

Columns = list[list[Box]]
_Neighbours = dict[Box, list[Box]]
_MOST_ROOTS = 12


def arrange(boxes: list[Box], connections: list[Connection]) -> list[Columns]:
    """For each connected group, the tidiest of the layouts that spread out from one box."""
    pairs = list(dict.fromkeys((item.first[0], item.second[0]) for item in connections))
    neighbours: _Neighbours = {box: [] for box in boxes}
    for first, second in pairs:
        neighbours[first].append(second)
        neighbours[second].append(first)
    layouts = []
    for group in grouped(boxes, pairs):
        roots = sorted(group, key=lambda box: -len(neighbours[box]))[:_MOST_ROOTS]
        trials = [_ordered(_spread(root, group, neighbours), neighbours) for root in roots]
        layouts.append(min(trials, key=lambda columns: _untidiness(columns, pairs)))
    return layouts


def _spread(root: Box, group: list[Box], neighbours: _Neighbours) -> Columns:
    """Each box is as many columns from the root as it is connections away, on the lighter side."""
    distances, waiting = {root: 0}, [root]
    for box in waiting:
        for other in neighbours[box]:
            if other not in distances:
                distances[other] = distances[box] + 1
                waiting.append(other)
    rest = [box for box in group if box is not root]
    pairs = [(box, other) for box in rest for other in neighbours[box] if other is not root]
    columns: dict[int, list[Box]] = defaultdict(list, {0: [root]})
    loads = {-1: 0, 1: 0}
    for branch in sorted(grouped(rest, pairs), key=len, reverse=True):
        side = min(loads, key=loads.__getitem__)
        loads[side] += len(branch)
        for box in branch:
            columns[side * distances[box]].append(box)
    return [columns[place] for place in sorted(columns)]


def _heights(columns: Columns) -> dict[Box, float]:
    return {
        box: (rank + 0.5) / len(column) for column in columns for rank, box in enumerate(column)
    }


def _ordered(columns: Columns, neighbours: _Neighbours) -> Columns:
    """Moves each box towards the mean height of its neighbours, a few times over."""
    for column in (columns + columns[::-1]) * 3:
        heights = _heights(columns)
        column.sort(key=lambda box: fmean(heights[other] for other in neighbours[box] or [box]))
    return columns


def _untidiness(columns: Columns, pairs: list[tuple[Box, Box]]) -> float:
    """Crossings, connections within a column, and height all count."""
    places = {box: place for place, column in enumerate(columns) for box in column}
    heights = _heights(columns)
    gaps: dict[int, list[tuple[float, float]]] = defaultdict(list)
    within = 0
    for pair in (pair for pair in pairs if pair[0] in places):
        left, right = sorted(pair, key=places.__getitem__)
        if places[left] == places[right]:
            within += 1
        else:
            gaps[places[left]].append((heights[left], heights[right]))
    crossings = sum(
        (one[0] - other[0]) * (one[1] - other[1]) < 0
        for lines in gaps.values()
        for one, other in combinations(lines, 2)
    )
    return crossings + 2 * within + 2 * max(map(len, columns))
