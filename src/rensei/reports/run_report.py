"""`report`: check that results belong to a model, and put its report together from the sections."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rensei.constants import DAY
from rensei.coupling.flatten.assembly import Assembly, assemble
from rensei.coupling.garbage import uncollected
from rensei.errors import ModelError
from rensei.network.model.component import Component
from rensei.network.model.ports import Output
from rensei.network.model.system import as_system
from rensei.reports.page import Page
from rensei.reports.sections import carpet_plot, end_uses, energy, rooms, tanks, time_series
from rensei.reports.sections.balance import balance
from rensei.reports.sections.comfort import Comfort
from rensei.reports.sections.header import header
from rensei.reports.sections.heat_balance import heat_balance
from rensei.reports.sections.model import model_section
from rensei.reports.sections.outputs import outputs
from rensei.reports.selection import Selection
from rensei.reports.studies.sweep_report import write_sweep
from rensei.reports.time_axis import LONG, TimeAxis
from rensei.simulation.run.results import Results

if TYPE_CHECKING:
    import pandas as pd

_FOOTER = (
    "Times are local standard time. A temperature is that of its moment; a power is the mean since "
    "the row before."
)


@uncollected()
def report(
    model: Component,
    results: Results | pd.DataFrame,
    path: str | Path,
    *,
    title: str | None = None,
    comfort: tuple[float, float] = (20.0, 26.0),
) -> None:
    """Write a model's run, or the table of its sweep, as one HTML page that needs no network.

    The `title` is by default the file's name. `comfort` is the band of operative temperature (°C)
    that counts as comfortable.
    """
    title = Path(path).stem if title is None and isinstance(path, str | Path) else title or ""
    if not isinstance(results, Results):
        if "figures" in (attributes := getattr(results, "attrs", {})):
            write_sweep(results, path, title, as_system(model).description, attributes["warnings"])
            return
        raise ModelError(
            f"The results are a {type(results).__name__}. Give the model, then what rensei.run, "
            "rensei.steady_state or rensei.sweep returned for it, then the file."
        )
    band, assembly = _band(comfort), assemble(as_system(model))
    _check_same_model(results, assembly)
    selection = Selection(results, assembly.flat)
    time_axis = TimeAxis(results["time"], leap=results.leap)
    room_comfort, page = Comfort(selection, band), Page()

    if time_axis.span:
        heat_balance(page, results)
        rooms.room_section(page, results)
        rooms.building_section(page, results, assembly.flat)
        end_uses.end_uses(page, results)
        end_uses.efficiency(page, results)
    balance(page, results.balance, assembly.flat)
    room_comfort.write(page)
    for write in (
        time_series.temperatures,
        time_series.powers,
        carpet_plot.hour_by_day,
        energy.by_period,
        tanks.tank_layers,
    ):
        write(page, selection, time_axis)
    model_section(page, assembly)
    outputs(page, selection, time_axis)

    head = header(title, assembly.system, selection, time_axis, room_comfort)
    page.write(path, title, head, _FOOTER, _zoom(selection, time_axis))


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


def _zoom(selection: Selection, time_axis: TimeAxis) -> dict[str, Any]:
    """The zoom presets for page.js: the coldest and warmest week, outdoors or in the first room."""
    weeks = {}
    if (names := selection.outdoors or selection.rooms) and 21 * DAY <= time_axis.span < 1e5 * DAY:
        days = time_axis.edges(DAY)
        sums = time_axis.integrals(selection.results[names[0]], days, held=False)
        means = np.convolve(sums, np.ones(7), "valid") / (days[7:] - days[:-7])
        for name, first in ("Coldest week", means.argmin()), ("Warmest week", means.argmax()):
            weeks[name] = time_axis.coordinates(days[[first, first + 7]])
    return {"weeks": weeks, "long": 1000 * LONG, "dailyFormat": f"Mean of {time_axis.day_format}"}


def _check_same_model(results: Results, assembly: Assembly) -> None:
    """Refuse results whose columns are not the model's. Other parameter values cannot be seen."""
    if difference := _difference(results.units, assembly):
        raise ModelError(
            f"The results are of another model: {difference}. Give the model that was run, and "
            "run it with all its outputs."
        )


def _difference(found: Mapping[str, str], assembly: Assembly) -> str:
    shown = {"time": "s"} | _columns(assembly.io.outputs)
    if missing := [name for name in shown if name not in found]:
        return f"they lack this one's output {missing[0]}"
    # A `Simulation` also records the inputs that it can set, and inner outputs that it counts.
    groups = (group for named in assembly.flat.terminals.values() for group in named.values())
    known = _columns(item for group in groups for item in group if isinstance(item, Output))
    known |= {item.name: item.quantity.unit for item in assembly.flat.inputs} | shown
    for name, unit in found.items():
        if name not in known:
            return f"this one has no output {name}"
        if known[name] != unit:
            return f"they have {name} in {unit}, and this one in {known[name]}"
    return ""


def _columns(outputs: Iterable[Output]) -> dict[str, str]:
    """The unit of each column that these outputs give. A tally has a column of its own."""
    units = {}
    for output in outputs:
        units[output.name] = output.quantity.unit
        if output.tally:
            units.update([output.tally])
    return units
