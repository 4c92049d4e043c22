"""A sweep's files as spreadsheets save them give the clean cases, or name the cause."""

import json

import pandas as pd
import pytest

import rensei
from rensei.errors import ModelError, RenseiWarning
from rensei.sweeps.table_file import read_table

CLEAN = "room.volume,room.gains\n1250.5,-5\n80,15\n"
CASES = [{"room.volume": 1250.5, "room.gains": -5}, {"room.volume": 80, "room.gains": 15}]


def read(tmp_path, text):
    (tmp_path / "cases.csv").write_text(text)
    return read_table(tmp_path / "cases.csv")


@pytest.mark.parametrize(
    "text",
    [
        f"sep=,\n{CLEAN}",
        f"Study of May, second try\n,\n{CLEAN}",
        f"# a comment\n{CLEAN}",
        "Title;\nroom.volume;room.gains\n1.250,5;-5\n80;15\n",
    ],
)
def test_other_forms(tmp_path, text):
    assert read(tmp_path, text) == CASES


def test_short_names_below_a_title(tmp_path):
    assert read(tmp_path, "Walls,\narea,tilt\n5,90\n") == [{"area": 5, "tilt": 90}]


@pytest.mark.parametrize(
    ("row", "words"), [("#DIV/0!,3", "#DIV/0!"), ("-,-", "units"), ("m3,kW", "units")]
)
def test_a_row_that_is_no_case_is_refused(tmp_path, row, words):
    with pytest.raises(ModelError, match=f"line 2: .*{words}"):
        read(tmp_path, CLEAN.replace("\n", f"\n{row}\n", 1))


def test_what_is_left_out_is_told(tmp_path):
    with pytest.warns(RenseiWarning, match="Remarks"):
        assert read(tmp_path, "room.gains,Remarks\n5,checked\n") == [{"room.gains": 5}]
    with pytest.warns(RenseiWarning, match="line 3: room.volume is '#N/A'"):
        assert read(tmp_path, CLEAN.replace("80", "#N/A")) == [CASES[0], {"room.gains": 15}]


def test_inputs_in_utc_follow_the_sites_clock(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("time,input\n2023-01-01T05:00Z,0\n2023-01-03T05:00Z,48\n")
    model = rensei.System(warm_up=0)
    model.add("outdoors", rensei.components.Outdoors())  # Greensboro is 5 h behind UTC
    model.add("gain", rensei.components.Gain())
    model.close("outdoors.air")
    model.expose("input", "gain.input")
    grid = {"outdoors.ground_reflectance": [0.2]}
    table = rensei.sweep(model, grid=grid, inputs=path, days=1, figures=["gain.output:last"])
    assert table["gain.output:last"].tolist() == pytest.approx([24])


def test_digits_that_are_grouped_with_points(tmp_path):
    cases = read(tmp_path, "c_air;r_in\n2.400.000;0,5\n1.100.000;1\n")
    assert [case["c_air"] for case in cases] == [2.4e6, 1.1e6]


def test_a_quoted_line_break_stays_in_its_cell_and_lines_keep_their_numbers(tmp_path):
    text = 'room.gains,case,room.volume\n5,"two\n\nlines, 2nd",80\n6,one,90\n'
    assert [case["case"] for case in read(tmp_path, text)] == ["two  lines, 2nd", "one"]
    with pytest.raises(ModelError, match=r"line 5: room\.volume"):
        read(tmp_path, text.replace("90", "9x"))


def test_stray_quotes_swallow_no_row(tmp_path):
    cases = read(tmp_path, 'room.gains,case\n5,first\n6,"\n7,"\n')
    assert [case["room.gains"] for case in cases] == [5, 6, 7]


def test_a_row_of_sums_is_told(tmp_path):
    with pytest.warns(RenseiWarning, match="line 4: the row looks like a sum"):
        read(tmp_path, "case,room.gains\na,1\nb,2\nTotal,3\n")


@pytest.mark.parametrize("heading", ["case", "Name"])
def test_cases_keep_their_names(command, tmp_path, heading):
    (tmp_path / "cases.csv").write_text(f"area,{heading}\n5,007\n,as built\n-1,=wrong\n")
    done = command("sweep", "wall", "--table", "cases.csv", "--days", 1, "--json", "-o", "t.csv")
    assert [case[heading] for case in json.loads(done.out)["cases"]] == [
        "007",
        "as built",
        "=wrong",
    ]
    assert "Case 3 (=wrong) failed" in done.err
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert [line.partition(",")[0] for line in lines[:4]] == [heading, "007", "as built", "'=wrong"]


def test_a_pandas_index_names_the_cases():
    table = pd.DataFrame({"area": [5, 6]}, index=["small", "large"])
    assert list(rensei.sweep(rensei.load("wall"), table=table, days=1)["case"]) == [
        "small",
        "large",
    ]


def test_a_name_in_both_a_later_row_and_the_grid_is_refused():
    with pytest.raises(ModelError, match="varies area in two ways"):
        rensei.sweep(rensei.load("wall"), table=[{}, {"area": 3}], grid={"area": [1]})
