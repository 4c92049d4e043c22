"""The program's flat arrays, laid out as runtime/c/program.h describes them."""

import struct
import zlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from rensei.coupling.elimination import Block
from rensei.coupling.graph import Graph, Level
from rensei.coupling.ordering import overlapped
from rensei.coupling.schedule import FUSED, instructions, schedule
from rensei.network.operations import OPERATIONS
from rensei.network.table import Table

FORMAT = 1
_REAL_SECTIONS = ("registers", "numbers", "points", "ranges")
_SECTIONS = (
    *_REAL_SECTIONS,
    *("text", "names", "header", "owners", "tables", "operations", "runs", "routines", "drivers"),
    *(
        "terms",
        "masses",
        "stores",
        "rows",
        "influences",
        "ramps",
        "requirements",
        "holds",
        "memories",
    ),
    *("totals", "probes"),
    *("junctions", "paths", "links", "fills"),
    *("neighbours", "updates", "pivots", "entries", "watches", "merges", "blocks", "turns"),
    "plans",
    "variables",
)
_NAMES = [*OPERATIONS, "lookup", "series", *FUSED.values()]
_CODES = {name: code for code, name in enumerate(_NAMES)}
_CODES |= dict.fromkeys(["held", "boundary", "last"], _CODES["copy"])
_BATCH = 2000  # operations that are scheduled together, so that their values stay in the cache
_KEPT_MODES = 8  # factorisations kept by a subsystem that switches between modes


class Encoder:
    """Collects records section by section, giving registers to the graph's values on demand."""

    def __init__(self, graph: Graph) -> None:
        self.registers: dict[int, int] = {}
        self._graph = graph
        self._sections: dict[str, list[float]] = {name: [] for name in _SECTIONS}
        self._counts: dict[str, int] = defaultdict(int)
        self._names: dict[str, int] = {}
        self._arrays: dict[bytes, int] = {}
        self._routines: list[list[int]] = []
        self._shared: set[int] = set()
        self._tables: dict[Table, int] = {}

    def add(self, section: str, *fields: float) -> int:
        """Append a record, and return its index."""
        self._sections[section] += fields
        self._counts[section] += 1
        return self._counts[section] - 1

    def span(self, section: str, records: Iterable[Iterable[float]]) -> tuple[int, int]:
        """Append records, and return the first one's index and the index after the last."""
        first = end = self._counts[section]
        fields = self._sections[section]
        for record in records:
            fields += record
            end += 1
        self._counts[section] = end
        return first, end

    def register(self, number: int) -> int:
        place = self.registers.get(number)
        if place is None:
            graph, values = self._graph, self._sections["registers"]
            place = self.registers[number] = len(values)
            values.append(graph.value[number] if graph.operation[number] == "constant" else 0.0)
            self._sections["owners"].append(self.name(graph.owner[number]))
        return place

    def share(self, number: int, source: int) -> None:
        """Let a copy be its source's register, unless it has one already."""
        if number not in self.registers:
            self.registers[number] = self.register(source)
            self._shared.add(number)

    def preset(self, number: int, value: float) -> None:
        self._sections["registers"][self.register(number)] = value

    def name(self, text: str) -> int:
        if text not in self._names:
            self._names[text] = self.add("names", len(self._sections["text"]))
            self._sections["text"] += text.replace("\0", " ").encode(errors="replace") + b"\0"
        return self._names[text]

    def routine(self, numbers: Iterable[int]) -> None:
        """The values that the next routine works out. It is written last, with the parameters'."""
        self._routines.append(sorted(numbers))

    def plan(self, blocks: list[Block], smooth: set[int]) -> None:
        """A factorisation. `smooth` holds the values that change a little at every step."""
        manager = blocks[-1]
        kept = [self._kept(block, smooth) for block in blocks]
        kept[-1] = 1 if 1 in kept else max(kept)
        records = [self._block(*pair, manager) for pair in zip(blocks, kept, strict=True)]
        pivots = [(index, pivot) for index, block in enumerate(blocks) for pivot in block.pivots]
        order = overlapped([(pivot.node, pivot.neighbours) for _, pivot in pivots])
        neighbours, turns = self._sections["neighbours"], []
        for index, (node, slot, others, _) in map(pivots.__getitem__, order):
            turns.append((node, index, slot, len(neighbours), len(neighbours) + len(others)))
            neighbours += others
        self.add("plans", *self.span("blocks", records), *self.span("turns", turns))

    def finish(self) -> bytes:
        self._write_routines()
        body = bytearray()
        for name in _SECTIONS:
            kind = "<f8" if name in _REAL_SECTIONS else "u1" if name == "text" else "<i4"
            data = np.array(self._sections[name], dtype=kind).tobytes()
            if name == "numbers":
                data = b"".join(self._arrays)
            body += struct.pack("<Q", len(data)) + data + bytes(-len(data) % 8)
        return b"RENSEI\r\n" + struct.pack("<II", FORMAT, zlib.crc32(body)) + body

    def _write_routines(self) -> None:
        graph = self._graph
        used = graph.reach(self.registers)
        self.routine(number for number in used if graph.level[number] == Level.PARAMETER)
        of = instructions(graph, set().union(*self._routines), set(self.registers), self._shared)
        for numbers in self._routines:
            members = [number for number in numbers if number in of]
            runs = [
                (_CODES[name], *self.span("operations", (self._record(n, of[n][1]) for n in run)))
                for first in range(0, len(members), _BATCH)
                for name, run in schedule(members[first : first + _BATCH], of)
            ]
            self.add("routines", *self.span("runs", runs))

    def _record(self, number: int, operands: tuple[int, ...]) -> list[int]:
        places = [self.register(number), *map(self.register, operands), 0, 0]
        if number in self._graph.tables:
            places[3] = self._table(self._graph.tables[number])
        return places[:4]

    def _table(self, table: Table) -> int:
        if table not in self._tables:
            arrays = table.knots, table.values, np.array([table.period, table.lead])
            self._tables[table] = self.add("tables", *map(self._array, arrays), table.knots.size)
        return self._tables[table]

    def _array(self, values: np.ndarray) -> int:
        key = values.astype("<f8").tobytes()
        if key not in self._arrays:
            self._arrays[key] = self._counts["numbers"]
            self._counts["numbers"] += values.size
        return self._arrays[key]

    def _watched(self, block: Block) -> list[int]:
        values = {value for entry in block.entries for value in entry[2:]}
        return sorted(value for value in values if self._graph.level[value] > Level.PARAMETER)

    def _kept(self, block: Block, smooth: set[int]) -> int:
        watched = self._watched(block)
        if not smooth.isdisjoint(watched):
            return 1
        return _KEPT_MODES if watched else 2  # two, for a step that is cut short now and then

    def _block(self, block: Block, kept: int, manager: Block) -> list[int]:
        register, updates, pivots = self.register, self._sections["updates"], []
        for node, slot, others, targets in [] if block.twin else block.pivots:
            pivots.append((node, slot, len(others), len(updates)))
            updates += targets
        entries = [
            (block.slots[row, column], register(capacity), register(conductance))
            for row, column, capacity, conductance in ([] if block.twin else block.entries)
        ]
        return [
            *self.span("pivots", pivots),
            *self.span("entries", entries),
            *self.span("watches", zip(map(register, self._watched(block)))),
            *self.span("merges", ((manager.slots[pair],) for pair in block.remainder)),
            len(block.slots),
            kept,
            block.twin,
        ]
