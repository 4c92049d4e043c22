"""Find out, by FMI calls alone, whether a Model Exchange FMU is linear.

An input that multiplies other variables, such as a mass flow, is a *coefficient*: the FMU counts as
linear if it is so for any fixed value of it. matrix_reader.py defines *variables* and *results*.
"""

from dataclasses import dataclass

import numpy as np

from rensei.errors import RenseiError, SimulationError
from rensei.fmi.importing.calls.log import silenced
from rensei.fmi.importing.calls.variable_group import VariableGroup
from rensei.fmi.importing.slaves.base import Setup
from rensei.fmi.importing.slaves.matrix_reader import ROUNDING, MatrixReader
from rensei.fmi.importing.slaves.model_exchange import ModelExchange
from rensei.network.external.slaves import Array, Mask

_MAX_STATES = 3000
_THERMAL = ("degC", "W")
_LATER = (
    0.37,
    7.3,
    411.0,
    5237.0,
    40111.0,
    1.3e6,
    1.7e7,
)  # s after the start, to test time invariance
_SPREADS = (0.3, 1.0, 30.0)  # of the test points, in multiples of a variable's typical change


@dataclass(frozen=True, eq=False)
class Linearity:
    """The linear form of an FMU: results = matrix @ variables + offsets."""

    states: Mask  # the states that become nodes: all but the running totals
    coefficients: Mask  # the inputs that are coefficients
    nonlinear: Mask  # the outputs that are not linear
    pattern: Mask  # the entries of the matrix that can differ from 0
    matrix: Array  # at the start values
    offsets: Array


def linearity(setup: Setup, parameters: Array, inputs: Array) -> Linearity | str:
    """The FMU's linear form, or else the reason why it has none."""
    if setup.package.description.numberOfEventIndicators:
        return "it has events"
    signals = (item for item in (*setup.inputs, *setup.outputs) if item.variability != "constant")
    if stepwise := next((item.name for item in signals if item.is_stepwise), None):
        return f"its variable {stepwise} is discrete"
    if len(setup.package.states) > _MAX_STATES:
        return f"it has more than {_MAX_STATES} states"
    try:
        with np.errstate(all="ignore"), silenced():
            return _LinearityTest(setup, parameters, inputs).run()
    except RenseiError:
        return "it fails when its linearity is tried"


class _LinearityTest:
    """Evaluates the FMU at seeded random points. `linear` marks the variables under test."""

    def __init__(self, setup: Setup, parameters: Array, inputs: Array) -> None:
        self._setup, self._given = setup, (parameters, inputs)
        self._time = setup.package.experiment.start
        self._random = np.random.default_rng(1)
        self._reader = self._open()
        self._base = self._reader.at_start(inputs)
        self._changes = self._reader.changes(self._base)
        self._outputs = len(setup.outputs)

    def run(self) -> Linearity | str:
        reader, inputs, outputs = self._reader, self._setup.inputs, self._outputs
        if reader.model.next_event < np.inf or reader.model.has_ended:
            return "it has events"
        linear = np.array([True] * reader.count + [item.unit in _THERMAL for item in inputs], bool)
        nonlinear = self._nonlinear(linear)
        if nonlinear[outputs:].any():
            return "it is not linear in its states and thermal inputs"
        if self._changes_with_time(linear)[~nonlinear].any():
            return "its equations change with time"
        others = [index for index, item in enumerate(inputs) if item.unit not in _THERMAL]
        for index in sorted(others, key=lambda index: not inputs[index].unit.startswith("W")):
            linear[reader.count + index] = True
            linear[reader.count + index] = not self._nonlinear(linear)[~nonlinear].any()

        matrix, results = self._reader.matrix(self._time, self._base, linear)
        if not (np.isfinite(matrix).all() and np.isfinite(results).all()):
            return "its equations give NaN at their start values"
        pattern = matrix != 0
        for sign in (1, -1) * (not linear.all()):
            point = self._with_coefficients(~linear, sign)
            pattern |= np.nan_to_num(self._matrix_at(point, linear)) != 0
        for index in np.flatnonzero(~linear).tolist():
            if not self._multiplies(index, linear, ~nonlinear):
                return f"it is not linear in its input {inputs[index - reader.count].name}"
        pattern[nonlinear] = False
        matrix = np.where(pattern, matrix, 0.0)
        offsets = results - matrix[:, reader.count :] @ self._base[reader.count :]
        coefficients = ~linear[reader.count :]
        return Linearity(reader.kept, coefficients, nonlinear[:outputs], pattern, matrix, offsets)

    def _open(self) -> MatrixReader:
        setup, (parameters, inputs) = self._setup, self._given
        instance = setup.open(setup.package.exchange, self._time, None, parameters)
        VariableGroup(instance, setup.inputs).set(inputs)
        instance.exit_initialization()
        model = ModelExchange(instance, setup)
        model.handle_event(inputs)
        return MatrixReader(model, setup)

    def _results(self, variables: Array, time: float | None = None) -> Array:
        """The results at a point. If the FMU fails there, NaN, and a new instance replaces it."""
        try:
            return self._reader.results(self._time if time is None else time, variables)
        except SimulationError:
            self._reader = self._open()
            return np.full(self._outputs + self._reader.count, np.nan)

    def _matrix_at(self, variables: Array, linear: Mask) -> Array:
        try:
            return self._reader.matrix(self._time, variables, linear)[0]
        except SimulationError:
            self._reader = self._open()
            return np.zeros((self._outputs + self._reader.count, variables.size))

    def _scattered(self, around: Array, which: Mask, spread: float) -> Array:
        """A random point, with the variables in `which` moved within their limits."""
        moved = around + which * spread * self._changes * self._random.uniform(-1, 1, around.size)
        if spread > 1:  # keep what may be a temperature in kelvin far from 0
            moved = np.where(around > 100, np.clip(moved, 0.7 * around, 1.5 * around), moved)
            is_celsius = [False] * self._reader.count
            is_celsius += [item.unit == "degC" for item in self._setup.inputs]
            moved = np.where(is_celsius, np.clip(moved, around - 60, around + 100), moved)
        return np.where(which, np.clip(moved, self._reader.lowest, self._reader.highest), around)

    def _with_coefficients(self, which: Mask, sign: float) -> Array:
        """The start values, with those in `which` a little larger, and of this `sign`."""
        reader, base = self._reader, self._base
        shares = self._random.uniform(0.1, 0.4, base.size)
        moved = sign * (np.abs(base) + shares * np.where(base, np.abs(base), self._changes))
        return np.where(which, np.clip(moved, reader.lowest, reader.highest), base)

    def _nonlinear(self, linear: Mask) -> Mask:
        """The results that, between two random points, leave the straight line through them."""
        nonlinear = np.zeros(self._outputs + self._reader.count, dtype=bool)
        for spread in _SPREADS:
            for around in self._base, self._with_coefficients(~linear, 1):
                first, second = (self._scattered(around, linear, spread) for _ in range(2))
                ends = np.array([self._results(first), self._results(second)])
                between = self._results(first + 0.375 * (second - first))
                gap = np.abs(between - (0.625 * ends[0] + 0.375 * ends[1]))
                limit = 100 * ROUNDING * np.abs(ends).sum(axis=0)
                limit[: self._outputs] += 1e-3 * ROUNDING * self._reader.output_shifts
                nonlinear |= gap > limit if spread > 1 else ~(gap <= limit)
        return nonlinear

    def _changes_with_time(self, linear: Mask) -> Mask:
        point = self._scattered(self._with_coefficients(~linear, 1), linear, _SPREADS[0])
        now = self._results(point)
        later = np.array([self._results(point, self._time + delay) for delay in _LATER])
        self._reader = self._open()  # FMI does not let an instance's time go back far
        return ~np.asarray((np.abs(later - now) <= ROUNDING * np.abs(now)).all(axis=0))

    def _multiplies(self, index: int, linear: Mask, rows: Mask) -> bool:
        """Whether an input changes the matrix, and not just the offsets."""
        alone = np.arange(linear.size) == index
        around = self._with_coefficients(~linear, 1)
        step = self._scattered(around, linear, _SPREADS[0]) - around
        effects = [
            self._results(point + step) - self._results(point)
            for point in (
                around,
                np.where(alone, self._base, around),
                np.where(alone, self._with_coefficients(alone, -1), around),
            )
        ]
        gaps = np.abs(np.array(effects[1:]) - effects[0])
        return bool((gaps > 100 * ROUNDING * np.abs(effects[0]))[:, rows].any())
