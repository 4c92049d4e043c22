"""The energy balance around the whole model, which checks the run."""

from collections import defaultdict

from rensei.constants import KILOWATT_HOUR
from rensei.fmi.markup import table
from rensei.network.model.flat_model import FlatModel
from rensei.reports.formatting import decimals_for, fixed, listed
from rensei.reports.page import Page
from rensei.reports.style import BLUE, RED, axis, bar_label_axis, escape, figure
from rensei.simulation.run.results import EnergyBalance

_MAX_LINES = 16  # of the balance
_MIN_GROUP = 4  # this many components of one class share a line

_NAMES = {"streams": "air and water streams"}
_STORAGE = "change in storage"


def balance(page: Page, energy: EnergyBalance, flat: FlatModel) -> None:
    if energy.throughput < 1:  # J
        return
    lines, meanings = _lines(energy, flat)
    stored = energy.stored
    meanings[_STORAGE] = "What the model holds more at the end than at the start, or less"
    lines[_STORAGE] = max(-stored, 0) / KILOWATT_HOUR, max(stored, 0) / KILOWATT_HOUR
    totals = [sum(side) for side in zip(*lines.values(), strict=True)]
    digits = decimals_for(max(totals) / 10)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": [sign * pair[side] for pair in lines.values()],
            "y": list(map(escape, lines)),
            "customdata": [fixed(pair[side], digits) for pair in lines.values()],
            "text": [fixed(x[side], digits) * bool(round(x[side], digits)) for x in lines.values()],
            "textposition": "auto",
            "textangle": 0,
            "cliponaxis": False,
            "marker": {"color": colour},
            "hovertemplate": "%{y}: %{customdata} kWh",
        }
        for side, (name, sign, colour) in enumerate([("In", 1, RED), ("Out", -1, BLUE)])
    ]
    height = 90 + 28 * len(lines)
    plot = figure(traces, height, barmode="overlay", xaxis=axis("kWh"), yaxis=bar_label_axis())
    page.section("Energy balance")
    page.paragraph(
        "This balance is a check of the run, and is drawn around the whole model. "
        + "So it counts the sun on outer faces, most of which goes straight back to the air and "
        "the sky and never reaches a room. "
        * ("sun" in lines)
        + f"Not accounted for: {closure(energy)} of the heat that passed through."
    )
    page.plot("Heat in and out over the run", {"Balance": plot})
    rows = [
        (name, *(fixed(value, digits) for value in (gain, loss, gain - loss)))
        for name, (gain, loss) in [*lines.items(), ("Total", totals)]
    ]
    page.table("The balance in figures", table(["kWh", "In ", "Out ", "Net "], rows), totals=True)
    page.table("What each way counts", table(["Way", "Counts"], meanings.items()))


def closure(energy: EnergyBalance) -> str:
    """The balance's error, such as "3 × 10⁻⁹"."""
    if energy.error >= 1e-4 or not energy.error:
        return f"{100 * energy.error:.2g} %"
    digit, power = f"{energy.error:.0e}".split("e")
    return f"{digit} × 10{str(int(power)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


def _lines(
    energy: EnergyBalance, flat: FlatModel
) -> tuple[dict[str, tuple[float, float]], dict[str, str]]:
    """Each line's energy in and out (kWh), from the largest gain to loss, and its meaning."""

    def size(labels: list[str]) -> tuple[float, float]:
        gain, loss = (
            sum(side[label] for label in labels) for side in (energy.entered, energy.left)
        )
        return gain / KILOWATT_HOUR, loss / KILOWATT_HOUR

    classes: dict[str, list[str]] = defaultdict(list)
    for label in energy.entered:
        if sum(size([label])) * KILOWATT_HOUR > 1e-12 * energy.throughput:
            classes[flat.components.get(label, "")].append(label)
    groups: dict[str, list[str]] = {}
    for kind, labels in classes.items():
        if kind and len(labels) >= _MIN_GROUP:
            groups[f"{len(labels)} × {kind}"] = labels
        else:
            groups |= {_NAMES.get(label, label): [label] for label in labels}
    if len(groups) > _MAX_LINES:
        small = sorted(groups, key=lambda name: -sum(size(groups[name])))[_MAX_LINES - 1 :]
        labels = [label for name in small for label in groups.pop(name)]
        groups[f"{len(small)} smaller ways"] = labels
    lines = {name: size(labels) for name, labels in groups.items()}
    order = sorted(lines, key=lambda name: lines[name][1] - lines[name][0])
    return {name: lines[name] for name in order}, {it: _meaning(energy, groups[it]) for it in order}


def _meaning(energy: EnergyBalance, labels: list[str]) -> str:
    return energy.meaning(labels[0]) if len(labels) == 1 else f"The sum of {listed(labels)}"
