"""A truncated model's states as its mean temperature and modes."""

import numpy as np

from rensei.analysis.linear.descriptor import Descriptor
from rensei.analysis.linear.modes import AT_REST
from rensei.analysis.reduction.full_model import Opened
from rensei.analysis.reduction.interior import Basis, Interior
from rensei.analysis.reduction.spec import State


def _as_modes(interior: Interior, basis: Basis) -> Basis:
    """The same states as modes, if those are far enough apart, each of which moves a node by 1."""
    order = len(basis.picks)
    values, vectors = np.linalg.eig(interior.within(basis)[0][:, :order])
    turn = np.where(values.imag < 0, vectors.imag, vectors.real)[:, np.argsort(-values.real)]
    if not order or np.linalg.cond(turn) > 1e4:
        turn = np.eye(order)
    turn = turn / np.abs(basis.moves @ turn).max(axis=0, initial=0.0)
    return Basis(np.linalg.solve(turn, basis.picks), basis.moves @ turn)


def _with_heat_first(interior: Interior, basis: Basis) -> Basis | None:
    """The same states, of which the first is the mean temperature; None if they hold no heat."""
    whole = interior.content.sum()
    held = interior.content @ basis.moves
    if whole <= 0 or np.abs(held).max(initial=0.0) < 1e-9 * whole:
        return None
    turn = np.vstack([held / whole, np.delete(np.eye(held.size), np.abs(held).argmax(), 0)])
    return Basis(turn @ basis.picks, basis.moves @ np.linalg.inv(turn))


def in_modes(opened: Opened, interior: Interior, basis: Basis) -> tuple[Descriptor, list[State]]:
    """The truncated equation, whose first state holds the heat and whose others are modes."""
    count, centre = opened.count, opened.descriptor.centre
    basis = _as_modes(interior, basis)
    order, heated = len(basis.picks), _with_heat_first(interior, basis)
    basis, capacity, middle = heated or basis, np.eye(order), np.zeros(order)
    kinds = [(f"mode_{place + 1}", "1") for place in range(order)]
    if heated:
        kinds[0], capacity[0, 0] = ("mean_temperature", "degC"), interior.content.sum()
        middle[0] = interior.content @ centre[:count] / capacity[0, 0]
    away = [state.start for state in opened.states] - centre[: len(opened.states)]
    starts = middle + basis.picks @ (away[:count] + interior.shift @ away[count:])
    states = [State(*kind, float(start)) for kind, start in zip(kinds, starts, strict=True)]

    rates, readings = interior.within(basis)
    square = rates[:, :order]
    square[np.abs(square) < AT_REST * np.abs(square).max(initial=0.0)] = 0.0
    inflows = readings[len(opened.descriptor.readings) :]
    whole = np.zeros((order + len(inflows),) * 2)
    whole[:order, :order], whole[order:, order:] = capacity, interior.port_capacity
    balances, centre = np.vstack([capacity @ rates, inflows]), np.append(middle, centre[count:])
    return Descriptor(whole, balances, readings, centre), states + opened.states[count:]
