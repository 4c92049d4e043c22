"""Write the schedules that the model uses as entries of the model file."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from rensei.files.importers.idf import years
from rensei.files.importers.idf.parsing.fields import DAY_TYPES
from rensei.files.importers.idf.parsing.objects import InputFile, Record
from rensei.files.importers.keys import Keys
from rensei.files.importers.product import Table, tidy
from rensei.files.importers.schedule_tables import DAYS, Week, Year, periods, schedule_table
from rensei.text.reads import is_file, note_other_source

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

    def switch(self, user: Record, name: str) -> Scheduled:
        """As `of`, but 1 wherever the schedule is not 0. A file's values stay as they are."""
        if not user.text(name) or (record := self._linked(user, name)).kind == "Schedule:File":
            return self.of(user, name, 1)
        off, on = years.constant_year(0), years.constant_year(1)
        return self.add_year(record.name, years.selected(self.year(user, name), {0: off}, on))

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

    def constant(self, user: Record, name: str) -> float | None:
        """The value of the schedule in a field of `user`, or None if it varies."""
        if self._linked(user, name).kind == "Schedule:File":
            return None
        first, *others = self.values_in(self.year(user, name))
        return None if others else first

    def values_in(self, year: Year) -> set[float]:
        return years.values_in(year, self._types)

    def add_year(self, name: str, year: Year) -> Scheduled:
        if len(values := self.values_in(year)) == 1:
            return tidy(values.pop())
        own: list[Week] = []
        for first, last, week in periods(year):
            own += [tuple(week[index] for index in self._types)] * (last + 1 - first)
        return self.add(name, schedule_table(own, self._names))

    def add(self, name: str, table: Table) -> str:
        key = self._keys.of((name.lower(), repr(table)), name, "schedule")
        self.entries[key] = table
        return key

    def named_in(self, tables: object) -> Table:
        """The entries that these nested tables name. Others were asked for, but not needed."""
        texts = set(_texts(tables))
        return {key: table for key, table in self.entries.items() if key in texts}

    def _linked(self, user: Record, name: str) -> Record:
        self.used.add(user.text(name).lower())
        return self._file.linked(user, name, KINDS)

    def _from_file(self, record: Record) -> Table:
        table: Table = {
            "file": _found_beside(self._file.path.parent, record),
            "column": int(record.number("column_number", least=1)),
            "skip_rows": int(record.number("rows_to_skip_at_top", 0, least=0)),
            "decimal": ".",
        }
        if not record.yes("adjust_schedule_for_daylight_savings", "Yes"):
            table["summer_time"] = False
        return table


def _texts(item: object) -> Iterator[str]:
    if isinstance(item, str):
        yield item
    elif isinstance(item, dict | list):
        for member in item.values() if isinstance(item, dict) else item:
            yield from _texts(member)


def _found_beside(folder: Path, record: Record) -> str:
    """The schedule's file, as a path from the model's `folder`.

    The stated path is often one on the author's computer, so its endings are tried too.
    """
    stated = record.text("file").strip('"').replace("\\", "/")
    parts = [part for part in stated.split("/") if part]
    for path in [stated, *("/".join(parts[start:]) for start in range(len(parts)))]:
        with suppress(OSError):  # a name that no file can have
            if is_file(folder / path):
                return path
    note_other_source()
    name = parts[-1] if parts else ""
    for path in sorted(item.name for item in folder.iterdir()):
        if path.lower() == name.lower():  # Windows ignores the letter case
            return path
    raise record.error(f"its file {stated!r} was not found. Put {name or 'it'} beside the model.")
