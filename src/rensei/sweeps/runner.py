"""Run the cases of a job, building the model as seldom as possible."""

import math
import threading
from collections.abc import Mapping
from functools import lru_cache

from rensei.coupling.codegen.variables import Kind
from rensei.errors import ModelError, RenseiError
from rensei.simulation.run.building import Build, build
from rensei.simulation.run.results import Results
from rensei.simulation.run.running import run_build
from rensei.sweeps.cases import Case
from rensei.sweeps.job import ERROR, Job, Row
from rensei.sweeps.table_file import WEATHER

_CACHED_BUILDS = 8


class Runner:
    """Runs cases on any number of threads. Cases that differ in free parameters share a build."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._cached = lru_cache(_CACHED_BUILDS)(self._build)
        self._lock = threading.Lock()
        self.cancelled = False

    def __call__(self, case: Case) -> Row:
        """Run a case. The row holds its figures, or else the error that stopped it."""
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
        free = {
            self._job.free[name]: float(value)
            for name, value in case.items()
            if name in self._job.free and type(value) in (int, float)
        }
        fixed = {
            name: value for name, value in case.items() if self._job.free.get(name) not in free
        }
        try:
            with self._lock:
                built = self._cached(_Key(fixed))
            references = {
                item.name: item.reference for item in built.program.of_kind(Kind.PARAMETER)
            }
            if references.keys() >= free.keys():
                parameters = {references[name]: value for name, value in free.items()}
                return self._simulate(built, parameters)
        except RenseiError:
            if not free or self.cancelled:
                raise
        # A value may change the network, as when a capacity was 0, so build this case separately.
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
        tunable = set(self._job.free.values())
        return build(self._job.model.with_values(values), weather, tunable=tunable)


class _Key:
    """A case's values as a key of the build cache. They may be lists, which cannot be hashed."""

    def __init__(self, values: Case) -> None:
        self.values = values

    def __hash__(self) -> int:
        return hash(tuple(self.values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and repr(self.values) == repr(other.values)
