"""Rooms of distinct sizes, which share no matrices: Rensei against itself."""

import json
import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import rensei
from peers.distinct_model import distinct_rooms
from peers.measuring import (
    BenchmarkError,
    Sample,
    Settings,
    Stopwatch,
    Worker,
    in_turn,
    run_command,
)
from peers.report import Difference, Line
from peers.rooms import load_difference, loads_of, scaling
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build


def water_loop(settings: Settings) -> Iterator[Line]:
    """A year of the compiled models at 10 minutes. The loop is a pump and four radiators."""
    with (
        Worker(_compiled, settings.weather, False) as plain,
        Worker(_compiled, settings.weather, True) as looped,
    ):
        theirs, ours = in_turn(plain, looped, repeats=settings.long_repeats, rehearse=False)
    difference = load_difference(ours.answer, theirs.answer, 100, limit=2)
    work = "100 distinct rooms with a fast water loop"
    yield Line(work, "no loop", theirs, ours, 1.3, difference, is_cost=True)


def large_build(settings: Settings) -> Iterator[Line]:
    """Making and building the model, and running its first hour, in a new process each time.
    Python's start, the import and the weather are not timed."""
    if not settings.other:
        raise BenchmarkError("Give --other, the folder src of the version to compare with.")
    sources = settings.other, Path(rensei.__file__).parents[1]
    sides = [partial(_build_with, source, settings.weather) for source in sources]
    theirs, ours = in_turn(*sides, repeats=settings.long_repeats, rehearse=False)
    difference = Difference(abs(ours.answer - theirs.answer), 0.1, "K")
    yield Line("Building 1,000 distinct rooms", "the other version", theirs, ours, 4, difference)


def thousand_rooms(settings: Settings) -> Iterator[Line]:
    """As `scaling`."""
    yield scaling("1,000 distinct rooms", distinct_rooms, settings, 12, 12)


def _compiled(stopwatch: Stopwatch, weather: Path, loop: bool) -> np.ndarray:
    built = build(distinct_rooms(100, loop=loop), weather)
    with stopwatch:
        results = run_build(built)
    return loads_of(results)


def _build_with(source: Path, weather: Path) -> Sample:
    command = sys.executable, "-m", "peers.distinct_model", 1000, weather
    environment = os.environ | {"PYTHONPATH": str(source.resolve())}
    printed = run_command(*command, folder=Path(__file__).parents[1], env=environment).answer
    return Sample(*json.loads(printed.splitlines()[-1]))
