"""How many runs go on at once."""

import os
from numbers import Integral

from rensei.errors import ModelError


def worker_count(workers: int | None) -> int:
    """The checked number of threads, which is by default that of the cores."""
    if workers is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not isinstance(workers, Integral) or workers < 1:
        raise ModelError(f"`workers` is {workers!r}, but must be at least 1, and a whole number.")
    return int(workers)
