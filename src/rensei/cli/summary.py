"""The summary of a run, as tables for the terminal or as JSON."""

import re
from collections import Counter
from dataclasses import asdict

from rensei.cli.terminal import print_table, say
from rensei.constants import DAY, KILOWATT_HOUR
from rensei.network.units import is_averaged
from rensei.simulation.run.results import EnergyBalance, Results, WaterBalance
from rensei.simulation.run.rooms import RoomFigures
from rensei.simulation.run.step_check import StepCheck

_UNITS = {"degC": "°C", "1": ""}  # as they are printed
_MAX_ROWS = 24  # in one table
_MAX_CHANGES = 6  # of each unit, in the table of a step check
_MAX_ALIKE = 3  # outputs whose names differ only in numbers


def summary(model: str, results: Results) -> dict[str, object]:
    """What `--json` prints. Totals of powers are in kWh, and the balances in J and kg."""
    outputs = {
        name: {"unit": results.units[name], **figures._asdict()}
        for name, figures in results.figures.items()
    }
    for name, amount in results.amounts.items():
        outputs[name] |= {"amount": amount.value, "amount_unit": amount.unit}
    return {
        "model": model,
        "outputs": outputs,
        "energy_balance": _balance(results.balance),
        "water_balance": results.water_balance and _balance(results.water_balance),
        "rooms": {label: _room(room) for label, room in results.rooms.items()},
        "end_uses": results.end_uses,
        "unmet_hours": results.unmet_hours,
        "notices": results.notices,
    }


def _balance(balance: EnergyBalance | WaterBalance) -> dict[str, object]:
    return asdict(balance) | {"error": balance.error}


def _room(room: RoomFigures) -> dict[str, object]:
    return room._asdict() | {"temperature": room.temperature and room.temperature._asdict()}


def print_summary(model: str, results: Results, seconds: float) -> None:
    span = results.figures["time"].max - results.figures["time"].min
    names = [name for name in results.columns if name != "time"]
    if not span:
        say(f"{model}: steady state")
        values = ((name, f"{results[name][0]:.6g}", results.units[name]) for name in names)
        print_table("Output", ["Value ", "Unit"], values)
        return
    length = f"{span / DAY:g} day{'s' * (span != DAY)}"
    say(f"{model}: {length} in {results.statistics.steps:,.0f} steps, {seconds:.1f} s")
    powers = _chosen([name for name in names if results.units[name] == "W"])
    levels = [name for name in names if not is_averaged(results.units[name])]
    flows = _chosen(list(results.amounts))
    levels = _chosen(sorted(levels, key=lambda name: results.units[name] != "degC"))
    rows = (_level(results, name) for name in levels)
    print_table("Output", ["Lowest ", "Mean ", "Highest ", "Unit"], rows)
    print_table("Power", ["Total kWh ", "Peak W "], (_power(results, name) for name in powers))
    headings = ["Total ", "", "Lowest ", "Mean ", "Highest ", "Unit"]
    print_table("Flow", headings, (_flow(results, name) for name in flows))
    if hidden := len(names) - len(levels) - len(powers) - len(flows):
        say(f"\n{hidden} more outputs are in --json and --out.")
    _print_systems(results)
    _print_balance(results.balance, "Energy balance", "heat", "kWh", KILOWATT_HOUR)
    if results.water_balance:
        _print_balance(results.water_balance, "Water balance", "vapour", "kg", 1.0)


def step_check_summary(check: StepCheck) -> dict[str, object]:
    """What `--check-step` adds to `--json`."""
    figures = [it._asdict() | {"change": it.change, "large": it.is_large} for it in check.changes]
    return {"step": check.step, "shorter_step": check.shorter_step, "figures": figures}


def print_step_check(check: StepCheck) -> None:
    """The energies and the other figures that move most."""
    energies = [item for item in check.changes if item.unit == "kWh"]
    others = [item for item in check.changes if item.unit != "kWh"]
    rows = (
        (
            item.label,
            *(
                f"{value:z,.6g}" if item.unit != "degC" else f"{value:z.2f}"
                for value in (item.value, item.at_shorter_step)
            ),
            _UNITS.get(item.unit, item.unit),
            item.in_words(),
        )
        for item in energies[:_MAX_CHANGES] + others[:_MAX_CHANGES]
    )
    steps = [f"At {step:g} s " for step in (check.step, check.shorter_step)]
    print_table("Step check", [*steps, "Unit", "Change "], rows)
    large = sum(item.is_large for item in check.changes)
    say(f"\nOf {len(check.changes)} figures, the shorter step moves {large or 'none'} by much.")


def _chosen(names: list[str]) -> list[str]:
    """The outputs that fit a table. Numbered series, such as a tank's layers, are cut first."""
    if len(names) <= _MAX_ROWS:
        return names
    families = {name: re.sub(r"\d+", "", name) for name in names}
    sizes = Counter(families.values())
    single = [name for name in names if sizes[families[name]] <= _MAX_ALIKE]
    firsts = {family: name for name, family in reversed(families.items())}
    shown = set([*single, *reversed(firsts.values())][:_MAX_ROWS])
    return [name for name in names if name in shown]


def _print_systems(results: Results) -> None:
    """The end uses, and the rooms that were sized or that missed their set points."""
    uses = (
        (carrier, use, f"{energy:z,.1f}")
        for carrier, by_use in results.end_uses.items()
        for use, energy in by_use.items()
    )
    print_table("Carrier", ["End use", "kWh "], uses)
    rows = []
    for label, room in results.rooms.items():
        sizes = room.design_heating, room.design_cooling
        figures = [*sizes, room.unmet_heating, room.unmet_cooling]
        if any(figures):
            rows.append([label, *("" if it is None else f"{it:,.0f}" for it in figures)])
    headings = ["Design heating W ", "cooling W ", "Unmet heating h ", "cooling h "]
    print_table("Room", headings, rows[:_MAX_ROWS])
    if rows[_MAX_ROWS:]:
        say(f"\n{len(rows) - _MAX_ROWS} more rooms are in --json.")


def _print_balance(
    balance: EnergyBalance | WaterBalance, title: str, what: str, unit: str, size: float
) -> None:
    lines = [(name, balance.entered[name], balance.left[name]) for name in balance.entered]
    lines.sort(key=lambda line: -line[1] - line[2])
    if rest := lines[_MAX_ROWS:]:
        gains, losses = sum(line[1] for line in rest), sum(line[2] for line in rest)
        lines[_MAX_ROWS:] = [(f"{len(rest)} others", gains, losses)]
    lines.append(("change in storage", max(-balance.stored, 0), max(balance.stored, 0)))
    rows = [
        (name, f"{gain / size:,.1f}", f"{loss / size:,.1f}")
        for name, gain, loss in lines
        if gain or loss
    ]
    if rows:
        print_table(title, [f"In {unit} ", f"Out {unit} "], rows)
        say(f"\nThe balance closes to {balance.error:.0e} of the {what} that passed through.")


def _level(results: Results, name: str) -> tuple[str, ...]:
    figures, unit = results.figures[name], results.units[name]
    style = "z.1f" if unit == "degC" else "z.4g"
    cells = (format(figure, style) for figure in (figures.min, figures.mean, figures.max))
    return name, *cells, _UNITS.get(unit, unit)


def _flow(results: Results, name: str) -> tuple[str, ...]:
    value, unit = results.amounts[name]
    total = format(value, "z,.0f" if abs(value) >= 1000 else "z.4g")
    return name, total, unit, *_level(results, name)[1:]


def _power(results: Results, name: str) -> tuple[str, ...]:
    figures = results.figures[name]
    return name, f"{figures.total:z,.1f}", f"{max(figures.min, figures.max, key=abs):z,.0f}"
