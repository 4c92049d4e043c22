"""Parameters and start values, set through the interface."""

import numpy as np
import pytest
from fmi.masters import CS, DAY, HOUR, KELVIN, ME, identical

import rensei
from rensei.components import Storage, Wall

COLD = {"wall.outside.temperature": KELVIN}
CHARGING = {"storage.inlet.entering_temperature": KELVIN + 60, "storage.inlet.mass_flow": 0.02}


def slab(conductivity=1.4, **values):
    layer = {"thickness": 0.2, "conductivity": conductivity, "density": 2300, "specific_heat": 880}
    return Wall(layers=[layer], **values)


def conductivity_of(fmu):
    (name,) = (name for name in fmu.variables if name.endswith(".conductivity"))
    return name


def test_a_walls_area_and_conductivity_give_a_fresh_export(own_fmu, record_property):
    first = own_fmu(slab())
    fresh = own_fmu(slab(2.8, area=23.0, resolution=2**0.5))  # as many cells as the first
    assert fresh.states == first.states
    changed = first.started(CS, COLD | {"wall.area": 23, conductivity_of(first): 2.8})
    found, expected = changed.run([HOUR] * 24), fresh.started(CS, COLD).run([HOUR] * 24)
    assert identical(found, expected)
    unchanged = first.started(CS, COLD).run([HOUR] * 24)["wall.inside.heat_flow"]
    assert found["wall.inside.heat_flow"][-1] < 3 * unchanged[-1] < 0


def test_a_tanks_volume_gives_a_fresh_export(library_fmu, own_fmu):
    found = library_fmu("storage").started(CS, CHARGING | {"storage.volume": 0.05}).run([HOUR] * 9)
    assert identical(found, own_fmu(Storage(volume=0.05)).started(CS, CHARGING).run([HOUR] * 9))
    assert not identical(found, library_fmu("storage").started(CS, CHARGING).run([HOUR] * 9))


def test_values_in_other_units_give_a_fresh_export(own_fmu, default_year):
    """Angles, days and temperatures come back to the bit, since thresholds may lie on them."""
    values = {"step": 900, "warm_up": 0.7, "collector.tilt": 60, "room.start_temperature": 17.3}
    in_si = {
        "warm_up": 0.7 * DAY,
        "collector.tilt": np.radians(60),
        "room.start_temperature": 290.45,
    }
    house = rensei.load("passive-house")
    first = own_fmu(house, weather=default_year).started(CS, values | in_si)
    fresh = own_fmu(house.with_values(values), weather=default_year).started()
    assert identical(first.run([HOUR] * 24), fresh.run([HOUR] * 24))


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("wall.area", -1, ["is set to -1", "above 0 m2"]),
        ("wall.area", 0, ["above 0 m2"]),
        ("wall.inside_emissivity", 1.5, ["1.5", "at most 1"]),
        ("wall.tilt", 90, ["at most 180 deg", "the value was 90"]),
        ("wall.area", np.nan, ["nan"]),
        ("step", 0, ["at least 1e-06"]),
        ("wall.resolution", 2, ["fixed at 1", "export the model again"]),
    ],
)
def test_a_refused_value_is_logged_and_changes_nothing(name, value, words, library_fmu):
    instance = library_fmu("wall").instance()
    with instance.refuses("fmi2SetReal", name, *words):
        instance.set({name: value})
    untouched = library_fmu("wall").started(CS, COLD)
    assert identical(instance.initialize(COLD).run([HOUR]), untouched.run([HOUR]))


def test_every_declared_limit_that_is_allowed_can_be_set(library_fmu):
    instance = library_fmu("wall").instance()
    for name in "wall.tilt", "warm_up", "tolerance":
        for limit in instance.fmu.variables[name].min, instance.fmu.variables[name].max:
            instance.set({name: float(limit)})
            assert instance[name] == float(limit)


def test_values_that_do_not_fit_together_fail_the_initialization(own_fmu):
    fmu = own_fmu(Wall(layers=[{"material": "brick", "thickness": 0.1, "density": 0}]))
    instance = fmu.instance()
    with instance.refuses("was built with no capacity", "export the model again"):
        instance.initialize({conductivity_of(fmu).replace("conductivity", "density"): 1000})


@pytest.mark.parametrize("kind", [CS, ME])
@pytest.mark.parametrize("first", [True, False])
def test_writing_back_the_start_values_overrides_no_parameter(kind, first, library_fmu):
    fmu = library_fmu("wall")
    declared = {
        name: float(f"{float(variable.start):.15g}")
        for name, variable in fmu.variables.items()
        if variable.start is not None and name != "wall.start_temperature"
    }
    changed = {"wall.start_temperature": 280}
    instance = fmu.started(kind, changed | declared if first else declared | changed)
    assert instance.get(fmu.nodes) == pytest.approx(280, abs=1e-12)


def test_a_states_own_start_comes_before_the_parameter(library_fmu):
    values = {"wall.inside_face": 300, "wall.start_temperature": 280}
    instance = library_fmu("wall").started(CS, values)
    assert instance.get(["wall.inside_face", "wall.outside_face"]) == pytest.approx([300, 280])


def test_a_totals_start_outlasts_the_warm_up(library_fmu):
    house = library_fmu("passive-house")
    plain, offset = (
        house.started(CS, {"warm_up": DAY, "heater.heat_energy": start}).run([DAY])
        for start in (0, 1e6)
    )
    assert plain["heater.heat_energy"][0] == 0
    assert offset["heater.heat_energy"] == pytest.approx(plain["heater.heat_energy"] + 1e6)


def just_initialized(fmu):
    instance = fmu.instance(ME)
    instance.setupExperiment()
    instance.enterInitializationMode()
    instance.exitInitializationMode()
    return instance


@pytest.mark.parametrize("name", ["wall", "passive-house"])
@pytest.mark.parametrize("after_event", [False, True])
def test_model_exchange_takes_parameters_just_after_initialization(name, after_event, library_fmu):
    """OpenModelica's importer sets them then. The start must be as if they had come in time."""
    fmu = library_fmu(name)
    part = "wall" if name == "wall" else "storage_wall"
    changes = [{f"{part}.start_temperature": 280.0, "warm_up": 7200.0}, {f"{part}.area": 17.0}]
    inputs = {"wall.outside_sun": 90.0} if name == "wall" else {}
    late = just_initialized(fmu)
    if after_event:
        late.newDiscreteStates()
        late.enterContinuousTimeMode()
    for values in inputs, *changes:
        late.set(values)
    if not after_event:
        late.newDiscreteStates()
    names = [*fmu.variables]
    timely = fmu.started(ME, inputs | changes[0] | changes[1])
    assert np.array_equal(late.get(names), timely.get(names))
    assert not np.array_equal(late.get(fmu.nodes), fmu.started(ME).get(fmu.nodes))


@pytest.mark.parametrize(
    "go_on", [lambda fmu: fmu.setTime(0), lambda fmu: fmu.set({"wall.inside_face": 290})]
)
def test_a_time_or_a_state_ends_that(go_on, library_fmu):
    instance = just_initialized(library_fmu("wall"))
    with instance.refuses("wall.area", "above 0"):
        instance.set({"wall.area": -1})
    go_on(instance)
    with instance.refuses("wall.area", "after initialization"):
        instance.set({"wall.area": 3})
