"""The state in which a fit's runs begin, and the directions in which the fit may change it."""

import math

import numpy as np
from scipy.linalg import expm

from rensei.analysis.identification.likelihood.experiment import Experiment, Linearisation
from rensei.analysis.linear.descriptor import MAX_NODES
from rensei.constants import DAY, HOUR
from rensei.runtime.engine import Array

_MAX_DIRECTIONS = 12
_STD = 2.0  # K at the sensors, by which the state after a warm-up is in doubt
_ERROR = 0.2  # K, a model's usual error, against which that doubt is weighed
_MEMORY = 7 * DAY  # readings that begin later tell too little of the start
_LONG, _RECENT = 100 * DAY, 6 * HOUR  # for how long unknown heat has acted before the first row


def observable_directions(
    system: Linearisation, sizes: Array, spreads: Array, times: Array
) -> Array:
    """The changes to the start state that the readings can observe best, as columns.

    They are the leading singular vectors of an observability matrix, in which the states are scaled
    by their `sizes` and the readings by `spreads`.
    """
    if not sizes.size:
        return np.zeros((0, 0))
    span, rates = float(np.ptp(times)), system.rates
    rates = rates - max(np.linalg.eigvals(rates).real.max(), 0.0) * np.eye(len(rates))
    observation, step = system.observation / spreads[:, None], span / (times.size - 1)
    rows, transition = [observation], expm(rates * step)
    for doubling in range(math.ceil(math.log2(times.size))):
        rows.append(observation @ transition * 2 ** (doubling / 2))
        transition = transition @ transition
    _, values, directions = np.linalg.svd(np.vstack(rows) * sizes, full_matrices=False)
    directions = directions[values > 1e-6 * values.max()][:_MAX_DIRECTIONS]
    return np.array((directions * sizes / np.abs(directions).max(axis=1, keepdims=True)).T)


def prepare_warm_up(experiment: Experiment, values: Array) -> Array:
    """Make the experiment's runs begin with a warm-up on the data.

    Returns the directions in which the start stays in doubt, as columns of one standard deviation.
    They are the traces of unknown heat long before the first row, and in the last hours before it.
    """
    data, count = experiment.data, len(experiment.states)
    early = [data.warm_up_readings, data.readings[data.times < data.times[0] + _MEMORY]]
    is_sensor = (data.units == "degC") & ~np.isnan(np.vstack(early)).all(axis=0)
    shapes = np.zeros((2, count, is_sensor.size))
    if count and is_sensor.any() and experiment.node_count <= MAX_NODES:
        rates, _, observation = experiment.linearised(experiment.start(values), forcing=False)
        is_temperature = np.array([[item.quantity.unit == "degC"] for item in experiment.states])
        for shape, duration in zip(shapes, (_LONG, _RECENT), strict=True):
            shape[:, is_sensor] = is_temperature * _shapes(rates, observation[is_sensor], duration)
    experiment.shapes, experiment.warms_up = shapes[0], True
    directions = _STD * shapes.sum(axis=2).T
    return np.array(directions[:, directions.any(axis=0)])


def start_offsets(experiment: Experiment, values: Array, directions: Array) -> Array:
    """The change along the directions that best fits the temperatures in the days of warm-up."""
    data = experiment.data
    is_used = ~np.isnan(data.warm_up_readings) & (data.units == "degC")
    if not (is_used.any() and directions.size):
        return np.zeros(len(directions))
    plain, *moved = (
        experiment.run(experiment.start(values, offsets))[: len(is_used)][is_used]
        for offsets in (None, *directions.T)
    )
    weight = _ERROR * math.sqrt(plain.size)  # since the errors are far from independent
    design = np.vstack([np.transpose(moved - plain) / weight, np.eye(len(moved))])
    target = np.append((data.warm_up_readings[is_used] - plain) / weight, np.zeros(len(moved)))
    return np.array(directions @ np.linalg.lstsq(design, target, rcond=None)[0])


def _shapes(rates: Array, observation: Array, duration: float) -> Array:
    """Each state's rise when heat at the sensors raises one by 1 K, and leaves the others at 0.

    The heat has grown with the time constant `duration` (s). No state rises by more than a sensor.
    """
    rises = np.linalg.solve(np.eye(len(rates)) / duration - rates, observation.T)
    own = np.diag(observation @ rises)
    rises = rises / np.where(own > 0, own, math.inf)
    return np.array(np.clip(rises @ np.linalg.pinv(observation @ rises, 1e-4), 0.0, 1.0))
