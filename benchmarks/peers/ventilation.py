"""The office's airflow through a year of weather, against ContamX."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import rensei
from peers import office
from peers.contam import contamx
from peers.measuring import Settings, Stopwatch, Worker, in_turn
from peers.report import Difference, Line
from rensei.components import Ambient, Crack, Fan, Orifice, Outdoors
from rensei.coupling.codegen.variables import Kind
from rensei.runtime.engine import Engine
from rensei.simulation.run.building import Build, build
from rensei.weather import Weather, read_weather

HOUR = 3600.0  # s
_SMALL_FLOW = 0.01  # kg/s; a smaller flow's difference is a share of this


def office_airflow(settings: Settings) -> Iterator[Line]:
    """78 nodes at fixed temperatures and 281 paths, with wind by direction, at steps of an hour.
    ContamX, at the tolerances of its sample projects: reading the project, then for each hour
    setting the weather and solving; it writes nothing, and its flows are read in a further run.
    Rensei: making, building and running the model, on weather that is read already, with every
    flow kept each hour. "Compiled" leaves out the model and its build."""
    hours = hourly(read_weather(settings.weather), days=365)
    with Worker(contamx, hours, True) as reader:
        flows = reader().answer
    with (
        Worker(contamx, hours, False) as peer,
        Worker(_with_build, settings.weather) as with_build,
        Worker(_compiled, settings.weather) as compiled,
    ):
        theirs, *ours = in_turn(peer, with_build, compiled, repeats=settings.repeats)
    for way, sample in zip(("with its build", "compiled"), ours, strict=True):
        work = f"The office's airflow, a year, {way}"
        yield Line(work, "ContamX", theirs, sample, 2, flow_difference(sample.answer, flows))


def hourly(weather: Weather, days: int) -> np.ndarray:
    """The weather as ContamX takes it, at the end of each hour."""
    names = "temperature", "pressure", "wind_speed", "wind_east", "wind_north"
    times = (HOUR * np.arange(1, 24 * days + 1)).tolist()
    air, pressure, speed, east, north = (
        np.array([weather.tables[name].at(time) for time in times]) for name in names
    )
    direction = np.degrees(np.arctan2(east, north)) % 360
    return np.column_stack([air + 273.15, pressure, speed, direction])


def flow_difference(ours: np.ndarray, theirs: np.ndarray) -> Difference:
    """The worst of any path in any hour."""
    shares = abs(ours - theirs) / np.maximum(abs(theirs), _SMALL_FLOW)
    return Difference(100 * shares.max(), 1, "% in any flow")


def flows_of(built: Build, days: int) -> np.ndarray:
    """Each path's flow (kg/s) at the end of each hour, as ContamX gives it. Results hold means."""
    outputs = {item.name: item.reference for item in built.program.of_kind(Kind.OUTPUT)}
    wanted = [outputs[f"path_{index}.mass_flow"] for index in range(len(office.links()))]
    engine = Engine(built.program.code)
    engine.start(0)
    return engine.run(HOUR * np.arange(1, 24 * days + 1), None, wanted)


def office_model() -> rensei.System:
    """It stores no heat to speak of, and so needs no warm-up."""
    system = rensei.System(step=HOUR, warm_up=0)
    system.add(office.OUTDOORS, Outdoors())
    for name, temperature in office.zones().items():
        system.add(name, Ambient(temperature=temperature, volume=100))
    for index, link in enumerate(office.links()):
        part = _component(link)
        ports = ("inlet", "outlet") if isinstance(part, Fan) else ("first", "second")
        system.add(f"path_{index}", part)
        for port, zone in zip(ports, (link.first, link.second), strict=True):
            system.connect(f"path_{index}.{port}", f"{zone}.air")
    return system


def _component(link: office.Link) -> rensei.Component:
    values = {"elevation": link.elevation, **link.element._asdict()}
    if link.profile:
        values |= {
            "azimuth": link.azimuth,
            "pressure_coefficients": list(office.PROFILES[link.profile]),
            "wind_exponent": office.WIND_EXPONENT,
        }
    return {office.Hole: Orifice, office.Leak: Crack, office.Blower: Fan}[type(link.element)](
        **values
    )


def _with_build(stopwatch: Stopwatch, path: Path) -> np.ndarray:
    weather = read_weather(path)
    with stopwatch:
        return flows_of(build(office_model(), weather), days=365)


def _compiled(stopwatch: Stopwatch, path: Path) -> np.ndarray:
    built = build(office_model(), path)
    with stopwatch:
        return flows_of(built, days=365)
