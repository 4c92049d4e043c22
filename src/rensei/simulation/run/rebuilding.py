"""Find a program for changed parameters: an earlier build if it still holds, or else a new one."""

import threading
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from rensei.coupling.codegen.variables import Kind
from rensei.coupling.equations.choices import Choices
from rensei.coupling.flatten.meters import Metering
from rensei.errors import ModelError
from rensei.network.model.system import System
from rensei.simulation.figures.tables import Outputs
from rensei.simulation.run.building import Build, WeatherChoice, build

_KEPT = 24  # builds


class _Entry(NamedTuple):
    built: Build
    choices: Choices
    weather: WeatherChoice
    texts: dict[str, str]  # the values that it was built with; they may be lists, so as `repr`
    references: dict[str, int]  # of its free parameters


class Builds:
    """The builds of one model, for any number of threads.

    `free` gives the full name of each parameter that should stay free, by the name it is given by.
    `of_parts` names those among them that belong to the parts which a component's `build` adds.
    """

    def __init__(
        self,
        model: System,
        free: Mapping[str, str],
        of_parts: Collection[str] = (),
        metering: Metering = Metering.NONE,
        outputs: Outputs = None,
    ) -> None:
        self._metering, self._outputs = metering, outputs
        self._model, self._free, self._of_parts = model, free, of_parts
        self._entries: list[_Entry] = []  # the last one used comes first
        self._lock = threading.Lock()

    def for_values(
        self, values: Mapping[str, Any], weather: WeatherChoice, *, meshes: bool = True
    ) -> tuple[Build, dict[int, float]]:
        """A build, and the parameters to set in it by reference, which act as a fresh build does.

        Without `meshes`, the cells of an earlier build are good enough.
        """
        with self._lock:
            for index, entry in enumerate(self._entries):
                numbers = self._changes(entry, values) if entry.weather is weather else None
                if numbers is not None and entry.choices.hold(numbers, meshes=meshes):
                    self._entries.insert(0, self._entries.pop(index))
                    return entry.built, {entry.references[k]: v for k, v in numbers.items()}
            built = self.fresh(values, weather, tunable={*self._free.values()})
            free = {item.name: item.reference for item in built.program.of_kind(Kind.PARAMETER)}
            texts = {name: repr(value) for name, value in values.items()}
            entry = _Entry(built, Choices(built.program.equations), weather, texts, free)
            self._entries = [entry, *self._entries[: _KEPT - 1]]
            return built, {}

    def fresh(
        self, values: Mapping[str, Any], weather: WeatherChoice, *, tunable: Collection[str] = ()
    ) -> Build:
        """A new build with these values, which is not kept."""
        parts = {self._free[name]: float(values[name]) for name in self._in_parts(values)}
        return build(
            self.model(values),
            weather,
            tunable=tunable or False,
            part_values=parts,
            metering=self._metering,
            outputs=self._outputs,
        )

    def model(self, values: Mapping[str, Any]) -> System:
        """The model with these values, checked, but for the numbers that are its parts'."""
        in_parts = self._in_parts(values)
        return self._model.with_values({k: v for k, v in values.items() if k not in in_parts})

    def _in_parts(self, values: Mapping[str, Any]) -> set[str]:
        return {name for name in self._of_parts if _is_number(values.get(name))}

    def _changes(self, entry: _Entry, values: Mapping[str, Any]) -> dict[str, float] | None:
        """The numbers to set in a build, by full name. None if it differs in any other way."""
        if entry.texts.keys() != values.keys():
            return None
        numbers = {}
        for name, value in values.items():
            if repr(value) != entry.texts[name]:
                if not _is_number(value) or self._free.get(name) not in entry.references:
                    return None
                numbers[self._free[name]] = float(value)
        return numbers


def part_parameters(model: System, values: Mapping[str, float]) -> set[str]:
    """Among free parameters with their own values, those that `with_values` does not know."""
    found = set()
    for name, value in values.items():
        try:
            model.with_values({name: value})
        except ModelError:
            found.add(name)
    return found


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
