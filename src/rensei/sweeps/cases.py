"""List a sweep's cases: every combination of a table's rows, a sample's points and a grid."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from rensei.errors import ModelError
from rensei.sweeps.table_file import read_table

if TYPE_CHECKING:
    import pandas as pd

MAX_CASES = 1_000_000

Case = dict[str, Any]
TableChoice: TypeAlias = "str | Path | pd.DataFrame | Sequence[Mapping[str, Any]] | None"


def list_cases(
    table: TableChoice,
    sample: Mapping[str, tuple[float, float]],
    count: int,
    seed: int,
    grid: Mapping[str, Iterable[Any]],
    headings: Collection[str],
) -> tuple[list[Case], list[Case]]:
    """Each case's values, and its names: the table's cells under any of these `headings`."""
    factors = [] if table is None else [_table_rows(table, headings)]
    if sample:
        factors.append(_latin_hypercube(sample, count, seed))
    for name, values in grid.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ModelError(f"The grid of {name} is {values!r}. Give a list of values.")
        factors.append([{name: _plain(value)} for value in values])
    size = math.prod(map(len, factors))
    if not factors or not 0 < size <= MAX_CASES:
        raise ModelError(
            f"The sweep has {size if factors else 0} cases, but must have 1 to {MAX_CASES:,}. "
            "Give a grid, a table or a sample of that size."
        )
    names = [name for factor in factors for name in {name for part in factor for name in part}]
    for name in {name for name in names if names.count(name) > 1}:
        raise ModelError(f"The sweep varies {name} in two ways. Keep one of them.")
    cases = [
        {name: value for part in parts for name, value in part.items()}
        for parts in product(*factors)
    ]
    labelled = [
        name
        for name in dict.fromkeys(names)
        if name.lower() in headings and name not in grid and name not in sample
    ]
    return cases, [{name: case.pop(name, "") for name in sorted(labelled)} for case in cases]


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, Path) else value


def _latin_hypercube(
    ranges: Mapping[str, tuple[float, float]], count: int, seed: int
) -> list[Case]:
    """Each range is cut into `count` equal parts, and each part is used once."""
    if not (isinstance(count, int | np.integer) and 1 <= count <= MAX_CASES) or seed < 0:
        raise ModelError(
            f"The sample has the count {count} and the seed {seed}. Give a whole count of 1 to "
            f"{MAX_CASES:,}, and a seed of 0 or more."
        )
    random, columns = np.random.default_rng(seed), {}
    for name, ends in ranges.items():
        if np.shape(ends) != (2,):
            raise ModelError(
                f"The range of {name} is {ends!r}. Give its two limits, or use a grid."
            )
        low, high = ends
        if not -math.inf < low <= high < math.inf:
            raise ModelError(f"The range of {name} is {low} to {high}. Give finite, rising limits.")
        shares = (random.permutation(count) + random.random(count)) / count
        columns[name] = (low + (high - low) * shares).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _table_rows(table: TableChoice, headings: Collection[str]) -> list[Case]:
    if isinstance(table, str | Path):
        return read_table(Path(table), headings)
    index = getattr(table, "index", None)
    if getattr(index, "inferred_type", "") == "string" and "case" not in table:  # type: ignore[operator]
        table = table.assign(case=index)  # type: ignore[union-attr]
    rows: Any = table.to_dict("records") if hasattr(table, "to_dict") else table  # type: ignore[union-attr]
    return [{str(name): _plain(value) for name, value in row.items()} for row in rows]
