"""The handlers of BOPTEST's routes, and the table that maps each route to its handler."""

import math
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from rensei.constants import DAY, HOUR, YEAR
from rensei.control.server import history, scenario
from rensei.control.server.arguments import (
    Arguments,
    RequestError,
    choice,
    number,
    point_names,
    require,
    switch,
)
from rensei.control.server.points import Points
from rensei.control.server.session import Command, Saved, Session
from rensei.control.simulation import Simulation
from rensei.runtime.engine import Array

LATEST_START = 100 * YEAR
MAX_FORECAST_VALUES = 2_000_000
MAX_STATES = 64  # of one test
_UNCERTAIN_HORIZON = 48 * HOUR
_FIGURES = "tdis", "idis", "ener", "cost", "emis", "pele", "pgas", "pdih"  # as in KeyFigures


class Answer(NamedTuple):
    payload: Any
    message: str = "Done."


class Later(NamedTuple):
    """No answer yet: `route` gives it after `delay` seconds."""

    delay: float
    route: "Callable[[Test], Answer | Later]"


class Test:
    """One client's test. Each public method handles a route; a refused request changes nothing."""

    _ended: float | None  # the wall-clock time at which the last advance ended
    _time_ratio_sum: float  # of the controller's time between advances, divided by the step
    _wait_count: int

    def __init__(self, name: str, simulation: Simulation, points: Points) -> None:
        self._name, self._points = name, points
        self._simulation, self._session = simulation, Session(simulation, points)
        self._step, self._scenario = HOUR, scenario.Scenario()
        self._states: dict[str, tuple[Saved, float, scenario.Scenario]] = {}
        self._restart_clock()

    def name(self, _: Arguments) -> Answer:
        return Answer({"name": self._name})

    def inputs(self, _: Arguments) -> Answer:
        return Answer(self._points.inputs)

    def measurements(self, _: Arguments) -> Answer:
        return Answer(self._points.describe_measurements())

    def forecast_points(self, _: Arguments) -> Answer:
        return Answer(self._points.describe_forecasts())

    def case(self, _: Arguments) -> Answer:
        return Answer(self._points.describe_case())

    def get_step(self, _: Arguments) -> Answer:
        return Answer(self._step)

    def set_step(self, arguments: Arguments) -> Answer:
        require(arguments, "step")
        self._step = number("step", arguments["step"], 0, YEAR)
        return Answer({"step": self._step})

    def initialize(self, arguments: Arguments) -> Answer:
        start = number("start_time", arguments.get("start_time"), 0, LATEST_START)
        warm_up = number("warmup_period", arguments.get("warmup_period"), 0, YEAR)
        end = math.inf
        if arguments.get("final_time") is not None:
            end = number("final_time", arguments["final_time"], finite=False)
            if end < start:
                raise RequestError(f"final_time is {end:.10g}, but must not precede start_time.")
        return Answer(self._initialize(start, warm_up, end))

    def advance(self, arguments: Arguments) -> Answer | Later:
        commands, warnings = dict(self._session.commands), []
        for point, given in arguments.items():
            stem, _, ending = choice("input", point, self._points.inputs).rpartition("_")
            name = self._points.signals[stem]
            if given is None:
                continue
            if ending == "activate":
                commands[name] = commands[name]._replace(active=switch(point, given))
                continue
            limits, value = self._points.inputs[point], number(point, given)
            kept = min(max(value, limits["Minimum"]), limits["Maximum"])
            if kept != value:
                warnings.append(f" WARNING: {point} is {value:g}, so its limit {kept:g} is used.")
            _, factor, offset = self._points.conversion(name)
            commands[name] = commands[name]._replace(value=(kept - offset) / factor)
        if self._session.is_over:
            return Answer({}, "The test period is over.")
        waited = None if self._ended is None else perf_counter() - self._ended
        answer = self._go_on(commands, "".join(warnings))
        if waited is not None and self._step:
            self._time_ratio_sum += waited / self._step
            self._wait_count += 1
        return answer

    def clock(self, _: Arguments) -> Answer:
        return Answer({"time": self._simulation.time, "pace": None, "overruns": 0, "lag": 0.0})

    def results(self, arguments: Arguments) -> Answer:
        require(arguments, "point_names", "start_time", "final_time")
        names = point_names(arguments["point_names"], self._points.columns)
        start = number("start_time", arguments["start_time"], finite=False)
        end = number("final_time", arguments["final_time"], finite=False)
        recorded = self._session.history
        if start > end:
            raise RequestError(f"start_time is {start:.10g}, but must not follow final_time.")
        first, last = recorded.first, recorded.last[0]
        if end < first or start > last:
            message = f"There are results only from {first:.10g} s to {last:.10g} s."
            raise RequestError(message, status=500)
        indices = [self._points.columns.index(name) for name in names]
        columns, thinned = recorded.samples(indices, start, end)
        message = "Done."
        if thinned:
            message += " WARNING: there is one sample a step. For all, ask for less at a time."
        if recorded.is_truncated and start < first:
            message += f" WARNING: what came before {first:.10g} s is no longer kept."
        return Answer(dict(zip(["time", *names], columns, strict=True)), message)

    def forecast(self, arguments: Arguments) -> Answer:
        require(arguments, "point_names", "horizon", "interval")
        names = point_names(arguments["point_names"], self._points.forecasts)
        horizon = number("horizon", arguments["horizon"], 0, YEAR)
        interval = number("interval", arguments["interval"], 1e-3, 100 * YEAR)
        if horizon / interval * (len(names) + 1) > MAX_FORECAST_VALUES:
            raise RequestError(
                f"The forecast would hold more than {MAX_FORECAST_VALUES} values. Ask for a "
                "shorter horizon, a longer interval, or fewer points."
            )
        errors = self._scenario.errors()
        if horizon > _UNCERTAIN_HORIZON and (uncertain := sorted(errors.keys() & names)):
            raise RequestError(
                f"horizon is {horizon:.10g}, but with uncertainty in {' and '.join(uncertain)} it "
                f"must be at most {_UNCERTAIN_HORIZON:.10g}."
            )
        forecast = self._simulation.forecast
        result: dict[str, Any] = {"time": forecast([], horizon, interval)["time"].astype(np.int64)}
        for point in names:
            _, factor, offset = self._points.conversion(name := self._points.forecasts[point])
            values = forecast([name], horizon, interval, **errors.get(point, {}))[name]
            result[point] = factor * values + offset
        return Answer(result)

    def get_scenario(self, _: Arguments) -> Answer:
        return Answer(self._scenario.stored())

    def set_scenario(self, arguments: Arguments) -> Answer:
        periods, payload = self._simulation._compiled.periods, dict.fromkeys(scenario.KEYS)
        try:
            changed = self._scenario.changed(arguments, periods)
        except RequestError as error:
            raise RequestError(str(error), payload=payload) from None
        payload |= {key: getattr(changed, key) for key in payload if arguments.get(key)}
        if changed.time_period and payload["time_period"]:
            start = max(periods[changed.time_period] - 7, 0) * DAY
            payload["time_period"] = self._initialize(start, 7 * DAY, start + 14 * DAY)
        self._scenario = changed
        return Answer(payload)

    def kpi(self, _: Arguments) -> Answer:
        figures = self._simulation.key_figures(self._scenario.electricity_price)
        payload = {f"{name}_tot": value for name, value in zip(_FIGURES, figures, strict=True)}
        ratio = self._time_ratio_sum / self._wait_count if self._wait_count else None
        return Answer(payload | {"time_rat": ratio})

    def submit(self, _: Arguments) -> Answer:
        raise RequestError("This server sends nothing to BOPTEST's dashboard.", status=500)

    def save_state(self, _: Arguments) -> Answer:
        """Save the state on the server, and give the client its id."""
        saved = self._session.save()
        histories = [saved.history, *(item.history for item, *_ in self._states.values())]
        sizes = {id(block): block.size for recorded in histories for block in recorded.blocks}
        if len(self._states) >= MAX_STATES or sum(sizes.values()) > 2 * history.MAX_VALUES:
            raise RequestError(
                f"The test holds {len(self._states)} saved states, and has no room for another. "
                "DELETE some first."
            )
        self._states[key := str(uuid4())] = saved, self._step, self._scenario
        return Answer({"stateid": key, "time": self._simulation.time})

    def restore_state(self, arguments: Arguments) -> Answer:
        saved, self._step, self._scenario = self._states[self._state_key(arguments)]
        self._session.restore(saved)
        return Answer(self._state(self._session.history.last))

    def delete_state(self, arguments: Arguments) -> Answer:
        del self._states[key := self._state_key(arguments)]
        return Answer({"stateid": key})

    def _go_on(self, commands: Mapping[str, Command], warnings: str) -> Answer | Later:
        return self._advanced(self._session.advance(self._step, commands), warnings)

    def _advanced(self, row: Array, warnings: str) -> Answer:
        self._ended = perf_counter()
        return Answer(self._state(row), f"Advanced to {row[0]:.10g} s.{warnings}")

    def _state_key(self, arguments: Arguments) -> str:
        require(arguments, "stateid")
        if not isinstance(key := arguments["stateid"], str) or key not in self._states:
            raise RequestError(f"This test has no saved state {key!a:.80}. POST /state makes one.")
        return key

    def _initialize(self, start: float, warm_up: float, end: float) -> dict[str, float]:
        self._session.initialize(start, warm_up, end)
        self._restart_clock()
        return self._state(self._session.history.last)

    def _restart_clock(self) -> None:
        self._ended, self._time_ratio_sum, self._wait_count = None, 0.0, 0

    def _state(self, row: Array) -> dict[str, float]:
        return dict(zip(self._points.columns, row.tolist(), strict=True))


Route = Callable[[Arguments], Answer | Later]

# The method of `Test` that handles each route.
ROUTES = {
    ("GET", "name"): "name",
    ("GET", "inputs"): "inputs",
    ("GET", "measurements"): "measurements",
    ("GET", "forecast_points"): "forecast_points",
    ("GET", "step"): "get_step",
    ("PUT", "step"): "set_step",
    ("PUT", "initialize"): "initialize",
    ("POST", "advance"): "advance",
    ("PUT", "results"): "results",
    ("PUT", "forecast"): "forecast",
    ("GET", "scenario"): "get_scenario",
    ("PUT", "scenario"): "set_scenario",
    ("GET", "kpi"): "kpi",
    ("POST", "submit"): "submit",
    # Beyond BOPTEST:
    ("GET", "case"): "case",
    ("GET", "clock"): "clock",
    ("POST", "state"): "save_state",
    ("PUT", "state"): "restore_state",
    ("DELETE", "state"): "delete_state",
}
