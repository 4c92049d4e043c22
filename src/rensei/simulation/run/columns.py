"""The rows of a run as named columns. Those of a long run are streamed to a temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np

from rensei.errors import SimulationError
from rensei.runtime.engine import Array

IN_MEMORY = 32e6  # bytes


class Columns(Mapping[str, Array]):
    """Each column is read when it is asked for."""

    def __init__(self, names: Sequence[str]) -> None:
        self._places = {name: place for place, name in enumerate(names)}
        self._pending: list[Array] = []  # blocks of [column, row]
        self._held = 0  # their bytes
        self._file: IO[bytes] | None = None
        self._written: list[tuple[int, int]] = []  # each block's offset and number of rows
        self._lock = threading.Lock()

    def append(self, rows: Array) -> None:
        self._pending.append(rows.T)
        self._held += rows.nbytes
        if self._held > IN_MEMORY:
            self._spill()

    def blocks(self) -> Iterator[Array]:
        """All values, as arrays of [column, row] of a bounded size."""
        for offset, rows in self._written:
            yield self._read(offset, rows * len(self)).reshape(len(self), rows)
        if self._pending:
            yield self._joined()

    def __getitem__(self, name: str) -> Array:
        place = self._places[name]
        parts = [self._read(offset + 8 * place * rows, rows) for offset, rows in self._written]
        if self._pending:
            parts.append(self._joined()[place])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (list(self), list(self.blocks()))

    def _joined(self) -> Array:
        with self._lock:
            if len(self._pending) > 1 or not self._pending[0].flags.c_contiguous:
                joined = np.empty((len(self), sum(block.shape[1] for block in self._pending)))
                self._pending = [np.concatenate(self._pending, axis=1, out=joined)]
            return self._pending[0]

    def _spill(self) -> None:
        block = self._joined()
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            offset = self._file.seek(0, 2)
            self._file.write(block.data)
        except OSError as error:
            raise SimulationError(
                f"Cannot keep the results in {tempfile.gettempdir()}: {error.strerror}. Make room "
                "there, name another folder in TMPDIR, or ask for fewer rows with `every`."
            ) from error
        self._written.append((offset, block.shape[1]))
        self._pending, self._held = [], 0

    def _read(self, offset: int, count: int) -> Array:
        assert self._file
        values = np.empty(count)
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(values.data)  # type: ignore[attr-defined]
        return values


def _restored(names: list[str], blocks: list[Array]) -> Columns:
    columns = Columns(names)
    for block in blocks:
        columns.append(block.T)
    return columns
