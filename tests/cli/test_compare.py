"""`rensei compare`, and the reports of comparisons and sweeps."""

import csv
import json

import pytest
from pytest import approx
from reports.pages import Page

import rensei
from rensei.reports.studies.comparison import HIGHER, LOWER, Row

# A room that is held at 20 °C in still air at 0 °C, so that it needs 20 K times its conductance.
BOX = """
format = 1
connections = [
    ["room.outdoors", "outdoors.air"],
    ["bridge.outside", "outdoors.air"],
    ["bridge.inside", "room.air"],
]
[components]
outdoors = { type = "Ambient", temperature = 0 }
room = { type = "Room", air_changes = 0, start_temperature = 20 }
bridge = { type = "bridge.py:Bridge", conductance = 100 }
hvac = { type = "IdealLoads", serves = "room", heating_set_point = 20 }
[variants]
better = { bridge.conductance = 75 }
"=best" = { bridge.conductance = 50 }
"""
BRIDGE = """
import rensei

class Bridge(rensei.Component):
    conductance: float = rensei.parameter(unit="W/K")

    def build(self, net):
        net.link(net.heat_port("inside"), net.heat_port("outside"), conductance=self.conductance)
"""


@pytest.fixture
def compare(command, tmp_path):
    (tmp_path / "bridge.py").write_text(BRIDGE)
    (tmp_path / "box.toml").write_text(BOX)
    return lambda *arguments: command("compare", *arguments, "--days", 1)


def read(path):
    return Page(path.read_text("utf-8").partition("<script>")[0])


def test_variants_are_compared_alike_in_json_csv_and_the_report(compare, tmp_path):
    done = compare("box.toml", "--json", "-o", "t.csv", "--report", "r.html")
    printed = json.loads(done.out)
    by_hand = {"base": 48, "better": 36, "=best": 24}  # kWh
    heating = next(row for row in printed["figures"] if row["name"] == "Heating")
    assert (heating["values"], heating["best"]) == (approx(by_hand), ["=best"])
    assert [case["variant"] for case in printed["cases"]] == [None, "better", "=best"]
    assert {it["name"]: it["rooms"]["room"]["heating"] for it in printed["cases"]} == approx(
        by_hand
    )

    headings, first, *_ = csv.reader((tmp_path / "t.csv").read_text("utf-8").splitlines())
    assert headings[3:] == ["base", "better", "'=best"]
    assert list(map(float, first[3:])) == approx([48, 36, 24])
    page = read(tmp_path / "r.html")
    assert page.tables["Every figure"][1][2:] == ["48.0", "36.0 (−25 %)", "★ 24.0 (−50 %)"]
    assert "bridge.conductance = 50" in page.words


def test_the_table_has_chosen_variants_and_figures(compare):
    done = compare("box.toml", "--variant", "better", "--figure", "hvac.heating:max")
    row = next(line for line in done.out.splitlines() if "hvac.heating:max, W" in line)
    assert row.split()[2:] == ["2,000", "1,500", "(−25", "%)"] and "=best" not in done.out


def test_models_with_no_rooms_are_compared_by_their_outputs(compare, tmp_path):
    (tmp_path / "other").mkdir()
    for folder, value in (".", 1), ("other", 3):
        (tmp_path / folder / "a.toml").write_text(
            f'format = 1\ntype = "Schedule"\nvalues = [[0, {value}]]'
        )
    (row,) = json.loads(compare("a.toml", "other/a.toml", "--json").out)["figures"]
    assert row["values"] == approx({"a.toml": 1, "other/a.toml": 3}) and row["best"] == []


def test_a_failed_case_and_what_has_no_effect_are_named(compare, tmp_path):
    (tmp_path / "open.toml").write_text(BOX.replace('["bridge.inside", "room.air"],', ""))
    done = compare("box.toml", "open.toml", "--json")
    assert [bool(case["error"]) for case in json.loads(done.out)["cases"]] == [False, True]
    assert "open failed: The heat port bridge.inside is open" in done.err
    assert "The variants of box.toml are not run" in done.err
    done = compare("box.toml", "--variant", "better", "--set", "bridge.conductance=9")
    assert "replaces the value that the variant better gives it" in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["wall"], "has no variants"),
        (["box.toml", "--variant", "beter"], "better"),
        (["box.toml", "--report", "box.toml"], "is a file that this run reads"),
        (["box.toml", "--figure", "hvac.heat"], "hvac.heating"),
        (["box.toml", "--weather", "lost.epw"], "lost.epw"),
    ],
)
def test_a_mistake_is_named(compare, arguments, words):
    done = compare(*arguments)
    assert done.status == 2 and words in done.err


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        (Row("", "kWh", [10, 10 + 1e-9, 10], LOWER), ["10.0", "10.0", "10.0"]),
        (Row("", "kWh", [10, 5, 5], LOWER), ["10.0", "* 5.0 (−50 %)", "* 5.0 (−50 %)"]),
        (Row("", "kWh", [-10, -15, 5], LOWER), ["−10.0", "* −15.0 (−5.0)", "5.0 (+15.0)"]),
        (Row("", "kWh", [0, 4], LOWER), ["* 0.00", "4.00 (+4.00)"]),
        (Row("", "", [None, 3, 4], HIGHER), ["", "3.00", "* 4.00"]),
        (Row("", "degC", [28, 26.5], LOWER), ["28.0", "* 26.5 (−1.5)"]),
    ],
)
def test_the_best_is_marked_and_a_change_has_the_sign_of_the_difference(row, cells):
    assert row.cells("*") == cells


def test_a_sweep_reports_its_cases_by_name(compare, command, tmp_path):
    (tmp_path / "cases.csv").write_text("variant,bridge.conductance\nbetter,10\nthin,200\n")
    options = "--table", "cases.csv", "--figure", "hvac.heating", "--days", 1
    done = command("sweep", "box.toml", *options, "--report", "r.html")
    assert "do not choose the model's variants" in done.err
    assert read(tmp_path / "r.html").tables["Every case"] == [
        ["Case", "bridge.conductance", "hvac.heating:total, kWh"],
        ["1: better", "10", "4.80"],
        ["2: thin", "200", "96.00"],
    ]


def test_a_sweeps_table_may_be_cut_and_sorted_before_its_report(compare, tmp_path):
    box = rensei.load(tmp_path / "box.toml")
    figures = {"need": lambda results: results.rooms["room"].heating}
    table = rensei.sweep(box, grid={"bridge.conductance": [25, 50, 75]}, figures=figures, days=1)
    rensei.report(box, table[table["need"] > 20].iloc[::-1], path := tmp_path / "r.html")
    page = read(path)
    assert [row[0] for row in page.tables["Every case"][1:]] == ["Case 3", "Case 2"]
    (points,) = page.traces("Against bridge.conductance: need").values()
    assert (list(points["x"]), list(points["y"])) == ([75, 50], approx([36, 24]))
