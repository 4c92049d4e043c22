"""The report of a run."""

import math
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from rensei.constants import DAY
from rensei.coupling.flatten.assembly import assemble
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.system import as_system
from rensei.reports import energy, histories, maps, tanks
from rensei.reports.balance import balance
from rensei.reports.comfort import Comfort
from rensei.reports.head import header
from rensei.reports.model import model_section
from rensei.reports.origin import check_origin
from rensei.reports.outputs import outputs
from rensei.reports.selection import Selection
from rensei.reports.sheet import Sheet
from rensei.reports.timeline import LONG, Timeline
from rensei.simulation.run.results import Results
from rensei.text import replacing


def report(
    model: Component,
    results: Results,
    path: str | Path,
    *,
    title: str | None = None,
    comfort: tuple[float, float] = (20.0, 26.0),
) -> None:
    """Write a run of a model as one HTML page, which needs no other file and no network.

    The `title` is by default the file's name. `comfort` is the band of operative temperature (°C)
    that counts as comfortable.
    """
    if not isinstance(results, Results):
        raise ModelError(
            f"The results are a {type(results).__name__}. Give the model, then what rensei.run or "
            "rensei.steady_state returned for it, then the file."
        )
    band, assembly = _band(comfort), assemble(as_system(model))
    check_origin(results, assembly)
    selection, timeline = Selection(results, assembly.flat), Timeline(results)
    stays, sheet = Comfort(selection, timeline, band), Sheet()

    model_section(sheet, assembly)
    for write in (
        histories.temperatures,
        histories.powers,
        maps.hour_by_day,
        energy.by_period,
        tanks.tank_layers,
    ):
        write(sheet, selection, timeline)
    stays.write(sheet)
    balance(sheet, results.balance, assembly.flat)
    outputs(sheet, selection, timeline)

    title = Path(path).stem if title is None else title
    head = header(title, assembly, selection, timeline, stays)
    page = sheet.html(title, head, _footer(), _zoom(selection, timeline))
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8", newline="\n")


def _band(comfort: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, comfort)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(comfort, str) or not -100 < low < high < 200:
        raise ModelError(
            f"`comfort` is {comfort!r}. Give the band's two ends in °C, as in (20, 26)."
        )
    return low, high


def _zoom(selection: Selection, timeline: Timeline) -> dict[str, Any]:
    """The coldest and the warmest week, outdoors or else in the first room."""
    weeks = {}
    if (names := selection.outdoors or selection.rooms) and 21 * DAY <= timeline.span < 1e5 * DAY:
        days = timeline.edges(DAY)
        sums = timeline.integrals(selection.results[names[0]], days, held=False)
        means = np.convolve(sums, np.ones(7), "valid") / (days[7:] - days[:-7])
        for name, first in ("Coldest week", means.argmin()), ("Warmest week", means.argmax()):
            weeks[name] = timeline.place(days[[first, first + 7]])
    return {"weeks": weeks, "long": None if timeline.days is None else 1000 * LONG}


def _footer() -> str:
    return (
        f"Simulated with Rensei {version('rensei')}. Times are local standard time. A "
        "temperature is that of its moment; a power is the mean since the row before."
    )
