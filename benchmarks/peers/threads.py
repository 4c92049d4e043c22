"""A sweep on two threads against one."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import rensei
from peers.measuring import BenchmarkError, Settings, Stopwatch, Worker, in_turn
from peers.report import Difference, Line
from rensei.weather import read_weather

CASES = 200
_RANGES = {"room.air_changes": (0.2, 1.0), "room.gains": (100.0, 400.0)}
_FIGURES = ["hvac.heating:total", "hvac.cooling:total"]


def two_threads(settings: Settings) -> Iterator[Line]:
    """`rensei.sweep` over the air changes and gains of case 900, a year at 10 minutes each, with
    its builds and its table; the weather is read already. Always by the wall clock."""
    if len(os.sched_getaffinity(0)) < 2:
        raise BenchmarkError("it needs two cores.")
    with Worker(swept, settings.weather, 1) as first, Worker(swept, settings.weather, 2) as second:
        one, two = in_turn(first, second, repeats=settings.long_repeats, rehearse=False)
    difference = Difference(np.abs(one.answer - two.answer).max(), 0, "kWh")
    work = f"A sweep of {CASES} cases, two threads"
    yield Line(work, "one thread", one, two, 1.7, difference, clock="wall")


def swept(stopwatch: Stopwatch, path: Path, workers: int, count: int = CASES) -> np.ndarray:
    """Each case's loads, kWh. Those of a failed case are NaN, and agree with nothing."""
    model, weather = rensei.load("ashrae140/900"), read_weather(path)
    options = {"sample": _RANGES, "figures": _FIGURES, "weather": weather, "workers": workers}
    rensei.sweep(model, count=1, days=1, **options)  # for its imports
    with stopwatch:
        table = rensei.sweep(model, count=count, **options)
    return table[_FIGURES].to_numpy(float)
