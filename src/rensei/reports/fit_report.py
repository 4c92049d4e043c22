"""`report_fit`: a page of measured against simulated, with a fit's estimates and scores."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rensei.analysis.identification.likelihood.prediction import Prediction
from rensei.analysis.identification.likelihood.result import Fit
from rensei.constants import DAY
from rensei.errors import ModelError
from rensei.fmi.markup import table
from rensei.network.units import is_averaged
from rensei.reports.formatting import number, titled, unit_sign
from rensei.reports.page import Page, Tile, heading
from rensei.reports.style import BLUE, GREY, INK, RED, Figure, Trace, axis, figure, hover
from rensei.reports.time_axis import TimeAxis
from rensei.runtime.engine import Array
from rensei.weather import Weather

_FITTED, _HELD_OUT = "Fitted", "Held out"
_COLOURS = {_FITTED: RED, _HELD_OUT: BLUE}
_MAX_DOTS = 3000  # of a period, in a scatter plot


class _Output(NamedTuple):
    """One measured output over all rows, and the rows of each period."""

    unit: str
    measured: Array
    simulated: Array
    periods: Mapping[str, slice]


def report_fit(fit: Fit, path: str | Path, *, title: str | None = None) -> None:
    """Write a fit as one HTML page, which needs no other file and no network.

    The `title` is by default the file's name.
    """
    if not isinstance(fit, Fit):
        raise ModelError(
            f"The fit is a {type(fit).__name__}. Give what rensei.analysis.fit returned, then the "
            "file."
        )
    runs: list[Fit | Prediction] = [fit, fit.held_out] if fit.held_out else [fit]
    rows = fit.time.size
    periods = dict(zip(_COLOURS, [slice(rows), slice(rows, None)][: len(runs)], strict=False))
    weather = fit._predictor.weather
    is_leap = isinstance(weather, Weather) and weather.leap
    time_axis = TimeAxis(np.concatenate([run.time for run in runs]), leap=is_leap)
    outputs = {
        name: _Output(
            unit,
            np.concatenate([run.measured[name] for run in runs]),
            np.concatenate([run.simulated[name] for run in runs]),
            periods,
        )
        for name, unit in fit.units.items()
    }

    page = Page()
    page.section("Measured and simulated")
    note = "The simulation is one free run: after its start, no reading corrects it."
    plots = {name: _over_time(item, time_axis) for name, item in outputs.items()}
    page.plot("Over time", plots, note, linked=True)
    plots = {name: _errors(item, time_axis) for name, item in outputs.items()}
    page.plot("Measured less simulated", plots, linked=True)
    page.plot("One against the other", {name: _scatter(item) for name, item in outputs.items()})
    _scores(page, fit)
    _estimates(page, fit)
    title = Path(path).stem if title is None else title
    footer = "Times are local standard time. A power is the mean since the row before."
    page.write(path, title, _heading(title, fit), footer)


def _heading(title: str, fit: Fit) -> str:
    facts = {"Method": fit.method, "Inputs between rows": fit.interpolation}
    facts[_FITTED] = f"{number(float(np.ptp(fit.time)) / DAY)} days, {fit.time.size:,} rows"
    scores = {_FITTED: fit.scores}
    if held_out := fit.held_out:
        days = number((held_out.time[-1] - fit.time[-1]) / DAY)
        facts[_HELD_OUT] = f"{days} days, {held_out.time.size:,} rows"
        scores[_HELD_OUT] = held_out.scores
    tiles = []
    for unit in dict.fromkeys(fit.units.values()):
        for period, by_name in scores.items():
            if alike := {k: item for k, item in by_name.items() if fit.units[k] == unit}:
                squares, counts = zip(
                    *((it.rmse**2, it.count) for it in alike.values()), strict=True
                )
                error = number(float(np.average(squares, weights=counts)) ** 0.5)
                of = f"{len(alike)} outputs" if len(alike) > 1 else next(iter(alike))
                tiles.append(
                    Tile(f"RMS error, {period.lower()}", f"{error} {_error_unit(unit)}", of)
                )
    return heading(title, fit.model.description, facts, tiles, [*fit.warnings, *fit.notices])


def _over_time(output: _Output, time_axis: TimeAxis) -> Figure:
    traces = [_line("Measured", output.measured, output.unit, INK, time_axis)]
    for period, values in _by_period(output.simulated, output).items():
        name = f"Simulated, {period.lower()}"
        traces.append(_line(name, values, output.unit, _COLOURS[period], time_axis))
    return _time_figure(traces, unit_sign(output.unit), time_axis, 380)


def _errors(output: _Output, time_axis: TimeAxis) -> Figure:
    unit = output.unit.replace("degC", "K")
    traces = [
        _line(period, values, unit, _COLOURS[period], time_axis)
        for period, values in _by_period(output.measured - output.simulated, output).items()
    ]
    return _time_figure(traces, unit_sign(unit), time_axis, 260)


def _by_period(values: Array, output: _Output) -> dict[str, Array]:
    """For each period, the values with all other rows missing."""
    parts = {period: np.full(values.size, np.nan) for period in output.periods}
    for period, rows in output.periods.items():
        parts[period][rows] = values[rows]
    return parts


def _line(name: str, values: Array, unit: str, colour: str, time_axis: TimeAxis) -> Trace:
    shape = "vh" if is_averaged(unit) and not time_axis.thinned else "linear"
    # A reading between two gaps has no line to it.
    is_present = np.pad(~np.isnan(values), 1)
    is_sparse = 2 * (is_present[1:] & is_present[:-1]).sum() < is_present.sum()
    return {
        "type": "scatter",
        "mode": "markers" if is_sparse else "lines",
        "name": name,
        "x": time_axis.points,
        "y": time_axis.thin(values),
        "line": {"color": colour, "width": 1.3, "shape": shape},
        "marker": {"color": colour, "size": 4},
        "hovertemplate": hover("y", unit),
    }


def _time_figure(traces: list[Trace], unit: str, time_axis: TimeAxis, height: int) -> Figure:
    xaxis, yaxis = axis() | time_axis.axis(), axis(unit, fixedrange=True)
    return figure(traces, height, xaxis=xaxis, yaxis=yaxis, hovermode="x unified")


def _scatter(output: _Output) -> Figure:
    ends = [float(np.nanmin(output.measured)), float(np.nanmax(output.measured))]
    line = {"color": GREY, "width": 1}
    traces = [
        {"type": "scatter", "mode": "lines", "name": "Equal", "x": ends, "y": ends, "line": line}
    ]
    for period, rows in output.periods.items():
        pairs = np.array([output.measured[rows], output.simulated[rows]])
        pairs = pairs[:, ~np.isnan(pairs[0])]
        x, y = pairs[:, :: pairs.shape[1] // _MAX_DOTS + 1]
        marker = {"color": _COLOURS[period], "size": 4, "opacity": 0.45}
        traces.append(
            {"type": "scatter", "mode": "markers", "name": period, "x": x, "y": y, "marker": marker}
        )
    xaxis, yaxis = (axis(titled(name, output.unit)) for name in ("Measured", "Simulated"))
    return figure(traces, 420, xaxis=xaxis, yaxis=yaxis)


def _scores(page: Page, fit: Fit) -> None:
    periods = {_FITTED: fit.scores, _HELD_OUT: fit.held_out.scores if fit.held_out else {}}
    rows = [
        [
            name,
            period,
            f"{score.count:,}",
            *map(number, (score.rmse, score.bias)),
            _error_unit(fit.units[name]),
            *("" if share is None else number(share) for share in (score.cv_rmse, score.nmbe)),
        ]
        for period, scores in periods.items()
        for name, score in scores.items()
    ]
    headings = ["Output", "Period", "Readings ", "RMS error ", "Bias ", "Unit"]
    note = (
        "An error is a reading less the simulated value. CV(RMSE) and NMBE are the RMS error and "
        "the bias over the mean reading, which for a temperature is in °C."
    )
    page.section("Scores")
    page.table("Errors by output", table([*headings, "CV(RMSE), % ", "NMBE, % "], rows), note)


def _estimates(page: Page, fit: Fit) -> None:
    rows = [
        [
            name,
            number(it.value, 4),
            number(it.std, 2),
            *map(number, it.interval()),
            unit_sign(it.unit),
        ]
        for name, it in fit.parameters.items()
    ]
    headings = ["Parameter", "Value ", "Standard error ", "95 % from ", "to ", "Unit"]
    page.section("Parameters")
    page.table("Estimates", table(headings, rows))
    if len(names := list(fit.parameters)) > 1:
        lines = zip(names, fit.correlation, strict=True)
        rows = [[name, *(f"{value:z.2f}" for value in line)] for name, line in lines]
        note = "Near 1 or −1, the data cannot tell two parameters apart."
        page.table("Correlations", table(["Parameter", *(f"{it} " for it in names)], rows), note)


def _error_unit(unit: str) -> str:
    return unit_sign(unit.replace("degC", "K"))
