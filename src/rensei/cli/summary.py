"""A run's results in a few tables."""

from rensei.cli.terminal import print_table, say
from rensei.simulation.results import Results
from rensei.simulation.running import DAY

_KWH = 3.6e6  # J
_MOST_ROWS = 40


def print_summary(model: str, results: Results, seconds: float) -> None:
    times = results["time"]
    names = [name for name in results.columns if name != "time"]
    if times.size == 1:
        say(f"{model}: steady state")
        values = ((name, f"{results[name][0]:.6g}", results.units[name]) for name in names)
        print_table("Output", ["Value ", "Unit"], values)
        return
    span = (times[-1] - times[0]) / DAY
    say(f"{model}: {span:g} days in {results.statistics.steps:,.0f} steps, {seconds:.1f} s")
    powers = [name for name in names if results.units[name] == "W"]
    levels = [name for name in names if results.units[name] != "W"]
    levels.sort(key=lambda name: results.units[name] != "degC")
    rows = (_level(results, name) for name in levels[:_MOST_ROWS])
    print_table("Output", ["Lowest ", "Mean ", "Highest ", "Unit"], rows)
    rows = (_power(results, name) for name in powers[:_MOST_ROWS])
    print_table("Power", ["Total kWh ", "Peak W "], rows)
    if hidden := len(levels[_MOST_ROWS:] + powers[_MOST_ROWS:]):
        say(f"{hidden} more outputs are not shown; --out writes them all.")

    balance = results.balance
    lines = [(name, balance.entered[name], balance.left[name]) for name in balance.entered]
    lines.append(("change in storage", max(-balance.stored, 0), max(balance.stored, 0)))
    rows = (
        (name, f"{gain / _KWH:,.1f}", f"{loss / _KWH:,.1f}")
        for name, gain, loss in lines
        if gain or loss
    )
    print_table("Energy balance", ["In kWh ", "Out kWh "], rows)
    say(f"\nThe balance closes to {balance.error:.0e} of the heat that passed through.")


def _level(results: Results, name: str) -> tuple[str, ...]:
    figures, unit = results.figures[name], results.units[name]
    style = ".1f" if unit == "degC" else ".4g"
    cells = (format(figure, style) for figure in (figures.min, figures.mean, figures.max))
    return name, *cells, {"degC": "°C", "1": ""}.get(unit, unit)


def _power(results: Results, name: str) -> tuple[str, ...]:
    figures = results.figures[name]
    return name, f"{figures.total:,.1f}", f"{max(figures.min, figures.max, key=abs):,.0f}"
