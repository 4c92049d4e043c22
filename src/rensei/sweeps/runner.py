"""Run the cases of a job, building the model as seldom as possible."""

import math
from collections.abc import Mapping

from rensei.coupling.flatten.meters import Metering
from rensei.errors import ModelError, RenseiError
from rensei.simulation.run.building import Build
from rensei.simulation.run.rebuilding import Builds
from rensei.simulation.run.results import Results
from rensei.simulation.run.running import run_build
from rensei.sweeps.cases import Case
from rensei.sweeps.figures import Statistic
from rensei.sweeps.job import ERROR, NOTICES, Job, Row
from rensei.sweeps.table_file import WEATHER


class Runner:
    """Runs cases on any number of threads. Cases share a build as long as its choices hold."""

    def __init__(self, job: Job) -> None:
        self._job = job
        # A user's own function may read anything in the results.
        columns = [it.column for it in job.figures.values() if isinstance(it, Statistic)]
        is_plain = len(columns) == len(job.figures)
        metering, outputs = (Metering.NONE, columns) if is_plain else (Metering.ALL, None)
        self._builds = Builds(job.model, job.free, job.of_parts, metering, outputs)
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
        return (
            {ERROR: f"{broken[0]} is {row[broken[0]]}."}
            if broken
            else row | {NOTICES: results.notices}
        )

    def _run(self, case: Case) -> Results:
        values = dict(case)
        weather = self._job.weathers[values.pop(WEATHER, None)]
        if isinstance(weather, ModelError):
            raise weather
        self._builds.model(values)  # which refuses what a run would
        try:
            return self._simulate(*self._builds.for_values(values, weather))
        except RenseiError:
            if not self._job.free or self.cancelled:
                raise
        # A case fails only if a run of its own fails, and then with that run's error.
        return self._simulate(self._builds.fresh(values, weather), {})

    def _simulate(self, built: Build, parameters: Mapping[int, float]) -> Results:
        return run_build(built, **self._job.options, parameters=parameters, progress=self._check)

    def _check(self, _: float) -> None:
        if self.cancelled:
            raise RenseiError("The sweep was stopped.")
