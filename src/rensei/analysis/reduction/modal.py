"""Change the coordinates of a truncated model to its mean temperature and its modes."""

import numpy as np

from rensei.analysis.linear.descriptor import Descriptor
from rensei.analysis.linear.modes import ZERO_EIGENVALUE
from rensei.analysis.reduction.full_model import FullModel
from rensei.analysis.reduction.interior import Interior, Projection
from rensei.analysis.reduction.spec import StateSpec


def _as_modes(interior: Interior, basis: Projection) -> Projection:
    """Change to modal coordinates, unless the eigenvectors are ill-conditioned.

    Each coordinate is scaled so that its largest effect on a node is 1.
    """
    order = len(basis.left)
    values, vectors = np.linalg.eig(interior.projected(basis)[0][:, :order])
    transform = np.where(values.imag < 0, vectors.imag, vectors.real)[:, np.argsort(-values.real)]
    if not order or np.linalg.cond(transform) > 1e4:
        transform = np.eye(order)
    transform = transform / np.abs(basis.right @ transform).max(axis=0, initial=0.0)
    return Projection(np.linalg.solve(transform, basis.left), basis.right @ transform)


def _with_mean_temperature(interior: Interior, basis: Projection) -> Projection | None:
    """Make the first coordinate the mean temperature. None if no coordinate stores heat."""
    total = interior.heat_content.sum()
    stored = interior.heat_content @ basis.right
    if total <= 0 or np.abs(stored).max(initial=0.0) < 1e-9 * total:
        return None
    others = np.delete(np.eye(stored.size), np.abs(stored).argmax(), 0)
    transform = np.vstack([stored / total, others])
    return Projection(transform @ basis.left, basis.right @ np.linalg.inv(transform))


def to_modes(
    full: FullModel, interior: Interior, basis: Projection
) -> tuple[Descriptor, list[StateSpec]]:
    """The truncated equation, whose first state holds the heat and whose others are modes."""
    count, centre = full.count, full.descriptor.centre
    basis = _as_modes(interior, basis)
    order, with_mean = len(basis.left), _with_mean_temperature(interior, basis)
    basis, capacity, origin = with_mean or basis, np.eye(order), np.zeros(order)
    kinds = [(f"mode_{place + 1}", "1") for place in range(order)]
    if with_mean:
        kinds[0], capacity[0, 0] = ("mean_temperature", "degC"), interior.heat_content.sum()
        origin[0] = interior.heat_content @ centre[:count] / capacity[0, 0]
    deviations = [state.start for state in full.states] - centre[: len(full.states)]
    starts = origin + basis.left @ (deviations[:count] + interior.shift @ deviations[count:])
    states = [StateSpec(*kind, float(start)) for kind, start in zip(kinds, starts, strict=True)]

    rates, readings = interior.projected(basis)
    square = rates[:, :order]
    square[np.abs(square) < ZERO_EIGENVALUE * np.abs(square).max(initial=0.0)] = 0.0
    inflows = readings[len(full.descriptor.readings) :]
    all_capacity = np.zeros((order + len(inflows),) * 2)
    all_capacity[:order, :order], all_capacity[order:, order:] = capacity, interior.port_capacity
    balances, centre = np.vstack([capacity @ rates, inflows]), np.append(origin, centre[count:])
    return Descriptor(all_capacity, balances, readings, centre), states + full.states[count:]
