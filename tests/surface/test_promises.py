"""What a released Rensei offered stays, and what it stored still opens."""

import json
import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from oracle import ROOT
from surface.listing import LISTS, PACKAGES, promised

import rensei

STORED = Path(__file__).parent / "stored"
MODEL = STORED / "model-1.toml"


@pytest.mark.parametrize("name", LISTS)
def test_the_surface_is_the_listed_one(name):
    present = set(LISTS[name]())
    assert sorted(promised(name) - present) == [], "a released name must keep working"
    assert sorted(present - promised(name)) == [], "run tests/surface/listing.py to promise these"


def test_the_manual_has_every_promised_call_and_keyword_of_a_network():
    page = (ROOT / "docs" / "writing-components.md").read_text(encoding="utf-8")
    lines = "\n".join(promised("python"))
    calls = set(re.findall(r"^rensei\.Network\.(\w+)$", lines, re.MULTILINE))
    keywords = set(re.findall(r"^rensei\.Network\.(\w+)\(\* (\w+)\)", lines, re.MULTILINE))
    assert len(keywords) > 20
    assert [call for call in calls if f"`{call}" not in page] == []
    assert [pair for pair in keywords if not re.search(r"`{}\([^`]*{}=".format(*pair), page)] == []


def test_completion_offers_the_public_names_alone():
    assert set(dir(rensei)) == {*rensei.__all__, *(name[1:] for name in PACKAGES if name)}


def test_a_stored_model_gives_its_stored_results(released_thermostat):
    stored, results = (
        pd.read_csv(STORED / "results-1.csv"),
        rensei.run(rensei.load(MODEL), days=0.25),
    )
    metadata = json.loads((STORED / "results-1.csv-metadata.json").read_text())
    assert metadata["units"].items() <= results.units.items()
    assert stored["room.temperature"].to_numpy() == pytest.approx(
        results["room.temperature"], abs=0.1
    )
    assert metadata["energy_balance"]["stored"] == pytest.approx(results.balance.stored, rel=0.02)


def test_a_stored_system_description_runs(tmp_path, released_thermostat):
    rensei.export(rensei.load(MODEL), tmp_path / "new.ssp")
    ZipFile(tmp_path / "new.ssp").extractall(tmp_path)
    shutil.copy(STORED / "system-1.ssd", tmp_path / "SystemStructure.ssd")
    results = rensei.run(rensei.load(tmp_path / "SystemStructure.ssd"), days=0.25)
    stored = pd.read_csv(STORED / "results-1.csv")["room.temperature"].to_numpy()
    assert results["room.temperature"] == pytest.approx(stored, abs=0.1)


def test_a_stored_fmu_is_still_known_as_our_own(tmp_path):
    """Its description alone, since the binary that an FMU carries does not depend on Rensei."""
    with ZipFile(tmp_path / "old.fmu", "w") as archive:
        archive.write(STORED / "fmu-1.xml", "modelDescription.xml")
    fmu = rensei.Fmu(tmp_path / "old.fmu", start_temperature=50)
    ports, streams = fmu._bindings()
    assert (list(ports), [(item.inlet, item.outlet) for item in streams]) == (
        ["room"],
        [("inlet", "outlet")],
    )
    assert fmu._totals()["heat"] == "heat_energy"
    assert fmu._variables["start_temperature"].start == pytest.approx(20)  # °C


def shape(value):
    """The paths of all keys in some JSON."""
    items = value.items() if isinstance(value, dict) else []
    return {(key, *rest) for key, item in items for rest in {(), *shape(item)}}


def write_fit_and_sweep(folder):
    hours = np.arange(200)
    inputs = {
        "time": 3600 * hours,
        "outdoor": 5 * np.sin(hours / 4),
        "heat": 2e3 * (hours % 30 < 9),
    }
    indoor = rensei.run(rensei.load("two-node"), inputs=inputs)["indoor"]
    noise = np.random.default_rng(0).normal(0, 0.05, hours.size)
    data = inputs | {"indoor": indoor + noise}
    rensei.analysis.fit(rensei.load("two-node"), data).to_json(folder / "fit-1.json")
    grid = {"wall.area": [-1, 10]}
    figures = ["wall.inside_heat"]
    rensei.sweep(rensei.load(MODEL), grid=grid, figures=figures, days=1, out=folder / "sweep-1.csv")


def test_fits_and_sweeps_keep_the_keys_of_the_stored_ones(tmp_path):
    write_fit_and_sweep(tmp_path)
    for name in "fit-1.json", "sweep-1.csv-metadata.json":
        old, new = (json.loads((folder / name).read_text()) for folder in (STORED, tmp_path))
        assert shape(old) <= shape(new)
    old, new = (json.loads((folder / "fit-1.json").read_text()) for folder in (STORED, tmp_path))
    for name, estimate in old["parameters"].items():
        assert new["parameters"][name]["unit"] == estimate["unit"]
        for key in "value", "std":
            assert new["parameters"][name][key] == pytest.approx(estimate[key], rel=0.2)
    old, new = (pd.read_csv(folder / "sweep-1.csv") for folder in (STORED, tmp_path))
    assert list(old) == list(new)
    assert old["wall.inside_heat:total"][1] == pytest.approx(
        new["wall.inside_heat:total"][1], rel=0.02
    )
