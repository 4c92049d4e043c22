"""Small weather files of our own making, with sunshine from a closed form."""

from datetime import datetime, timedelta

import numpy as np

HOUR, DAY = 3600.0, 86400.0
SITE = (40.0, -3.0, 1.0)  # latitude, longitude, time zone: the sun is highest after 13:00


def sun_height(times, site=SITE):
    """Sine of the sun's elevation, from Spencer's series; good to about half a degree."""
    latitude, longitude, zone = site
    angle = 2 * np.pi * (times - zone * HOUR - DAY / 2) / (365 * DAY)
    cos, sin = np.cos, np.sin
    declination = (
        0.006918
        - 0.399912 * cos(angle)
        + 0.070257 * sin(angle)
        - 0.006758 * cos(2 * angle)
        + 0.000907 * sin(2 * angle)
        - 0.002697 * cos(3 * angle)
        + 0.00148 * sin(3 * angle)
    )
    equation = (
        0.001868 * cos(angle)
        - 0.032077 * sin(angle)
        - 0.014615 * cos(2 * angle)
        - 0.040849 * sin(2 * angle)
    )
    hour_angle = np.radians(15 * (times / HOUR - 12 - zone) + longitude) + equation
    phi = np.radians(latitude)
    return sin(phi) * sin(declination) + cos(phi) * cos(declination) * cos(hour_angle)


class Sample:
    """Clear days. `late` (h) is how much later than their stamps the rows really end."""

    def __init__(self, first="2021-06-01", days=2, per_hour=1, site=SITE, late=0.0):
        self.site, self.per_hour, self.step = site, per_hour, HOUR / per_hour
        first = datetime.fromisoformat(first)
        self.start = (first - datetime(first.year, 1, 1)).total_seconds()
        count = days * 24 * per_hour
        self.opens = [first + timedelta(seconds=row * self.step) for row in range(count)]
        self.edges = self.start + np.arange(count + 1) * self.step
        self.times = self.edges[1:]
        within = self.edges[:-1] + late * HOUR + (np.arange(30)[:, None] + 0.5) * self.step / 30
        height = np.maximum(sun_height(within, site), 0.0)
        beam = 1100 * np.exp(-0.2 / np.maximum(height, 1e-3))
        self.direct = beam.mean(axis=0).round(1)
        self.diffuse = (120 * np.sqrt(height)).mean(axis=0).round(1)
        self.total = ((beam * height).mean(axis=0) + self.diffuse).round(1)
        swing = 6 * np.sin(2 * np.pi * (self.times / DAY - 0.375))
        self.temperature = (12 + swing + np.arange(count) % 97 / 10).round(1)

    def values(self, row):
        """The 29 cells of an EPW row that follow its date and flags."""
        return (
            f"{self.temperature[row]},2.5,50,95000,0,0,310,{self.total[row]},{self.direct[row]},"
            f"{self.diffuse[row]},0,0,0,0,{row * 70 % 360},3.5,4,2,20,77777,9,999999999,10,0.1,"
            "0,88,0.2,0,1"
        )

    def header(self, name="Testville", leap="No", comment=""):
        first, last = self.opens[0], self.opens[-1]
        return [
            "LOCATION,{},-,ESP,made up,0,{},{},{},600".format(name, *self.site),
            "DESIGN CONDITIONS,0",
            "TYPICAL/EXTREME PERIODS,0",
            "GROUND TEMPERATURES,0",
            f"HOLIDAYS/DAYLIGHT SAVINGS,{leap},0,0,0",
            "COMMENTS 1,",
            f"COMMENTS 2,{comment}",
            f"DATA PERIODS,1,{self.per_hour},Data,Sunday,"
            f"{first.month}/{first.day},{last.month}/{last.day}",
        ]

    def epw(self, **header):
        return self.header(**header) + [
            f"{at.year},{at.month},{at.day},{at.hour + 1},{at.minute + 60 // self.per_hour},?9?9,"
            + self.values(row)
            for row, at in enumerate(self.opens)
        ]

    def mos(self):
        """As the IBPSA converter writes it: the first row twice, and the last left out."""
        rows = [
            f"{time},{self.values(max(row - 1, 0))}".replace(",", "\t")
            for row, time in enumerate(self.edges[:-1])
        ]
        return ["#1", f"double tab1({len(rows)},30)", *("#" + h for h in self.header()), *rows]

    def tmy3(self):
        latitude, longitude, zone = self.site
        return [
            f'0,"Testville",XX,{zone},{latitude},{longitude},600',
            "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),TotCld (tenths),"
            "OpqCld (tenths),Dry-bulb (C),Dew-point (C),RHum (%),Pressure (mbar),Wdir (degrees),"
            "Wspd (m/s)",
        ] + [
            f"{at:%m/%d/%Y},{at.hour + 1:02}:00,{self.total[row]},{self.direct[row]},"
            f"{self.diffuse[row]},4,2,{self.temperature[row]},2.5,50,950,{row * 70 % 360},3.5"
            for row, at in enumerate(self.opens)
        ]

    def csv(self, columns=None, suffix=""):
        """Three lines of site, the header, and the rows."""
        columns = columns or {"temperature": self.temperature, "global": self.total}
        names = ("latitude", "longitude", "time_zone")
        site = [f"# {name}: {value}" for name, value in zip(names, self.site, strict=True)]
        rows = [
            f"{at + timedelta(seconds=self.step):%Y-%m-%d %H:%M}{suffix},"
            + ",".join(str(column[row]) for column in columns.values())
            for row, at in enumerate(self.opens)
        ]
        return [*site, ",".join(["time", *columns]), *rows]


def with_cell(lines, numbers, position, text):
    """The lines with one cell replaced in each of those numbered (from 1)."""
    lines = list(lines)
    for number in np.atleast_1d(numbers):
        cells = lines[number - 1].split(",")
        cells[position] = text
        lines[number - 1] = ",".join(cells)
    return lines


def at(weather, channel, times):
    table = weather.tables[channel]
    return np.interp(times, table.knots, table.values)


def means(weather, channel, edges):
    """The exact mean of a channel between each pair of edges."""
    times = np.union1d(weather.tables[channel].knots, edges)
    values = at(weather, channel, times)
    areas = np.r_[np.diff(times) * (values[1:] + values[:-1]) / 2, 0.0]
    return np.add.reduceat(areas, np.searchsorted(times, edges))[:-1] / np.diff(edges)


def assert_same(one, other, channels=None, until=np.inf):
    for channel in channels or one.tables:
        times = np.union1d(one.tables[channel].knots, other.tables[channel].knots)
        times = times[times <= until]
        np.testing.assert_allclose(
            at(one, channel, times), at(other, channel, times), atol=1e-6, err_msg=channel
        )


def misfits(weather):
    return [notice for notice in weather.notices if "sunshine comes" in notice]
