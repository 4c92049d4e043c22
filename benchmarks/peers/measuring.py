"""Time and peak memory, with each side of a comparison in a process of its own. Linux only."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any, Literal, NamedTuple, Self


class BenchmarkError(Exception):
    """A row cannot be measured."""


@dataclass(frozen=True)
class Settings:
    weather: Path
    repeats: int = 5
    long_repeats: int = 3  # of the rows that take a minute
    clock: Literal["wall", "cpu"] = "wall"
    buildings: Sequence[str] = (
        "doe-small-office",
        "doe-primary-school",
        "doe-large-office-v72",
        "pnnl-large-hotel",
        "pnnl-midrise-apartment",
    )
    step: int | None = None  # s, Rensei's on those buildings, in place of the search for one
    other: Path | None = None  # the folder src of another version of Rensei


class Sample(NamedTuple):
    wall: float  # s
    cpu: float  # s
    memory: float  # bytes, the peak of the whole process
    answer: Any = None


Side = Callable[[], Sample]


def in_turn(*sides: Side, repeats: int, rehearse: bool = True) -> list[Sample]:
    """Each side's median times, over rounds in which all take turns. A rehearsal is not timed.

    Memory is that of the very first round, when no earlier answer has been in the process.
    """
    rounds = [[side() for side in sides] for _ in range(rehearse + repeats)]
    return [
        Sample(
            median(sample.wall for sample in samples[rehearse:]),
            median(sample.cpu for sample in samples[rehearse:]),
            samples[0].memory,
            samples[-1].answer,
        )
        for samples in zip(*rounds, strict=True)
    ]


def run_command(*command: object, folder: Path, env: dict[str, str] | None = None) -> Sample:
    """A whole process, from its start to its end. The answer is what it printed."""
    launcher = sys.executable, "-IS", Path(__file__).with_name("launcher.py")
    with tempfile.NamedTemporaryFile() as log:
        arguments = list(map(str, (*launcher, log.name, *command)))
        done = subprocess.run(arguments, cwd=folder, env=env, capture_output=True, text=True)
        printed = log.read().decode(errors="replace") + done.stderr
    if done.returncode or not done.stdout.startswith("0 "):
        raise BenchmarkError(f"{Path(str(command[0])).name} failed: {printed.strip()[-500:]}")
    wall, cpu, memory = map(float, done.stdout.split()[1:])
    return Sample(wall, cpu, memory, printed)


class Stopwatch:
    """`with stopwatch:` marks the part of a function that counts."""

    sample: Sample

    def __enter__(self) -> None:
        self._wall, self._cpu = time.perf_counter(), time.process_time()

    def __exit__(self, *_: object) -> None:
        wall, cpu = time.perf_counter() - self._wall, time.process_time() - self._cpu
        status = Path("/proc/self/status").read_text()
        self.sample = Sample(wall, cpu, 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0]))


class Worker:
    """A side that calls `work(stopwatch, *arguments)`, each time in the same fresh process."""

    def __init__(self, work: Callable[..., object], *arguments: object) -> None:
        self._call = work, *arguments
        self._pool = ProcessPoolExecutor(1, get_context("spawn"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def __call__(self) -> Sample:
        return self._pool.submit(_timed, *self._call).result()


def _timed(work: Callable[..., object], *arguments: object) -> Sample:
    stopwatch = Stopwatch()
    answer = work(stopwatch, *arguments)
    return stopwatch.sample._replace(answer=answer)
