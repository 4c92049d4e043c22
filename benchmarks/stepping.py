"""The cost of controlling `heat-pump-house` from outside.

    python benchmarks/stepping.py            steps against FMPy, resets, and threads
    python benchmarks/stepping.py --server   also 100,000 steps over REST, with the server's memory

Rivals take turns in short rounds, and each figure is the median of the rounds. The ratio of
threads needs two idle cores. The exit status is 1 if a figure misses its limit.
"""

import argparse
import http.client
import json
import mmap
import re
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from time import perf_counter

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave

import rensei
from rensei.control import Environment, VectorEnvironment
from rensei.weather import read_weather

DAY = 86400
MODEL, ACTION = "heat-pump-house", "curve.supply"
OBSERVED = ["room.temperature", "tank.mean_temperature", "outdoors.temperature"]


def timed(work):
    began = perf_counter()
    work()
    return perf_counter() - began


def actions(*shape):
    """Set points of the tank, °C."""
    return np.random.default_rng(0).uniform(35, 48, (*shape, 1))


def open_fmu(folder, weather):
    """The same house, with the signal that the environment overrides as its input."""
    source = Path(folder, "house.toml")
    source.write_text(
        f'format = 1\nbase = "{MODEL}"\nwithout = ["curve"]\n'
        '[expose]\nsupply = ["charging.set_point"]\n'
    )
    path = str(source.with_suffix(".fmu"))
    rensei.export(rensei.load(source), path, weather=weather)
    description = fmpy.read_model_description(path)
    fmu = FMU2Slave(
        guid=description.guid,
        unzipDirectory=fmpy.extract(path, Path(folder, "house")),
        modelIdentifier=description.coSimulation.modelIdentifier,
    )
    fmu.instantiate()
    references = {item.name: item.valueReference for item in description.modelVariables}
    return fmu, [references["supply"]], [references[name] for name in OBSERVED]


def steps_against_fmpy(fmu, setting, getting, step, weather):
    """Seconds a step: of the environment, and of FMPy's set, step and get."""
    count = 7 * DAY // step
    environment = Environment(MODEL, [ACTION], OBSERVED, step=step, weather=weather)
    ours = list(actions(count))
    theirs = (actions(count) + 273.15).tolist()

    def gymnasium():
        for action in ours:
            environment.step(action)

    def bare():
        for index, action in enumerate(theirs):
            fmu.setReal(setting, action)
            fmu.doStep(index * step, step)
            fmu.getReal(getting)

    rounds = []
    for _ in range(15):
        environment.reset()
        fmu.reset()
        fmu.setupExperiment(startTime=0)
        fmu.setReal(setting, [315.0])
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        rounds.append((timed(gymnasium) / count, timed(bare) / count))
    return np.median(rounds, axis=0)


def resets(start, weather):
    """Seconds: the median, and the longest but for one in twenty."""
    environment = Environment(MODEL, [ACTION], OBSERVED, start=start, weather=weather)
    environment.reset(seed=0)
    return np.percentile([timed(environment.reset) for _ in range(400)], [50, 95])


def threads(weather, count=64):
    """Steps a second on one thread and on two, the ratio, and the most that the machine allows."""
    options = {"num_envs": count, "days": 1, "start": (0, 60 * DAY), "weather": weather}
    rivals = [VectorEnvironment(MODEL, [ACTION], OBSERVED, threads=n, **options) for n in (1, 2)]
    given = actions(96, count)

    def pace(environment, rows):
        return len(rows) * count / timed(lambda: [environment.step(row) for row in rows])

    houses = [rensei.Simulation(MODEL, weather=weather) for _ in range(2)]

    def ceiling():
        """Two long runs that share nothing and never wait, in turn and then side by side."""
        times = []
        for workers in 1, 2:
            for house in houses:
                house.reset()
            with ThreadPoolExecutor(workers) as pool:
                times.append(timed(lambda: list(pool.map(lambda h: h.advance(14 * DAY), houses))))
        return times[0] / times[1]

    rounds, ceilings = [], []
    for seed in range(5):
        for environment in rivals:
            environment.reset(seed=seed)
        for rows in np.split(given, 8):
            rounds.append([pace(environment, rows) for environment in rivals])
            ceilings.append(ceiling())
    for environment in rivals:
        environment.close()
    return *np.median(rounds, axis=0), median(two / one for one, two in rounds), median(ceilings)


def over_rest(steps=100_000, episode=1000):
    """Seconds an advance and a reset, and the growth of the server's memory in bytes (Linux)."""
    command = [sys.executable, "-c", "from rensei.cli import main; main()", "serve", MODEL]
    with subprocess.Popen([*command, "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            port = int(re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())[1])
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)

            def ask(method, route, **arguments):
                began = perf_counter()
                connection.request(method, f"/{route}", json.dumps(arguments).encode())
                answer = json.load(connection.getresponse())
                assert answer["status"] == 200, answer
                return perf_counter() - began

            ask("PUT", "step", step=900)
            advances, starts, sizes = [], [], []
            for index in range(steps // episode + 2):
                starts.append(ask("PUT", "initialize", start_time=index * DAY, warmup_period=DAY))
                for value in actions(episode).ravel() + 273.15:
                    advances.append(
                        ask("POST", "advance", curve_supply_u=value, curve_supply_activate=1)
                    )
                pages = Path(f"/proc/{server.pid}/statm").read_text().split()[1]
                sizes.append(int(pages) * mmap.PAGESIZE)
            return median(advances), median(starts), sizes[-1] - sizes[1]
        finally:
            server.terminate()


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--server", action="store_true", help="takes a few minutes")
    with_server = parser.parse_args().server
    warnings.simplefilter("ignore", rensei.errors.RenseiWarning)
    weather, met = read_weather(), []

    def report(text, holds):
        met.append(holds)
        print(text if holds else f"{text}  MISSED", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        fmu, *references = open_fmu(folder, weather)
        for step in 600, 900, 3600:
            ours, theirs = 1e6 * steps_against_fmpy(fmu, *references, step, weather)
            text = f"Step of {step} s: Gymnasium {ours:.1f} µs, bare FMPy {theirs:.1f} µs"
            report(f"{text}, ratio {ours / theirs:.2f} (at most 3)", ours <= 3 * theirs)
        fmu.freeInstance()
    for name, start in ("one start", 0), ("any start of the year", (0, 358 * DAY)):
        usual, long = 1e3 * resets(start, weather)
        report(f"Reset to {name}: {usual:.2f} ms, 95 % within {long:.2f} ms (under 5)", long < 5)
    one, two, ratio, ceiling = threads(weather)
    text = f"64 instances: {one:.0f} steps/s on one thread, {two:.0f} on two"
    report(f"{text}, ratio {ratio:.2f} (at least 1.6)", ratio >= 1.6)
    print(f"Two long runs side by side, which is all that the machine gives: ratio {ceiling:.2f}")
    if with_server:
        advance, reset, growth = over_rest()
        text = f"Over REST: advance {1e3 * advance:.2f} ms, initialize {1e3 * reset:.0f} ms"
        report(f"{text}, memory {growth / 1e6:+.1f} MB in 100,000 steps (under 5)", growth < 5e6)
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
