"""Run a sweep's cases on threads or on a Dask cluster, and yield each row when it is done."""

import os
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import lru_cache

from rensei.errors import RenseiError, extra
from rensei.sweeps.cases import Case
from rensei.sweeps.job import ERROR, Job, Row
from rensei.sweeps.runner import Runner

Rows = Generator[tuple[int, Row], None, None]
_CONNECT_TIMEOUT = 10  # s
_UNPACKING = threading.Lock()


def on_threads(job: Job, cases: Mapping[int, Case], workers: int | None) -> Rows:
    """Run the cases on local threads. The runtime releases the GIL, so they use every core."""
    runner = Runner(job)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(workers or cores)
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
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = {ERROR: "Every worker that took this case ended."}
            except Exception as error:
                raise RenseiError(
                    f"The cluster at {address} failed: {type(error).__name__}: {error}. Check that "
                    "it is running, with the same Rensei on every worker."
                ) from None
            yield positions[future], row


def _run_case(case: Case, packed: bytes) -> Row:
    with _UNPACKING:
        runner = _runner(packed)
    return runner(case)


@lru_cache(maxsize=2)
def _runner(packed: bytes) -> Runner:
    from rensei.fmi.exporting.pickling import loads

    return Runner(loads(packed))
