"""The public surface as lines of text. Run this file to add new ones to the lists."""

import dataclasses
import importlib
import inspect
from collections import ChainMap
from functools import cached_property
from pathlib import Path

import pydantic
import typer

import rensei
from rensei.analysis.identification.estimates import Estimate, Estimates
from rensei.analysis.identification.likelihood.prediction import Prediction, Score
from rensei.analysis.identification.likelihood.residuals import ResidualCheck
from rensei.analysis.identification.likelihood.result import Fit
from rensei.analysis.identification.regression.node_equations import RecursiveFit
from rensei.analysis.linear.discretisation import Recursion
from rensei.analysis.linear.frequency_response import FrequencyResponse
from rensei.analysis.linear.modes import Modes
from rensei.analysis.linear.periodic import PeriodicState
from rensei.analysis.linear.wall_response import WallResponse
from rensei.analysis.regulators.component import Design
from rensei.analysis.thermal_comfort import Comfort
from rensei.cli import app
from rensei.fields.field import Field
from rensei.files.library import library
from rensei.fmi.exporting.variables import listed_variables
from rensei.fmi.importing.ports import HeatPort, Stream
from rensei.simulation.run.building import build
from rensei.simulation.run.results import EnergyBalance, Figures
from rensei.simulation.state_equation import StateEquation

HERE = Path(__file__).parent
PACKAGES = ["", ".analysis", ".components", ".control", ".fields", ".math", ".surfaces", ".weather"]
NOT_MADE_BY_USERS = (rensei.Network, rensei.surfaces.Face, RecursiveFit)
PRIVATE_KEYWORDS = {  # which only Rensei's own components give
    "rensei.Network.capacity": "latent",
}
# Classes with no public name, whose members users reach through a public one.
REACHED = {
    "rensei.Fmu.ports[]": HeatPort,
    "rensei.Fmu.streams[]": Stream,
    "rensei.Results.balance": EnergyBalance,
    "rensei.Results.figures[]": Figures,
    "rensei.analysis.NodeEquations.fit()": Estimates,
    "rensei.analysis.NodeEquations.recursive()": RecursiveFit,
    "rensei.analysis.Regulator.design": Design,
    "rensei.analysis.comfort()": Comfort,
    "rensei.analysis.fit()": Fit,
    "rensei.analysis.fit().checks[]": ResidualCheck,
    "rensei.analysis.fit().predict()": Prediction,
    "rensei.analysis.fit().scores[]": Score,
    "rensei.analysis.fit().parameters[]": Estimate,
    "rensei.analysis.frequency_response()": FrequencyResponse,
    "rensei.analysis.modes()": Modes,
    "rensei.analysis.periodic_state()": PeriodicState,
    "rensei.analysis.recursion()": Recursion,
    "rensei.analysis.wall_response()": WallResponse,
    "rensei.fields.BoundaryElements.steady()": Field,
    "rensei.state_equation()": StateEquation,
}


def arguments(name, function):
    """Each argument by its place, or as a keyword; one that has a default says so apart."""
    for place, item in enumerate(inspect.signature(function).parameters.values()):
        is_private = item.name.startswith("_") or item.name == PRIVATE_KEYWORDS.get(name)
        if item.name not in ("self", "cls") and not is_private:
            yield f"{name}({'*' if item.kind == item.KEYWORD_ONLY else place} {item.name})"
            if item.default is not item.empty:
                yield f"{name}({item.name} optional)"


def members(name, kind):
    if issubclass(kind, pydantic.BaseModel):
        yield from (f"{name}.{field}" for field in kind.model_fields)
    elif dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        fields = getattr(kind, "_fields", None) or [item.name for item in dataclasses.fields(kind)]
        yield from (f"{name}.{field}" for field in fields if not field.startswith("_"))
    elif inspect.isfunction(kind.__init__) and kind not in NOT_MADE_BY_USERS:
        yield from arguments(name, kind.__init__)
    if name.startswith("rensei.components."):  # a component's surface is its parameters
        return
    bases = (vars(base) for base in kind.__mro__ if base.__module__.startswith("rensei"))
    for key, value in ChainMap(*bases).items():
        if key.startswith(("_", "model_")):
            continue
        function = value.__func__ if isinstance(value, classmethod) else value
        if inspect.isfunction(function) and not function.__name__.startswith("_"):
            yield from (f"{name}.{key}", *arguments(f"{name}.{key}", function))
        elif isinstance(value, property | cached_property):
            yield f"{name}.{key}"


def python():
    for package in (importlib.import_module(f"rensei{name}") for name in PACKAGES):
        for key in package.__all__:
            yield (name := f"{package.__name__}.{key}")
            if inspect.isclass(value := getattr(package, key)):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from arguments(name, value)
    for name, kind in REACHED.items():
        yield from (line for line in members(name, kind) if ".with_values" not in line)


def commands():
    whole = typer.main.get_command(app)
    yield from (f"rensei {flag}" for item in whole.params for flag in item.opts)
    for name, command in whole.commands.items():
        yield from (f"rensei {name} {flag}" for item in command.params for flag in item.opts)


def routes():
    from rensei.control.server.app import create_app

    server = create_app(rensei.Simulation(rensei.load("linear-house")), "case")
    return (f"{method} {route.path}" for route in server.routes for method in route.methods)


def fmu_variables():
    """Inputs, outputs and parameters; of the ASHRAE cases, which are alike, one."""
    for name in library():
        if "/" not in name or name == "ashrae140/960":
            program = build(rensei.load(name), "inputs", tunable=True).program
            for variable in listed_variables(program):
                if variable.kind.name in ("INPUT", "OUTPUT", "TOTAL", "PARAMETER", "FIXED"):
                    yield f"{name}: {variable.name}"


def libraries():
    from rensei.components.data import DATA_FILES, entries

    yield from (f"model {name}" for name in library())
    yield from (f"{kind} {name}" for kind in DATA_FILES for name in entries(kind))


LISTS = {make.__name__: make for make in (python, commands, routes, fmu_variables, libraries)}


def promised(name):
    return set((HERE / f"{name}.txt").read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    for name, make in LISTS.items():
        (file := HERE / f"{name}.txt").touch()
        file.write_text("\n".join(sorted({*promised(name), *make()})) + "\n", encoding="utf-8")
