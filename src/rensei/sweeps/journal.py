"""The journal of finished cases, from which an interrupted sweep resumes."""

import hashlib
import json
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from rensei.errors import ModelError
from rensei.simulation.run.building import Build
from rensei.sweeps.cases import Case
from rensei.sweeps.job import Job, Row
from rensei.weather import Weather

FORMAT = 1


class Journal:
    """One line of JSON for each case. The file's name holds the sweep's fingerprint."""

    def __init__(self, table: Path, digest: str) -> None:
        self.path = table.with_name(f"{table.name}.{digest}.unfinished")

    def read(self) -> dict[int, Row]:
        """The finished rows by case. A line that was cut off is skipped, so its case runs again."""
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


def fingerprint(job: Job, built: Build, cases: list[Case]) -> str:
    """A hash of everything that could change a row of the table."""
    digest = hashlib.sha256(version("rensei").encode() + built.program.code)
    options = dict(job.options)
    series = options["inputs"]
    arrays = [series.times, *series.columns.values()]
    options["inputs"] = list(series.columns), series.year, series.time_zone
    for weather in job.weathers.values():
        if isinstance(weather, Weather):
            arrays += [table.values for table in weather.tables.values()]
    for array in arrays:
        digest.update(array.tobytes())
    digest.update(repr((cases, list(job.figures), options)).encode())
    return digest.hexdigest()[:12]
