"""A sweep's files as spreadsheets save them give the clean cases, or name the cause."""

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
