"""Imported buildings and the five-zone office, against EnergyPlus, over a year in Chicago.

The files are in the folder that RENSEI_REFERENCE names. EnergyPlus writes no outputs here, so its
loads are those that are stored beside its input.
"""

import json
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

import rensei
from peers.energyplus import chicago_weather, run_idf
from peers.measuring import BenchmarkError, Sample, Settings, Stopwatch, Worker, in_turn
from peers.report import Difference, Line
from peers.rooms import equal_accuracy, loads_of, run_rensei
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build

MOST_MEMORY = 400e6  # bytes


def one_more_year(settings: Settings) -> Iterator[Line]:
    """EnergyPlus: `ideal.idf` at its own step, less the process for one day. Rensei: the compiled
    `original.idf`, with 30 days of warm-up and, as in a sweep, only the two loads each hour.
    It takes its longest step at which both yearly loads are within 1 % of those at 2 minutes, and
    then EnergyPlus's step. The weather is Chicago's."""
    cases = [_years(name, settings) for name in settings.buildings]
    return _with_medians(cases, "One more year, compiled", "", ", same step")


def whole_commands(settings: Settings) -> Iterator[Line]:
    """Both whole processes, with the files and steps of `building-year`. Rensei's first run has an
    empty cache, and its second finds the weather and the compiled program there."""
    cases = [_commands(name, settings) for name in settings.buildings]
    kinds = ", first run", ", second run", ", second run, same step"
    return _with_medians(cases, "Whole command", *kinds)


def vav_command(settings: Settings) -> Iterator[Line]:
    """Both whole processes, with sizing, at 10 minutes, after one run that is not timed."""
    folder, model = _reference("hvac"), "five-zone-office/vav"
    text = re.sub(r"(?m)^Output:.*", "", (folder / "idf" / "vav_chicago.idf").read_text("latin-1"))
    theirs, ours = in_turn(
        partial(run_idf, text, chicago_weather()),
        partial(run_rensei, model, "--weather", chicago_weather()),
        repeats=settings.repeats,
    )
    stored = json.loads((folder / "systems_chicago.json").read_text())["cases"]["vav"]
    uses = rensei.run(rensei.load(model), weather=chicago_weather()).end_uses
    difference = _difference(
        np.array([uses["gas"]["heating"], uses["electricity"]["cooling"]]),
        [stored["end_use_kWh"][key]["annual"] for key in ("heating_gas", "cooling_electricity")],
    )
    yield Line(
        f"`{model}`, whole command", "EnergyPlus, whole process", theirs, ours, 5, difference
    )


def _years(name: str, settings: Settings) -> list[Line]:
    text, steps = _ideal(name), (settings.step or _accurate_step(name), _file_step(name))
    one_day = re.sub(r"(?m)^(RunPeriod,[^,]*, 1, 1, ,) 12, 31", r"\1 1, 1", text)
    peers = [partial(run_idf, idf, chicago_weather()) for idf in (text, one_day)]
    with Worker(_compiled, name, steps[0]) as accurate, Worker(_compiled, name, steps[1]) as same:
        year, day, *ours = in_turn(
            *peers, accurate, same, repeats=settings.long_repeats, rehearse=False
        )
    theirs = year._replace(wall=year.wall - day.wall, cpu=year.cpu - day.cpu)
    against = f"EnergyPlus at {steps[1] // 60} min, less its start-up"
    return [
        Line(
            f"`{name}`, one more year, {step // 60} min, compiled",
            *(against, theirs, sample, target, _load_difference(name, sample.answer)),
        )
        for step, sample, target in zip(steps, ours, (20, None), strict=True)
    ]


def _commands(name: str, settings: Settings) -> list[Line]:
    step, same = settings.step or _accurate_step(name), _file_step(name)
    command = _folder(name) / "original.idf", "--weather", chicago_weather(), "--step"
    with tempfile.TemporaryDirectory() as scratch:
        caches: list[str] = []

        def run(step: int, *, first: bool = False) -> Sample:
            if first:
                caches.append(tempfile.mkdtemp(dir=scratch))
            environment = os.environ | {"RENSEI_CACHE": caches[-1]}
            if not first:  # each step has a program of its own
                run_rensei(*command, step, "--days", 1, env=environment)
            return run_rensei(*command, step, env=environment)

        theirs, *ours = in_turn(
            partial(run_idf, _ideal(name), chicago_weather()),
            *(partial(run, step, first=True), partial(run, step), partial(run, same)),
            repeats=settings.long_repeats,
            rehearse=False,
        )
    against = f"EnergyPlus at {same // 60} min, whole process"
    difference = _load_difference(name, _loads(name, step))
    kinds = ("first", step, 3, None), ("second", step, 6, MOST_MEMORY), ("second", same, None, None)
    return [
        Line(
            f"`{name}`, whole command, {step // 60} min, {kind} run",
            *(against, theirs, sample, target, difference, memory),
        )
        for (kind, step, target, memory), sample in zip(kinds, ours, strict=True)
    ]


def _with_medians(cases: list[list[Line]], work: str, *kinds: str) -> Iterator[Line]:
    """Every building's lines, then for each kind of line that of the median ratio.

    The target is for the median. Of two middle buildings, the slower counts.
    """
    for lines in cases:
        yield from (replace(line, target=None) for line in lines)
    for kind, lines in zip(kinds, zip(*cases, strict=True), strict=True):
        ranked = sorted(lines, key=lambda line: line.theirs.cpu / line.ours.cpu)
        middle = ranked[(len(ranked) - 1) // 2]
        yield replace(middle, work=f"{work}{kind}: the median of {len(ranked)} buildings")


def _reference(*parts: str) -> Path:
    folder = Path(os.environ.get("RENSEI_REFERENCE", ""), *parts)
    if not folder.is_dir():
        raise BenchmarkError(f"Set RENSEI_REFERENCE to the folder that holds {'/'.join(parts)}.")
    return folder.resolve()


def _folder(name: str) -> Path:
    return _reference("buildings", "idf", name)


def _ideal(name: str) -> str:
    return (_folder(name) / "ideal.idf").read_text("latin-1")


def _stored(name: str) -> dict:
    return json.loads((_folder(name) / "energyplus.json").read_text("utf-8"))


def _file_step(name: str) -> int:
    return 3600 // _stored(name)["timesteps_per_hour"]


def _accurate_step(name: str) -> int:
    return equal_accuracy(partial(_loads, name))


@cache
def _loads(name: str, step: int) -> np.ndarray:
    return _compiled(Stopwatch(), name, step)


def _compiled(stopwatch: Stopwatch, name: str, step: int) -> np.ndarray:
    model = rensei.load(_folder(name) / "original.idf", {"step": step})
    built = build(model, chicago_weather(), outputs=["hvac.heating", "hvac.cooling"])
    with stopwatch:
        results = run_build(built)
    return loads_of(results)


def _load_difference(name: str, ours: np.ndarray) -> Difference:
    annual = _stored(name)["building"]["annual"]
    return _difference(1e3 * ours, [annual["heating_kWh"], annual["cooling_kWh"]])


def _difference(ours: np.ndarray, theirs: list[float]) -> Difference:
    """Of heating and cooling (kWh), the worse."""
    return Difference(100 * max(abs(ours / theirs - 1)), 10, "% in loads")
