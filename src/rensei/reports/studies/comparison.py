"""The figures by which runs are compared, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rensei.network.model.rooms import DUTIES, LINES
from rensei.reports.formatting import fixed, rounded, spoken, titled
from rensei.reports.sections.end_uses import use_name, used
from rensei.reports.sections.rooms import upper_limit
from rensei.simulation.run.results import Results

LOWER, HIGHER = -1, 1  # which way a figure is better
_ALIKE = 5e-4  # figures that differ by less than this share count as equal
_DECIMALS = {"degC": 1, "h": 0, "%": 0}  # of the units whose changes are differences
_NOTHING = 1e-6  # in any unit


class Case(NamedTuple):
    """One of the runs."""

    name: str
    results: Results
    description: str = ""
    changes: Mapping[str, Any] = {}  # that its variant makes


class Row(NamedTuple):
    """One figure in every case. The first case is the one that the others are measured against."""

    name: str
    unit: str
    values: Sequence[float | None]
    better: int = 0  # LOWER, HIGHER, or neither

    @property
    def title(self) -> str:
        return titled(self.name, self.unit)

    @property
    def best(self) -> list[int]:
        """The places of the best cases. There are none if all are alike as they are printed."""
        known = {place: it for place, it in enumerate(self.values) if it is not None}
        if not (self.better and known):
            return []
        top, texts = max(known, key=lambda place: self.better * known[place]), self.texts
        alike = [
            place
            for place, value in known.items()
            if texts[place] == texts[top] or abs(value - known[top]) <= _ALIKE * abs(value)
        ]
        return alike if len(alike) < len(known) else []

    @property
    def texts(self) -> list[str]:
        decimals = _DECIMALS.get(self.unit)
        if decimals is None:
            return rounded(self.values)
        return ["" if value is None else fixed(value, decimals) for value in self.values]

    def change(self, place: int) -> str:
        """A case's change from the first; nothing if it is too small to see.

        It is a share, such as "−12 %", where that has a meaning, and else a difference.
        """
        first, value, texts = self.values[0], self.values[place], self.texts
        if first is None or value is None or texts[place] == texts[0]:
            return ""
        sign = "+" if value > first else "−"
        if self.unit in _DECIMALS or first < 0 or value < 0 or not texts[0].strip("0."):
            decimals = len(texts[0].partition(".")[2])
            return sign + fixed(abs(value - first), decimals)
        percent = abs(100 * (value / first - 1))
        return f"{sign}{fixed(percent, int(percent < 1))} %" * (percent >= 0.05)

    def cells(self, mark: str) -> list[str]:
        """Each value with its change from the first case, and with `mark` if it is the best."""
        best, cells = self.best, []
        for place, value in enumerate(self.texts):
            change = self.change(place)
            cells.append(f"{mark} " * (place in best) + value + f" ({change})" * bool(change))
        return cells


def building_rows(cases: Sequence[Case]) -> dict[str, list[Row]]:
    """The figures that any of the cases has, in groups."""
    runs = [case.results for case in cases]
    groups = {
        "Demand": _demand(runs),
        "Energy drawn": _drawn(runs),
        "Efficiency": _efficiency(runs),
        "Overheating": _overheating(runs),
        "End uses": _end_uses(runs),
        "Heat balance": _heat_balance(runs),
    }
    kept = {
        group: [row for row in rows if any(abs(it or 0.0) > _NOTHING for it in row.values)]
        for group, rows in groups.items()
    }
    return {group: rows for group, rows in kept.items() if rows}


def _line(results: Results, line: str) -> float | None:
    return results.heat_balance.lines[line] if results.heat_balance else None


def _heat_balance(runs: Sequence[Results]) -> Iterator[Row]:
    """Its lines but for the demand, and for those that are next to nothing, as storage is."""
    lines = {line: [_line(results, line) for results in runs] for line in LINES}
    sizes = {line: max(abs(value or 0.0) for value in values) for line, values in lines.items()}
    for line, values in lines.items():
        if line not in DUTIES and sizes[line] > _ALIKE * max(sizes.values()):
            yield Row(spoken(line), "kWh", values)


def _demand(runs: Sequence[Results]) -> Iterator[Row]:
    areas = [results.floor_area for results in runs]
    if len(set(rounded(areas, 4))) > 1:
        yield Row("Floor area", "m2", areas)
    for duty in DUTIES:
        heats = [heat and abs(heat) for heat in (_line(results, duty) for results in runs)]
        yield Row(spoken(duty), "kWh", heats, LOWER)
        pairs = zip(heats, areas, strict=True)
        each = [heat / area if heat is not None and area else None for heat, area in pairs]
        yield Row(spoken(duty), "kWh/m2", each, LOWER)
        peaks = [results.peaks[duty] / 1e3 if results.peaks else None for results in runs]
        yield Row(f"Peak {duty}", "kW", peaks, LOWER)
        yield Row(f"Unmet {duty}", "h", [it.unmet_hours.get(duty) for it in runs], LOWER)


def _drawn(runs: Sequence[Results]) -> Iterator[Row]:
    totals = [results.consumption() if results.end_uses else None for results in runs]
    energy = "Energy drawn" + " less PV" * any(results.pv for results in runs)
    cost = "Cost" + " at default prices" * all(results.default_prices for results in runs)
    titles = (energy, "kWh"), (energy, "kWh/m2"), (cost, ""), ("Emissions", "kg CO₂")
    for place, (name, unit) in enumerate(titles):
        yield Row(name, unit, [total[place] if total else None for total in totals], LOWER)


def _efficiency(runs: Sequence[Results]) -> Iterator[Row]:
    """That of each duty's main source, whatever it is called. A boiler has no heat pump's row."""
    mains = [
        {(item.duty, item.carrier): item.ratio for item in reversed(results.efficiencies)}
        for results in runs
    ]
    for key in sorted({key for main in mains for key in main}, reverse=True):
        name = "Seasonal efficiency, {} by {}".format(*key).replace("_", " ")
        yield Row(name, "", [main.get(key) for main in mains], HIGHER)
    shares = [results.pv.self_consumption if results.pv else None for results in runs]
    yield Row("PV self-consumption", "%", [it and 100 * it for it in shares], HIGHER)


def _overheating(runs: Sequence[Results]) -> Iterator[Row]:
    """Each figure is that of the room in which it is worst."""
    warm = [[it.overheating for it in results.rooms.values() if it.overheating] for results in runs]
    limits = {upper_limit(results.rooms) for results in runs if results.rooms}
    limit = limits.pop() if len(limits) == 1 else "its limit"
    for name, unit, worst in (
        ("Highest while occupied", "degC", ([it.highest for it in rooms] for rooms in warm)),
        (f"Worst room above {limit}", "h", ([it.hours for it in rooms] for rooms in warm)),
        (
            "Worst room above category II",
            "h",
            ([it.adaptive["II"] for it in rooms if it.adaptive] for rooms in warm),
        ),
    ):
        yield Row(name, unit, [max(values, default=None) for values in worst], LOWER)


def _end_uses(runs: Sequence[Results]) -> Iterator[Row]:
    for carrier, use in dict.fromkeys(pair for results in runs for pair in used(results)):
        values = [
            it.end_uses.get(carrier, {}).get(use, 0.0) if it.end_uses else None for it in runs
        ]
        yield Row(use_name(carrier, use), "kWh", values)
