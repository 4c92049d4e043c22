"""The program's flat arrays, laid out as runtime/c/program/program.h describes them."""

import struct
import zlib
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from rensei.network.symbolic.table import Table

FORMAT = 1
_REAL = ("registers", "numbers", "points", "ranges")
ORDER = (
    *(*_REAL, "text", "names", "header", "owners", "tables"),
    *("operations", "bundles", "scattered", "runs", "routines", "drivers"),
    *("terms", "masses", "stores", "rows", "balances", "influences", "ramps"),
    *("requirements", "holds", "memories", "totals", "probes"),
    *("junctions", "paths", "links", "fills"),
    *("neighbours", "updates", "pivots", "entries", "pins", "watches", "merges", "blocks"),
    *("turns", "plans", "members", "families", "variables"),
)


class Sections:
    """Collects records section by section."""

    def __init__(self) -> None:
        self.fields: dict[str, list[float]] = {name: [] for name in ORDER}
        self._counts = dict.fromkeys(ORDER, 0)
        self._names: dict[str, int] = {}
        self._text = bytearray()
        self._arrays: dict[bytes, int] = {}
        self._tables: dict[Table, int] = {}

    def add(self, section: str, *fields: float) -> int:
        """Append a record, and return its index."""
        self.fields[section] += fields
        self._counts[section] += 1
        return self._counts[section] - 1

    def span(self, section: str, records: Iterable[Iterable[float]]) -> tuple[int, int]:
        """Append records, and return the first one's index and the index after the last."""
        first = end = self._counts[section]
        fields = self.fields[section]
        for record in records:
            fields += record
            end += 1
        self._counts[section] = end
        return first, end

    def name(self, text: str) -> int:
        place = self._names.get(text)
        if place is None:
            place = self._names[text] = len(self._names)
            self.fields["names"].append(len(self._text))
            self._text += text.replace("\0", " ").encode(errors="replace") + b"\0"
        return place

    def table(self, table: Table) -> int:
        if table not in self._tables:
            arrays = table.knots, table.values, np.array([table.period, table.lead])
            self._tables[table] = self.add("tables", *map(self._array, arrays), table.knots.size)
        return self._tables[table]

    def packed(self, finished: Mapping[str, NDArray[np.int32]]) -> bytes:
        """The whole program, with the `finished` sections in place of those collected."""
        raw = {"text": bytes(self._text), "numbers": b"".join(self._arrays)}
        parts: list[bytes] = []
        for name in ORDER:
            fields, kind = finished.get(name, self.fields[name]), "<f8" if name in _REAL else "<i4"
            data = raw[name] if name in raw else np.asarray(fields, dtype=kind).tobytes()
            parts += struct.pack("<Q", len(data)), data, bytes(-len(data) % 8)
        body = b"".join(parts)
        return b"RENSEI\r\n" + struct.pack("<II", FORMAT, zlib.crc32(body)) + body

    def _array(self, values: NDArray[np.float64]) -> int:
        key = values.astype("<f8").tobytes()
        if key not in self._arrays:
            self._arrays[key] = self._counts["numbers"]
            self._counts["numbers"] += values.size
        return self._arrays[key]
