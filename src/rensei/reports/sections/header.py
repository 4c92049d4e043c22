"""The header of a report: the weather, period and method, the main figures, and any notices."""

from statistics import fmean

from rensei.constants import DAY, HOUR, KILOWATT_HOUR, YEAR
from rensei.coupling.flatten.assembly import Assembly
from rensei.fmi.markup import text
from rensei.reports.formatting import fixed, number
from rensei.reports.sections.balance import closure
from rensei.reports.sections.comfort import Comfort
from rensei.reports.selection import Selection
from rensei.reports.time_axis import TimeAxis

_SPANS = ("year", YEAR), ("day", DAY), ("hour", HOUR), ("second", 1.0)


def header(
    title: str, assembly: Assembly, selection: Selection, time_axis: TimeAxis, comfort: Comfort
) -> str:
    results, system = selection.results, assembly.system
    facts = {"Weather": results.weather}
    if time_axis.span:
        first, last = map(time_axis.moment, (time_axis.start, time_axis.end))
        facts["Period"] = f"{first} to {last} ({_duration(time_axis.span)})"
        facts["Method"] = f"{system.method}, in steps of {system.step:g} s"
    else:
        label = "Start only" if results.stopped else "Steady state"
        facts[label] = time_axis.moment(time_axis.start)
    items = (
        f"<div><dt>{name}</dt><dd>{text(fact)}</dd></div>" for name, fact in facts.items() if fact
    )
    tiles = (
        f"<div><span>{text(name)}</span><strong>{text(value)}</strong><span>{text(more)}</span></div>"
        for name, value, more in _summary_tiles(selection, time_axis, comfort)
    )
    lines = [f"<h1>{text(title)}</h1>", f'<p class="lead">{text(system.description)}</p>']
    lines += f"<dl>{''.join(items)}</dl>", f'<div class="tiles">{"".join(tiles)}</div>'
    if results.stopped:
        words = f"This run was cut short, and all figures end there. {results.stopped}"
        lines.append(f'<p class="notice stopped">{text(words)}</p>')
    lines += (f'<p class="notice">{text(notice)}</p>' for notice in results.notices)
    return "\n".join(lines)


def _summary_tiles(
    selection: Selection, time_axis: TimeAxis, comfort: Comfort
) -> list[tuple[str, str, str]]:
    """The name, value and remark of each tile: energy, temperature, comfort and balance."""
    results, tiles = selection.results, []
    for series in selection.supplies()[:3]:
        watts = series.read(results)[0]
        if time_axis.span:
            energy = sum(results.figures[name].total for name in series.names)
            peak = f"peak {_power(max(watts[1:].min(), watts[1:].max(), key=abs))}"
            tiles.append((series.label, _energy(energy), peak))
        else:
            tiles.append((series.label, _power(watts[0]), ""))
    if rooms := selection.comfort_columns():
        figures = [results.figures[name] for name in rooms.values()]
        low = fixed(min(item.min for item in figures), 1)
        high = fixed(max(item.max for item in figures), 1)
        where = next(iter(rooms)) if len(rooms) == 1 else f"{len(rooms):,} spaces"
        is_operative = all(name.endswith("operative_temperature") for name in rooms.values())
        extremes = low if low == high else f"{low} to {high}"
        name = "Operative temperature" if is_operative else "Air temperature"
        tiles.append((name, f"{extremes} °C", f"in {where}"))
    if by_room := comfort.by_room:
        share = fmean(room.within for room in by_room.values())
        name = "Within {:g} to {:g} °C".format(*comfort.band)
        tiles.append(
            (name, f"{100 * share:.0f} %", "of the time" + ", on average" * (len(by_room) > 1))
        )
    if (passed := results.balance.throughput) >= 1:
        tiles.append(
            ("Balance closes to", closure(results.balance), f"of {_energy(passed / KILOWATT_HOUR)}")
        )
    return tiles


def _energy(kwh: float) -> str:
    return f"{number(kwh / 1e3)} MWh" if abs(kwh) >= 1e4 else f"{number(kwh)} kWh"


def _power(watts: float) -> str:
    return f"{number(watts / 1e3)} kW" if abs(watts) >= 1e3 else f"{number(watts)} W"


def _duration(seconds: float) -> str:
    name, size = next((span for span in _SPANS if seconds >= span[1]), _SPANS[-1])
    count = f"{seconds / size:.4g}" if name != "year" else f"{round(seconds / size, 1):g}"
    return f"{count} {name}{'s' * (count != '1')}"
