"""The energy balance of the whole run."""

from collections import defaultdict

from rensei.constants import KILOWATT_HOUR
from rensei.fmi.markup import table
from rensei.network.model.flat_model import FlatModel
from rensei.reports.formatting import decimals_for, fixed
from rensei.reports.page import Page
from rensei.reports.style import BLUE, RED, axis, bar_label_axis, escape, figure
from rensei.simulation.run.results import EnergyBalance

_MAX_LINES = 16  # of the balance
_MIN_GROUP = 4  # this many components of one class share a line

_MEANINGS = {"streams": "air and water streams"}


def balance(page: Page, energy: EnergyBalance, flat: FlatModel) -> None:
    if energy.throughput < 1:  # J
        return
    lines = _lines(energy, flat)
    stored = energy.stored
    lines["change in storage"] = max(-stored, 0) / KILOWATT_HOUR, max(stored, 0) / KILOWATT_HOUR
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
    note = (
        "The balance is drawn around the whole model"
        + (", so it counts the sun on outer faces too. " if "sun" in lines else ". ")
        + f"Not accounted for: {closure(energy)} of the heat that passed through."
    )
    page.plot("Heat in and out over the run", {"Balance": plot}, note)
    rows = [
        (name, *(fixed(value, digits) for value in (gain, loss, gain - loss)))
        for name, (gain, loss) in [*lines.items(), ("Total", totals)]
    ]
    page.table("The balance in figures", table(["kWh", "In ", "Out ", "Net "], rows), totals=True)


def closure(energy: EnergyBalance) -> str:
    """The balance's error, such as "3 × 10⁻⁹"."""
    if energy.error >= 1e-4 or not energy.error:
        return f"{100 * energy.error:.2g} %"
    digit, power = f"{energy.error:.0e}".split("e")
    return f"{digit} × 10{str(int(power)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


def _lines(energy: EnergyBalance, flat: FlatModel) -> dict[str, tuple[float, float]]:
    """Energy in and out (kWh) for each line of the balance, from the largest gain to loss."""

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
            groups |= {_MEANINGS.get(label, label): [label] for label in labels}
    if len(groups) > _MAX_LINES:
        small = sorted(groups, key=lambda name: -sum(size(groups[name])))[_MAX_LINES - 1 :]
        labels = [label for name in small for label in groups.pop(name)]
        groups[f"{len(small)} smaller ways"] = labels
    lines = {name: size(labels) for name, labels in groups.items()}
    return dict(sorted(lines.items(), key=lambda line: line[1][1] - line[1][0]))
