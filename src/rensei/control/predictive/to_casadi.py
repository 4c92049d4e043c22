"""`to_casadi`, which can be imported without CasADi."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rensei.control.checks import names_in
from rensei.coupling.flatten import overrides
from rensei.errors import ModelError, extra, unknown
from rensei.files import load
from rensei.network.model.component import Component
from rensei.simulation.run.building import WeatherChoice, build

if TYPE_CHECKING:
    from rensei.control.predictive.casadi_model import CasadiModel


def to_casadi(
    model: Component | str | Path,
    *,
    weather: WeatherChoice = None,
    inputs: Iterable[str] = (),
    parameters: Iterable[str] | bool = (),
) -> "CasadiModel":
    """A model's equations, for nonlinear optimisation with exact derivatives.

    `inputs` names signals that become inputs beside the exposed ones, which cuts off their
    controllers. `parameters` names those that stay symbolic, or is True for all that are free.
    """
    extra("casadi", "casadi", "Conversion to CasADi")
    from rensei.control.predictive.casadi_model import CasadiModel

    wanted = parameters if isinstance(parameters, bool) else names_in(parameters)
    built = build(
        load(model) if isinstance(model, str | Path) else model,
        weather,
        tunable=wanted,
        before_joining=partial(overrides.expose, names=names_in(inputs)),
    )
    known = {item.name: item for item in built.program.equations.assembly.parameters}
    for name in () if isinstance(wanted, bool) else wanted:
        if name not in known:
            raise unknown("The model", "parameter", name, known)
        if known[name].fixed:
            raise ModelError(f"{name} shapes the network, so it cannot be symbolic. Leave it out.")
    return CasadiModel(built)
