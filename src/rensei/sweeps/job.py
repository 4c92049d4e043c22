"""What every case of a sweep shares, and the running of one."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from rensei.coupling.variables import Kind
from rensei.errors import ModelError, RenseiError, unknown
from rensei.network.system import System
from rensei.simulation.building import Build, WeatherChoice, build
from rensei.simulation.results import Figures, Results
from rensei.simulation.running import run_build
from rensei.sweeps.cases import Case
from rensei.sweeps.table_file import WEATHER

ERROR = "error"  # the column that says why a case failed
_KEPT_BUILDS = 8

Figure = Callable[[Results], float]
Row = dict[str, Any]


@dataclass(frozen=True)
class Statistic:
    """One of a column's `Figures`."""

    column: str
    name: str

    @classmethod
    def of(cls, text: str, units: Mapping[str, str]) -> "Statistic":
        """From "column:statistic". Alone, a power means its total and any other its mean."""
        column, _, name = (text, "", "") if text in units else text.rpartition(":")
        if column not in units:
            raise unknown("The model", "output", column or text, units)
        name = name or ("total" if units[column] == "W" else "mean")
        if name not in Figures._fields:
            raise unknown(f"The figure {text}", "statistic", name, Figures._fields)
        return cls(column, name)

    def __str__(self) -> str:
        return f"{self.column}:{self.name}"

    def __call__(self, results: Results) -> float:
        if self.column not in results.columns:
            raise unknown("This case", "output", self.column, results.columns)
        return float(getattr(results.figures[self.column], self.name))


@dataclass
class Job:
    """Plain data, so that it can travel to another process."""

    model: System
    weathers: Mapping[str | None, WeatherChoice | ModelError]  # by the name that a case gives
    options: Mapping[str, Any]  # of each run
    live: Mapping[str, str] = field(default_factory=dict)  # full names, of what needs no rebuild
    figures: Mapping[str, Figure] = field(default_factory=dict)


class Runner:
    """Runs cases on any number of threads. Those that differ only in live values share a build."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._cached = lru_cache(_KEPT_BUILDS)(self._build)
        self._lock = threading.Lock()
        self.cancelled = False

    def __call__(self, case: Case) -> Row:
        """The figures, or else why there are none."""
        try:
            results = self._run(case)
            row = {name: float(figure(results)) for name, figure in self._job.figures.items()}
        except RenseiError as error:
            return {ERROR: str(error)}
        except Exception as error:  # in a user's own figure
            return {ERROR: f"{type(error).__name__}: {error}"}
        broken = [name for name, value in row.items() if not math.isfinite(value)]
        return {ERROR: f"{broken[0]} is {row[broken[0]]}."} if broken else row

    def _run(self, case: Case) -> Results:
        live = {
            self._job.live[name]: float(value)
            for name, value in case.items()
            if name in self._job.live and type(value) in (int, float)
        }
        fixed = {
            name: value for name, value in case.items() if self._job.live.get(name) not in live
        }
        try:
            with self._lock:
                built = self._cached(_Key(fixed))
            references = {
                item.name: item.reference for item in built.program.of_kind(Kind.PARAMETER)
            }
            if references.keys() >= live.keys():
                parameters = {references[name]: value for name, value in live.items()}
                return self._simulate(built, parameters)
        except RenseiError:
            if not live or self.cancelled:
                raise
        # A value can need another network, as a capacity does that was 0. A build of its own tells.
        return self._simulate(self._build(_Key(case)), {})

    def _simulate(self, built: Build, parameters: Mapping[int, float]) -> Results:
        return run_build(built, **self._job.options, parameters=parameters, progress=self._check)

    def _check(self, _: float) -> None:
        if self.cancelled:
            raise RenseiError("The sweep was stopped.")

    def _build(self, key: "_Key") -> Build:
        values = dict(key.values)
        weather = self._job.weathers[values.pop(WEATHER, None)]
        if isinstance(weather, ModelError):
            raise weather
        tunable = set(self._job.live.values())
        return build(self._job.model.with_values(values), weather, tunable=tunable)


class _Key:
    """Values, which may be lists, as a key of the cache."""

    def __init__(self, values: Case) -> None:
        self.values = values

    def __hash__(self) -> int:
        return hash(tuple(self.values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and repr(self.values) == repr(other.values)
