"""Case 900 and rows of such rooms: against EnergyPlus, and Rensei against itself."""

import os
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

import rensei
from peers.energyplus import energyplus
from peers.measuring import Sample, Settings, Stopwatch, Worker, in_turn, run_command
from peers.report import Difference, Line
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build
from rensei.weather import read_weather

# EnergyPlus takes whole minutes that divide an hour. Rensei's rows are an hour apart.
STEPS = 3600, 1800, 1200, 900, 720, 600, 360, 300, 240, 180  # s
SHORT_STEP = 120  # s
SEARCH_ROOMS = 10  # stand for a longer row in the search for a step


def equal_accuracy(loads_at: Callable[[int], np.ndarray]) -> int:
    """The longest step (s) at which each annual load is within 1 % of that at the short step."""
    short = loads_at(SHORT_STEP)
    close = (step for step in STEPS if (abs(loads_at(step) - short) <= 0.01 * short).all())
    return next(close, SHORT_STEP)


def load_difference(
    ours: np.ndarray, theirs: np.ndarray, rooms: int, limit: float = 8
) -> Difference:
    """Of heating and cooling, the worse. A load counts as at least 1 MWh a room."""
    return Difference(
        100 * max(abs(ours - theirs) / np.maximum(theirs, rooms)), limit, "% in loads"
    )


def model_of(rooms: int, step: int) -> rensei.System:
    if rooms == 1:
        return rensei.load("ashrae140/900", {"step": step})
    return rensei.load("row", {"rooms": rooms, "step": step})


def loads_of(results: rensei.Results) -> np.ndarray:
    """Heating and cooling, MWh."""
    return (
        np.array([results.figures[f"hvac.{load}"].total for load in ("heating", "cooling")]) / 1e3
    )


def loads(weather: Path, rooms: int, step: int) -> np.ndarray:
    return loads_of(rensei.run(model_of(rooms, step), weather=weather))


def ten_minutes(settings: Settings) -> Iterator[Line]:
    """EnergyPlus: its process for a year, less its process for one day, which holds its start-up
    and its warm-up; it writes two annual sums. Rensei: `rensei.run` on a loaded model and weather
    that is read already, with the build, 30 days of warm-up, and every output each hour. "Compiled"
    leaves out the build."""
    return _running_process("Case 900, one more year", settings, (600, 600), target=4)


def long_steps(settings: Settings) -> Iterator[Line]:
    """As `year`. Each program takes its longest step, up to an hour, at which both annual loads
    are within 1 % of its own at 2 minutes."""
    steps = _equal_steps(settings.weather, 1)
    return _running_process("Case 900, one more year at equal accuracy", settings, steps, target=15)


def one_command(settings: Settings) -> Iterator[Line]:
    """Both whole processes, after one run that is not timed. EnergyPlus writes two annual sums, and
    `rensei run` prints its summary, with its compiled program from the cache. Rensei's loads come
    from a further run with the same settings.
    """
    yield _commands("Case 900, whole command", settings, 1, (600, 600), target=1)


def hundred_rooms(settings: Settings) -> Iterator[Line]:
    """As `command`, with no rehearsal and no cache. The steps of equal accuracy are found on 10
    rooms."""
    steps = _equal_steps(settings.weather, SEARCH_ROOMS)
    work = "`row`, 100 rooms, whole command at equal accuracy"
    yield _commands(work, settings, 100, steps, target=8, most_memory=400e6)


def thousand_rooms(settings: Settings) -> Iterator[Line]:
    """Loading, building and running a year at steps of an hour, in a new process each time.
    Python's start, the import and the weather are not timed. Loads are compared for each room."""
    yield scaling("`row`, 1,000 rooms", model_of, settings, 15, 10)


def scaling(
    work: str, model: Callable[..., rensei.System], settings: Settings, time: float, memory: float
) -> Line:
    """`model(rooms, step=)` with 1,000 rooms against 100. `time` and `memory` limit the growth."""

    def fresh(rooms: int) -> Sample:
        with Worker(_from_scratch, settings.weather, model, rooms) as worker:
            return worker()

    sides = partial(fresh, 100), partial(fresh, 1000)
    few, many = in_turn(*sides, repeats=settings.long_repeats, rehearse=False)
    difference = load_difference(many.answer / 1000, few.answer / 100, 1, limit=2)
    return Line(work, "100 rooms", few, many, time, difference, memory_growth=memory)


def run_rensei(*arguments: object, env: dict[str, str] | None = None) -> Sample:
    """The whole process of `rensei run`, always in one folder, as its cache goes by that."""
    script = Path(sysconfig.get_path("scripts"), "rensei")
    return run_command(sys.executable, script, "run", *arguments, folder=Path.cwd(), env=env)


@cache
def _equal_steps(weather: Path, rooms: int) -> tuple[int, int]:
    """That of EnergyPlus, and Rensei's."""
    return (
        equal_accuracy(lambda step: energyplus(weather, rooms, step).answer),
        equal_accuracy(partial(loads, weather, rooms)),
    )


def _running_process(
    work: str, settings: Settings, steps: tuple[int, int], target: float
) -> Iterator[Line]:
    peer = partial(energyplus, settings.weather, 1, steps[0])
    with (
        Worker(_with_build, settings.weather, steps[1]) as with_build,
        Worker(_compiled, settings.weather, steps[1]) as compiled,
    ):
        year, day, *ours = in_turn(
            peer, partial(peer, days=1), with_build, compiled, repeats=settings.repeats
        )
    theirs = year._replace(wall=year.wall - day.wall, cpu=year.cpu - day.cpu)
    against = f"EnergyPlus at {steps[0] // 60} min, less its start-up"
    for way, sample in zip(("with its build", "compiled"), ours, strict=True):
        difference = load_difference(sample.answer, theirs.answer, 1)
        name = f"{work}, {steps[1] // 60} min, {way}"
        yield Line(name, against, theirs, sample, target, difference)


def _commands(
    work: str,
    settings: Settings,
    rooms: int,
    steps: tuple[int, int],
    target: float,
    most_memory: float | None = None,
) -> Line:
    answer = loads(settings.weather, rooms, steps[1])
    model = ["ashrae140/900"] if rooms == 1 else ["row", "--set", f"rooms={rooms}"]
    environment = None if rooms == 1 else os.environ | {"RENSEI_CACHE": ""}
    theirs, ours = in_turn(
        partial(energyplus, settings.weather, rooms, steps[0]),
        partial(
            run_rensei, *model, "--weather", settings.weather, "--step", steps[1], env=environment
        ),
        repeats=settings.repeats if rooms == 1 else settings.long_repeats,
        rehearse=rooms == 1,
    )
    difference = load_difference(answer, theirs.answer, rooms)
    names = f"{work}, {steps[1] // 60} min", f"EnergyPlus at {steps[0] // 60} min, whole process"
    return Line(*names, theirs, ours, target, difference, most_memory)


def _with_build(stopwatch: Stopwatch, path: Path, step: int) -> np.ndarray:
    model, weather = model_of(1, step), read_weather(path)
    with stopwatch:
        results = rensei.run(model, weather=weather)
    return loads_of(results)


def _compiled(stopwatch: Stopwatch, path: Path, step: int) -> np.ndarray:
    built = build(model_of(1, step), path)
    with stopwatch:
        results = run_build(built)
    return loads_of(results)


def _from_scratch(
    stopwatch: Stopwatch, path: Path, model: Callable[..., rensei.System], rooms: int
) -> np.ndarray:
    weather = read_weather(path)
    with stopwatch:
        results = rensei.run(model(rooms, step=3600), weather=weather)
    return loads_of(results)
