"""`linear-house` against `scipy.signal.lsim` on its own matrices."""

from collections.abc import Iterator

import numpy as np

import rensei
from peers.matrices import state_space
from peers.measuring import Settings, Stopwatch, Worker, in_turn
from peers.report import Difference, Line
from peers.state_space import with_lsim
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build
from rensei.weather import Weather, read_weather

MODEL = "linear-house"
STEP = 600.0  # s
Columns = dict[str, np.ndarray]


def linear_year(settings: Settings) -> Iterator[Line]:
    """Both take the same three inputs as ramps, and give all outputs every 10 minutes. `lsim`: the
    call alone, on matrices that are ready, with massless nodes eliminated. Rensei: `rensei.run` on
    a loaded model, with the build and the energy balance. "Compiled" leaves out the build."""
    series = input_series(read_weather(settings.weather), days=365)
    with (
        Worker(with_lsim, state_space(rensei.load(MODEL)), series) as peer,
        Worker(with_rensei, series) as with_build,
        Worker(_compiled, series) as compiled,
    ):
        theirs, *ours = in_turn(peer, with_build, compiled, repeats=settings.repeats)
    for way, sample in zip(("with its build", "compiled"), ours, strict=True):
        work = f"`{MODEL}`, a year at 10 min, {way}"
        difference = temperature_difference(sample.answer, theirs.answer)
        yield Line(work, "`scipy.signal.lsim`", theirs, sample, 2, difference)


def input_series(weather: Weather, days: int) -> Columns:
    """The air, the sun on the horizontal, and 50 W of heating for each kelvin below 15 °C."""
    times = np.arange(0, days * 86400 + 1, STEP)
    air, direct, height, diffuse = (
        np.array([weather.tables[name].at(time) for time in times.tolist()])
        for name in ("temperature", "direct", "sun_up", "diffuse")
    )
    sun = direct * np.maximum(height, 0) + diffuse
    return {"time": times, "outdoor": air, "sun": sun, "heating": 50 * np.maximum(15 - air, 0)}


def temperature_difference(ours: Columns, theirs: Columns) -> Difference:
    """Powers are left out: Rensei's are means over a step, and those of `lsim` are instants."""
    gaps = [ours[name] - theirs[name] for name in theirs if name.endswith("temperature")]
    return Difference(np.abs(gaps).max(), 1e-4, "K")


def with_rensei(stopwatch: Stopwatch, series: Columns) -> Columns:
    model = rensei.load(MODEL)
    with stopwatch:
        results = rensei.run(model, inputs=series, every=STEP)
    return dict(results.columns)


def _compiled(stopwatch: Stopwatch, series: Columns) -> Columns:
    built = build(rensei.load(MODEL))
    with stopwatch:
        results = run_build(built, series, every=STEP)
    return dict(results.columns)
