"""The summary of a run, as one screen for the terminal or as JSON."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial

import numpy as np

from rensei.cli.overview import overview
from rensei.cli.terminal import Block, print_table, say
from rensei.constants import DAY, KILOWATT_HOUR
from rensei.network.units import is_averaged
from rensei.simulation.figures.heat_balance import HeatBalance
from rensei.simulation.figures.tables import Outputs, chosen
from rensei.simulation.run.results import EnergyBalance, Results, WaterBalance
from rensei.simulation.run.step_check import StepCheck

SCREEN = 40  # lines
_UNITS = {"degC": "°C", "1": ""}  # as they are printed
_MAX_BALANCE = 6  # rows in the table of a balance
_MAX_CHANGES = 6  # of each unit, in the table of a step check
_OF_FACES = re.compile(r"\.(in|out)side_\w+$")
_BEFORE_FLOWS = 3  # rows of powers and of levels, before flows get any
_MAX_ALIKE = 3  # outputs whose names differ only in numbers


def summary(model: str, results: Results, outputs: Outputs = None) -> dict[str, object]:
    """What `--json` prints. Energies are in kWh, but the model's balances in J and kg."""
    columns = {
        name: {"unit": results.units[name], **results.figures[name]._asdict()}
        for name in ("time", *chosen(results.columns, outputs))
    }
    for name in columns.keys() & results.amounts.keys():
        amount = results.amounts[name]
        columns[name] |= {"amount": amount.value, "amount_unit": amount.unit}
    carriers = {
        carrier: results.consumption(carrier)._asdict()
        | {"uses": {use: results.consumption(carrier, use) for use in uses}}
        for carrier, uses in results.end_uses.items()
    }
    figures = {
        "months": results.months,
        "floor_area": results.floor_area,
        "heat_balance": results.heat_balance,
        "peaks": results.peaks,
        "rooms": results.rooms,
        "unmet_hours": results.unmet_hours,
        "end_uses": results.end_uses,
        "monthly_end_uses": results.monthly_end_uses,
        "consumption": results.consumption()._asdict() | {"carriers": carriers},
        "default_prices": results.default_prices,
        "efficiencies": results.efficiencies,
        "pv": results.pv,
    }
    return {
        "model": model,
        **{key: _plain(value) for key, value in figures.items()},
        "outputs": columns,
        "energy_balance": _balance(results.balance),
        "water_balance": results.water_balance and _balance(results.water_balance),
        "notices": results.notices,
    }


def _plain(value: object) -> object:
    """A figure as JSON holds it."""
    if isinstance(value, HeatBalance):
        value = {"lines": value.lines, **vars(value), "error": value.error}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def _balance(balance: EnergyBalance | WaterBalance) -> dict[str, object]:
    return asdict(balance) | {"error": balance.error}


def print_summary(model: str, results: Results, seconds: float, outputs: Outputs = None) -> None:
    """The building's figures, and then as many outputs as the screen has room for."""
    span = results.figures["time"].max - results.figures["time"].min
    names = chosen(results.columns, outputs)
    if not span:
        say(f"{model}: steady state")
        shown = _most_telling(results, names, SCREEN - 6)
        values = ((name, f"{results[name][0]:.6g}", results.units[name]) for name in shown)
        print_table("Output", ["Value ", "Unit"], values)
        if hidden := len(names) - len(shown):
            say(f"\n{hidden} more outputs are in --json and --out.")
        return
    length = f"{span / DAY:g} day{'s' * (span != DAY)}"
    say(f"{model}: {length} in {results.statistics.steps:,.0f} steps, {seconds:.1f} s")
    first = overview(results)
    balances, checks = _balances(results)
    spare = SCREEN - 3 - len(checks) - sum(block.height for block in (*first, *balances))
    tables = _output_tables(results, names, spare)
    if hidden := len(names) - sum(len(table.rows) for table in tables):
        checks.insert(0, f"{hidden} more outputs are in --json and --out.")
    for block in *first, *tables, *balances:
        block.print()
    if checks:
        say("\n" + "\n".join(checks))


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


def _output_tables(results: Results, names: list[str], lines: int) -> list[Block]:
    """The tables of levels, powers and flows, which share so many lines."""
    levels = [name for name in names if not is_averaged(results.units[name])]
    levels.sort(key=lambda name: results.units[name] != "degC")
    powers = [name for name in names if results.units[name] == "W"]
    groups = [powers, levels, [name for name in names if name in results.amounts]]
    counts = [0] * len(groups)
    for row in range(lines):
        for number, group in enumerate(groups):
            is_due = counts[number] < len(group) and (number < 2 or row >= _BEFORE_FLOWS)
            if is_due and (cost := 1 if counts[number] else Block.FRAME + 1) <= lines:
                counts[number], lines = counts[number] + 1, lines - cost
    powers, levels, flows = map(partial(_most_telling, results), groups, counts)
    extremes = ["Lowest ", "Mean ", "Highest ", "Unit"]
    return [
        Block(["Output", *extremes], [_level(results, name) for name in levels]),
        Block(["Power", "Total kWh ", "Peak W "], [_power(results, name) for name in powers]),
        Block(["Flow", "Total ", "", *extremes[1:]], [_flow(results, name) for name in flows]),
    ]


def _most_telling(results: Results, names: list[str], count: int) -> list[str]:
    """So many outputs, in their order.

    Those of numbered series, such as a tank's layers, are cut first, then those of the parts of
    rooms, such as walls, and then those of the rooms if there are many. Of the rest, temperatures,
    the outputs of sources of heat and the larger powers stay.
    """
    families = {name: re.sub(r"\d+", "", name) for name in names}
    sizes = Counter(families.values())
    firsts = {family: name for name, family in reversed(families.items())}
    rooms = {room.path for room in results.rooms.values()}
    sources = {item.source for item in results.efficiencies}

    def rank(name: str) -> tuple[object, ...]:
        family, owner, unit = families[name], name.rpartition(".")[0], results.units[name]
        return (
            sizes[family] > _MAX_ALIKE and firsts[family] != name,
            owner.rpartition(".")[0] in rooms or _OF_FACES.search(name) is not None,
            owner in rooms and len(rooms) > _MAX_ALIKE,
            (not name.endswith(".temperature"), owner not in rooms, unit != "degC"),
            owner not in sources,
            -abs(results.figures[name].total) if unit == "W" else 0.0,
        )

    shown = set(sorted(names, key=rank)[:count])
    return [name for name in names if name in shown]


def _balances(results: Results) -> tuple[list[Block], list[str]]:
    """How well the model's balances close. They are tables too if no room has a balance."""
    blocks, checks = [], []
    for balance, title, what, unit, size in (
        (results.balance, "Energy", "heat", "kWh", KILOWATT_HOUR),
        (results.water_balance, "Water", "vapour", "kg", 1.0),
    ):
        if not (balance and balance.throughput):
            continue
        error = f"{balance.error:.0e}"
        checks.append(f"{title} balance: it closes to {error} of the {what} that passed through.")
        if results.heat_balance:
            continue
        lines = [(name, balance.entered[name], balance.left[name]) for name in balance.entered]
        lines = sorted((it for it in lines if it[1] or it[2]), key=lambda it: -it[1] - it[2])
        if len(lines) >= _MAX_BALANCE:
            rest = lines[_MAX_BALANCE - 2 :]
            gains, losses = sum(line[1] for line in rest), sum(line[2] for line in rest)
            lines[_MAX_BALANCE - 2 :] = [(f"{len(rest)} others", gains, losses)]
        if balance.stored:
            lines.append(("change in storage", max(-balance.stored, 0), max(balance.stored, 0)))
        rows = [(name, f"{gain / size:,.1f}", f"{loss / size:,.1f}") for name, gain, loss in lines]
        blocks.append(Block([f"{title} balance", f"In {unit} ", f"Out {unit} "], rows))
    return blocks, checks


def _level(results: Results, name: str) -> tuple[str, ...]:
    figures, unit = results.figures[name], results.units[name]
    style = "z.1f" if unit == "degC" else "z.4g"
    cells = (format(figure, style) for figure in (figures.min, figures.mean, figures.max))
    return name, *cells, _UNITS.get(unit, unit)


def _flow(results: Results, name: str) -> tuple[str, ...]:
    value, unit = results.amounts[name]
    total = format(value, "z,.0f" if abs(value) >= 1000 else "z.4g")
    return name, total, unit, *_level(results, name)[2:]


def _power(results: Results, name: str) -> tuple[str, ...]:
    figures = results.figures[name]
    return name, f"{figures.total:z,.1f}", f"{max(figures.min, figures.max, key=abs):z,.0f}"
