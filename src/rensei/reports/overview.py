"""The words and tables of a page: what was run, what came of it, and the model."""

from statistics import fmean

from rensei.coupling.assembly import Assembly
from rensei.fmi.diagram import connection_table, diagram
from rensei.fmi.markup import table, text
from rensei.reports.comfort import Comfort
from rensei.reports.energy import closure
from rensei.reports.histories import other_outputs
from rensei.reports.selection import Selection
from rensei.reports.sheet import Sheet
from rensei.reports.style import KWH, fixed, number, unit_sign
from rensei.reports.timeline import DAY, HOUR, Timeline
from rensei.simulation.results import Results

_MOST_INSIDES = 3  # diagrams of components that are systems themselves
_SPANS = ("year", 365 * DAY), ("day", DAY), ("hour", HOUR), ("second", 1.0)


def header(
    title: str, assembly: Assembly, selection: Selection, timeline: Timeline, comfort: Comfort
) -> str:
    results, system = selection.results, assembly.system
    facts = {"Weather": results.weather}
    if timeline.span:
        first, last = map(timeline.moment, (timeline.start, timeline.end))
        facts["Period"] = f"{first} to {last} ({_duration(timeline.span)})"
        facts["Method"] = f"{system.method}, in steps of {system.step:g} s"
    else:
        facts["Start only" if results.stopped else "Steady state"] = timeline.moment(timeline.start)
    items = (
        f"<div><dt>{name}</dt><dd>{text(fact)}</dd></div>" for name, fact in facts.items() if fact
    )
    tiles = (
        f"<div><span>{text(name)}</span><strong>{text(value)}</strong><span>{text(more)}</span></div>"
        for name, value, more in _headlines(selection, timeline, comfort)
    )
    lines = [f"<h1>{text(title)}</h1>", f'<p class="lead">{text(system.description)}</p>']
    lines += f"<dl>{''.join(items)}</dl>", f'<div class="tiles">{"".join(tiles)}</div>'
    if results.stopped:
        words = f"This run was cut short, and all figures end there. {results.stopped}"
        lines.append(f'<p class="notice stopped">{text(words)}</p>')
    lines += (f'<p class="notice">{text(notice)}</p>' for notice in results.notices)
    return "\n".join(lines)


def model(sheet: Sheet, assembly: Assembly) -> None:
    parts = assembly.parts
    sheet.section("Model")
    sheet.add(f'<div class="diagram">{diagram(parts).svg()}</div>')
    holders = {path.partition(".")[0] for path in parts.components if "." in path}
    systems: dict[str, str] = {}  # the first of each class and size
    for path, component in parts.built.items():
        if path in holders and component.shows_parts:
            inside = (
                name.removeprefix(path) for name in parts.built if name.startswith(f"{path}.")
            )
            systems.setdefault("".join(inside), path)
            if len(systems) == _MOST_INSIDES:
                break
    for path in systems.values():
        sheet.add(f"<h3>Inside {text(path)}</h3>")
        sheet.add(f'<div class="diagram">{diagram(parts, path).svg()}</div>')
    if connections := connection_table(parts):
        sheet.table("Connections", connections, folded=True)
    rows = [
        (item.name, f"{item.value:g}", unit_sign(item.quantity.unit), item.quantity.description)
        for item in assembly.parameters
    ]
    if rows:
        sheet.table(
            "Parameters", table(["Parameter", "Value ", "Unit", "Meaning"], rows), folded=True
        )


def outputs(sheet: Sheet, selection: Selection, timeline: Timeline) -> None:
    results = selection.results
    if len(results.columns) == 1:
        return
    sheet.section("All outputs")
    other_outputs(sheet, selection, timeline)
    folded = len(results.columns) > 30 and timeline.span > 0
    sheet.table("Every output in figures", outputs_table(results), folded=folded)
    if rows := [(name, number(error)) for name, error in results.coupling_errors.items()]:
        errors = table(["Signal", "Largest error, in its unit "], rows)
        sheet.table("Coupling of FMUs", errors, folded=True)


def outputs_table(results: Results, most: int = 1000) -> str:
    """Each column's figures, or the one row of a steady state."""
    names, steady = list(results.columns)[1:], results["time"].size == 1

    def row(name: str) -> list[str]:
        unit, figures = results.units[name], results.figures[name]
        values = [figures.last] if steady else [figures.min, figures.mean, figures.max]
        cells = [
            fixed(value, 1 + steady) if unit in ("degC", "W") else number(value) for value in values
        ]
        return [
            name,
            *cells,
            unit_sign(unit),
            fixed(figures.total, 1) * (unit == "W" and not steady),
        ]

    headings = ["Value "] if steady else ["Lowest ", "Mean ", "Highest "]
    return table(["Output", *headings, "Unit", "Total, kWh "], map(row, names), most)


def _headlines(
    selection: Selection, timeline: Timeline, comfort: Comfort
) -> list[tuple[str, str, str]]:
    results, tiles = selection.results, []
    for series in selection.supplies()[:3]:
        watts = series.read(results)[0]
        if timeline.span:
            energy = sum(results.figures[name].total for name in series.names)
            peak = f"peak {_power(max(watts[1:].min(), watts[1:].max(), key=abs))}"
            tiles.append((series.label, _energy(energy), peak))
        else:
            tiles.append((series.label, _power(watts[0]), ""))
    if rooms := selection.felt():
        figures = [results.figures[name] for name in rooms.values()]
        low, high = (
            fixed(min(item.min for item in figures), 1),
            fixed(max(item.max for item in figures), 1),
        )
        where = next(iter(rooms)) if len(rooms) == 1 else f"{len(rooms):,} spaces"
        is_felt = all(name.endswith("operative_temperature") for name in rooms.values())
        extremes = low if low == high else f"{low} to {high}"
        tiles.append(
            (f"{'Operative' if is_felt else 'Air'} temperature", f"{extremes} °C", f"in {where}")
        )
    if stays := comfort.stays:
        share = fmean(stay.within for stay in stays.values())
        name = "Within {:g} to {:g} °C".format(*comfort.band)
        tiles.append(
            (name, f"{100 * share:.0f} %", "of the time" + ", on average" * (len(stays) > 1))
        )
    if (passed := results.balance.throughput) >= 1:
        tiles.append(("Balance closes to", closure(results.balance), f"of {_energy(passed / KWH)}"))
    return tiles


def _energy(kwh: float) -> str:
    return f"{number(kwh / 1e3)} MWh" if abs(kwh) >= 1e4 else f"{number(kwh)} kWh"


def _power(watts: float) -> str:
    return f"{number(watts / 1e3)} kW" if abs(watts) >= 1e3 else f"{number(watts)} W"


def _duration(seconds: float) -> str:
    name, size = next((span for span in _SPANS if seconds >= span[1]), _SPANS[-1])
    count = f"{seconds / size:.4g}" if name != "year" else f"{round(seconds / size, 1):g}"
    return f"{count} {name}{'s' * (count != '1')}"
