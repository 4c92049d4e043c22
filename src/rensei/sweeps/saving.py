"""Write a sweep's table, and its metadata."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from rensei.simulation.run.results import as_text
from rensei.text.writing import replacing, write_metadata

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


def save_table(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    with replacing(path) as partial:
        safe.rename(columns=as_text).to_csv(partial, index=False, lineterminator="\n")
    write_metadata(path, {"format": FORMAT, "kind": "sweep"})
