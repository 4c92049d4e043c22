"""Each command once, with no extra installed. CI also runs this with the lowest dependencies."""

import json
import math
from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

from rensei.cli import app


@pytest.fixture
def printed(command):
    def run(*arguments):
        done = command(*arguments, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    return run


def save(path, rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def test_help(command):
    for name in [], *([item.name] for item in app.registered_commands):
        done = command(*name, "--help")
        assert (done.status, "Usage" in done.out) == (0, True)
    bare = command()
    assert "Usage" in bare.out + bare.err
    assert command("--version").out.startswith("rensei ")


@pytest.mark.parametrize(
    ("line", "words"), [("run", "Missing argument"), ("run wall --days x", "Invalid value")]
)
def test_a_wrong_line_is_explained(command, line, words):
    done = command(*line.split())
    assert (done.status, words in done.err) == (2, True)


def test_a_house_with_weather_and_a_report(command, printed, tmp_path):
    assert command("new", "mine").status == 0
    done = command(
        "run", "mine.toml", "--days", 3, "--report", "r.html", "-o", "r.csv", "--check-step"
    )
    assert (done.status, "Step check" in done.out) == (0, True)
    assert "plotly" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert len((tmp_path / "r.csv").read_text().splitlines()) == 74
    assert printed("show", "mine.toml")["parameters"]
    assert "passive-house" in printed("list")["models"]
    assert command("schema").status == 0


@pytest.mark.parametrize("file", ["m.fmu", "m.ssp"])
def test_an_export_runs_as_its_model_does(command, printed, file):
    assert command("export", "linear-house", "-o", file).status == 0
    own, exported = (printed("run", it, "--days", 0.25)["outputs"] for it in ("linear-house", file))
    name = "room.temperature"
    assert exported[name]["last"] == pytest.approx(own[name]["last"], abs=0.01)


def test_the_python_back_end_exports(command):
    assert command("export", "wall", "-o", "w.fmu", "--backend", "python").status == 0


def test_a_run_a_sweep_and_a_fit_from_workbooks(command, printed, tmp_path):
    rows = [["time", "outdoor", "heat"]]
    rows += [[datetime(2021, 1, 1) + timedelta(hours=h), h % 7, 900 * (h % 5)] for h in range(72)]
    save(tmp_path / "in.xlsx", rows)
    run = printed("run", "two-node", "--inputs", "in.xlsx", "--set", "r_out=0.02", "-o", "o.csv")

    save(tmp_path / "cases.xlsx", [["case", "r_out"], ["thin", 0.01], ["thick", 0.02]])
    thick = printed("sweep", "two-node", "--inputs", "in.xlsx", "--table", "cases.xlsx")["cases"][1]
    assert thick["case"] == "thick"
    assert thick["indoor:mean"] == pytest.approx(run["outputs"]["indoor"]["mean"])

    header, *lines = (line.split(",") for line in (tmp_path / "o.csv").read_text().splitlines())
    indoor = [
        float(line[header.index("indoor")]) + 1e-3 * math.sin(h * h) for h, line in enumerate(lines)
    ]
    save(
        tmp_path / "log.xlsx",
        [[*row, it] for row, it in zip(rows, ["indoor", *indoor], strict=True)],
    )
    fitted = printed("fit", "two-node", "log.xlsx", "--free", "r_out")
    assert fitted["parameters"]["r_out"]["value"] == pytest.approx(0.02, rel=0.01)
