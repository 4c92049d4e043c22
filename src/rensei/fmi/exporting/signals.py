"""Build a model for export, with the signals that its host may set as inputs."""

from collections.abc import Collection, Mapping
from functools import partial

from rensei.coupling.flatten import overrides
from rensei.coupling.flatten.assembly import Assembly, assemble
from rensei.coupling.flatten.model_io import ModelIO
from rensei.errors import unknown
from rensei.network.model.component import Component
from rensei.network.model.flat_model import FlatModel, Notice
from rensei.network.model.ports import Output
from rensei.network.model.system import as_system
from rensei.simulation.run.building import Build, WeatherChoice, build

VALUE, ACTIVE = "_u", "_activate"  # the suffixes of an override's two inputs, as in BOPTEST


def build_for_export(
    model: Component, weather: WeatherChoice, expose: Collection[str] = ()
) -> Build:
    """The `expose`d signals become inputs. An `overridable` model's others gain an override."""
    return build(
        model,
        weather,
        tunable=True,
        before_joining=partial(overrides.expose, names=expose),
        amend=partial(_offer_control_signals, exposed=expose),
    )


def share_out(names: Collection[str], models: Mapping[str, Component]) -> dict[str, list[str]]:
    """For each model, those of the named signals that it has. Some model must have each."""
    if not names or len(models) == 1:
        return {title: list(names) for title in models}
    signals: dict[str, set[str]] = {}

    def collect(title: str, flat: FlatModel, io: ModelIO) -> None:
        signals[title] = {item.name for item in flat.inputs} | {item.name for item in flat.outputs}
        overrides.expose(flat, io, [name for name in names if name in signals[title]])

    for title, model in models.items():
        assemble(as_system(model), before_joining=partial(collect, title))
    known = set().union(*signals.values())
    for name in names:
        if name not in known:
            raise unknown("The catalogue", "signal", name, sorted(known))
    return {title: [name for name in names if name in signals[title]] for title in models}


def _offer_control_signals(assembly: Assembly, exposed: Collection[str]) -> None:
    if not assembly.system.overridable:
        return
    flat, case = assembly.flat, assembly.system.case
    listed = case.get("signals")
    names = [
        *(overrides.control_signals(assembly) if listed is None else listed),
        *case.get("limits", ()),
    ]
    # A variant keeps its base's list, though it may lack some of those components.
    present = [name for name in names if name.rpartition(".")[0] in flat.components]
    taken = {*exposed, *(item.name for item in assembly.io.inputs)}
    for name in dict.fromkeys(name for name in present if name not in taken):
        signal = overrides.find_signal(flat, name)
        if isinstance(signal, Output) and name not in flat.connections.feeding():
            continue  # whatever it fed has been exposed or left out
        value, active = overrides.override(assembly, signal, (VALUE, ACTIVE))
        message = f"{value.name} is {{}}, which has no effect while {active.name} is 0."
        flat.notices.append(Notice((active == 0) & (value != value.start), value, message, ""))
