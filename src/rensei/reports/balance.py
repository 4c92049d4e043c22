"""The energy balance of the whole run."""

from collections import defaultdict

from rensei.constants import KILOWATT_HOUR
from rensei.fmi.markup import table
from rensei.network.model.flat_model import FlatModel
from rensei.reports.numbers import fixed, places_for
from rensei.reports.sheet import Sheet
from rensei.reports.style import BLUE, RED, axis, figure, names_down, plain
from rensei.simulation.run.results import EnergyBalance

_MOST_LINES = 16  # of the balance
_SEVERAL = 4  # so many lines of one class of component are one

_MEANINGS = {"streams": "air and water streams"}


def balance(sheet: Sheet, energy: EnergyBalance, flat: FlatModel) -> None:
    if energy.throughput < 1:  # J
        return
    lines = _lines(energy, flat)
    lines["change in storage"] = (
        max(-energy.stored, 0) / KILOWATT_HOUR,
        max(energy.stored, 0) / KILOWATT_HOUR,
    )
    totals = [sum(side) for side in zip(*lines.values(), strict=True)]
    places = places_for(max(totals) / 10)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": [sign * pair[side] for pair in lines.values()],
            "y": list(map(plain, lines)),
            "customdata": [fixed(pair[side], places) for pair in lines.values()],
            "text": [fixed(x[side], places) * bool(round(x[side], places)) for x in lines.values()],
            "textposition": "auto",
            "textangle": 0,
            "cliponaxis": False,
            "marker": {"color": colour},
            "hovertemplate": "%{y}: %{customdata} kWh",
        }
        for side, (name, sign, colour) in enumerate([("In", 1, RED), ("Out", -1, BLUE)])
    ]
    plot = figure(
        traces,
        90 + 28 * len(lines),
        barmode="overlay",
        xaxis=axis("kWh"),
        yaxis=names_down(),
    )
    sheet.section("Energy balance")
    note = (
        "The balance is drawn around the whole model"
        + (", so it counts the sun on outer faces too. " if "sun" in lines else ". ")
        + f"Not accounted for: {closure(energy)} of the heat that passed through."
    )
    sheet.plot("Heat in and out over the run", {"Balance": plot}, note)
    rows = [
        (name, *(fixed(value, places) for value in (gain, loss, gain - loss)))
        for name, (gain, loss) in [*lines.items(), ("Total", totals)]
    ]
    sheet.table("The balance in figures", table(["kWh", "In ", "Out ", "Net "], rows), totals=True)


def closure(energy: EnergyBalance) -> str:
    """The balance's error, such as "3 × 10⁻⁹"."""
    if energy.error >= 1e-4 or not energy.error:
        return f"{100 * energy.error:.2g} %"
    digit, power = f"{energy.error:.0e}".split("e")
    return f"{digit} × 10{str(int(power)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


def _lines(energy: EnergyBalance, flat: FlatModel) -> dict[str, tuple[float, float]]:
    """In and out (kWh) by each way, from the largest gain to the largest loss."""

    def size(labels: list[str]) -> tuple[float, float]:
        gain, loss = (
            sum(side[label] for label in labels) for side in (energy.entered, energy.left)
        )
        return gain / KILOWATT_HOUR, loss / KILOWATT_HOUR

    classes: dict[str, list[str]] = defaultdict(list)
    for label in energy.entered:
        if sum(size([label])) * KILOWATT_HOUR > 1e-12 * energy.throughput:
            classes[flat.components.get(label, "")].append(label)
    ways: dict[str, list[str]] = {}
    for kind, labels in classes.items():
        if kind and len(labels) >= _SEVERAL:
            ways[f"{len(labels)} × {kind}"] = labels
        else:
            ways |= {_MEANINGS.get(label, label): [label] for label in labels}
    if len(ways) > _MOST_LINES:
        small = sorted(ways, key=lambda name: -sum(size(ways[name])))[_MOST_LINES - 1 :]
        ways[f"{len(small)} smaller ways"] = [label for name in small for label in ways.pop(name)]
    lines = {name: size(labels) for name, labels in ways.items()}
    return dict(sorted(lines.items(), key=lambda line: line[1][1] - line[1][0]))
