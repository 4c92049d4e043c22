"""Write the schedules that the model uses as entries of the model file."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from rensei.files.importers.idf import years
from rensei.files.importers.idf.fields import DAY_TYPES, DAYS
from rensei.files.importers.idf.objects import InputFile, Record
from rensei.files.importers.idf.years import Day, Week, Year
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy

Scheduled = float | str  # a number, or a schedule's key

KINDS = (
    *("Schedule:Compact", "Schedule:Constant", "Schedule:Year", "Schedule:Year:Rules"),
    *("Schedule:File", "ExternalInterface:Schedule"),
    "ExternalInterface:FunctionalMockupUnitImport:To:Schedule",
    "ExternalInterface:FunctionalMockupUnitExport:To:Schedule",
)
# The model file's names for the types of day that a calendar may have beside the weekdays.
SPECIAL_DAYS = dict(
    zip(
        DAY_TYPES[len(DAYS) :],
        ("holiday", "summer_design", "winter_design", "custom_1", "custom_2"),
        strict=True,
    )
)
_GROUPS = {"weekday": DAYS[1:6], "weekend": ("saturday", "sunday")}


class Schedules:
    """The schedules asked for so far. Of the `special` types of day, the calendar has some."""

    def __init__(self, file: InputFile, special: Collection[str]) -> None:
        self.entries: Table = {}
        self.used: set[str] = set()  # their names, in lower case
        self._file = file
        self._keys = Keys()
        self._names = [*DAYS, *(name for name in SPECIAL_DAYS.values() if name in special)]
        self._types = [
            index
            for index, name in enumerate(DAY_TYPES)
            if SPECIAL_DAYS.get(name, name) in self._names
        ]
        self._written: dict[Record, Scheduled] = {}

    def of(self, user: Record, name: str, default: float | None = None) -> Scheduled:
        """The schedule in a field of `user`. One that never changes is given as its number."""
        if default is not None and not user.text(name):
            return default
        record = self._linked(user, name)
        if record not in self._written:
            if record.kind == "Schedule:File":
                self._written[record] = self.add(record.name, self._from_file(record))
            else:
                self._written[record] = self.add_year(record.name, self.year(user, name))
        return self._written[record]

    def year(self, user: Record, name: str) -> Year:
        """The values of the schedule in a field of `user`, for working with them."""
        record = self._linked(user, name)
        if record.kind == "Schedule:File":
            raise user.error(
                f"{record.name!r} is a Schedule:File, which is not read for a thermostat that "
                "changes its type of control. Give a Schedule:Compact, or one type of control."
            )
        if record.kind.startswith("ExternalInterface"):
            self._file.omissions.add(
                "schedules from a co-simulation", "held at their initial values", record.name
            )
        return years.read_year(self._file, record)

    def values_in(self, year: Year) -> set[float]:
        return years.values_in(year, self._types)

    def add_year(self, name: str, year: Year) -> Scheduled:
        if len(values := self.values_in(year)) == 1:
            return tidy(values.pop())
        own = {week: tuple(week[index] for index in self._types) for week in set(year)}
        return self.add(name, _table([own[week] for week in year], self._names))

    def add(self, name: str, table: Table) -> str:
        key = self._keys.of((name.lower(), repr(table)), name, "schedule")
        self.entries[key] = table
        return key

    def _linked(self, user: Record, name: str) -> Record:
        self.used.add(user.text(name).lower())
        return self._file.linked(user, name, KINDS)

    def _from_file(self, record: Record) -> Table:
        table: Table = {
            "file": _found_beside(self._file.path.parent, record),
            "column": int(record.number("column_number", least=1)),
            "skip_rows": int(record.number("rows_to_skip_at_top", 0, least=0)),
        }
        if not record.yes("adjust_schedule_for_daylight_savings", "Yes"):
            table["summer_time"] = False
        if record.yes("interpolate_to_timestep") and record.number("minutes_per_item", 60) == 60:
            table["ramps"] = True
        return table


def _found_beside(folder: Path, record: Record) -> str:
    """The schedule's file, as a path from the model's `folder`.

    The stated path is often one on the author's computer, so its endings are tried too.
    """
    stated = record.text("file").strip('"').replace("\\", "/")
    parts = [part for part in stated.split("/") if part]
    for path in [stated, *("/".join(parts[start:]) for start in range(len(parts)))]:
        with suppress(OSError):  # a name that no file can have
            if (folder / path).is_file():
                return path
    name = parts[-1] if parts else ""
    for path in sorted(item.name for item in folder.iterdir()):
        if path.lower() == name.lower():  # Windows ignores the letter case
            return path
    raise record.error(f"its file {stated!r} was not found. Put {name or 'it'} beside the model.")


def _table(year: list[Week], names: list[str]) -> Table:
    """The commonest week as the rule, and the other dates as exceptions to it."""
    ramps = any(span[2] != span[3] for week in set(year) for day in week for span in day)
    if "holiday" in names and all(week[len(DAYS)] == week[0] for week in year):
        names = ["" if name == "holiday" else name for name in names]  # it is then a Sunday
    [(usual, _)] = Counter(year).most_common(1)
    [(workday, _)] = Counter(usual[1:6]).most_common(1)
    table: Table = {"values": _pairs(workday, ramps)} | ({"ramps": True} if ramps else {})
    exceptions = []
    unnamed = (workday,) * len(DAYS) + ((),) * (len(names) - len(DAYS))
    for days, day in _differences(usual, unnamed, names):
        if {*days} <= {"weekend", "holiday"}:
            table |= dict.fromkeys(days, _pairs(day, ramps))
        else:
            exceptions.append({"days": days, "values": _pairs(day, ramps)})
    for first, last, week in years.periods_of(year):
        dates = {"dates": list(dict.fromkeys(map(years.date_text, (first, last))))}
        if len(set(week)) == 1 and week != usual:
            exceptions.append(dates | {"values": _pairs(week[0], ramps)})
        else:
            exceptions += [
                dates | {"days": days, "values": _pairs(day, ramps)}
                for days, day in _differences(week, usual, names)
            ]
    return table | ({"exceptions": exceptions} if exceptions else {})


def _differences(week: Week, usual: Week, names: list[str]) -> list[tuple[list[str], Day]]:
    """The days on which `week` is not as usual, with the names of those that are alike."""
    alike: dict[Day, list[str]] = {}
    for name, day, other in zip(names, week, usual, strict=True):
        if name and day != other:
            alike.setdefault(day, []).append(name)
    for days in alike.values():
        for group, members in _GROUPS.items():
            if {*members} <= {*days}:
                days[:] = [group, *(name for name in days if name not in members)]
    return [(days, day) for day, days in alike.items()]


def _pairs(day: Day, ramps: bool) -> float | list[list[float]]:
    if len(day) == 1 and day[0][2] == day[0][3]:
        return tidy(day[0][2])
    points = [(span[0], span[2]) for span in day]
    if ramps:
        points = list(dict.fromkeys(end for span in day for end in (span[::2], span[1::2])))
    return [[tidy(hour, 9), tidy(value)] for hour, value in points]
