"""Tables with dates, by row or by month, and their files."""

import json

import openpyxl
import pandas as pd
import pytest

import rensei
from rensei import Component

DAY = 86400


class Steady(Component):
    """Outputs of each kind, whose sums are known."""

    def build(self, net):
        net.output("power", net.input("load", unit="W", default=500), unit="W")
        net.output("flow", 2, unit="m3/h")
        net.output("=day", net.time / DAY, unit="d")
        net.tally("on_hours", net.output("on", 1, unit="1"), unit="h")


@pytest.fixture(scope="module")
def results():
    return rensei.run(Steady(), start=30 * DAY, days=31, every=7 * 3600)


def test_the_index_holds_dates(results):
    table = results.to_table(["*.flow", "steady.p*"])
    assert [*table.columns] == ["steady.flow", "steady.power"]
    assert [*table.index[:2]] == [pd.Timestamp("2001-01-31"), pd.Timestamp("2001-01-31 07:00")]
    assert table.attrs["units"] == {"steady.flow": "m3/h", "steady.power": "W"}


def test_months_have_sums_and_means_also_where_rows_cross_them(results):
    table = results.to_table(monthly=True)
    hours = pd.Series([24, 28 * 24, 48], table.index)
    assert [*table.index.strftime("%Y-%m-%d")] == ["2001-01-01", "2001-02-01", "2001-03-01"]
    for name, rate, unit in ("power", 0.5, "kWh"), ("flow", 2, "m3"), ("on_hours", 1, "h"):
        assert [*table[f"steady.{name}"]] == pytest.approx([*rate * hours])
        assert table.attrs["units"][f"steady.{name}"] == unit
    assert [*table["steady.=day"]] == pytest.approx([30.5, 45, 60], abs=0.02)


def test_dated_inputs_give_their_year_and_typical_weather_has_no_leap_day():
    times = pd.date_range("2024-02-28", "2024-03-01")
    dated = rensei.run(
        Steady(), inputs=pd.DataFrame({"steady.load": 1.0}, index=times), every=DAY
    ).to_table()
    assert [*dated.index] == [*times]
    typical = rensei.run(rensei.load("outdoors"), start=(3 * 365 + 58) * DAY, days=1).to_table()
    assert [*typical.index[[0, -1]].strftime("%F")] == ["2004-02-28", "2004-03-01"]


@pytest.mark.parametrize("monthly", [False, True])
@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_files_hold_the_table(results, tmp_path, suffix, monthly):
    results.write(path := tmp_path / f"out.{suffix}", monthly=monthly, dates=True)
    expected = results.to_table(monthly=monthly)
    if suffix == "csv":
        found = pd.read_csv(path, index_col=0, parse_dates=True)
        units = json.loads((tmp_path / "out.csv-metadata.json").read_text())["units"]
    elif suffix == "parquet":
        units = (found := pd.read_parquet(path)).attrs["units"]
    else:
        found = pd.read_excel(path, index_col=0)
        units = dict(pd.read_excel(path, "Units", dtype=str).to_numpy())
    assert [*found.index] == [*expected.index]
    assert found[expected.columns].to_numpy() == pytest.approx(expected.to_numpy())
    assert units.items() >= expected.attrs["units"].items()


def test_a_workbook_has_the_figures_and_no_formula(tmp_path):
    model = rensei.System()
    model.add("=1+1", rensei.components.Room(air_changes=0, furniture=1e9))
    model.add("heater", rensei.components.Heater())
    model.connect("heater.room", "=1+1.air")
    rensei.run(model, days=1).write(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["Results", "Units", "Rooms", "Heat balance", "End uses"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "d"}
    assert (book["Rooms"]["A2"].value, book["Rooms"]["E2"].value) == ("=1+1", pytest.approx(24))


def test_too_long_a_table_leaves_an_old_workbook_alone(results, tmp_path, monkeypatch):
    monkeypatch.setattr("rensei.simulation.figures.tables._SHEET_ROWS", 10)
    (path := tmp_path / "out.xlsx").write_text("old")
    with pytest.raises(rensei.ModelError, match="fewer outputs"):
        results.write(path)
    assert (path.read_text(), len([*tmp_path.iterdir()])) == ("old", 1)


def test_a_run_keeps_the_chosen_outputs_and_all_its_figures():
    model = rensei.load("ashrae140/600", {"warm_up": 0})
    whole, chosen = (rensei.run(model, days=1, outputs=names) for names in (None, "hvac.*"))
    assert [*chosen.columns] == ["time", "hvac.heating", "hvac.cooling"]
    assert chosen.heat_balance.lines == pytest.approx(whole.heat_balance.lines)
    assert chosen.rooms["room"].temperature == pytest.approx(whole.rooms["room"].temperature)
    felt = chosen.hourly("room")["operative_temperature"]
    assert felt == pytest.approx(whole["room.operative_temperature"], abs=0.05)


def test_the_command_writes_what_is_chosen(command, tmp_path):
    run = "run", "ashrae140/600", "--days", 2, "--start", 30
    choice = "--outputs", "hvac.heating, room.temperature"
    for more in ["--check-step"], ["--report", "page.html"]:
        done = command(*run, *choice, "--monthly", "-o", "out.parquet", "--json", *more)
        table, printed = pd.read_parquet(tmp_path / "out.parquet"), json.loads(done.out)
        assert ["time", *table] == [*printed["outputs"]]
        assert [*table["hvac.heating"]] == pytest.approx(
            printed["heat_balance"]["monthly"]["heating"]
        )
    wrong = command(*run, "--outputs", "hvac.heeting", "-o", "new.csv")
    assert (wrong.status, "hvac.heating" in wrong.err) == (2, True)
    assert not (tmp_path / "new.csv").exists()
    assert "--monthly has no effect" in command(*run, "--monthly").err
