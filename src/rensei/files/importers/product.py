"""What every importer makes: a model-file document, and a list of its differences from the file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Table = dict[str, Any]

# The factors on forced convection for each class of roughness (Walton 1981).
ROUGHNESS = {
    **{"VeryRough": 2.17, "Rough": 1.67, "MediumRough": 1.52},
    **{"MediumSmooth": 1.13, "Smooth": 1.11, "VerySmooth": 1.0},
}
_SUBJECTS = 8  # that the notice names
_OBJECTS = 60  # that a line of the list names


class Omissions:
    """What a file holds that could change the loads, and that is left out or approximated."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], dict[str, None]] = {}

    def add(self, subject: str, treatment: str, name: str = "") -> None:
        """Note one object by its `name`.

        `subject` is a few words, as "daylighting controls". `treatment` says what became of it, as
        "left out, so the lights are not dimmed".
        """
        self._names.setdefault((subject, treatment), {})[name] = None

    def subjects(self) -> list[str]:
        return list(dict.fromkeys(subject for subject, _ in self._names))

    def lines(self) -> list[str]:
        """One line of text for each subject and treatment, with the objects that it concerns."""
        lines = []
        for (subject, treatment), names in self._names.items():
            named = [" ".join(name.split()) for name in names if name]
            examples = f" ({_some(named, _OBJECTS)})" if named else ""
            lines.append(f"{subject[0].upper()}{subject[1:]}: {treatment}{examples}.")
        return lines


def _some(names: list[str], most: int) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


@dataclass(frozen=True)
class Imported:
    """A `document` as a TOML model file would give it, whose paths count from `source`'s folder."""

    source: Path
    document: Table
    omissions: Omissions

    def notice(self) -> str:
        """One short text for a run, which is empty if the model differs in nothing that matters."""
        if not (subjects := self.omissions.subjects()):
            return ""
        count = "1 thing that could change the loads was"
        if len(subjects) > 1:
            count = f"{len(subjects)} things that could change the loads were"
        return (
            f"In {self.source.name}, {count} left out or approximated: "
            f"{_some(subjects, _SUBJECTS)}. `rensei import` gives the details."
        )


def building_document(
    description: str, building: Table, entries: Mapping[str, Table], *, ideal_loads: bool = True
) -> Table:
    """The document of one `Building` with ideal loads.

    `entries` holds the file's own materials, constructions, glazings, schedules and uses.
    """
    return {
        "description": " ".join(description.split()),
        **{kind: table for kind, table in entries.items() if table},
        "components": {"building": {"type": "Building", **building}}
        | ({"hvac": {"type": "IdealLoads", "serves": "building"}} if ideal_loads else {}),
    }


def tidy(number: float, digits: int = 7) -> float:
    """A number without the noise of arithmetic, so that a written file is easy to read."""
    rounded = float(f"{number:.{digits}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


def tidy_point(point: tuple[float, ...]) -> list[float]:
    """Coordinates to a tenth of a millimetre."""
    return [tidy(round(coordinate, 4), 15) for coordinate in point]
