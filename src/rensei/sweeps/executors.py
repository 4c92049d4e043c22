"""Run a sweep's cases on threads or on a Dask cluster, and yield each row when it is done."""

import threading
import warnings
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import lru_cache
from queue import Empty, SimpleQueue
from typing import Any

from rensei.errors import RenseiError, RenseiWarning, extra
from rensei.simulation.run.workers import worker_count
from rensei.sweeps.cases import Case
from rensei.sweeps.job import ERROR, Job, Row
from rensei.sweeps.runner import Runner

Rows = Generator[tuple[int, Row], None, None]
_CONNECT_TIMEOUT = 10  # s
_PATIENCE = 2  # s with no finished case, after which the workers are counted
_UNPACKING = threading.Lock()


def on_threads(job: Job, cases: Mapping[int, Case], workers: int | None) -> Rows:
    """Run the cases on local threads. The runtime releases the GIL, so they use every core."""
    runner = Runner(job)
    pool = ThreadPoolExecutor(worker_count(workers))
    try:
        futures = {pool.submit(runner, case): index for index, case in cases.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        runner.cancelled = True
        pool.shutdown(cancel_futures=True)


def on_cluster(job: Job, cases: Mapping[int, Case], address: str) -> Rows:
    """Run the cases on Dask workers, which are sent the model, its code, weather and inputs."""
    from rensei.fmi.exporting.pickling import dumps

    distributed = extra("distributed", "dask", "A sweep on a cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RenseiError(
            f"No Dask scheduler answers at {address}: {error}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    with client:
        # A task's result, unlike scattered data, is made again if its worker is lost.
        packed = client.submit(bytes, dumps(job), pure=False)
        futures = client.map(_run_case, list(cases.values()), packed=packed, pure=False)
        positions = dict(zip(futures, cases, strict=True))
        for future in _as_completed(client, futures, address):
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = {ERROR: "Every worker that took this case ended."}
            except Exception as error:
                raise _cluster_error(address, error) from None
            yield positions[future], row


def _as_completed(client: Any, futures: list[Any], address: str) -> Iterator[Any]:
    """Yield each future when it is done, and warn when there is no worker to wait for."""
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    waiting, had_workers = len(futures), True
    while waiting:
        try:
            yield finished.get(timeout=_PATIENCE)
            waiting -= 1
        except Empty:
            try:
                has_workers = bool(client.nthreads())
            except Exception as error:
                raise _cluster_error(address, error) from None
            if had_workers and not has_workers:
                warnings.warn(
                    f"The Dask scheduler at {address} has no workers, so {waiting} cases wait. "
                    f"Start one with `dask worker {address}`, or stop with Ctrl-C.",
                    RenseiWarning,
                    stacklevel=2,
                )
            had_workers = has_workers


def _cluster_error(address: str, error: Exception) -> RenseiError:
    return RenseiError(
        f"The cluster at {address} failed: {type(error).__name__}: {error}. Check that it is "
        "running, with the same Rensei on every worker."
    )


def _run_case(case: Case, packed: bytes) -> Row:
    with _UNPACKING:
        runner = _runner(packed)
    return runner(case)


@lru_cache(maxsize=2)
def _runner(packed: bytes) -> Runner:
    from rensei.fmi.exporting.pickling import loads

    return Runner(loads(packed))
