"""The pressure network, as numbers of the graph, and its part of the program."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.coupling.codegen import format as fmt
from rensei.coupling.codegen.encoder import Encoder
from rensei.coupling.flatten.assembly import Assembly
from rensei.coupling.flatten.junctions import Junction
from rensei.coupling.sparse.ordering import least_degree_first
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.calculus import Calculus
from rensei.coupling.symbolic.graph import Graph
from rensei.errors import ModelError
from rensei.graphs import connected_components


class _Path(NamedTuple):
    first: Junction | None
    second: Junction | None
    drive: int
    drop: int
    law: int
    slope: int
    flow: int


class Airflow:
    """Paths, whose drops and flows the runtime finds, and the junctions between them."""

    def __init__(self, assembly: Assembly, graph: Graph, calculus: Calculus) -> None:
        self._graph = graph
        self.paths: list[_Path] = []
        self.owners: dict[int, str] = {}  # of each drop and flow
        for path, ends in assembly.junctions.ends.items():
            graph.place = owner = path.stream.owner
            values = path.drive + assembly.junctions.offsets[path], path.drop, path.law
            drive, drop, law = map(graph.intern, values)
            flow = graph.intern(path.stream.flow)
            given = path.slope
            slope = calculus.derivative(law, drop) if given is None else graph.intern(given)
            self.paths.append(_Path(*ends, drive, drop, law, slope, flow))
            self.owners |= {drop: owner, flow: owner}
        self.supplies = {
            junction: graph.intern(junction.supply)
            for path in self.paths
            for junction in path[:2]
            if junction
        }
        self._driven: dict[int, bool] = dict.fromkeys(self.owners, True)
        for item in self.paths:
            self._require_no_loop(item.drop, [item.drive])
            self._require_no_loop(item.drop, [item.law, item.slope], but=item.drop)
        for junction, supply in self.supplies.items():
            if self.drives(supply):
                raise ModelError(
                    f"A flow commanded at {junction.name} depends at once on one that pressure "
                    "drives. Put a node or a sampled value between them."
                )

    def drives(self, number: int) -> bool:
        """Whether a value depends on a flow or a drop."""
        if not self.paths or self._graph.level[number] < Level.HELD:
            return False
        if number not in self._driven:
            self._driven[number] = any(map(self.drives, self._graph.operands[number]))
        return self._driven[number]

    @property
    def targets(self) -> list[int]:
        """All that the runtime must work out to solve the network."""
        numbers = [number for path in self.paths for number in path[2:]]
        return [*numbers, *self.supplies.values()]

    def incidence(self) -> NDArray[np.float64]:
        """By path and junction: 1 where the path begins, and -1 where it ends."""
        places = {junction: place for place, junction in enumerate(self.supplies)}
        matrix = np.zeros((len(self.paths), len(places)))
        for row, path in enumerate(self.paths):
            for end, sign in (path.first, 1), (path.second, -1):
                if end:
                    matrix[row, places[end]] += sign
        return matrix

    def needs(self) -> dict[int, list[int]]:
        """What each drop and flow follows from: all in its connected part of the network."""
        meeting = defaultdict(list)
        for path in self.paths:
            for junction in filter(None, path[:2]):
                meeting[junction].append(path)
        pairs = [(paths[0], path) for paths in meeting.values() for path in paths]
        needs: dict[int, list[int]] = {}
        for part in connected_components(self.paths, pairs):
            hub = part[0].flow
            needs |= {number: [hub] for path in part for number in (path.drop, path.flow)}
            needs[hub] = [number for path in part for number in (path.drive, path.law)]
            needs[hub] += [self.supplies[end] for path in part for end in path[:2] if end]
        return needs

    def write(self, encoder: Encoder) -> None:
        """Junctions are numbered in the order of their elimination; the open air comes last."""
        junctions = list(self.supplies)
        index = {junction: place for place, junction in enumerate(junctions)}
        pairs = [
            (index[path.first], index[path.second])
            for path in self.paths
            if path.first and path.second
        ]
        order = least_degree_first(list(index.values()), pairs)
        turn = {junctions[node]: place for place, (node, _) in enumerate(order)}
        later = [sorted(turn[junctions[other]] for other in others) for _, others in order]
        pairs = [(near, far) for near, others in enumerate(later) for far in others]
        links = {pair: place for place, pair in enumerate(pairs)}
        for junction, others in zip(turn, later, strict=True):
            edges, name = encoder.extend(fmt.Edges, others), encoder.name(junction.name)
            supply = encoder.register(self.supplies[junction])
            encoder.add(fmt.Junctions, supply=supply, name=name, edges=edges)
            encoder.extend(fmt.EdgeUpdates, map(links.get, combinations(others, 2)))
        open_air = len(turn)
        for path in self.paths:
            first, second = (turn[end] if end else open_air for end in path[:2])
            near, far = sorted((first, second))
            weight = open_air if near == far else near
            if near < far < open_air:
                weight = open_air + 1 + links[near, far]
            values = dict(zip(path._fields[2:], map(encoder.register, path[2:]), strict=True))
            encoder.add(fmt.Paths, first=first, second=second, weight=weight, **values)

    def _require_no_loop(self, drop: int, numbers: list[int], but: int | None = None) -> None:
        for number in self._graph.reach(numbers, self.drives):
            if number in self.owners and number != but:
                raise ModelError(
                    f"{self.owners[drop]} depends at once on the airflow of {self.owners[number]}, "
                    "which it changes itself. Put a node or a sampled value between them. In a "
                    "duct, an AirJunction is such a node."
                )
