"""What the page holds for each kind of run, and whether its numbers are right."""

import calendar
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure
from reports.pages import DAY, Gauge, Page, awkward_house, giving, made_up

import rensei
from rensei.components import Storage
from rensei.simulation.run.results import EnergyBalance
from rensei.simulation.run.running import RunFailed

KWH = 3.6e6


@pytest.fixture
def page(tmp_path):
    """Writes a report and reads it. `size` leaves out plotly's own."""

    def page(results, model=None, **options):
        rensei.report(model or giving(results), results, path := tmp_path / "house.html", **options)
        html = path.read_text(encoding="utf-8").partition("<script>")[0]
        page = Page(html)
        page.size = len(html)
        return page

    return page


def hours(days, first=0):
    return (first * 24 + np.arange(days * 24 + 1)) * 3600.0


@pytest.mark.parametrize("leap", [False, True])
def test_monthly_energy_is_that_of_a_calendar(page, leap):
    time = hours(365 + leap)
    watts = np.random.default_rng(1).uniform(0, 5000, time.size)
    shown = page(made_up(time, leap=leap, hvac__heating=("W", watts)))
    starts = pd.date_range("2024" if leap else "2023", periods=time.size - 1, freq="h")
    months = pd.Series(watts[1:] / 1000).groupby(starts.month).sum()
    assert shown.traces("Monthly energy")["hvac.heating"]["y"] == pytest.approx(list(months))
    row = shown.numbers("Monthly energy in figures")["hvac.heating"]
    assert list(row.values()) == pytest.approx([*months, months.sum()], abs=0.5)
    assert "1 Jan 00:00 to 31 Dec 24:00 (1 year)" in shown.text


def test_a_month_that_the_run_covers_in_part_is_marked(page):
    time = np.arange(20 * DAY, 100 * DAY + 1, 16_000)  # rows that straddle midnight
    shown = page(made_up(time, hvac__heating=("W", np.full(time.size, 1000))))
    bars = shown.traces("Monthly energy")["hvac.heating"]
    assert bars["x"] == ["Jan*", "Feb", "Mar", "Apr*"]
    assert bars["y"] == pytest.approx([24 * days for days in (11, 28, 31, 10)])


def test_comfort_is_that_of_a_sine_wave(page):
    time = np.arange(0, 10 * DAY + 1, 300)
    felt = 24 + 5 * np.sin(2 * np.pi * time / DAY)
    results = made_up(
        time, den__temperature=("degC", 0 * felt), den__operative_temperature=("degC", felt)
    )
    row = page(results, comfort=(21, 25.5)).numbers("Comfort in figures")["den"]
    for side, limit, gap in ("below", 21, 3), ("above", 25.5, 1.5):
        angle = np.arccos(gap / 5)
        assert row[f"Hours {side} {limit}"] == pytest.approx(240 * angle / np.pi, abs=0.51)
        degree_hours = 240 * (5 * np.sin(angle) - gap * angle) / np.pi
        assert row[f"K·h {side}"] == pytest.approx(degree_hours, abs=0.51)
    assert (row["Lowest, °C"], row["Highest, °C"]) == (19, 29)


def test_comfort_counts_the_part_of_a_ramp_and_not_rounding(page):
    time = np.arange(4) * 10 * 3600
    shown = page(made_up(time, room__temperature=("degC", [20 - 1e-9, 20 - 1e-9, 30, 10])))
    bands = shown.traces("Hours in bands of air temperature in room")
    totals = [sum(trace["y"]) for trace in bands.values()]
    assert totals == pytest.approx([4, 1, 10 + 6 + 3, 2 + 1, 2 + 1], abs=0.01)


def test_the_map_has_each_hour_in_its_place(page):
    time = np.arange(2.25 * DAY, 6 * DAY + 1, 900)
    watts = 100 * ((time - 1) // DAY) + (time - 1) % DAY // 3600
    (cells,) = page(made_up(time, heater__heat=("W", watts))).traces("Daily pattern").values()
    expected = np.add.outer(np.arange(24.0), [200, 300, 400, 500])
    expected[:6, 0] = np.nan
    np.testing.assert_allclose(cells["z"], expected, atol=1e-9)
    assert cells["x"][0] == np.datetime64("2001-01-03T12:00")


def test_several_years_keep_their_peaks_and_their_calendar(page):
    time = hours(5 * 365)
    values = 20 + np.random.default_rng(2).normal(size=time.size)
    values[[(3 * 365 + 59) * 24 + 12, 777]] = 45, -5  # noon on 1 March of the fourth year
    shown = page(made_up(time, room__temperature=("degC", values), room__sun=("W", values)))
    line = shown.traces("Air in the rooms")["room.temperature"]
    assert line["y"].size < time.size / 1.5
    assert (line["y"].min(), line["y"].max()) == pytest.approx((-5, 45))
    assert str(line["x"][line["y"].argmax()]).startswith("2004-03-01")
    daily = (values[:-1] + values[1:]).reshape(-1, 24).mean(axis=1) / 2
    np.testing.assert_allclose(line["daily"]["y"], daily, atol=1e-4)
    months = shown.traces("Monthly energy")["room.sun"]["x"]
    assert months == [f"{m}, year {n}" for n in range(1, 6) for m in calendar.month_abbr[1:]]


@pytest.mark.parametrize(
    ("time", "energy", "words"),
    [
        (hours(1, 40), "Hourly energy", "10 Feb 00:00 to 11 Feb 00:00 (1 day)"),
        (hours(7), "Daily energy", "(7 days)"),
        (hours(20, -10), "Daily energy", "22 Dec 00:00 of year 0"),
        (np.arange(30 * 73 + 1) * 5 * DAY, "Yearly energy", "(30 years)"),
        (np.arange(301) * 365 * DAY, None, "(300 years)"),
        (np.linspace(0, 3, 301), None, "0 s to 3 s (3 seconds)"),
    ],
)
def test_any_span_has_its_periods_and_its_axis(page, time, energy, words):
    shown = page(made_up(time, room__sun=("W", np.full(time.size, 500))))
    assert words in shown.text
    assert (np.diff(shown.traces("Heat flows and powers")["room.sun"]["x"]).astype(float) > 0).all()
    assert ("Energy" in shown.sections) == bool(energy)
    if energy:
        assert sum(shown.traces(energy)["room.sun"]["y"]) == pytest.approx(np.ptp(time) / 7200)


def test_the_errors_of_coupled_fmus_are_listed(page):
    results = replace(made_up(hours(1), a__b=("m", hours(1))), coupling_errors={"a.b": 0.25})
    assert page(results).tables["Coupling of FMUs"][1:] == [["a.b", "0.250"]]


def test_plotly_knows_every_setting(page):
    shown = page(rensei.run(house := awkward_house(), days=3), house)
    assert len(shown.plots) == 12
    for first, *_, last in (2 * choices for choices in shown.plots.values()):
        Figure(first), Figure(last)  # which refuses an unknown name or value


@pytest.mark.parametrize(
    ("start", "days", "period", "lengths"),
    [
        (20, 50, "month", {"Jan*": 11, "Feb": 28, "Mar*": 11}),
        (0, 6 * 365 + 10, "year", None),
        (0, 0.01, "month", {"Jan*": 0.01}),
    ],
)
def test_the_heat_balance_and_the_end_uses_of_a_heater_by_period(
    page, start, days, period, lengths
):
    house = awkward_house()
    shown = page(rensei.run(house, start=start * DAY, days=days, every=min(days, 5) * DAY), house)
    assert shown.sections[:3] == ["Heat balance", "Rooms", "End uses"]
    heating = shown.traces(f"Gains and losses by {period}")["Heating"]
    drawn = shown.traces(f"End uses by {period}")["Heating, electricity"]
    assert heating["y"] == pytest.approx(drawn["y"]) and heating["x"] == drawn["x"]
    assert sum(heating["y"]) == pytest.approx(24 * days)
    if lengths:
        by_label = dict(zip(heating["x"], np.divide(heating["y"], 24), strict=True))
        assert by_label == pytest.approx(lengths)
    else:
        assert heating["x"] == [*map(str, range(2001, 2007)), "2007*"]
    assert "Largest loss Infiltration" in shown.text


def test_the_coldest_week_is_found(page):
    time = hours(60)
    outdoors = np.abs(time / DAY - 33.5)
    weeks = page(made_up(time, outdoors__temperature=("degC", outdoors))).zoom["weeks"]
    assert [str(day)[5:10] for day in weeks["Coldest week"]] == ["01-31", "02-07"]


def test_the_balance_loses_nothing_by_folding_and_says_what_is_missing(page):
    entered = {f"way {n}": n * KWH for n in range(1, 41)}
    balance = EnergyBalance(entered, dict.fromkeys(entered, 20 * KWH), 10 * KWH)
    shown = page(made_up(hours(1), balance))
    rows = shown.numbers("The balance in figures")
    assert len(rows) == 18
    assert rows["25 smaller ways"] == {"In": 325, "Out": 500, "Net": -175}
    assert rows["Total"] == {"In": 820, "Out": 810, "Net": 10}
    assert "Not accounted for: 1.2 %" in shown.text


def test_a_lone_wall_has_no_rooms_and_no_tanks(page):
    wall = rensei.load("wall")
    results = rensei.run(wall, inputs={"wall.outside.temperature": 0}, days=1)
    sections = ["Energy balance", "Temperatures", "Powers", "Energy", "Model", "All outputs"]
    assert page(results, wall).sections == sections
    still = page(rensei.steady_state(wall), wall)
    assert still.sections == ["Temperatures", "Powers", "Model", "All outputs"]
    assert "Steady state" in still.text


def test_tank_layers_are_outputs_and_are_drawn_from_the_top(page):
    tank = Storage(tanks=2, layers=50, start_profile=list(range(80, 30, -1)))
    results = rensei.run(tank, days=0.1)
    strips = page(results, tank).plots["Layer temperatures in storage"][0]["data"]
    assert len(strips) == 2
    for strip in strips:
        assert (len(strip["y"]), strip["y"][0], strip["y"][-1]) == (20, 1, 50)
        assert np.array(strip["z"])[:, 0] == pytest.approx(81 - np.array(strip["y"]), abs=1e-3)


def test_an_imported_fmu_has_the_plots_of_its_model_but_no_balance(page, tmp_path):
    rensei.export(tank := Storage(tanks=1, start_temperature=60), tmp_path / "tank.fmu")
    fmu = rensei.load(tmp_path / "tank.fmu")
    own, imported = (page(rensei.run(model, days=1), model) for model in (tank, fmu))
    assert "Fmu" in imported.words and "Tanks" in imported.sections
    assert [name for name in own.sections if name != "Energy balance"] == imported.sections
    losses = [shown.traces("Hourly energy")["storage.loss"]["y"] for shown in (own, imported)]
    assert losses[1] == pytest.approx(losses[0], rel=1e-3)


class Fuse(rensei.Component):
    lasts: float = rensei.parameter(unit="s")

    def build(self, net):
        net.output("temperature", wire := net.node("wire", capacity=1, start=0), unit="degC")
        net.source(wire, 1e-3)
        net.require(wire < 1e-3 * self.lasts, "it <melts>.")


@pytest.mark.parametrize(("lasts", "words"), [(20_000, "to 1 Jan 05:00"), (1000, "Start only")])
def test_a_run_that_was_cut_short_says_so(page, lasts, words):
    with pytest.raises(RunFailed) as failure:
        rensei.run(fuse := Fuse(lasts=lasts))
    shown = page(failure.value.results, fuse)
    assert "cut short" in shown.text and "it <melts>." in shown.text and words in shown.text


def test_a_hundred_rooms_are_a_band_and_a_table(page, monkeypatch):
    monkeypatch.setattr("rensei.simulation.run.columns.IN_MEMORY", 20_000)  # read from the disk
    thin = dict.fromkeys(["party_walls", "room.walls", "room.floor"], "plasterboard-lining")
    row = rensei.load("row", {"rooms": 100, "warm_up": 0, "room.coefficients": "constant"} | thin)
    results = rensei.run(row, days=2)
    shown = page(results, row)
    rooms = np.array([results[f"room_{n}.operative_temperature"] for n in range(1, 101)])
    traces = shown.plots["Other temperatures"][0]["data"]
    band = [item["y"] for item in traces if item["legendgroup"].startswith("room_*.operative")]
    np.testing.assert_allclose(band, [rooms.min(0), rooms.max(0), rooms.mean(0)], atol=1e-3)
    sun = sum(results[f"room_{n}.sun"] for n in range(1, 101))
    line = shown.traces("Heat flows and powers")["room_*.sun, sum of 100"]
    np.testing.assert_allclose(line["y"][1:], sun[1:], atol=1e-4 * sun.max())
    assert len(shown.numbers("Comfort in figures, the least comfortable first")) == 100
    assert max(len(plot[0]["data"]) for plot in shown.plots.values()) < 10
    assert shown.size < 300_000 and "GREENSBORO" in shown.text


def test_the_results_of_another_model_are_refused(page):
    house, results = awkward_house(), rensei.run(awkward_house(), days=0.1)
    house.add("second", Gauge())
    with pytest.raises(rensei.ModelError, match=r"they lack this one's output second\.<u>"):
        page(results, house)
    with pytest.raises(rensei.ModelError, match=r"this one has no output second\.<u>"):
        page(rensei.run(house, days=0.1), awkward_house())
    metres, watts = (made_up(hours(1), a__b=(unit, hours(1))) for unit in "mW")
    with pytest.raises(rensei.ModelError, match=r"they have a\.b in m, and this one in W"):
        page(metres, giving(watts))


def test_a_simulation_may_add_signals_to_its_results(page):
    model = rensei.load("office", {"warm_up": 0})
    results = rensei.Simulation(model).run(days=0.1)
    assert set(results.units) > set(rensei.run(model, days=0.1).units)
    assert "Model" in page(results, model).text


def test_a_mistake_is_named_and_leaves_the_old_page(tmp_path):
    model, path = awkward_house(), tmp_path / "old.html"
    results = rensei.run(model, days=0.1)
    path.write_text("old")
    for arguments, options, message in [
        ((results, model, path), {}, "The results are a System"),
        ((model, results, path), {"comfort": (26, 20)}, r"`comfort` is \(26, 20\)"),
        ((model, results, path), {"comfort": 22}, "`comfort` is 22"),
        ((model, results, tmp_path / "no" / "folder.html"), {}, "Cannot write"),
    ]:
        with pytest.raises(rensei.ModelError, match=message):
            rensei.report(*arguments, **options)
    assert [item.read_text() for item in tmp_path.iterdir()] == ["old"]
