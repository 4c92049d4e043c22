"""Design a linear-quadratic regulator and its Kalman observer (as Okuyama, 7.7, suggests)."""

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
    """A regulator that holds the `targets` (outputs) at set points through the `controls` (inputs).

    Each name comes with the size that costs one unit: of effort for a control, of error for a
    target. That error costs one more unit when it lasts for `integral_time` (s). `known` inputs are
    measured and fed forward. The observer reads the targets and any other `sensors`, each given
    with its noise. It assumes disturbances that act like the controls, with the given sizes.
    """
    period = seconds("integral_time", integral_time)
    for kind, given in ("controls", controls), ("targets", targets), ("sensors", sensors or {}):
        if not isinstance(given, Mapping):
            raise ModelError(
                f"`{kind}` is {given!r}. Give each name with its size, as in {{name: 1}}."
            )
    noises = {name: _SENSOR_NOISE * size for name, size in targets.items()} | dict(sensors or {})
    efforts, errors, noise_std = map(_sizes, (controls, targets, noises))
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

    nx, nu, ny = len(plant.states), len(controls), len(targets)
    b, c, d = plant.B[:, :nu], plant.C[:ny], plant.D[:ny, :nu]
    steady = _steady_targets(plant, efforts, ny)
    # The state is augmented with the integrals of the targets' errors.
    augmented_a = np.block([[plant.A, np.zeros((nx, ny))], [c, np.zeros((ny, ny))]])
    augmented_b, weights = np.vstack([b, d]), np.diag(errors**-2)
    state_cost = block_diag(c.T @ weights @ c, weights / period**2)
    cross_cost = np.vstack([c.T @ weights @ d, np.zeros((ny, nu))])
    effort_cost = np.diag(efforts**-2) + d.T @ weights @ d
    # Time, integrals and efforts are scaled to about 1, to condition the Riccati equation.
    sizes = np.append(np.ones(nx), errors * period)
    gain = _riccati_gain(
        period * augmented_a * sizes / sizes[:, None],
        period * augmented_b * efforts / sizes[:, None],
        state_cost * np.outer(sizes, sizes),
        effort_cost * np.outer(efforts, efforts),
        cross_cost * np.outer(sizes, efforts),
        "The controls cannot reach a mode that does not decay. Add a control that does.",
    )
    disturbance = period * b * efforts
    observer_gain = _riccati_gain(
        period * plant.A.T,
        plant.C.T / noise_std,
        disturbance @ disturbance.T,
        np.eye(len(noise_std)),
        np.zeros(plant.C.T.shape),
        "The sensors cannot see a mode that does not decay. Add a sensor that does.",
    )
    gains = efforts[:, None] * gain / sizes, observer_gain.T / noise_std / period
    costs = (state_cost + state_cost.T) / 2, cross_cost, (effort_cost + effort_cost.T) / 2
    design = Design(plant, (*controls,), (*targets,), *costs, *gains, steady, period, limits)
    return Regulator(design=design)


def _sizes(sizes: Mapping[str, float]) -> Array:
    for name, size in sizes.items():
        if not 0 < size < math.inf:
            raise ModelError(f"The size given for {name} is {size:g}, but must be above 0.")
    return np.array(list(sizes.values()), dtype=float)


def _riccati_gain(a: Array, b: Array, q: Array, r: Array, n: Array, error_message: str) -> Array:
    """The gain K for which u = -K x minimises the integral of x'qx + 2 x'nu + u'ru."""
    try:
        solution = solve_continuous_are(a, b, (q + q.T) / 2, r, s=n)
    except (np.linalg.LinAlgError, ValueError):
        raise ModelError(error_message) from None
    gain = np.linalg.solve(r, b.T @ solution + n.T)
    if np.linalg.eigvals(a - b @ gain).real.max() >= 0:
        raise ModelError(error_message)
    return np.array(gain)


def _steady_targets(plant: LinearModel, efforts: Array, ny: int) -> Array:
    """The matrix from [set points, known inputs, 1] to the steady states and controls.

    If several settings of the controls would hold the set points, it gives that of least effort.
    """
    nx, nu = len(plant.states), efforts.size
    scale = np.append(np.ones(nx), efforts)
    rows = np.block([[plant.A, plant.B], [plant.C[:ny], plant.D[:ny]]])
    fixed = np.column_stack([rows[:, nx + nu :], np.append(plant.rate, np.zeros(ny))])
    wanted = np.hstack([np.eye(nx + ny)[:, nx:], -fixed])
    rows = rows[:, : nx + nu] * scale
    sizes = np.abs(rows).max(axis=1, keepdims=True, initial=1e-300)
    rows, wanted = rows / sizes, wanted / sizes
    _, values, directions = np.linalg.svd(rows)
    if values.min() < 1e-11 * values.max():
        raise ModelError(
            f"The controls cannot hold {', '.join(plant.outputs[:ny])} at any set points, or "
            "cannot reach a mode that never decays. Choose other controls, or another point."
        )
    particular, kernel = np.linalg.lstsq(rows, wanted, rcond=1e-13)[0], directions[nx + ny :].T
    cheapest = particular - kernel @ np.linalg.lstsq(kernel[nx:], particular[nx:], rcond=None)[0]
    return np.array(cheapest * scale[:, None])
