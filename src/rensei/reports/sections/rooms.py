"""The figures of each room: ranked, in tables, and as the colours of the building."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rensei.fmi.markup import table
from rensei.network.model.flat_model import FlatModel
from rensei.network.symbolic.choices import peek
from rensei.reports.formatting import energy, fixed, power, rounded, titled
from rensei.reports.page import Page, Tile
from rensei.reports.sections.heat_balance import MAX_ROOMS
from rensei.reports.style import COLD_TO_HOT, NONE_TO_COLD, NONE_TO_MUCH, named_bars
from rensei.simulation.figures.overheating import Overheating
from rensei.simulation.figures.rooms import RoomFigures
from rensei.simulation.run.results import Results

Rooms = Mapping[str, RoomFigures]
_MAX_BARS = 20
_NOTHING = 1e-6  # in any unit


class _Measure(NamedTuple):
    """One figure of a room, which some rooms may lack."""

    name: str
    unit: str
    read: Callable[[RoomFigures], float | None]
    colours: tuple[str, ...] = NONE_TO_MUCH

    @property
    def title(self) -> str:
        return titled(self.name, self.unit)

    def of(self, rooms: Rooms) -> dict[str, float]:
        """The rooms that have it, the highest first. If it is zero in all, there are none."""
        found = {name: it for name, room in rooms.items() if (it := self.read(room)) is not None}
        is_any = any(abs(value) > _NOTHING for value in found.values())
        return dict(sorted(found.items(), key=lambda item: -item[1])) if is_any else {}


def _per_area(kwh: float, room: RoomFigures) -> float | None:
    return kwh / room.floor_area if room.floor_area else None


_LOADS = (
    _Measure("Heating", "kWh", lambda it: it.heating),
    _Measure("Heating", "kWh/m2", lambda it: _per_area(it.heating, it)),
    _Measure("Peak heating", "W", lambda it: it.peak_heating),
    _Measure("Unmet heating", "h", lambda it: it.unmet_heating),
    _Measure("Cooling", "kWh", lambda it: it.cooling, NONE_TO_COLD),
    _Measure("Cooling", "kWh/m2", lambda it: _per_area(it.cooling, it), NONE_TO_COLD),
    _Measure("Peak cooling", "W", lambda it: it.peak_cooling, NONE_TO_COLD),
    _Measure("Unmet cooling", "h", lambda it: it.unmet_cooling, NONE_TO_COLD),
    _Measure("Sun", "kWh", lambda it: it.sun),
)
_AIR = (
    _Measure("Lowest air", "degC", lambda it: it.temperature and it.temperature.min, COLD_TO_HOT),
    _Measure("Mean air", "degC", lambda it: it.temperature and it.temperature.mean, COLD_TO_HOT),
    _Measure("Highest air", "degC", lambda it: it.temperature and it.temperature.max, COLD_TO_HOT),
)
_AREA = _Measure("Floor", "m2", lambda it: it.floor_area)
_OCCUPIED = _Measure("Occupied", "h", lambda it: it.occupied_hours if it.occupied else None)


def _overheating(rooms: Rooms) -> list[_Measure]:
    def measure(name: str, unit: str, read: Callable[[Overheating], float | None]) -> _Measure:
        colours = COLD_TO_HOT if unit == "degC" else NONE_TO_MUCH
        return _Measure(name, unit, lambda it: it.overheating and read(it.overheating), colours)

    def adaptive(category: str) -> _Measure:
        name = f"Above category {category}"
        return measure(name, "h", lambda it: it.adaptive[category] if it.adaptive else None)

    above = f"Above {upper_limit(rooms)}"
    return [
        measure("Highest while occupied", "degC", lambda it: it.highest),
        measure(above, "h", lambda it: it.hours),
        measure(above, "K.h", lambda it: it.kelvin_hours),
        *map(adaptive, ("I", "II", "III")),
    ]


def upper_limit(rooms: Rooms) -> str:
    """The limit of overheating in words, such as "26 °C"."""
    limits = {f"{room.overheating.limit:.3g} °C" for room in rooms.values() if room.overheating}
    return limits.pop() if len(limits) == 1 else "its limit"


def room_section(page: Page, results: Results) -> None:
    if not (rooms := results.rooms):
        return
    page.section("Rooms")
    warm = _overheating(rooms)
    ranked = {name: it for name, it in rooms.items() if it.occupied or it.heating or it.cooling}
    choices = {
        it.title: named_bars(dict(list(values.items())[:_MAX_BARS]), it.unit, it.colours[-2])
        for it in (*_LOADS, *warm)
        if len(values := it.of(ranked)) > 1
    }
    if choices:
        note = f"These are the first {_MAX_BARS}. The tables have every room."
        page.plot("The rooms, ranked", choices, note * (len(ranked) > _MAX_BARS))
    if loads := [measure for measure in _LOADS if measure.of(rooms)]:
        note = (
            "Heating and cooling are sensible, and a peak is the mean of an hour. In an unmet hour "
            "the air misses its set point by over 0.2 K. A click on a heading sorts the table."
        )
        page.table("Heating and cooling by room", _table(rooms, [_AREA, *loads], loads[0]), note)
    note = (
        "Overheating goes by the operative temperature, or by the air's where a room has none, and "
        "counts only occupied hours. The categories are the adaptive limits of EN 16798-1, which "
        "are meant for rooms with no cooling."
    )
    by_warmth = _table(rooms, [*_AIR, _OCCUPIED, *warm], warm[0])
    page.table("Temperatures and overheating by room", by_warmth, note)


def building_section(page: Page, results: Results, flat: FlatModel) -> None:
    """Each building in three dimensions, coloured by a figure of its living space."""
    shapes = {
        path: it for path in flat.built if (it := flat.provided_to(path, f"geometry of {path}"))
    }
    if not shapes:
        return
    from rensei.reports import building_picture as picture  # shapely takes long to import

    rooms = {room.path: room for room in results.rooms.values() if room.occupied}
    measures = [*_LOADS, *_overheating(rooms), *_AIR]
    measures.insert(0, measures.pop(1))  # a figure for each m2 compares rooms best
    for name, geometry in shapes.items():
        rotation = peek(getattr(flat.built[name], "rotation", 0.0))
        own = {it.name: room for it in geometry.rooms if (room := rooms.get(f"{name}.{it.name}"))}
        paints = {it.title: picture.Paint(it.of(own), it.unit, it.colours) for it in measures}
        page.section("Building")
        note = picture.NOTE + " Rooms that are not living space are faint." * (
            0 < len(own) < len(geometry.rooms)
        )
        page.plot(f"{name}, coloured by", picture.painted_figures(geometry, rotation, paints), note)


def demand_tiles(results: Results) -> Iterator[Tile]:
    for duty in ("heating", "cooling"):
        if results.heat_balance and (kwh := abs(results.heat_balance.lines[duty])) > _NOTHING:
            remarks = [f"peak {power(results.peaks[duty])}"]
            if results.floor_area:
                remarks.insert(0, f"{rounded([kwh / results.floor_area])[0]} kWh/m²")
            if (unmet := results.unmet_hours[duty]) >= 0.5:
                remarks.append(f"{fixed(unmet, 0)} h unmet")
            yield Tile(duty.title(), energy(kwh), ", ".join(remarks))


def tiles(results: Results) -> Iterator[Tile]:
    rooms = results.rooms
    if len(rooms) > 1 and (heated := _LOADS[0].of(rooms)):
        name, kwh = next(iter(heated.items()))
        yield Tile("Room that needs most heat", name, energy(kwh))
    if warm := {name: room.overheating for name, room in rooms.items() if room.overheating}:
        name, hottest = max(warm.items(), key=lambda item: item[1].highest)
        highest = f"{fixed(hottest.highest, 1)} °C"
        hours = f"{fixed(hottest.hours, 0)} h above {hottest.limit:.3g} °C"
        if len(warm) > 1:
            yield Tile("Hottest room, while occupied", name, f"{highest}, {hours}")
        else:
            yield Tile("Highest while occupied", highest, hours)


def _table(rooms: Rooms, measures: Sequence[_Measure], order: _Measure) -> str:
    names = list(dict.fromkeys([*order.of(rooms), *rooms]))
    listed = [rooms[name] for name in names]
    has_copies = any(room.multiplier != 1 for room in listed)
    cells = {
        "Room": names,
        "Kind": ["" if room.occupied else "unoccupied" for room in listed],
        "Copies ": [f"{room.multiplier:g}" * has_copies for room in listed],
    }
    for measure in measures:
        values = list(map(measure.read, listed))
        if measure.unit in ("degC", "h", "K.h"):
            decimals = int(measure.unit == "degC")
            texts = ["" if value is None else fixed(value, decimals) for value in values]
        else:
            texts = rounded(values)
        cells[f"{measure.title} "] = texts
    return table(list(cells), zip(*cells.values(), strict=True), MAX_ROOMS)
