"""Give the graph's values their registers, and write the routines that work them out."""

from collections.abc import Iterable, Sequence
from operator import invert

import numpy as np

from rensei.coupling.codegen.schedule import FUSED, Instruction, instructions, waves
from rensei.coupling.codegen.sections import Sections
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.operations import OPERATIONS

NAMES = [*OPERATIONS, "lookup", "series", *FUSED.values()]
_CODES = {name: code for code, name in enumerate(NAMES)}
_CODES |= dict.fromkeys(["held", "boundary", "last"], _CODES["copy"])
_BUNDLE = 4
# The fewest members for which bundles pay, of each operation that the runtime has them for.
_FEWEST = dict.fromkeys(["add", "subtract", "multiply", "copy", "absolute", *FUSED.values()], 12)
_FEWEST |= dict.fromkeys(["minimum", "maximum", "less", "where", "divide", "sqrt"], 6)
_FEWEST |= dict.fromkeys(["cbrt", "power"], 3)
_WITH_REGISTERS = (
    *("header", "drivers", "terms", "masses", "stores", "rows", "ramps", "requirements", "holds"),
    *("memories", "totals", "probes", "junctions", "paths", "entries", "pins", "watches"),
    "variables",
)


class Encoder(Sections):
    """A record names a value by `register(number)`: a stand-in, until all values are placed."""

    register = staticmethod(invert)

    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self._graph = graph
        self._places: dict[int, int] = {}
        self._occupants: list[int] = []  # of each register
        self._presets: dict[int, float] = {}
        self._routines: list[tuple[list[int], bool]] = []
        self._shared: set[int] = set()
        self._fields: dict[tuple[int, ...], int] = {}  # of bundles, by their values

    def reserve(self, number: int, value: float | None = None) -> None:
        """Give a value the next of the first registers, whose order the runtime knows."""
        self._place([number])
        if value is not None:
            self._presets[number] = value

    def share(self, number: int) -> None:
        """Let a copy be its source's register."""
        self._shared.add(number)

    def routine(self, numbers: Iterable[int], *, often: bool = False) -> None:
        """The values that the next routine works out. One that runs `often` is placed first."""
        self._routines.append((sorted(numbers), often))

    def finish(self) -> bytes:
        graph = self._graph
        arrays = {name: np.array(self.fields[name], dtype=np.int32) for name in _WITH_REGISTERS}
        named = ~np.concatenate([array[array < 0] for array in arrays.values()])
        wanted = set(named.tolist())
        sources = {number: graph.operands[number][0] for number in self._shared}
        wanted.update(sources.values())
        self._write_routines(wanted)
        self._place(sorted(wanted - self._shared))

        places = np.zeros(len(graph.level), dtype=np.int32)
        places[list(self._places)] = list(self._places.values())
        places[list(sources)] = places[list(sources.values())]
        for array in arrays.values():
            array[array < 0] = places[~array[array < 0]]
        self.fields["owners"] = [self.name(graph.owner[number]) for number in self._occupants]
        self.fields["registers"] = [
            graph.value[item] if graph.operation[item] == "constant" else self._presets.get(item, 0)
            for item in self._occupants
        ]
        return self.packed(arrays)

    def _place(self, numbers: Iterable[int]) -> None:
        places, occupants = self._places, self._occupants
        for number in numbers:
            if number not in places:
                places[number] = len(occupants)
                occupants.append(number)

    def _write_routines(self, wanted: set[int]) -> None:
        graph = self._graph
        used = graph.reach(wanted)
        self.routine(number for number in used if graph.level[number] == Level.PARAMETER)
        every = set[int]().union(*(numbers for numbers, _ in self._routines))
        of = instructions(graph, every, wanted, self._shared)
        spans = {}
        for index in sorted(range(len(self._routines)), key=lambda i: not self._routines[i][1]):
            runs: list[list[int]] = []
            for name, wave in waves([n for n in self._routines[index][0] if n in of], of):
                # Parameters are worked out as when they are folded, to the last bit.
                last = index == len(self._routines) - 1
                bundled = len(wave) >= _FEWEST.get(name, np.inf) and not last
                first, end = (self._bundles if bundled else self._operations)(wave, of)
                if runs and runs[-1][:2] == [_CODES[name], bundled]:
                    runs[-1][-1] = end
                else:
                    runs.append([_CODES[name], bundled, first, end])
            spans[index] = self.span("runs", runs)
        self.span("routines", (spans[index] for index in sorted(spans)))

    def _operations(self, wave: list[int], of: dict[int, Instruction]) -> tuple[int, int]:
        places, tables, records = self._places, self._graph.tables, []
        for number in wave:
            self._place(values := (number, *of[number][1]))
            records.append([*map(places.__getitem__, values), 0, 0][:4])
            if number in tables:
                records[-1][3] = self.table(tables[number])
        return self.span("operations", records)

    def _bundles(self, wave: list[int], of: dict[int, Instruction]) -> tuple[int, int]:
        """The last one is filled up by doing its last operation again."""
        wave = wave + wave[-1:] * (-len(wave) % _BUNDLE)
        columns = [wave, *zip(*[of[number][1] for number in wave], strict=True)]
        fields = [self._column(column) for column in columns]
        fields += [[0] * len(fields[0])] * (4 - len(fields))
        return self.span("bundles", zip(*fields, strict=True))

    def _column(self, numbers: Sequence[int]) -> list[int]:
        self._place(numbers)
        known, fields = self._fields, []
        for lanes in zip(*[iter(numbers)] * _BUNDLE, strict=True):
            field = known.get(lanes)
            if field is None:
                field = known[lanes] = self._field(lanes)
            fields.append(field)
        return fields

    def _field(self, lanes: tuple[int, ...]) -> int:
        first = self._places[lanes[0]]
        if tuple(self._occupants[first : first + _BUNDLE]) == lanes:
            return first
        if not any(map(self._graph.level.__getitem__, lanes)):  # constants can stand twice
            self._occupants += lanes
            return len(self._occupants) - _BUNDLE
        return ~self.span("scattered", zip(map(self._places.__getitem__, lanes)))[0]
