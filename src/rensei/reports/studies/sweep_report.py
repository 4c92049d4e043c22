"""The report of a sweep, from its table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rensei.errors import ModelError
from rensei.fmi.markup import table
from rensei.reports.formatting import as_given, left_out, rounded, titled, unit_sign
from rensei.reports.page import Page, Tile, heading
from rensei.reports.style import BLUE, Figure, axis, escape, figure, hover, named_bars

if TYPE_CHECKING:
    import pandas as pd

_MAX_FIGURES, _MAX_PARAMETERS = 24, 8
_MAX_BARS = 40
_MAX_CASES = 2000  # in a plot or a table
_MAX_FAILURES = 5  # at the head of the page


class _Sweep:
    """A sweep's table: what was varied, the figures, and a name for each case."""

    def __init__(self, frame: pd.DataFrame) -> None:
        if "error" not in frame:
            raise ModelError("The sweep's table has lost its column `error`. Keep that in it.")
        self.ran = frame[frame["error"] == ""]
        units: Mapping[str, str] = frame.attrs["figures"]
        self.units = {name: unit for name, unit in units.items() if name in frame}
        headings = [name for name in frame.attrs["names"] if name in frame]
        self.varied = [str(it) for it in frame if it not in (*self.units, *headings, "error")]
        self._headings = headings
        # Figures that differ between the cases come first.
        spread = {
            name: self.ran[name].std() > 1e-9 * self.ran[name].abs().max() for name in self.units
        }
        self.figures = sorted(self.units, key=lambda name: not spread[name])

    def names(self, cases: pd.DataFrame, most: int = 2) -> list[str]:
        """Each case's number, with its name or else its values, if it has at `most` so many."""
        names = []
        for index, case in zip(cases.index, cases.to_dict("records"), strict=True):
            words = [_text(case[name]) for name in self._headings]
            values = [f"{name} = {it}" for name in self.varied if (it := _text(case[name]))]
            own = ", ".join(filter(None, words)) or ", ".join(values if len(values) <= most else ())
            number = index + 1 if isinstance(index, int) else index
            names.append(f"{number}: {own}" if own else f"Case {number}")
        return names

    def title(self, name: str) -> str:
        return titled(name, self.units[name])


def write_sweep(
    frame: pd.DataFrame, path: str | Path, title: str, description: str, notices: Sequence[str]
) -> None:
    sweep, page = _Sweep(frame), Page()
    figures, rest = sweep.figures[:_MAX_FIGURES], sweep.figures[_MAX_FIGURES:]
    note = left_out(rest) + " Choose the figures when the sweep is run." * bool(rest)
    if figures and len(sweep.ran):
        page.section("Ranking")
        ranked = {sweep.title(name): _ranking(sweep, name) for name in figures}
        cut = f"These are the lowest and the highest {_MAX_BARS // 2}. "
        page.plot(
            _heading("The cases by", ranked), ranked, cut * (len(sweep.ran) > _MAX_BARS) + note
        )
        _dependence(page, sweep, figures)

    page.section("Cases")
    shown = frame.iloc[:_MAX_CASES]
    cells = {"Case": sweep.names(shown, most=0)}
    for name in sweep.varied:
        cells[f"{name}{' ' * _is_numeric(frame[name])}"] = list(map(_text, shown[name]))
    for name in figures:
        cells[f"{sweep.title(name)} "] = rounded([_known(it) for it in shown[name]], 4)
    cells["Why it failed"] = list(shown["error"])
    html = table(list(cells), zip(*cells.values(), strict=True), _MAX_CASES)
    cut = f" These are the first {_MAX_CASES:,} cases." * (len(frame) > _MAX_CASES)
    page.table("Every case", html, f"A click on a heading sorts the table.{cut}")

    failed = frame[frame["error"] != ""]
    first = failed.iloc[:_MAX_FAILURES]
    failures = [f"{a} failed: {b}" for a, b in zip(sweep.names(first), first["error"], strict=True)]
    facts = {"Cases": f"{len(frame):,}" + f", of which {len(failed):,} failed" * bool(len(failed))}
    facts["Varied"] = ", ".join(sweep.varied)
    tiles = _tiles(sweep, figures[:2] if len(sweep.ran) > 1 else ())
    page.write(path, title, heading(title, description, facts, tiles, notices, failures))


def _heading(words: str, choices: Mapping[str, Figure]) -> str:
    """Words that a menu completes, or the only choice."""
    return f"{words} {next(iter(choices))}" if len(choices) == 1 else words


def _tiles(sweep: _Sweep, figures: Sequence[str]) -> Iterator[Tile]:
    for name in figures:
        values = sweep.ran[name].to_numpy()
        ends = sweep.ran.iloc[[int(values.argmin()), int(values.argmax())]]
        texts, unit = rounded(list(ends[name]), 4), unit_sign(sweep.units[name])
        for word, value, case in zip(("Lowest", "Highest"), texts, sweep.names(ends), strict=True):
            yield Tile(f"{word} {name}", f"{value} {unit}", case)


def _ranking(sweep: _Sweep, name: str) -> Figure:
    ranked = sweep.ran.sort_values(name, kind="stable")
    if len(ranked) > _MAX_BARS:
        ranked = ranked.take([*range(_MAX_BARS // 2), *range(-_MAX_BARS // 2, 0)])
    values = dict(zip(sweep.names(ranked), ranked[name], strict=True))
    return named_bars(values, sweep.units[name], BLUE)


def _dependence(page: Page, sweep: _Sweep, figures: Sequence[str]) -> None:
    """For each thing that was varied, a point for each case."""
    cases = sweep.ran
    if len(cases) > _MAX_CASES:  # at random, since a stride could match that of a grid
        cases = cases.sample(_MAX_CASES, random_state=0).sort_index()
    varied = [name for name in sweep.varied if len({*map(_text, cases[name])} - {""}) > 1]
    for name in varied[:_MAX_PARAMETERS]:
        own = cases[[bool(_text(value)) for value in cases[name]]]
        is_numeric = _is_numeric(own[name])
        x = own[name].to_numpy(float) if is_numeric else [escape(_text(it)) for it in own[name]]
        choices = {}
        for shown in figures:
            unit = sweep.units[shown]
            trace = {
                "type": "scatter",
                "mode": "markers",
                "x": x,
                "y": own[shown].to_numpy(float),
                "marker": {"color": BLUE, "size": 8 if len(own) < 200 else 4, "opacity": 0.8},
                "hovertemplate": f"%{{text}}<br>%{{x}}: {hover('y', unit)}<extra></extra>",
                "text": list(map(escape, sweep.names(own))),
            }
            across = axis(name, type="linear" if is_numeric else "category", zeroline=False)
            axes: dict[str, Any] = {"xaxis": across, "yaxis": axis(unit_sign(unit))}
            choices[sweep.title(shown)] = figure([trace], showlegend=False, **axes)
        notes = [f"{len(cases):,} of the cases are drawn."] * (len(cases) < len(sweep.ran))
        notes += [left_out(varied[_MAX_PARAMETERS:])] * (name == varied[:_MAX_PARAMETERS][-1])
        page.section("Dependence")
        page.plot(_heading(f"Against {name}:", choices), choices, " ".join(notes).strip())


def _is_numeric(column: pd.Series[Any]) -> bool:
    return column.dtype.kind in "fiu"


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value


def _text(value: object) -> str:
    """A value as it was given. One that the case does not give is blank."""
    if isinstance(value, float):
        return "" if np.isnan(value) else as_given(value)
    return str(value)
