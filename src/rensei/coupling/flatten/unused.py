"""Notices for what a model states but that takes no effect once its parts are joined."""

from collections import defaultdict
from difflib import get_close_matches

from rensei.network.model.flat_model import FlatModel, Notice, SiteUse
from rensei.network.model.system import SETTINGS, System
from rensei.network.symbolic.expression import Value

# What Rensei's own places and components offer, whether or not a model holds one of them.
_CONDITIONS = (
    *("coldest_face", "density", "floor_sun", "mass", "open", "pressure"),
    *("radiant_node", "radiant_temperature", "solid", "volume"),
    *("lapse_rate", "wind_exponent", "wind_factor"),
)
_SITE_VALUES = ("pressure",)


def note_unused(flat: FlatModel, system: System) -> None:
    _note_connected_values(flat)
    _note_inner_settings(flat, system)
    _note_unknown_conditions(flat)
    _note_site_values(flat)


def note_inner_weather(flat: FlatModel, system: System) -> None:
    """For a run that was given no weather, and so takes the outermost system's."""
    for path, inner in _inner_systems(flat):
        if flat.weather and inner.weather not in (None, system.weather):
            used = repr(system.weather) if system.weather else "the default weather"
            _tell(flat, path, _inner_setting("weather", repr(inner.weather), used))


def _tell(flat: FlatModel, owner: str, message: str, when: Value = 1.0) -> None:
    flat.notices.append(Notice(when, 0.0, message, owner))


def _note_connected_values(flat: FlatModel) -> None:
    for signal, source in flat.connections.driven.items():
        if signal not in flat.signal_values:
            continue
        owner, name, value = flat.signal_values[signal]
        # The value of a signal that is exposed is the start of the model's input.
        if getattr(signal.target, "start", None) != value:
            message = (
                f"{name} is given as {value:g}, which has no effect, since it is connected to "
                f"{source}. Remove the value, or change what feeds it."
            )
            _tell(flat, owner, message)


def _inner_systems(flat: FlatModel) -> list[tuple[str, System]]:
    return [(path, item) for path, item in flat.built.items() if path and isinstance(item, System)]


def _inner_setting(name: str, own: str, used: str) -> str:
    return (
        f"{name} = {own} has no effect on a system within another, and the run uses {used}. "
        "Set it on the outermost system."
    )


def _note_inner_settings(flat: FlatModel, system: System) -> None:
    for path, inner in _inner_systems(flat):
        for name in sorted(
            inner.model_fields_set & {*SETTINGS, "method", "design_days", "interpolation"}
        ):
            own, used = getattr(inner, name), getattr(system, name)
            if own != used and (name != "warm_up" or flat.weather):
                shown = (f"{item:g}" if name in SETTINGS else repr(item) for item in (own, used))
                _tell(flat, path, _inner_setting(name, *shown))
        if inner.initial_state:
            _tell(flat, path, "initial_state has no effect on a system within another.")


def _note_unknown_conditions(flat: FlatModel) -> None:
    known = {*_CONDITIONS, *(use.tracer.name for use in flat.traces)}
    known.update(name for port in flat.ports for name in port.conditions)
    for port in flat.ports:
        owner, _, name = port.name.rpartition(".")
        for condition in dict.fromkeys(condition for condition, _ in port.readings):
            if condition not in known:
                close = get_close_matches(str(condition), known, n=1)
                hint = f"Did you mean {close[0]!r}?" if close else f"Places offer {_listed(known)}."
                message = (
                    f"{name} reads {condition!r}, which no place offers, so it has its default."
                )
                _tell(flat, owner, f"{message} {hint}")


def _listed(names: set[str]) -> str:
    return ", ".join(sorted(names))


def _note_site_values(flat: FlatModel) -> None:
    uses: dict[str, list[SiteUse]] = defaultdict(list)
    for use in flat.site_uses:
        uses[use.name].append(use)
    known = {*_SITE_VALUES, *(use.name for use in flat.site_uses if use.defines)}
    for name, members in uses.items():
        definitions = [use for use in members if use.defines]
        used = definitions[-1] if definitions else members[0]
        verb = "definition" if definitions else "default"
        for use in definitions or members:
            if use.value is not used.value:
                message = (
                    f"its {verb} of the site's {name} has no effect, since {used.owner} has "
                    "another. Let one component define it."
                )
                _tell(
                    flat,
                    use.owner,
                    message,
                    use.value != used.value,
                )
        if name not in known and (close := get_close_matches(name, known, n=1, cutoff=0.8)):
            message = f"nothing defines the site's {name!r}, so it has its default."
            _tell(flat, used.owner, f"{message} Did you mean {close[0]!r}?")
