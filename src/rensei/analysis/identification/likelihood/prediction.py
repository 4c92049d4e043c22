"""A fitted model's free run beside measurements, and the scores of its errors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rensei.analysis.identification.likelihood.experiment import Experiment
from rensei.analysis.identification.likelihood.measurements import (
    Measurements,
    read_record,
)
from rensei.analysis.identification.likelihood.start import prepare_warm_up, start_offsets
from rensei.network.model.system import System
from rensei.runtime.engine import Array
from rensei.simulation.run.building import WeatherChoice, build
from rensei.simulation.run.inputs import InputChoice
from rensei.text.labels import named


@dataclass(frozen=True)
class Score:
    """The errors of one output, each a reading less the simulated value.

    `cv_rmse` and `nmbe` are `rmse` and `bias` in percent of the mean reading, or None if that is 0.
    """

    rmse: float  # in the output's unit
    bias: float  # the mean error
    cv_rmse: float | None
    nmbe: float | None
    count: int  # of the readings


def scores_of(measured: Mapping[str, Array], simulated: Mapping[str, Array]) -> dict[str, Score]:
    """The score of each output that has readings."""
    scores = {}
    for name, readings in measured.items():
        if (is_present := ~np.isnan(readings)).any():
            errors, mean = (readings - simulated[name])[is_present], readings[is_present].mean()
            rmse, bias = math.sqrt((errors**2).mean()), float(errors.mean())
            cv_rmse, nmbe = (float(100 * it / abs(mean)) if mean else None for it in (rmse, bias))
            scores[name] = Score(rmse, bias, cv_rmse, nmbe, errors.size)
    return scores


@dataclass(frozen=True, eq=False)
class Prediction:
    """A free run over data that were not fitted."""

    time: Array  # s
    simulated: Mapping[str, Array]
    measured: Mapping[str, Array]  # NaN where there is no reading to score
    units: Mapping[str, str]
    notices: tuple[str, ...] = ()

    @property
    def scores(self) -> dict[str, Score]:
        return scores_of(self.measured, self.simulated)

    def __repr__(self) -> str:
        errors = (f"{name} {score.rmse:.3g}" for name, score in self.scores.items())
        return f"<Prediction of {self.time.size} rows. RMS errors: {', '.join(errors) or 'none'}>"


def prediction_of(
    data: Measurements, simulated: Array, rows: slice, notices: tuple[str, ...] = ()
) -> Prediction:
    """Some rows of a run over the data."""
    names = [item.name for item in data.measured]
    return Prediction(
        data.times[rows],
        dict(zip(names, simulated[rows].T, strict=True)),
        dict(zip(names, data.readings[rows].T, strict=True)),
        dict(zip(names, data.units.tolist(), strict=True)),
        notices,
    )


@dataclass(frozen=True, eq=False)
class Predictor:
    """How a fit read and ran its data, so that it can do the same with others."""

    weather: WeatherChoice
    columns: Mapping[str, str]
    fixed_start: bool
    outputs: list[str]
    first_row: tuple[float, Array, Mapping[str, float]]  # its time, inputs and readings

    def predict(
        self,
        model: System,
        source: InputChoice,
        columns: Mapping[str, str] | None,
        weather: WeatherChoice,
        warm_up: float,
    ) -> Prediction:
        built = build(model, self.weather if weather is None else weather)
        record = read_record(source, built.weather)
        if columns is None:
            columns = {k: label for k, label in self.columns.items() if named(label, record.table)}
        data = Measurements(record, built.program, columns, warm_up=warm_up, outputs=self.outputs)
        experiment, no_values = Experiment(built, data, []), np.zeros(0)
        experiment.interpolate(model.interpolation)
        offsets = None
        if not (self.fixed_start or self._begins_alike(data)):
            offsets = start_offsets(experiment, no_values, prepare_warm_up(experiment, no_values))
        simulated = experiment.run(replay := experiment.start(no_values, offsets))
        notices = (*built.weather_notices, *data.notices, *replay.notices)
        return prediction_of(data, simulated, slice(None), notices)

    def _begins_alike(self, data: Measurements) -> bool:
        """Whether the data begin with the fit's first row, so that its start holds for them."""
        time, inputs, readings = first_row(data)
        fitted = self.first_row[2]
        is_same = all(fitted.get(name, value) == value for name, value in readings.items())
        return is_same and time == self.first_row[0] and np.array_equal(inputs, self.first_row[1])


def first_row(data: Measurements) -> tuple[float, Array, dict[str, float]]:
    readings = zip(data.measured, data.first_readings.tolist(), strict=True)
    present = {item.name: value for item, value in readings if not math.isnan(value)}
    return float(data.times[0]), data.inputs[0], present
