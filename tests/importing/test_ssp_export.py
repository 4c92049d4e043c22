"""Our own SSPs, run again by us and by libcosim."""

import io
import re
from pathlib import Path

import fmpy
import numpy as np
import pandas as pd
import pytest
from fmpy.validation import validate_fmu
from importing.kit import DAY, HOUR, KELVIN, gap, methods, system, unzipped, zipped
from lxml import etree

import rensei
from rensei import components
from rensei.errors import RenseiWarning

COMPONENTS = ["outdoors", "ground", "room", "wall", "storage_wall", "greenhouse", "fan"]
COMPONENTS += ["storage", "pump", "heater"]


def weather(hours):
    time = HOUR * np.arange(hours + 1)
    return {
        "time": time,
        "outdoor": 5 + 6 * np.sin(2 * np.pi * time / DAY),
        "sun": np.maximum(0, -600 * np.cos(2 * np.pi * time / DAY)),
        "heating": np.random.default_rng(0).uniform(0, 3000, time.size),
    }


def largest(first, second, unit):
    assert list(first.columns) == list(second.columns)
    return max(
        gap(first[name], second[name]) for name in first.columns if first.units[name] == unit
    )


@pytest.mark.parametrize(
    "settings",
    [[], ["wall.area=60", "fan.flow=0.12", "room.start_temperature=5", "pump.command=-1"]],
)
def test_the_house_from_its_ssp_is_the_house(house, command, tmp_path, settings):
    pd.DataFrame(weather(7 * 24)).to_csv(tmp_path / "in.csv", index=False)
    options = ["--step", 3600, "--inputs", "in.csv", *(w for s in settings for w in ("--set", s))]
    assert command("run", "linear-house", "--out", "own.csv", *options).status == 0
    assert 'coupling "linear"' in command("run", house, "--out", "again.csv", *options).err
    own, again = (pd.read_csv(tmp_path / name) for name in ("own.csv", "again.csv"))
    assert list(again) == list(own)
    for name in own:
        assert gap(again[name], own[name]) < 1e-10 * (1 + own[name].abs().max()), name


def test_forced_to_co_simulation_with_rollback(house, tmp_path):
    files = unzipped(house)
    files["SystemStructure.ssd"] = files["SystemStructure.ssd"].replace(
        b"<ssd:Component ", b"<ssd:Component implementation='CoSimulation' "
    )
    forced = rensei.load(zipped(tmp_path / "forced.ssp", files), {"step": 3600})
    results = rensei.run(forced, inputs=weather(24))
    own = rensei.run(rensei.load("linear-house", {"step": 3600}), inputs=weather(24))
    assert methods(results) == dict.fromkeys(COMPONENTS, "iterated")
    assert largest(results, own, "degC") < 1e-3
    assert largest(results, own, "W") < 0.1


def test_it_is_valid_and_has_one_fmu_for_each_component(house, tmp_path):
    files = unzipped(house)
    assert list(files) == ["SystemStructure.ssd", *(f"resources/{name}.fmu" for name in COMPONENTS)]
    schemas, root = (
        Path(fmpy.__file__).parent / "ssp/schema",
        etree.fromstring(files["SystemStructure.ssd"]),
    )
    etree.XMLSchema(file=schemas / "SystemStructureDescription.xsd").assertValid(root)
    (values,) = root.iter("{*}ParameterSet")
    mapping = root.find(".//{*}ParameterMapping/{*}ParameterMapping")
    etree.XMLSchema(file=schemas / "SystemStructureParameterValues.xsd").assertValid(values)
    etree.XMLSchema(file=schemas / "SystemStructureParameterMapping.xsd").assertValid(mapping)
    for scope in root, values:
        defined = {unit.get("name") for unit in scope.iterfind("{*}Units/*")}
        assert {item.get("unit") for item in scope.iter("{*}Real")} <= defined
    for name in COMPONENTS:
        assert validate_fmu(io.BytesIO(files[f"resources/{name}.fmu"])) == []
    with pytest.warns(RenseiWarning, match="Water flows"):
        rensei.export(rensei.load("linear-house"), tmp_path / "again.ssp")
    assert (tmp_path / "again.ssp").read_bytes() == house.read_bytes()


def test_it_has_the_form_that_omsimulator_needs(tmp_path):
    """benchmarks/omsimulator.py runs it there."""
    with pytest.warns(RenseiWarning, match="OMSimulator refuses the component name 'cold-air'"):
        model = system(wall=components.Wall(), **{"cold-air": components.Ambient()})
        model.connect("wall.inside", "cold-air.air")
        model.connect("wall.outside", "cold-air.air")
        rensei.export(model, tmp_path / "x.ssp", name="2 small-walls")
    root = etree.fromstring(unzipped(tmp_path / "x.ssp")["SystemStructure.ssd"])
    top = root.find("{*}System")
    assert all(re.fullmatch(r"[A-Za-z]\w*", item.get("name")) for item in (root, top))
    assert root.find("{*}Annotations") is None
    master, own = top.find("{*}Annotations")
    assert master.get("type") == "org.openmodelica"
    assert master.find("*/*/{*}FixedStepMaster").get("stepSize") == "60.0"
    assert own[0].get("format") == "1"
    assert top.find(".//{*}Component/{*}ParameterBindings") is None
    assert top.find(".//{*}MappingEntry[@target='wall.wall.area']").get("source") == "wall.area"


def test_a_value_edited_in_the_description_reaches_every_fmu(house, tmp_path):
    files, changes = unzipped(house), {"wall.area": 35.0, "step": 1800.0}
    root = etree.fromstring(files["SystemStructure.ssd"])
    for name, value in changes.items():
        (parameter,) = root.iterfind(f".//{{*}}Parameter[@name='{name}']")
        parameter[0].set("value", str(value))
    files["SystemStructure.ssd"] = etree.tostring(root)
    edited = rensei.load(zipped(tmp_path / "edited.ssp", files))
    results, own = (rensei.run(it, days=1) for it in (edited, rensei.load("linear-house", changes)))
    assert edited.step == 1800
    assert largest(results, own, "degC") < 1e-9
    assert [text for text in results.notices if "coupling" not in text] == []


def test_a_notice_is_in_its_own_components_fmu_alone(house):
    files = unzipped(house)
    fmus = {name: unzipped(io.BytesIO(files[f"resources/{name}.fmu"])) for name in COMPONENTS}
    words = b"roughness has no effect"
    holders = [name for name, fmu in fmus.items() if any(words in item for item in fmu.values())]
    assert ("wall" in holders, "fan" in holders) == (True, False)


@pytest.mark.parametrize(("step", "limit"), [(10, 0.02), (3600, 4)])
def test_libcosim_runs_it(house, step, limit):
    pytest.importorskip("libcosimpy")
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
    from libcosimpy.CosimObserver import CosimObserver

    log_output_level(CosimLogLevel.WARNING)
    execution = CosimExecution.from_ssp_file(str(house), step_size=round(step * 1e9))
    observer = CosimObserver.create_last_value()
    assert execution.add_observer(observer)
    room = execution.slave_index_from_instance_name("room")
    found = {item.name: item.reference for item in execution.slave_variables(room)}
    assert execution.step(round(12 * HOUR / step))
    (temperature,) = observer.last_real_values(room, [found[b"room.temperature"]])
    expected = rensei.run(rensei.load("linear-house"), days=0.5)["room.temperature"][-1]
    assert abs(expected - 18) > 1
    assert temperature - KELVIN == pytest.approx(expected, abs=limit)


def test_what_cannot_be_parted_stays_together(tmp_path):
    """With weather, pressure-driven air and switches. Rows keep the model's own steps short."""
    model = rensei.load("passive-house", {"warm_up": 1 / 24})
    with pytest.warns(RenseiWarning) as said:
        rensei.export(model, tmp_path / "house.ssp")
    assert any("cannot be parted, since pressure drives air" in str(it.message) for it in said)
    again = rensei.load(tmp_path / "house.ssp", {"coupling_tolerance": 1e-3})
    results, own = (rensei.run(it, start=9 * HOUR, days=1 / 12, every=60) for it in (again, model))
    assert len(methods(results)) > 10
    assert abs(own["collector.temperature"][0] - 20) > 1  # it has warmed up
    assert largest(results, own, "degC") < 0.05


def test_a_water_circuit_stays_whole_on_request(command, tmp_path):
    done = command("export", "linear-house", "-o", "whole.ssp", "--whole-circuits")
    assert "storage, pump cannot be parted, since they share a water circuit" in done.err
    assert "Water flows between" not in done.err
    results, own = (
        rensei.run(rensei.load(it), inputs=weather(6))
        for it in (tmp_path / "whole.ssp", "linear-house")
    )
    assert set(methods(results)) == {*COMPONENTS, "storage_pump"} - {"storage", "pump"}
    assert largest(results, own, "degC") < 1e-9
    assert "Only an SSP" in command("export", "wall", "-o", "x.fmu", "--whole-circuits").err


def test_what_a_system_builds_itself_becomes_an_fmu_too(tmp_path):
    class Cellar(rensei.System):
        capacity: float = rensei.parameter(1e5, unit="J/K")

        def build(self, net):
            node = net.node("air", capacity=self.capacity)
            net.source(node, net.add("plan", components.Schedule(values=[[0, 50]]))["value"])
            net.output("temperature", node, unit="degC")

    rensei.export(Cellar(), tmp_path / "cellar.ssp")
    results = rensei.run(rensei.load(tmp_path / "cellar.ssp", {"capacity": 1e6}), days=0.25)
    assert list(methods(results)) == ["plan", "system"]
    assert results["temperature"] == pytest.approx(20 + 50 * results["time"] / 1e6)


def test_ideal_loads_stay_with_their_room(tmp_path):
    model = system(
        *("wall.inside room.air", "wall.outside outdoors.air", "room.outdoors outdoors.air"),
        "hvac.room room.air",
        outdoors=components.Ambient(temperature=-5),
        room=components.Room(),
        wall=components.Wall(area=50),
        hvac=components.IdealLoads(),
        step=60,
    )
    with pytest.warns(RenseiWarning, match="room, hvac cannot be parted"):
        rensei.export(model, tmp_path / "loads.ssp")
    results, own = (
        rensei.run(it, days=0.125) for it in (rensei.load(tmp_path / "loads.ssp"), model)
    )
    assert largest(results, own, "degC") < 1e-3
    assert results["hvac.heating"] == pytest.approx(own["hvac.heating"], rel=1e-3)


@pytest.mark.parametrize("suffix", [".fmu", ".ssp"])
def test_one_component_keeps_its_names_and_its_ports_variables(tmp_path, suffix):
    rensei.export(rensei.load("wall"), path := tmp_path / f"other name{suffix}")
    inputs, values = {"wall.outside.temperature": -10, "wall.outside_sun": 200}, {"wall.area": 3}
    results, own = (
        rensei.run(rensei.load(it, values), inputs=inputs, days=1) for it in (path, "wall")
    )
    assert largest(results, own, "degC") < 1e-7
    assert largest(results, own, "W") < 1e-6


def test_our_own_fmu_with_weather_and_switches_gives_its_models_results(tmp_path):
    model = rensei.load("passive-house", {"warm_up": 1})
    with pytest.warns(RenseiWarning):
        rensei.export(model, path := tmp_path / "house.fmu")
    values = {"step": 900, "heater.power": 1000}
    results, own = (
        rensei.run(it, days=2) for it in (rensei.load(path, values), model.with_values(values))
    )
    assert largest(results, own, "degC") < 1e-9
    assert largest(results, own, "W") < 1e-6


def test_what_an_ssp_cannot_hold_is_refused(command, house, tmp_path):
    assert "imported FMU" in command("export", house, "-o", "x.ssp").err
    assert "native FMUs" in command("export", "wall", "-o", "x.ssp", "--backend", "python").err
    fixed = command("run", house, "--set", "storage.tanks=2")
    assert (fixed.status, "fixed when the FMU was exported" in fixed.err) == (2, True)
    assert "Did you mean 'wall.area'" in command("run", house, "--set", "wall.aera=2").err
    assert list(tmp_path.iterdir()) == []
