"""Classify the columns of results as rooms, outdoors, tanks or powers, and choose those to plot."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from rensei.constants import KILOWATT_HOUR
from rensei.network.model.flat_model import FlatModel
from rensei.network.model.ports import Port
from rensei.runtime.engine import Array
from rensei.simulation.run.results import Results

_MAX_SEPARATE = 8  # more columns of one kind are drawn as one
_LAYER = re.compile(r"(.*)\.tank_(\d+)\.layer_(\d+)_temperature", re.DOTALL)
_ROOM = re.compile(r"(room|zone|storey)(_\d+)?[._]temperature$")
_GLAZED = re.compile("greenhouse|sunspace", re.IGNORECASE)
_SUPPLIES = ("heating", "Heater", "HeatPump", "cooling", "SolarCollector")  # outputs, or classes
_MAIN_POWERS = (*_SUPPLIES, "heat", "gain", "sun", "power")  # the powers to show, in this order


@dataclass(frozen=True)
class ColumnGroup:
    """One column, or many similar ones that are drawn as their mean, or as their sum if powers."""

    names: tuple[str, ...]
    unit: str
    scale: float = 1.0  # from the columns' unit to `unit`

    @property
    def is_power(self) -> bool:
        return self.unit == "W"

    @property
    def label(self) -> str:
        """Such as "room_*.sun, sum of 100"."""
        if len(self.names) == 1:
            return self.names[0]
        head = _common_prefix(self.names).rstrip("0123456789")
        tail = _common_prefix(name[len(head) :][::-1] for name in self.names)[::-1]
        how = "sum" if self.is_power else "mean"
        return f"{head}*{tail.lstrip('0123456789')}, {how} of {len(self.names):,}"

    def read(self, results: Results) -> tuple[Array, Array, Array]:
        """The mean or sum, the lowest and the highest in each row. Columns are read one by one."""
        total = lowest = highest = results[self.names[0]]
        for column in map(results.__getitem__, self.names[1:]):
            total = total + column
            lowest, highest = np.minimum(lowest, column), np.maximum(highest, column)
        values = total if self.is_power else total / len(self.names)
        return self.scale * values, self.scale * lowest, self.scale * highest


class Selection:
    """The columns by their role, judged from their names and, if given, the model's components."""

    def __init__(self, results: Results, flat: FlatModel | None = None) -> None:
        self.results = results
        self._flat = flat or FlatModel()
        self.tanks: dict[str, dict[int, dict[int, str]]] = {}  # by component, tank and layer
        self._by_unit: dict[str, list[str]] = defaultdict(list)
        for name, unit in list(results.units.items())[1:]:
            if unit == "degC" and (layer := _LAYER.fullmatch(name)):
                tanks = self.tanks.setdefault(layer[1], {})
                tanks.setdefault(int(layer[2]), {})[int(layer[3])] = name
            else:
                self._by_unit[unit].append(name)
        temperatures = self._by_unit.pop("degC", [])
        self.outdoors = [name for name in temperatures if self._is_outdoors(name)][:1]
        self._unoccupied = {room.path for room in results.rooms.values() if not room.occupied}
        rooms = filter(self._is_room, temperatures)
        self.rooms = sorted(rooms, key=lambda name: _owner(name) in self._unoccupied)
        taken = {*self.outdoors, *self.rooms}
        others = [name for name in temperatures if name not in taken]
        self.other_temperatures = self._interleaved(self.series(others))
        self.powers = sorted(self.series(self._by_unit.pop("W", [])), key=self._rank)

    def series(self, names: Iterable[str]) -> list[ColumnGroup]:
        """The columns in order, with each large set of similar ones as one group.

        An attic or a garage is not similar to living space.
        """
        groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name in names:
            owner, _, output = name.rpartition(".")
            kind = self._flat.components.get(owner, owner)
            words = kind, output, "unoccupied" * (owner in self._unoccupied)
            unnumbered = (re.sub(r"\d+", "#", word) for word in words)
            groups[self.results.units[name], *unnumbered].append(name)
        return [
            ColumnGroup(members, unit)
            for (unit, *_), group in groups.items()
            for members in ([tuple(group)] if len(group) > _MAX_SEPARATE else zip(group))
        ]

    def other_units(self) -> dict[str, list[ColumnGroup]]:
        """The series that are no temperatures or powers, by the unit that they are shown in."""
        found: dict[str, list[ColumnGroup]] = defaultdict(list)
        for own, names in self._by_unit.items():
            unit, scale = shown_unit(own)
            found[unit] += [ColumnGroup(item.names, unit, scale) for item in self.series(names)]
        return found

    def supplies(self) -> list[ColumnGroup]:
        """The powers that heat or cool the building, without those that are always zero."""
        active = filter(self.peak, self.powers)
        return [series for series in active if self._rank(series)[1] < len(_SUPPLIES)]

    def main_powers(self) -> list[ColumnGroup]:
        """Up to five powers to show first, without those too small to see beside the others."""
        main = [series for series in self.powers if self._rank(series)[1] < len(_MAIN_POWERS)]
        chosen = [series for series in main if self.peak(series)] or self.powers
        least = 0.02 * max(map(self.peak, chosen), default=0)
        supplies = self.supplies()
        return [item for item in chosen if item in supplies or self.peak(item) >= least][:5]

    def peak(self, series: ColumnGroup) -> float:
        """A column's largest absolute value, or the sum of those of a group."""
        figures = map(self.results.figures.__getitem__, series.names)
        return sum(max(abs(item.min), abs(item.max)) for item in figures)

    def comfort_columns(self) -> dict[str, str]:
        """For each occupied room, the column of its operative or else its air temperature."""
        lived_in = [
            name for name in self.rooms if not _GLAZED.search(self._kind(name) + name)
        ] or self.rooms
        columns = {}
        for name in lived_in:
            room = name.removesuffix("temperature")
            operative = f"{room}operative_temperature"
            columns[room.rstrip("._") or name] = (
                operative if operative in self.results.units else name
            )
        return columns

    def _kind(self, name: str) -> str:
        return self._flat.components.get(_owner(name), "")

    def _is_outdoors(self, name: str) -> bool:
        is_air = name.endswith(".temperature")
        return is_air and (self._kind(name) == "Outdoors" or _owner(name).endswith("outdoors"))

    def _is_room(self, name: str) -> bool:
        owner, _, output = name.rpartition(".")
        if _ROOM.match(output) or _ROOM.match(".".join(name.split(".")[-2:])):
            return True
        if output != "temperature":
            return False
        ports = (port for named in self._flat.terminals.get(owner, {}).values() for port in named)
        holds_air = any(
            isinstance(port, Port) and "radiant_node" in port.conditions for port in ports
        )
        return holds_air or f"{owner}.operative_temperature" in self.results.units

    def _rank(self, series: ColumnGroup) -> tuple[bool, int, float]:
        words = series.names[0].rpartition(".")[2], self._kind(series.names[0])
        rank = next((n for n, word in enumerate(_MAIN_POWERS) if word in words), len(_MAIN_POWERS))
        return not self.peak(series), rank, -self.peak(series)

    def _interleaved(self, series: list[ColumnGroup]) -> list[ColumnGroup]:
        """Order temperatures so that each component has one before any has a second.

        A component's mean temperature comes first. Among equals, the widest range leads.
        """
        turns = Counter(dict.fromkeys(map(_owner, self.rooms), 1))
        turns.update(dict.fromkeys(map(_owner, self.outdoors), 100))
        places = {}
        for item in sorted(series, key=lambda item: not item.label.endswith(".mean_temperature")):
            owner, figures = _owner(item.names[0]), self.results.figures[item.names[0]]
            if owner not in self._flat.components:  # such as tank.sensor_1
                owner = _owner(owner) or owner
            places[item] = turns[owner], figures.min - figures.max
            turns[owner] += 1
        return sorted(series, key=places.__getitem__)


def shown_unit(unit: str) -> tuple[str, float]:
    """The unit in which a column is shown, and the factor that leads to it."""
    return ("kWh", 1 / KILOWATT_HOUR) if unit == "J" else (unit, 1.0)


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


def _common_prefix(words: Iterable[str]) -> str:
    """The longest text that all the words begin with."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*words, strict=False))
    return "".join(letters[0] for letters in alike)
