"""The finished cases of a sweep, kept beside its table until that is written."""

import json
from contextlib import suppress
from pathlib import Path

from rensei.errors import ModelError
from rensei.sweeps.job import Row

FORMAT = 1


class Journal:
    """One line of JSON for each case. The file's name holds the sweep's fingerprint."""

    def __init__(self, table: Path, fingerprint: str) -> None:
        self.path = table.with_name(f"{table.name}.{fingerprint}.unfinished")

    def read(self) -> dict[int, Row]:
        """A line that was cut off is left out, and its case runs again."""
        rows = {}
        lines = self.path.read_bytes().splitlines() if self.path.is_file() else []
        for line in lines:
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if entry["format"] == FORMAT:
                    rows[int(entry["case"])] = dict(entry["row"])
        return rows

    def add(self, index: int, row: Row) -> None:
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"format": FORMAT, "case": index, "row": row}))
        except OSError as error:
            raise ModelError(
                f"Cannot write {self.path}: {error.strerror}. Check that its folder exists, is "
                "writable and has room."
            ) from error
