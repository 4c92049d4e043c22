"""Splitting a model into subsystems changes nothing."""

import numpy as np
import pytest
from oracle import IMPLICIT, RandomNetwork, house_inputs, temperatures

import rensei
from rensei.simulation.run.building import build
from rensei.simulation.run.running import run_build


def gap(system, inputs, step):
    split, whole = build(system, split=True), build(system, split=False)
    assert len(split.program.partition.interiors) > 1
    assert not whole.program.partition.interiors
    first, second = (temperatures(run_build(each, inputs, every=step)) for each in (split, whole))
    return np.abs(first - second).max()


@pytest.mark.parametrize("method", IMPLICIT)
@pytest.mark.parametrize("step", [600, 3600])
def test_linear_house(method, step, record_property):
    house = rensei.load("linear-house", {"method": method, "step": step})
    record_property("kelvin", error := gap(house, house_inputs(100, step), step))
    assert error < 1e-9


@pytest.mark.parametrize("method", IMPLICIT)
def test_random_networks(method, record_property):
    networks = [
        network for seed in range(40) if len(set((network := RandomNetwork(seed)).owner)) > 1
    ]
    error = max(gap(each.system(method=method), each.inputs(30, 600), 600) for each in networks)
    record_property("kelvin", error)
    assert error < 1e-9


@pytest.mark.parametrize(("step", "every"), [(3600, 3600), (600, 1000)])
def test_condensed_walls_between_films_that_vary(step, every, reference):
    row = rensei.load("row", {"rooms": 3, "step": step, "warm_up": 0})
    weather = reference / "ashrae140/725650TYCST.epw"
    split, whole = (
        run_build(build(row, weather, split=split), days=5, every=every) for split in (True, False)
    )
    assert split.statistics.passes > split.statistics.steps
    for name in split.columns:
        assert split[name] == pytest.approx(whole[name], rel=1e-8, abs=1e-8), name
    assert split.balance.stored == pytest.approx(whole.balance.stored, rel=1e-8)


def test_only_shared_nodes_are_intermediary_variables():
    house = rensei.System()
    house.add("room", rensei.components.Room(air_changes=0))
    house.add("tank", rensei.components.Storage())
    house.connect("tank.air", "room.air")
    for port in "inlet", "outlet", "ground":
        house.close(f"tank.{port}")
    program = build(house).program
    shared = [program.equations.nodes[row].name for row in program.partition.intermediaries]
    assert shared == ["room.air_temperature"]
    assert len(program.partition.interiors["tank"]) == 12


def test_mode_changes_reuse_their_factors():
    house = rensei.load("linear-house")
    house.expose("command", "fan.command")

    def factorisations(hours):
        inputs = {"time": 3600 * np.arange(hours), "command": np.arange(hours) % 3 / 2}
        return rensei.run(house, inputs=inputs, hold=True).statistics.factorisations

    assert factorisations(200) == factorisations(4) > factorisations(2)
