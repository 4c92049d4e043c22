"""How long each room is within a band of temperature, and how far outside it."""

import math
from typing import NamedTuple

import numpy as np

from rensei.constants import HOUR
from rensei.fmi.markup import table
from rensei.reports.formatting import decimals_for, fixed
from rensei.reports.page import Page
from rensei.reports.sections.heat_balance import MAX_ROOMS
from rensei.reports.selection import Selection
from rensei.reports.style import Figure, axis, category_axis, escape, figure
from rensei.reports.time_axis import TimeAxis
from rensei.runtime.engine import Array

_MARGIN = 2.0  # K beyond the band that count as only cool or warm
_ROUNDING = 1e-4  # K; a room that is held at a limit is within it
_COLOURS = ("#2c5d9e", "#9cc5e0", "#8fc7a6", "#f5bd72", "#b5301f")
_FEW_ROOMS, _MAX_DRAWN = 8, 200


class RoomComfort(NamedTuple):
    """One room's hours in each band of temperature, and its degree hours outside comfort."""

    hours: Array  # by band from cold to hot, and by period
    below: float  # K h
    above: float  # K h

    @property
    def within(self) -> float:
        """The share of the time in the middle band."""
        return float(self.hours[2].sum() / self.hours.sum())


class Comfort:
    """The comfort of each room over every hour of the run. Temperatures are linear between rows."""

    def __init__(self, selection: Selection, band: tuple[float, float]) -> None:
        self.band = low, high = band
        self.temperatures: dict[str, Array] = {}  # by room
        self.is_operative: set[bool] = set()  # whether any are, and whether any are the air's
        self._time_axis = TimeAxis(self._read(selection), leap=selection.results.leap)
        self._periods = self._time_axis.periods()
        self._limits = low - _MARGIN, low, high, high + _MARGIN
        assessed = self.temperatures if self._time_axis.span >= HOUR else {}
        self.by_room = {room: self._assess(values) for room, values in assessed.items()}

    def _read(self, selection: Selection) -> Array:
        """Take the temperatures of the living space, and return their times.

        Results that know no rooms, as an imported FMU's, are judged by their columns' names.
        """
        results = selection.results
        time, rooms = results["time"], results.rooms
        for name in [name for name, room in rooms.items() if room.occupied] or rooms:
            hourly = results.hourly(name)
            if (felt := hourly.get("operative_temperature")) is not None:
                time, self.temperatures[name] = hourly["time"], felt
                self.is_operative.add(not np.array_equal(felt, hourly["temperature"]))
        if not self.temperatures:
            for name, column in selection.comfort_columns().items():
                self.temperatures[name] = results[column]
                self.is_operative.add(column.endswith("operative_temperature"))
        return time

    def write(self, page: Page) -> None:
        if not self.by_room:
            return
        low, high = self.band
        worst_first = sorted(self.by_room, key=lambda room: self.by_room[room].within)
        kept = set(worst_first[:_MAX_DRAWN])
        rooms = [room for room in self.by_room if room in kept]
        choices = {}
        if len(rooms) > 1 or not self._periods:
            hours = np.array([self.by_room[room].hours.sum(axis=1) for room in rooms]).T
            plot = choices["All rooms"] = self._bars(list(map(escape, rooms)), hours)
            if len(rooms) > _FEW_ROOMS:  # their names stand upright
                plot["layout"]["xaxis"] |= {"dtick": math.ceil(len(rooms) / 40), "tickangle": -90}
                plot["layout"]["height"] += 7 * min(max(map(len, rooms)), 40)
        if periods := self._periods:
            for room in rooms if len(rooms) <= _FEW_ROOMS else worst_first[:1]:
                choices[f"{room}, by {periods.name}"] = self._bars(
                    periods.labels, self.by_room[room].hours
                )
        kinds = self.is_operative
        measure = "operative temperature" if True in kinds else "air temperature"
        note = "Every hour of the run counts, whether anyone is there or not."
        note += " Rooms with no operative temperature go by their air's." * (len(kinds) > 1)
        note += f" The {len(rooms)} least comfortable are drawn." * (len(rooms) < len(self.by_room))
        page.section("Comfort")
        place = f" in {rooms[0]}" * (len(rooms) == 1)
        page.plot(f"Hours in bands of {measure}{place}", choices, note)

        headings = ["Room", "Lowest, °C", "Highest, °C", f"Hours below {low:g}", "Hours within"]
        headings += f"Hours above {high:g}", "K·h below", "K·h above"
        many = len(rooms) > 2 * _FEW_ROOMS
        rows = map(self._row, worst_first if many else rooms)
        numbers = table(
            [headings[0], *(f"{heading} " for heading in headings[1:])], rows, MAX_ROOMS
        )
        page.table(
            "Comfort in figures" + ", the least comfortable first" * many, numbers, folded=many
        )

    def _assess(self, values: Array) -> RoomComfort:
        time_axis, (low, high) = self._time_axis, self.band
        edges = self._periods.edges if self._periods else time_axis.time[[0, -1]]
        limits = np.add(self._limits, np.array([-1, -1, 1, 1]) * _ROUNDING)
        shares = (np.append(0, _excess(values - limit)[0]) for limit in limits)
        above = [time_axis.integrals(share, edges, held=True) for share in shares]
        hours = -np.diff([np.diff(edges), *above, np.zeros(edges.size - 1)], axis=0) / HOUR
        widths = np.diff(time_axis.time) / HOUR
        cold, warm = (float(_excess(side)[1] @ widths) for side in (low - values, values - high))
        return RoomComfort(np.maximum(hours, 0), cold, warm)

    def _row(self, room: str) -> list[str]:
        comfort, values = self.by_room[room], self.temperatures[room]
        hours, decimals = comfort.hours.sum(axis=1), decimals_for(self._time_axis.span / HOUR)
        sums = hours[:2].sum(), hours[2], hours[3:].sum(), comfort.below, comfort.above
        extremes = fixed(values.min(), 1), fixed(values.max(), 1)
        return [room, *extremes, *(fixed(x, decimals) for x in sums)]

    def _bars(self, labels: list[str], hours: Array) -> Figure:
        a, b, c, d = (f"{limit:g}" for limit in self._limits)
        names = f"below {a}", f"{a} to {b}", f"{b} to {c}", f"{c} to {d}", f"above {d}"
        traces = [
            {
                "type": "bar",
                "name": f"{name} °C",
                "x": labels,
                "y": row.round(3).tolist(),
                "marker": {"color": colour},
                "hovertemplate": "%{y:,.1f} h",
            }
            for name, row, colour in zip(names, hours, _COLOURS, strict=True)
        ]
        plot = figure(
            traces,
            320,
            barmode="stack",
            bargap=0.6 if len(labels) < 4 else 0.25 if len(labels) < 40 else 0.1,
            xaxis=category_axis(len(labels)),
            yaxis=axis("Hours", fixedrange=True),
            hovermode="x unified",
        )
        plot["layout"]["legend"]["traceorder"] = "reversed"
        return plot


def _excess(values: Array) -> tuple[Array, Array]:
    """For each interval between rows, the share of time above zero and the mean positive part."""
    top, bottom = np.maximum(values[:-1], values[1:]), np.minimum(values[:-1], values[1:])
    share = np.divide(top, top - bottom, out=(top > 0) * 1.0, where=(top > 0) & (bottom < 0))
    return share, share * (top + np.maximum(bottom, 0)) / 2
