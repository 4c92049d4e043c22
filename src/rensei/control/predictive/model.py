"""`ControlModel`: a small discrete linear model of a simulation, with its observer."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rensei.analysis.arguments import listed, seconds
from rensei.analysis.disturbances import instants_in
from rensei.analysis.linear.descriptor import require_small
from rensei.constants import DAY, HOUR
from rensei.control.cases.compiled import CompiledCase
from rensei.control.checks import finite_array, names_in, number
from rensei.control.forecasts import SUNSHINE, TEMPERATURES, forecast, lead_times
from rensei.control.predictive.discrete import Discretisation, Reading
from rensei.control.predictive.heat_flows import heat_flows
from rensei.control.predictive.plant import Plant
from rensei.control.predictive.sample_run import Controller, SampleRun
from rensei.control.simulation import Simulation
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array
from rensei.simulation.graph_values import leaves_of

_SENSOR_NOISE = 0.1  # K
_LEAST_INTERVALS = 12  # in the sample run
_LARGE_ERROR = 0.5  # K, from which an output is named in a notice


class ControlModel:
    """A model of at most `order` states x, from the `inputs` u to the `outputs` y.

        x[k + 1] = A x[k] + B u[k] + E d[k] + state_offset
        y[k]     = C x[k] + D u[k] + F d[k] + output_offset

    An input is a signal, or a heat flow such as "radiators.heat". u is held through interval k,
    and the `disturbances` d are their means over it. y[k] is what `Simulation.advance` returns at
    its end. All are in their own units, and none is a deviation.

    The equations are linearised over a sample run: a copy of the simulation goes on for `days`,
    under its own control or under a `controller` as in `Simulation.run`. `sensors` gives the
    outputs that the observer reads, with the standard deviation of their noise. By default they
    are the temperatures, with 0.1 K.
    """

    def __init__(
        self,
        simulation: Simulation,
        inputs: Iterable[str],
        outputs: Iterable[str],
        *,
        order: int = 12,
        interval: float = HOUR,
        sensors: Mapping[str, float] | None = None,
        days: float = 7,
        controller: Controller | None = None,
    ) -> None:
        if not isinstance(simulation, Simulation):
            raise ModelError(f"A control model is made from a Simulation, not {simulation!r:.80}.")
        if not isinstance(order, int | np.integer) or order < 1:
            raise ModelError(f"The order is {order!r}, but must be a whole number from 1.")
        compiled = simulation._compiled
        self._compiled: CompiledCase = compiled
        require_small(equations := compiled.built.program.equations)
        self.interval = seconds("interval", interval)
        self.inputs = _names("inputs", inputs)
        self.outputs = _names("outputs", outputs)
        units = {name: signal.unit for name, signal in compiled.signals.items()}
        units |= dict.fromkeys(heat_flows(equations), "W")
        for name in self.inputs:
            if name not in units:
                error = unknown("The simulation", "signal or heat flow", name, units)
                raise ModelError(f"{error} Any other input can be named in `overrides`.")
        readable = {*compiled.outputs, *(node.name for node in equations.nodes)}
        for name in self.outputs:
            if name not in readable:
                raise unknown("The model", "output", name, compiled.outputs)
        self.units = {name: units[name] for name in self.inputs}
        self.units |= {name: compiled.variables[name].quantity.unit for name in self.outputs}
        self.sensors = self._checked(sensors)

        count = self._intervals(simulation.time, days)
        run = SampleRun(simulation, self.inputs, self.outputs, self.interval, count, controller)
        plant = Plant(run, self.inputs, self.outputs)
        self._known, self._settings, self._ahead = plant.known, plant.settings, plant.disturbances
        labels = plant.disturbances.labels(plant.known)
        self.disturbances, self.units = tuple(labels), labels | self.units
        references = {item.number: item.reference for item in leaves_of(compiled.built.program)}
        self._references = [references[leaf] for leaf in plant.states]

        readings = [
            Reading(self.units[name] == "degC", name in compiled.means, self.sensors.get(name))
            for name in self.outputs
        ]
        discrete = Discretisation(run, plant, readings, int(order))
        self._matrix, self._basis = discrete.matrix, discrete.basis
        order = len(self._basis.left)
        ends = np.cumsum([order, len(self.inputs), len(self.disturbances)])
        self.A, self.B, self.E, _ = np.hsplit(self._matrix[:order], ends)
        self.C, self.D, self.F, _ = np.hsplit(self._matrix[order:], ends)
        self.state_offset, self.output_offset = np.split(self._matrix[:, -1], [order])
        self.observer_gain = discrete.observer_gain()
        self.mean_state: Array = discrete.states.mean(axis=0)

        controls, known = np.hsplit(discrete.given, [len(self.inputs)])
        beyond = np.array([0.0 if leaf in plant.coefficients else np.inf for leaf in plant.known])
        self._range = known.min(axis=0) - beyond, known.max(axis=0) + beyond
        free = self.predict(discrete.states[0], controls, known)
        misses = np.abs(np.column_stack(list(free.values())) - run.outputs).max(axis=0)
        self.errors: dict[str, float] = dict(zip(self.outputs, misses.tolist(), strict=True))
        self.notices = (*plant.notices(), *self._error_notices())

    def __repr__(self) -> str:
        size = f"{len(self.A)} states, {len(self.inputs)} inputs, "
        size += f"{len(self.disturbances)} disturbances, {len(self.outputs)} outputs"
        return " ".join([f"<ControlModel: {size}.", *self.notices]) + ">"

    def state(self, simulation: Simulation) -> Array:
        """The true state of a simulation, from all its nodes."""
        self._require_same(simulation)
        return self._basis.left @ simulation._engine.get(self._references)

    def write(self, simulation: Simulation, state: ArrayLike) -> None:
        """Move a simulation's nodes so that it has this state. What the state leaves out stays."""
        change = self._basis.right @ (self._as_state(state) - self.state(simulation))
        engine, before = simulation._engine, simulation.snapshot()
        try:
            values = engine.get(self._references) + change
            for reference, value in zip(self._references, values.tolist(), strict=True):
                engine.adopt(reference, value)
        except ModelError:
            simulation.restore(before)
            raise

    def forecast(
        self,
        simulation: Simulation,
        horizon: float,
        *,
        temperature_error: float = 0.0,
        sun_error: float = 0.0,
        seed: int | None = None,
    ) -> Array:
        """The disturbances, with a row for each interval from now to `horizon` seconds ahead.

        The errors are as for `Simulation.forecast`. Other inputs and overrides stay as they are.
        A coefficient stays within its range in the sample run, beyond which its slope is unknown.
        """
        self._require_same(simulation)
        leads = lead_times(number("The horizon", horizon, at_least=self.interval), self.interval)
        leads, now = instants_in(leads), simulation.time
        channels = {
            name: leaf
            for name, leaf in self._ahead.weather().items()
            if name in TEMPERATURES + SUNSHINE
        }
        errors = {"temperature_error": temperature_error, "sun_error": sun_error}
        weather = forecast(self._compiled.forecasts, channels, now, leads.ravel(), errors, seed)
        replaced = {leaf: weather[name] for name, leaf in channels.items()}
        present = simulation._engine.get(list(self._settings.values()))
        replaced |= zip(self._settings, present[:, None], strict=True)
        return np.clip(self._ahead.means(self._known, now + leads, replaced), *self._range)

    def predict(
        self, state: ArrayLike, inputs: ArrayLike, disturbances: ArrayLike
    ) -> dict[str, Array]:
        """Each output in each interval. `inputs` has a row for each, or one row for all."""
        ahead = finite_array("The disturbances", disturbances, None, len(self.disturbances))
        plan = finite_array("The inputs", inputs, len(ahead), len(self.inputs))
        state, results = self._as_state(state), np.empty((len(ahead), len(self.outputs)))
        for index, given in enumerate(np.hstack([plan, ahead])):
            state, results[index] = self._advance(state, given)
        return dict(zip(self.outputs, results.T, strict=True))

    def sensitivity(self, intervals: int) -> dict[str, Array]:
        """For each output, G in `predict(x, u, d) = predict(x, 0, d) + G @ u.ravel()`."""
        if not isinstance(intervals, int | np.integer) or intervals < 1:
            raise ModelError(f"`intervals` is {intervals!r}, but must be a whole number from 1.")
        pulses, reached = [self.D], self.B
        for _ in range(intervals - 1):
            pulses.append(self.C @ reached)
            reached = self.A @ reached
        lags = np.subtract.outer(np.arange(intervals), np.arange(intervals))
        blocks = np.array(pulses)[lags] * (lags >= 0)[:, :, None, None]
        return {
            name: blocks[:, :, row].reshape(intervals, -1) for row, name in enumerate(self.outputs)
        }

    def observe(
        self,
        state: ArrayLike,
        inputs: ArrayLike,
        disturbances: ArrayLike,
        measured: Mapping[str, float],
    ) -> Array:
        """The estimate after one interval, from that before it and the sensors' values at its end.

        A value of NaN stands for a missing reading, and corrects nothing.
        """
        given = finite_array("The inputs", inputs, len(self.inputs))
        given = np.append(
            given, finite_array("The disturbances", disturbances, len(self.disturbances))
        )
        state, expected = self._advance(self._as_state(state), given)
        for gain, name in zip(self.observer_gain.T, self.sensors, strict=True):
            if not isinstance(measured, Mapping) or name not in measured:
                raise ModelError(f"The measurements lack {name}. Give each of `sensors` by name.")
            if not (isinstance(value := measured[name], float) and math.isnan(value)):
                state = state + gain * (number(name, value) - expected[self.outputs.index(name)])
        return state

    def _advance(self, state: Array, given: Array) -> tuple[Array, Array]:
        result = self._matrix @ np.concatenate([state, given, [1.0]])
        return result[: len(state)], result[len(state) :]

    def _error_notices(self) -> Iterator[str]:
        poor = [
            f"{name} by up to {error:.2g} K"
            for name, error in self.errors.items()
            if self.units[name] == "degC" and not error <= _LARGE_ERROR
        ]
        if poor:
            yield (
                f"With no observer, the model misses the sample run's {listed(poor)}. A heat flow "
                "as an input is often more linear than the signal that causes it."
            )

    def _checked(self, sensors: Mapping[str, float] | None) -> dict[str, float]:
        if sensors is None:
            return {name: _SENSOR_NOISE for name in self.outputs if self.units[name] == "degC"}
        if not isinstance(sensors, Mapping):
            raise ModelError(f"`sensors` is {sensors!r}. Give each with its noise: {{name: 0.1}}.")
        for name in sensors:
            if name not in self.outputs:
                raise unknown("`sensors`: the control model", "output", name, self.outputs)
        return {
            name: number(f"The noise of {name}", sensors[name], at_least=1e-9)
            for name in self.outputs
            if name in sensors
        }

    def _intervals(self, now: float, days: float) -> int:
        """How many the sample run has. It ends early if the weather does."""
        span = min(DAY * number("`days`", days, at_least=0), self._compiled.latest - now)
        if (count := len(lead_times(span, self.interval)) - 1) < _LEAST_INTERVALS:
            raise ModelError(
                f"The sample run has {count} intervals of {self.interval:g} s, but needs at least "
                f"{_LEAST_INTERVALS}. Give more `days`, or start further from the weather's end."
            )
        return count

    def _as_state(self, state: ArrayLike) -> Array:
        return finite_array("The state", state, len(self.A))

    def _require_same(self, simulation: Simulation) -> None:
        if not isinstance(simulation, Simulation):
            raise ModelError(f"{simulation!r:.80} is no Simulation. Give one.")
        if simulation._compiled.digest != self._compiled.digest:
            raise ModelError(
                "The control model is of another model, weather, case or set of overrides. Give "
                "the simulation that it was made from, or a copy."
            )


def _names(what: str, names: Iterable[str]) -> tuple[str, ...]:
    found = tuple(names_in(names))
    if not found or len(set(found)) < len(found):
        raise ModelError(f"`{what}` is {list(found)}. Give at least one name, and each only once.")
    return found
