"""Independent importers give the results of `rensei run`."""

from functools import cache

import fmpy
import numpy as np
import pandas as pd
import pytest
from fmi.masters import CS, HOUR, KELVIN, ME, Fmu, in_casadi, in_fmpy, in_libcosim
from fmpy.validation import validate_fmu
from oracle import ROOT

import rensei
from rensei.components import Ambient, Room, Wall

HOURS = 24
INPUTS = {
    "wall": {"wall.outside.temperature": -5, "wall.outside_sun": 300},
    "greenhouse": {
        "greenhouse.outdoors.temperature": 0,
        "greenhouse.ground.temperature": 10,
        "greenhouse.outside_sun": 300,
        "greenhouse.supply.mass_flow": 0.05,
    },
    "storage": {"storage.inlet.entering_temperature": 60, "storage.inlet.mass_flow": 0.02},
    "room": {"room.outdoors.temperature": 0, "room.gains": 100, "room.supply.mass_flow": 0.01},
    "duct-fan": {"duct_fan.inlet.entering_temperature": 35, "duct_fan.command": 0.5},
    "linear-house": {"outdoor": -5, "sun": 200, "heating": 500},
}


@cache
def expected(name, step=600):
    return rensei.run(rensei.load(name, {"step": step}), inputs=INPUTS[name], days=HOURS / 24)


@cache
def converged(name):
    fine, coarse = expected(name, 2), expected(name, 4)
    temperatures = [column for column, unit in fine.units.items() if unit == "degC"]
    assert max(np.abs(fine[column] - coarse[column]).max() for column in temperatures) < 1e-5
    assert max(np.ptp(fine[column]) for column in temperatures) > 5
    return fine


@pytest.mark.parametrize("name", INPUTS)
class TestAgreement:
    @pytest.fixture
    def compare(self, name, library_fmu, record_property):
        def compare(simulate, results):
            fmu = library_fmu(name)
            gap = fmu.gap(simulate(fmu, fmu.in_si(INPUTS[name])), results)
            record_property("kelvin", gap)
            return gap

        return compare

    def test_fmpy_cosimulation(self, name, compare):
        assert compare(lambda fmu, given: in_fmpy(fmu, CS, given, HOURS), expected(name)) < 1e-8

    def test_libcosim(self, name, compare):
        assert compare(lambda fmu, given: in_libcosim([fmu], given, HOURS), expected(name)) < 1e-8

    def test_fmpy_model_exchange(self, name, compare):
        assert compare(lambda fmu, given: in_fmpy(fmu, ME, given, HOURS), converged(name)) < 1e-4

    def test_casadi(self, name, compare):
        assert compare(lambda fmu, given: in_casadi(fmu, given, HOURS), converged(name)) < 1e-4


def test_the_passive_house_runs_its_year_in_fmpy(command, record_property):
    assert command("export", "passive-house", "-o", "house.fmu").status == 0
    assert command("run", "passive-house", "--out", "house.csv").status == 0
    assert validate_fmu("house.fmu") == []
    fmu, results = Fmu("house.fmu"), pd.read_csv("house.csv", comment="#")
    found = fmpy.simulate_fmu(fmu.path, output_interval=HOUR, output=fmu.temperatures)
    assert found["time"][-1] == 8760 * HOUR
    record_property("kelvin", gap := fmu.gap(found, results))
    assert gap < 1e-6


def test_the_passive_house_switches_alike_in_model_exchange(own_fmu, default_year, record_property):
    """Both find the switches' crossings, so only the error of its 30 s steps is left."""
    house = rensei.load("passive-house", {"step": 30, "warm_up": 1})
    fmu = own_fmu(house, weather=default_year)
    start = (24 * 45 + 7) * HOUR
    results = rensei.run(house, weather=default_year, start=start, days=3 / 24)
    found = in_fmpy(fmu, ME, {}, start / HOUR + 3, start_time=start)
    switches = [name for name in results.columns if name.startswith("control.")]
    assert sum(np.abs(np.diff(results[name])).sum() for name in switches) >= 2
    record_property("kelvin", gap := fmu.gap(found, results))
    assert gap < 1e-2


def test_ideal_loads_are_those_of_rensei_run(library_fmu, default_year, record_property):
    results = rensei.run(rensei.load("ashrae140/900"), weather=default_year)
    totals = ["hvac.heating_energy", "hvac.cooling_energy"]
    found = in_fmpy(library_fmu("ashrae140/900"), CS, {}, 8760, output=totals)
    for total in totals:
        loads = results[total.removesuffix("_energy")][1:]
        record_property("watts", gap := np.abs(np.diff(found[total]) / HOUR - loads).max())
        assert loads.max() > 1000
        assert gap < 1e-4


def test_a_users_radiator_exports(command):
    radiator = f"{ROOT / 'examples' / 'radiator.py'}:Radiator"
    assert command("export", radiator, "-o", "radiator.fmu").status == 0
    assert validate_fmu("radiator.fmu") == []
    fmu = Fmu("radiator.fmu")
    given = {"radiator.supply.entering_temperature": 70, "radiator.supply.mass_flow": 0.01}
    for kind in CS, ME:
        heat = in_fmpy(fmu, kind, fmu.in_si(given), 6)["radiator.heat"][-1]
        excess = 50 - heat / (0.01 * rensei.WATER.specific_heat)
        assert heat == pytest.approx(30 * (excess / 50) ** 0.3 * excess, rel=1e-5)


@pytest.mark.parametrize(
    "layer",
    [
        {"conductivity": 1.4, "density": 2300, "specific_heat": 880, "thickness": 0.15},
        {"conductivity": 0.04, "density": 12, "specific_heat": 840, "thickness": 0.1},
        {"conductivity": 0.04, "density": 0, "specific_heat": 0, "thickness": 0.1},
    ],
    ids=["concrete", "insulation", "massless insulation"],
)
@pytest.mark.parametrize("furniture", [0, 500e3])
def test_a_wall_and_a_room_wired_directly_converge(layer, furniture, own_fmu, record_property):
    wall, room = Wall(layers=[layer]), Room(furniture=furniture, start_temperature=25)
    whole = rensei.System()
    whole.add("wall", wall)
    whole.add("room", room)
    whole.add("outdoors", Ambient(temperature=0))
    whole.connect("wall.outside", "outdoors.air")
    whole.connect("room.outdoors", "outdoors.air")
    whole.add("plain", PlainContact())
    whole.connect("room.air", "plain.room")
    whole.connect("wall.inside", "plain.wall")
    coupled = rensei.run(whole, days=1)["room.temperature"][1:]

    fmus = own_fmu(wall), own_fmu(room)
    cold = {"wall.outside.temperature": KELVIN, "room.outdoors.temperature": KELVIN}
    wires = [
        ("room.air.temperature", "wall.inside.temperature"),
        ("wall.inside.heat_flow", "room.air.heat_flow"),
    ]
    errors = []
    for step in 600, 150, 37.5:
        found = in_libcosim(fmus, cold, 24, step, wires)["room.temperature"] - KELVIN
        assert (np.diff(found) < 0).all()
        errors.append(float(np.abs(found - coupled).max()))
    record_property("kelvin", errors)
    assert np.ptp(coupled) > 10
    assert errors[0] < 0.1 * np.ptp(coupled)
    assert errors[1] < errors[0] / 3
    assert errors[2] < errors[1] / 3


class PlainContact(rensei.Component):
    """Joins a wall to a room's air through the wall's own film, as their FMUs are joined."""

    def build(self, net):
        air = net.heat_port("room")
        net.heat_port("wall", air)
