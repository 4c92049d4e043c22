"""Share a fit's runs among threads, and tell of its progress."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from time import thread_time
from typing import NamedTuple, Self, TypeVar

import numpy as np

from rensei.analysis.identification.likelihood.measurements import Measurements
from rensei.coupling.codegen.program import Program
from rensei.runtime.engine import Array
from rensei.simulation.run.workers import worker_count

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_WORTH_A_THREAD = 0.005  # s; a shorter run is mostly Python, which threads only slow


class Progress(NamedTuple):
    """The latest trial of a fit."""

    runs: int  # so far
    values: Mapping[str, float]  # of the free parameters
    rmse: Mapping[str, float]  # of the free run, for each measured output


class Runner:
    """The runtime releases the GIL, so threads use every core. Results do not depend on them."""

    def __init__(
        self,
        program: Program,
        names: Sequence[str],
        data: Measurements,
        workers: int | None,
        progress: Callable[[Progress], object] | None,
    ) -> None:
        workers = worker_count(workers)
        if program.equations.assembly.flat.external_blocks:  # users' code may not be thread-safe
            workers = 1
        self._pool = ThreadPoolExecutor(workers) if workers > 1 else None
        self._names, self._outputs = names, [item.name for item in data.measured]
        self._progress, self._runs, self._seconds = progress, 0, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, run: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        """The result of each run. All have ended when this returns or raises a model's error."""
        self._runs += len(items)
        if self._pool and len(items) > 1 and self._seconds > _WORTH_A_THREAD:
            futures = [self._pool.submit(run, item) for item in items]
            wait(futures)
            return [future.result() for future in futures]
        began, results = thread_time(), [run(item) for item in items]
        self._seconds = (thread_time() - began) / len(items) if items else self._seconds
        return results

    def report(self, values: Array, errors: Array) -> None:
        """Tell of a trial, from its parameters and its errors by row and output."""
        if self._progress:
            rmse = np.sqrt(np.nanmean(errors**2, axis=0))
            named = (
                dict(zip(names, numbers.tolist(), strict=True))
                for names, numbers in ((self._names, values), (self._outputs, rmse))
            )
            self._progress(Progress(self._runs, *named))
