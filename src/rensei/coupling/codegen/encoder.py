"""Collect a program's records, give the graph's values their registers, and pack the bytes."""

import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import chain
from operator import invert
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rensei.coupling.codegen import format as fmt
from rensei.coupling.codegen.format import BUNDLE_SIZE, OPERATIONS, SECTIONS, Routine, Section
from rensei.coupling.codegen.schedule import Instruction, select_instructions, waves
from rensei.coupling.symbolic.algebra import Level
from rensei.coupling.symbolic.graph import Graph
from rensei.network.symbolic.table import Table

Span = tuple[int, int]  # the index of the first record, and the index after the last

_CODES = {name: code for code, name in enumerate(OPERATIONS)}
_CODES |= dict.fromkeys(["held", "boundary", "last"], _CODES["copy"])  # the graph's markers
_MIN_BUNDLED = {name: item.min_bundled for name, item in OPERATIONS.items() if item.min_bundled}
_IN_INNER_LOOPS = Routine.PATH_FLOWS, Routine.COEFFICIENTS
_WIDTHS = {  # how many numbers a record has
    section: sum(1 + (field.c_type in ("Span", "Pair")) for field in section.fields.values())
    for section in SECTIONS
}


class Encoder:
    """Builds one program. A "number" here is that of a value in the graph.

    Registers are allocated last, when all routines are known. Until then a record refers to a
    value by `register(number)`, a negative placeholder that `finish` replaces.
    """

    register = staticmethod(invert)

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.data: dict[type[Section], list[Any]] = {section: [] for section in SECTIONS}  # flat
        self.routines: dict[Routine, Iterable[int]] = {}  # the values that each one computes
        self.aliases: set[int] = set()  # copies that use the register of their source
        self._names: dict[str, int] = {}
        self._text = bytearray()
        self._numbers = bytearray()
        self._arrays: dict[tuple[int, bytes], list[int]] = {}  # starts, by size and a sample
        self._tables: dict[Table, int] = {}
        self._registers: dict[int, int] = {}  # by number
        self._contents: list[int] = []  # the number in each register
        self._start_values: dict[int, float] = {}
        self._bundle_fields: dict[tuple[int, ...], int] = {}  # by the numbers in their lanes

    def add(self, section: type[Section], /, **fields: float | tuple[float, float]) -> int:
        """Append a record, and return its index. A span or a complex field is a pair."""
        data = self.data[section]
        for name in section.fields:
            if isinstance(value := fields.pop(name), tuple):
                data += value
            else:
                data.append(value)
        assert not fields, f"{section.__name__} has no {list(fields)}"
        return len(data) // _WIDTHS[section] - 1

    def extend(self, section: type[Section], records: Iterable[Any]) -> Span:
        """Append many records, as flat tuples in the fields' order, or as single numbers."""
        data, width = self.data[section], _WIDTHS[section]
        first = len(data) // width
        data += chain.from_iterable(records) if width > 1 else records
        return first, len(data) // width

    def name(self, text: str) -> int:
        """The index of a name or a message. Each is stored once."""
        index = self._names.get(text)
        if index is None:
            index = self._names[text] = len(self._names)
            self.data[fmt.Names].append(len(self._text))
            self._text += text.replace("\0", " ").encode(errors="replace") + b"\0"
        return index

    def reserve(self, number: int, start: float = 0.0) -> None:
        """Give a value the next register now. The format fixes the order of the first ones."""
        self._allocate((number,))
        self._start_values[number] = start

    def finish(self) -> bytes:
        """Write the routines, replace the placeholders by registers, and return the program."""
        graph = self._graph
        arrays = {
            section: np.array(data, dtype=np.int32)
            for section, data in self.data.items()
            if data and any(field.is_register for field in section.fields.values())
        }
        wanted = set((~np.concatenate([array[array < 0] for array in arrays.values()])).tolist())
        sources = {number: graph.operands[number][0] for number in self.aliases}
        wanted.update(sources.values())
        self._write_routines(wanted)
        self._allocate(sorted(wanted - self.aliases))

        registers = np.zeros(len(graph.level), dtype=np.int32)
        registers[list(self._registers)] = list(self._registers.values())
        registers[list(sources)] = registers[list(sources.values())]
        for array in arrays.values():
            array[array < 0] = registers[~array[array < 0]]
        owners = list(map(graph.owner.__getitem__, self._contents))
        indices = {owner: self.name(owner) for owner in dict.fromkeys(owners)}
        self.data[fmt.Owners] = list(map(indices.__getitem__, owners))
        self.data[fmt.Registers] = [
            graph.value[n] if graph.operation[n] == "constant" else self._start_values.get(n, 0)
            for n in self._contents
        ]
        return self._pack({**self.data, **arrays})

    def _pack(self, data: Mapping[type[Section], Any]) -> bytes:
        contents = []
        for section in SECTIONS:
            is_real = not {fmt.REAL, fmt.COMPLEX}.isdisjoint(section.fields.values())
            array = np.asarray(data[section], dtype="<f8" if is_real else "<i4")
            raw = {fmt.Text: self._text, fmt.Numbers: self._numbers}.get(section)
            contents.append(raw or array.reshape(-1, _WIDTHS[section]).tobytes())
        while not contents[-1]:
            contents.pop()
        # The weather's tables are megabytes, so they are copied only once.
        parts = [x for c in contents for x in (struct.pack("<Q", len(c)), c, bytes(-len(c) % 8))]
        checksum = reduce(lambda so_far, part: zlib.crc32(part, so_far), parts, 0)
        return b"".join([fmt.MAGIC, struct.pack("<II", fmt.VERSION, checksum), *parts])

    def table(self, table: Table) -> int:
        """The index of a table. Each is stored once."""
        if table not in self._tables:
            arrays = table.knots, table.values, np.array([table.period, table.lead])
            knots, values, periods = map(self._array, arrays)
            self._tables[table] = self.add(
                fmt.Tables, knots=knots, values=values, periods=periods, count=table.knots.size
            )
        return self._tables[table]

    def _array(self, values: NDArray[np.float64]) -> int:
        """Where an array begins among the numbers. Equal arrays are stored once."""
        content = values.astype("<f8", copy=False).tobytes()
        # Hashing all of a long array would take longer than comparing it with the few like it.
        alike = self._arrays.setdefault(
            (len(content), values[:: values.size // 64 + 1].tobytes()), []
        )
        for start in alike:
            if self._numbers.startswith(content, 8 * start):
                return start
        alike.append(len(self._numbers) // 8)
        self._numbers += content
        return alike[-1]

    def _allocate(self, numbers: Iterable[int]) -> None:
        registers, contents = self._registers, self._contents
        for number in numbers:
            if number not in registers:
                registers[number] = len(contents)
                contents.append(number)

    def _write_routines(self, wanted: set[int]) -> None:
        """`wanted` are the values that records refer to."""
        graph, used = self._graph, self._graph.reach(wanted)
        self.routines[Routine.PARAMETERS] = (n for n in used if graph.level[n] == Level.PARAMETER)
        routines = {routine: sorted(self.routines[routine]) for routine in Routine}
        code = select_instructions(graph, set(chain(*routines.values())), wanted, self.aliases)
        spans = {}
        # The routines that run most often go first, and so get consecutive registers.
        for routine in sorted(Routine, key=lambda routine: routine not in _IN_INNER_LOOPS):
            groups: list[list[int]] = []
            for name, wave in waves([n for n in routines[routine] if n in code], code):
                # A bundled power rounds differently, and a free parameter must give the same bits
                # as a folded one. So the parameters' routine has no bundles.
                pays = len(wave) >= _MIN_BUNDLED.get(name, np.inf)
                bundled = pays and routine != Routine.PARAMETERS
                first, end = (self._bundles if bundled else self._operations)(wave, code)
                if groups and groups[-1][:2] == [_CODES[name], bundled]:
                    groups[-1][-1] = end
                else:
                    groups.append([_CODES[name], bundled, first, end])
            spans[routine] = self.extend(fmt.OperationGroups, groups)
        self.extend(fmt.Routines, (spans[routine] for routine in Routine))

    def _operations(self, wave: list[int], code: dict[int, Instruction]) -> Span:
        registers, tables, records = self._registers, self._graph.tables, []
        for number in wave:
            self._allocate(values := (number, *code[number][1]))
            records.append([*map(registers.__getitem__, values), 0, 0][:4])
            if number in tables:
                records[-1][3] = self.table(tables[number])
        return self.extend(fmt.Operations, records)

    def _bundles(self, wave: list[int], code: dict[int, Instruction]) -> Span:
        """The last bundle is filled up by repeating its last instruction."""
        wave = wave + wave[-1:] * (-len(wave) % BUNDLE_SIZE)
        columns = [wave, *zip(*[code[number][1] for number in wave], strict=True)]
        fields = [self._bundle_column(column) for column in columns]
        fields += [[0] * len(fields[0])] * (_WIDTHS[fmt.Bundles] - len(fields))
        return self.extend(fmt.Bundles, zip(*fields, strict=True))

    def _bundle_column(self, numbers: Sequence[int]) -> list[int]:
        """One field, such as the first operand, of each bundle of a wave."""
        self._allocate(numbers)
        known, fields = self._bundle_fields, []
        for lanes in zip(*[iter(numbers)] * BUNDLE_SIZE, strict=True):
            field = known.get(lanes)
            if field is None:
                field = known[lanes] = self._bundle_field(lanes)
            fields.append(field)
        return fields

    def _bundle_field(self, lanes: tuple[int, ...]) -> int:
        first = self._registers[lanes[0]]
        if tuple(self._contents[first : first + BUNDLE_SIZE]) == lanes:
            return first
        if not any(map(self._graph.level.__getitem__, lanes)):  # constants can be stored again
            self._contents += lanes
            return len(self._contents) - BUNDLE_SIZE
        return ~self.extend(fmt.Scattered, map(self._registers.__getitem__, lanes))[0]
