"""The design of an optimal regulator and its observer (the paper's 7.7 points to these)."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from scipy.linalg import block_diag, solve_continuous_are

from rensei.analysis.arguments import seconds
from rensei.analysis.linear.state_space import LinearModel, linearise
from rensei.analysis.regulators.component import Design, Regulator
from rensei.constants import HOUR
from rensei.errors import ModelError, unknown
from rensei.network.model.component import Component
from rensei.runtime.engine import Array

_SENSOR_NOISE = 0.1  # of a target's tolerance, unless it is given


def regulator(
    model: Component | LinearModel,
    *,
    controls: Mapping[str, float],
    targets: Mapping[str, float],
    integral_time: float = HOUR,
    limits: Mapping[str, tuple[float, float]] | None = None,
    known: Iterable[str] = (),
    sensors: Mapping[str, float] | None = None,
) -> Regulator:
    """What holds the `targets` (outputs) at set points through the `controls` (inputs).

    Each comes with the size that costs one unit: an effort, or an error. So does that error kept up
    for `integral_time` (s). `known` inputs are measured and fed forward. The observer reads the
    targets and any other `sensors`, each with its noise, and expects upsets like the efforts.
    """
    period = seconds("integral_time", integral_time)
    for kind, given in ("controls", controls), ("targets", targets), ("sensors", sensors or {}):
        if not isinstance(given, Mapping):
            raise ModelError(
                f"`{kind}` is {given!r}. Give each name with its size, as in {{name: 1}}."
            )
    noises = {name: _SENSOR_NOISE * size for name, size in targets.items()} | dict(sensors or {})
    efforts, errors, spreads = map(_sizes, (controls, targets, noises))
    if not 0 < len(targets) <= len(controls):
        raise ModelError(
            f"There are {len(targets)} targets for {len(controls)} controls. Give at least one "
            "target, and a control for each."
        )
    for name, ends in (limits := dict(limits or {})).items():
        if name not in controls:
            raise unknown("The regulator", "control", name, controls)
        if np.shape(ends) != (2,) or not -math.inf < ends[0] < ends[1] < math.inf:
            raise ModelError(f"The limits of {name} are {ends}. Give two rising, finite numbers.")
    inputs = dict.fromkeys([*controls, *([known] if isinstance(known, str) else known)])
    plant = linearise(model).select(inputs=inputs, outputs=noises)
    if not plant.states:
        raise ModelError("The model has no node with a capacity, so there is nothing to regulate.")

    count, width, height = len(plant.states), len(controls), len(targets)
    forcing, seen, direct = plant.B[:, :width], plant.C[:height], plant.D[:height, :width]
    steady = _steady(plant, efforts, height)
    # The states are followed by the integrals of the errors.
    rates = np.block([[plant.A, np.zeros((count, height))], [seen, np.zeros((height, height))]])
    moved, weights = np.vstack([forcing, direct]), np.diag(errors**-2)
    state_cost = block_diag(seen.T @ weights @ seen, weights / period**2)
    cross_cost = np.vstack([seen.T @ weights @ direct, np.zeros((height, width))])
    effort_cost = np.diag(efforts**-2) + direct.T @ weights @ direct
    # Riccati's equation is solved with time, integrals and efforts all of a size near 1.
    sizes = np.append(np.ones(count), errors * period)
    gain = _optimal(
        period * rates * sizes / sizes[:, None],
        period * moved * efforts / sizes[:, None],
        state_cost * np.outer(sizes, sizes),
        effort_cost * np.outer(efforts, efforts),
        cross_cost * np.outer(sizes, efforts),
        "The controls cannot reach a mode that does not decay. Add a control that does.",
    )
    shaking = period * forcing * efforts
    trust = _optimal(
        period * plant.A.T,
        plant.C.T / spreads,
        shaking @ shaking.T,
        np.eye(len(spreads)),
        np.zeros(plant.C.T.shape),
        "The sensors cannot see a mode that does not decay. Add a sensor that does.",
    )
    gains = efforts[:, None] * gain / sizes, trust.T / spreads / period
    costs = (state_cost + state_cost.T) / 2, cross_cost, (effort_cost + effort_cost.T) / 2
    return Regulator(
        design=Design(plant, (*controls,), (*targets,), *costs, *gains, steady, period, limits)
    )


def _sizes(sizes: Mapping[str, float]) -> Array:
    for name, size in sizes.items():
        if not 0 < size < math.inf:
            raise ModelError(f"The size given for {name} is {size:g}, but must be above 0.")
    return np.array(list(sizes.values()), dtype=float)


def _optimal(
    rates: Array, moved: Array, cost: Array, effort: Array, cross: Array, why: str
) -> Array:
    try:
        value = solve_continuous_are(rates, moved, (cost + cost.T) / 2, effort, s=cross)
    except (np.linalg.LinAlgError, ValueError):
        raise ModelError(why) from None
    gain = np.linalg.solve(effort, moved.T @ value + cross.T)
    if np.linalg.eigvals(rates - moved @ gain).real.max() >= 0:
        raise ModelError(why)
    return np.array(gain)


def _steady(plant: LinearModel, efforts: Array, height: int) -> Array:
    """The states and controls that hold any set points at the least effort."""
    count, width = len(plant.states), efforts.size
    scale = np.append(np.ones(count), efforts)
    rows = np.block([[plant.A, plant.B], [plant.C[:height], plant.D[:height]]])
    fixed = np.column_stack([rows[:, count + width :], np.append(plant.rate, np.zeros(height))])
    wanted = np.hstack([np.eye(count + height)[:, count:], -fixed])
    rows = rows[:, : count + width] * scale
    sizes = np.abs(rows).max(axis=1, keepdims=True, initial=1e-300)
    rows, wanted = rows / sizes, wanted / sizes
    _, values, directions = np.linalg.svd(rows)
    if values.min() < 1e-11 * values.max():
        raise ModelError(
            f"The controls cannot hold {', '.join(plant.outputs[:height])} at any set points, or "
            "cannot reach a mode that never decays. Choose other controls, or another point."
        )
    some, spare = np.linalg.lstsq(rows, wanted, rcond=1e-13)[0], directions[count + height :].T
    least = some - spare @ np.linalg.lstsq(spare[count:], some[count:], rcond=None)[0]
    return np.array(least * scale[:, None])
