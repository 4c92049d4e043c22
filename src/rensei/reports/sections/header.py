"""The header of a report: the weather, period and method, the main figures, and any notices."""

from collections.abc import Iterator
from itertools import islice
from statistics import fmean

from rensei.constants import DAY, HOUR, KILOWATT_HOUR, YEAR
from rensei.network.model.system import System
from rensei.reports.formatting import energy, fixed, number, power
from rensei.reports.page import Tile, heading
from rensei.reports.sections import end_uses, heat_balance, rooms
from rensei.reports.sections.balance import closure
from rensei.reports.sections.comfort import Comfort
from rensei.reports.selection import Selection
from rensei.reports.time_axis import TimeAxis

_SPANS = ("year", YEAR), ("day", DAY), ("hour", HOUR), ("second", 1.0)
_ROW = 4  # tiles


def header(
    title: str, system: System, selection: Selection, time_axis: TimeAxis, comfort: Comfort
) -> str:
    results = selection.results
    facts, tiles = {"Weather": results.weather}, list[Tile]()
    if time_axis.span:
        facts["Period"] = period(time_axis)
        facts["Method"] = system.method + _steps(system, results.statistics.steps, time_axis)
        tiles += rooms.demand_tiles(results) if results.heat_balance else _supplies(selection)
        tiles += *heat_balance.tiles(results), *rooms.tiles(results), *end_uses.tiles(results)
    else:
        label = "Start only" if results.stopped else "Steady state"
        facts[label] = time_axis.moment(time_axis.start)
        for series in selection.supplies()[:3]:
            tiles.append(Tile(series.label, power(series.read(results)[0][0])))
    # The lesser figures fill two rows, or else the last one.
    tiles += islice(_lesser(selection, comfort), max(2 * _ROW - len(tiles), -len(tiles) % _ROW))
    stopped = [f"This run was cut short, and all figures end there. {results.stopped}"]
    alarms = stopped * bool(results.stopped)
    return heading(title, system.description, facts, tiles, results.notices, alarms)


def period(time_axis: TimeAxis) -> str:
    first, last = map(time_axis.moment, (time_axis.start, time_axis.end))
    return f"{first} to {last} ({_duration(time_axis.span)})"


def _steps(system: System, count: float, time_axis: TimeAxis) -> str:
    """The steps that were taken. Rows and events may have cut them shorter than the model's."""
    if not count:
        return ""
    mean, longest = time_axis.span / count, min(system.step, time_axis.interval)
    if abs(mean - longest) < 1e-3 * longest:
        return f", in steps of {longest:g} s"
    if mean > longest:  # an imported FMU chose them
        return f", in steps of {mean:.4g} s"
    return f", in steps of up to {longest:g} s, and {number(mean)} s on average"


def _supplies(selection: Selection) -> Iterator[Tile]:
    """The main powers of a model whose rooms have no balance."""
    results = selection.results
    for series in selection.supplies()[:3]:
        watts = series.read(results)[0][1:]
        total = sum(results.figures[name].total for name in series.names)
        peak = max(watts.min(), watts.max(), key=abs)
        yield Tile(series.label, energy(total), f"peak {power(peak)}")


def _lesser(selection: Selection, comfort: Comfort) -> Iterator[Tile]:
    """The rooms' range of temperature, their comfort, and the closure of the balance."""
    if series := comfort.temperatures:
        low = fixed(min(values.min() for values in series.values()), 1)
        high = fixed(max(values.max() for values in series.values()), 1)
        where = next(iter(series)) if len(series) == 1 else f"{len(series):,} spaces"
        name = "Air temperature" if False in comfort.is_operative else "Operative temperature"
        yield Tile(name, f"{low if low == high else f'{low} to {high}'} °C", f"in {where}")
    if by_room := comfort.by_room:
        share = fmean(room.within for room in by_room.values())
        remark = "of all hours" + ", on average" * (len(by_room) > 1)
        yield Tile("Within {:g} to {:g} °C".format(*comfort.band), f"{100 * share:.0f} %", remark)
    if (balance := selection.results.balance).throughput >= 1:
        passed = energy(balance.throughput / KILOWATT_HOUR)
        yield Tile("Balance closes to", closure(balance), f"of {passed}")


def _duration(seconds: float) -> str:
    name, size = next((span for span in _SPANS if seconds >= span[1]), _SPANS[-1])
    count = f"{seconds / size:.4g}" if name != "year" else f"{round(seconds / size, 1):g}"
    return f"{count} {name}{'s' * (count != '1')}"
