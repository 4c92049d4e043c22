"""Write a sweep's table, and its metadata."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

from rensei.simulation.results import as_text
from rensei.text import replacing

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1


def save_table(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    with replacing(path) as partial:
        safe.rename(columns=as_text).to_csv(partial, index=False, lineterminator="\n")
    with replacing(f"{path}-metadata.json") as partial:
        partial.write_text(json.dumps({"format": FORMAT, "kind": "sweep"}), encoding="utf-8")
