"""Keep Python's garbage collector out of builds, which make millions of objects and free few."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_MANY = 100_000  # new objects; fewer are left to the collector's usual course


@dataclass
class _Counts:
    promoted: int = 0  # objects that went into the oldest generation unexamined
    surviving: int = 0  # after the last full collection here


_counts = _Counts()


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the collector, which would double the time of a build.

    Afterwards it would examine every new object once in each generation. So they go straight into
    the oldest. Python does not count those towards its next full collection, so that is made here,
    before a later build and by Python's own rule.
    """
    if not gc.isenabled():
        yield
        return
    if _counts.promoted > _counts.surviving / 4:
        gc.collect()
        _counts.promoted, _counts.surviving = 0, len(gc.get_objects())
    gc.disable()
    try:
        yield
    finally:
        if (made := gc.get_count()[0]) > _MANY and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()  # into the oldest generation
            _counts.promoted += made
        gc.enable()
