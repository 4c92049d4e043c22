"""A model's state equation in the form that a control engineer's tools take."""

import numpy as np

import rensei
from peers.state_space import StateSpace


def state_space(model: rensei.Component) -> StateSpace:
    """Nodes without capacity are eliminated. The inputs are the prescribed values and sources."""
    equation = rensei.state_equation(model)
    mass = equation.M.toarray()
    stores = mass.any(axis=1)
    # Rates and outputs, each against all nodes and then all inputs.
    rates = np.hstack([part.toarray() for part in (equation.C, equation.C0, equation.R)])
    outputs = np.hstack([part.toarray() for part in (equation.D, equation.D0, equation.S)])
    kept = np.r_[stores, np.ones(rates.shape[1] - stores.size, bool)]
    massless = -np.linalg.solve(rates[~stores][:, ~kept], rates[~stores][:, kept])
    rates, outputs = (
        part[:, kept] + part[:, ~kept] @ massless for part in (rates[stores], outputs)
    )
    rates = np.linalg.solve(mass[stores][:, stores], rates)
    return StateSpace(
        *np.hsplit(rates, [stores.sum()]),
        *np.hsplit(outputs, [stores.sum()]),
        start=equation.x[stores],
        inputs=dict(
            zip(equation.prescribed + equation.sources, [*equation.x0, *equation.g], strict=True)
        ),
        outputs=equation.outputs,
    )
