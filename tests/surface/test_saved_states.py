"""A saved state opens in a version that compiles the model otherwise."""

import pickle
from pathlib import Path

import pytest
from importing import kit

import rensei
from rensei.control import identity, state_file
from rensei.control.cases import compiled as bench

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
    monkeypatch.setattr(identity, "compiler", lambda: "later")
    monkeypatch.setattr(bench, "build", lambda *a, **k: build(*a, **k, split=False))


def test_the_stored_file_opens_with_a_thermostat_that_has_more_states():
    named, _ = state_file.STATE_FILE.unpack((STORED / "saved-1.state").read_bytes(), "")
    house = rensei.Simulation(STORED / "model-1.toml")
    house.restore(STORED / "saved-1.state")
    assert house["room.temperature"] == named["nodes"]["room.air_temperature"]
    assert house["thermostat.on"] == named["memories"]["thermostat.state"]
    assert all(abs(house.advance(600)["room.temperature"] - 23) < 0.55 for _ in range(144))


def test_the_stored_file_goes_on_where_it_was(released_thermostat):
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
    assert new._compiled.digest != old._compiled.digest
    new.restore(tmp_path / "old.state")
    assert new.outputs == pytest.approx(old.outputs, rel=1e-9, abs=1e-9)
    assert new.advance(DAY / 4) == pytest.approx(old.advance(DAY / 4), rel=2e-3, abs=0.02)
    assert figures(new) == pytest.approx(figures(old), rel=1e-3)


def test_other_parameters_are_still_refused_and_other_nodes_are_named(tmp_path, monkeypatch):
    model = rensei.load(STORED / "model-1.toml")
    lived_in(model).save(tmp_path / "old.state")
    as_a_later_version(monkeypatch)
    with pytest.raises(
        rensei.ModelError, match=r"another model, in which wall.area is 10.0 and not 11"
    ):
        rensei.Simulation(model.with_values({"wall.area": 11})).restore(tmp_path / "old.state")
    monkeypatch.setattr(identity, "difference", lambda *_: "")
    finer = rensei.Simulation(model.with_values({"wall.layer_1.thickness": 0.4}))
    with pytest.warns(rensei.RenseiWarning, match="other nodes in wall"):
        finer.restore(tmp_path / "old.state")
    assert finer["room.temperature"] == pytest.approx(lived_in(model)["room.temperature"])


def test_an_override_that_the_simulation_lacks_is_not_dropped(tmp_path, monkeypatch):
    old = rensei.Simulation(STORED / "model-1.toml", overrides=["room.gains"])
    old.set({"room.gains": 100})
    old.save(tmp_path / "old.state")
    as_a_later_version(monkeypatch)
    new = rensei.Simulation(STORED / "model-1.toml")
    before = new.snapshot()
    with pytest.raises(rensei.ModelError, match=r"no signal 'room.gains'.*`overrides`"):
        new.restore(tmp_path / "old.state")
    assert new.snapshot() == before


def test_a_newer_or_malformed_file_is_refused():
    house, stored = rensei.Simulation(STORED / "model-1.toml"), STORED / "saved-1.state"
    content = stored.read_bytes()
    named, snapshot = state_file.STATE_FILE.unpack(content, "")
    for wrong, message in (
        (content[:14] + b"\x02" + content[15:], "format 2.*Upgrade Rensei"),
        (content[:-1], "damaged"),
        (state_file.pack([], snapshot), "damaged"),
        (state_file.pack(named | {"nodes": None}, snapshot), "damaged"),
    ):
        with pytest.raises(rensei.ModelError, match=message):
            house.restore(wrong)
    assert house.time == 0


def with_python():
    return rensei.load(f"{STORED / 'model-python-1.py'}:house")


@pytest.fixture(scope="module")
def with_fmus(tmp_path_factory):
    """One FMU under each kind of coupling, one with events, and one with a step of its own."""
    folder, sources = tmp_path_factory.mktemp("fmus"), Path(kit.__file__).parent
    library = kit.compiled(folder, sources / "models.c", sources / "unused.c")

    def fmu(name, interface, **values):
        files = {"modelDescription.xml": kit.description(name, interface)}
        files["binaries/linux64/models.so"] = library
        path = tmp_path_factory.mktemp(name) / f"{name}.fmu"
        return rensei.Fmu(kit.zipped(path, files), **values)

    model = rensei.load(STORED / "model-1.toml")
    for name, interface, values in (
        ("linear", kit.ME, {"coupling": "linear"}),
        ("integrated", kit.ME, {"coupling": "integrated"}),
        ("iterated", kit.RAMPED, {"coupling": "iterated"}),
        ("ordered", kit.HELD, {"coupling": "ordered"}),
        ("sampled", kit.HELD, {"coupling_step": 7000}),
    ):
        model.add(name, fmu("lag", interface, units={"u": "degC"}, tau=DAY, **values))
        model.connect("room.temperature", f"{name}.u")
    saving = kit.ME.replace("/>", " canGetAndSetFMUstate='true' canSerializeFMUstate='true'/>")
    model.add("events", fmu("counter", saving, period=5000))
    port = {"temperature": "T", "heat_flow": "Q", "positive": "inwards"}
    model.add("film", fmu("film", kit.RAMPED, ports={"port": port}, G=0.005))
    model.connect("film.port", "room.air")
    return model


@pytest.fixture(params=["python", "fmus"])
def external_blocks(request):
    """The name of a stored state, and its model."""
    model = with_python() if request.param == "python" else request.getfixturevalue("with_fmus")
    return f"saved-{request.param}-1.state", model


def course(simulation):
    return [simulation.outputs, *(simulation.advance(2000) for _ in range(6))]


def test_external_blocks_go_on_from_their_stored_files(external_blocks, released_thermostat):
    name, model = external_blocks
    house = rensei.Simulation(model)
    house.restore(STORED / name)
    for found, expected in zip(course(house), course(lived_in(model)), strict=True):
        assert found == pytest.approx(expected, rel=0.02, abs=0.1)


def test_external_blocks_replay_from_a_file_to_the_bit(external_blocks, tmp_path):
    old, new = lived_in(external_blocks[1]), rensei.Simulation(external_blocks[1])
    old.save(tmp_path / "old.state")
    new.restore(tmp_path / "old.state")
    assert course(new) == course(old)
    assert new.key_figures() == old.key_figures()


def test_external_blocks_are_taken_by_name_and_without_the_details(
    external_blocks, tmp_path, monkeypatch
):
    old = lived_in(external_blocks[1])
    old.save(tmp_path / "old.state")
    named, _ = state_file.STATE_FILE.unpack((tmp_path / "old.state").read_bytes(), "")
    if fmus := named["guests"]["fmus"]:
        for entry in fmus, *fmus["members"].values():
            del entry["details"]
    as_a_later_version(monkeypatch)
    new = rensei.Simulation(external_blocks[1])
    new.restore(state_file.pack(named, b""))
    for found, expected in zip(course(new), course(old), strict=True):
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-3)
    assert figures(new) == pytest.approx(figures(old), rel=1e-4)


def test_a_later_version_may_couple_an_fmu_otherwise(with_fmus, tmp_path, monkeypatch):
    old = lived_in(with_fmus)
    old.save(tmp_path / "old.state")
    as_a_later_version(monkeypatch)
    swapped = {"linear": "integrated", "integrated": "linear", "ordered": "iterated"}
    changes = {f"{name}.coupling": coupling for name, coupling in swapped.items()}
    new = rensei.Simulation(with_fmus.with_values(changes))
    with pytest.warns(rensei.RenseiWarning, match="other nodes in integrated"):
        new.restore(tmp_path / "old.state")
    assert new.advance(7200) == pytest.approx(old.advance(7200), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"guid": "other"}, "another FMU than .*lag.fmu"),
        ({"coupling": "iterated"}, 'Give it coupling = "co-simulation"'),
    ],
)
def test_another_fmu_or_interface_changes_nothing(change, message, with_fmus, tmp_path):
    house = rensei.Simulation(with_fmus)
    house.save(tmp_path / "old.state")
    named, snapshot = state_file.STATE_FILE.unpack((tmp_path / "old.state").read_bytes(), "")
    named["guests"]["fmus"]["members"]["integrated"] |= change
    before = house.advance(1000)
    with pytest.raises(rensei.ModelError, match=message):
        house.restore(state_file.pack(named, snapshot))
    assert (house.time, house.outputs) == (1000, before)


def test_no_pickle_is_loaded_from_a_file(external_blocks, tmp_path, monkeypatch):
    house, loaded, loads = lived_in(external_blocks[1]), [], pickle.loads
    house.save(tmp_path / "saved.state")
    (tmp_path / "snapshot.state").write_bytes(house.snapshot())
    monkeypatch.setattr("rensei.simulation.checkpoint.signature._KEY", b"that of another process")
    monkeypatch.setattr(pickle, "loads", lambda content: loaded.append(content) or loads(content))
    with pytest.raises(rensei.ModelError, match=r"from another process. Write it with `save`"):
        house.restore(tmp_path / "snapshot.state")
    assert loaded == []
    house.restore(tmp_path / "saved.state")
    content = (tmp_path / "saved.state").read_bytes()
    assert b"rensei." not in content
    assert not any(item in content for item in loaded)
