"""A saved state opens in a version that compiles the model otherwise."""

from pathlib import Path

import pytest

import rensei
from rensei.control import bench, saving

STORED = Path(__file__).parent / "stored"
DAY = 86400


def lived_in(model):
    house = rensei.Simulation(model)
    house.advance(DAY, {"thermostat.on": 1.0})
    house.advance(DAY / 3, {"thermostat.on": None, "thermostat.set_point": 23})
    return house


def figures(simulation):
    return [figure or 0 for figure in simulation.key_figures()]


def as_a_later_version(monkeypatch):
    build = bench.build
    monkeypatch.setattr(saving, "_this_version", lambda: "later")
    monkeypatch.setattr(bench, "build", lambda *a, **k: build(*a, **k, split=False))


def test_the_stored_file_goes_on_where_it_was():
    expected, house = lived_in(STORED / "model-1.toml"), rensei.Simulation(STORED / "model-1.toml")
    house.restore(STORED / "saved-1.state")
    assert house.time == expected.time
    assert figures(house) == pytest.approx(figures(expected), rel=0.02)
    assert house["thermostat.set_point"] == 23
    assert house["room.temperature"] == pytest.approx(expected["room.temperature"], abs=0.1)


def test_another_program_of_the_same_model_takes_the_state_by_name(tmp_path, monkeypatch):
    old = rensei.Simulation("heat-pump-house")
    old.advance(2 * DAY + 3600, {"curve.supply": 48})
    old.save(tmp_path / "old.state")
    as_a_later_version(monkeypatch)
    new = rensei.Simulation("heat-pump-house")
    assert new.bench.digest != old.bench.digest
    new.restore(tmp_path / "old.state")
    assert new.outputs == pytest.approx(old.outputs, rel=1e-9, abs=1e-9)
    assert new.advance(DAY / 4) == pytest.approx(old.advance(DAY / 4), rel=2e-3, abs=0.02)
    assert figures(new) == pytest.approx(figures(old), rel=1e-3)


def test_other_parameters_are_still_refused_and_other_nodes_are_named(tmp_path, monkeypatch):
    model = rensei.load(STORED / "model-1.toml")
    lived_in(model).save(tmp_path / "old.state")
    as_a_later_version(monkeypatch)
    with pytest.raises(rensei.ModelError, match="another model"):
        rensei.Simulation(model.with_values({"wall.area": 11})).restore(tmp_path / "old.state")
    identity = saving._identity(rensei.Simulation(model).bench)
    monkeypatch.setattr(saving, "_identity", lambda _: identity)
    finer = rensei.Simulation(model.with_values({"wall.layer_1.thickness": 0.4}))
    with pytest.warns(rensei.RenseiWarning, match="other nodes in wall"):
        finer.restore(tmp_path / "old.state")
    assert finer["room.temperature"] == pytest.approx(lived_in(model)["room.temperature"])
