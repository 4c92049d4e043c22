"""The pressure network against ContamX, and on networks that are hard to solve."""

import json
import runpy
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from oracle import ROOT, model

import rensei
from rensei.components.air.physics import laws
from rensei.components.air.physics.properties import air_at, stack
from rensei.coupling.codegen.variables import Kind
from rensei.runtime.engine import Engine
from rensei.simulation.run.building import build

SCRIPT = ROOT / "benchmarks" / "airflow.py"
solve = runpy.run_path(str(SCRIPT))["solve"]


def test_the_eleven_networks_agree_with_contamx(reference, record_property):
    files, worst = sorted((reference / "airflow").glob("*.json")), 0
    for file in files:
        network = json.loads(file.read_text())
        answer = network.pop("contamx")
        flows = solve(network)
        for path in answer["paths"]:
            expected = path["mass_flow_kg_s"]
            worst = max(worst, abs(flows[path["name"]] - expected) / (1e-3 * abs(expected) + 1e-6))
    record_property("share of the limit", worst)
    assert len(files) == 11
    assert worst < 1


def test_the_script_ignores_a_stored_answer(tmp_path):
    hole = {"type": "orifice", "area_m2": 0.5, "discharge_coefficient": 0.6}
    ends = [("in.1", "outdoors", "room", 8.0), ("out", "room", "outdoors", 0.0)]
    network = {
        "outdoors": {"temperature_K": 300, "pressure_Pa": 90000},
        "zones": [{"name": "room", "floor_height_m": 0, "volume_m3": 9, "temperature_K": 300}],
        "paths": [
            dict(zip(("name", "from", "to", "wind_pressure_Pa"), end, strict=True))
            | {"height_m": 1, "element": hole}
            for end in ends
        ],
        "contamx": {"paths": [{"name": "out", "mass_flow_kg_s": 7}]},
    }
    (file := tmp_path / "network.json").write_text(json.dumps(network))
    printed = subprocess.check_output([sys.executable, SCRIPT, "--solve", file])
    flow = 0.3 * np.sqrt(2 * 90000 / 287.055 / 300 * 4)
    assert json.loads(printed) == pytest.approx({"in.1": flow, "out": flow}, rel=1e-10)


def test_the_room_on_which_plain_newton_oscillates():
    """Two equal openings with one wind pressure, and a pure square-root law."""

    def law(drop):
        return drop / (abs(drop) + 1e-30) ** 0.5

    pressure = 0.0
    for _ in range(100):
        pressure -= law(pressure - 5) / (0.5 / abs(pressure - 5) ** 0.5)
    assert abs(pressure - 5) == pytest.approx(5)

    def room(net):
        outside, inside = net.boundary("outside", 0), net.boundary("room", 0, enclosed=True)
        for name in "ab":
            _, drop = net.air_path(outside, inside, drive=lambda *_: 5.0, law=law)
            net.output(name, drop, unit="Pa")

    assert rensei.run(model(room), days=1)["part.a"] == pytest.approx(0, abs=1e-12)


def random_graph(random):
    zones = int(random.integers(1, 30))
    ends = [(zone, int(random.integers(0, zone))) for zone in range(1, zones + 1)]
    extra = (random.choice(zones + 1, 2, replace=False) for _ in range(random.integers(3 * zones)))
    return zones, ends + [tuple(map(int, pair)) for pair in extra]


def test_2000_random_networks_from_a_cold_start(record_property):
    """Each of 100 graphs is given 20 sets of areas, heights, winds, exponents and temperatures."""
    worst_balance = worst_law = 0
    for seed in range(100):
        random = np.random.default_rng(seed)
        zones, ends = random_graph(random)

        def network(net, zones=zones, ends=ends):
            places = [
                net.boundary(f"z{zone}", net.input(f"t{zone}", unit="degC"), enclosed=zone > 0)
                for zone in range(zones + 1)
            ]
            for index, pair in enumerate(ends):
                area, height, wind, power = (net.input(f"{x}{index}", unit="1") for x in "ahwn")
                points = [places[end] for end in pair]
                sides = [air_at(net, point) for point in points]
                sizes = [0.6 * area * (2 * air.density) ** 0.5 for air in sides]
                terms = sides, sizes, power, laws.laminar_coefficient(area, 0.6)
                flow, drop = net.air_path(
                    *points,
                    drive=stack(net, height, wind),
                    law=lambda drop, terms=terms: laws.power_law(drop, *terms),
                )
                net.output(f"flow{index}", flow, unit="kg/s")
                net.output(f"law{index}", laws.power_law(drop, *terms)[0], unit="kg/s")

        program = build(model(network)).program
        inputs, outputs = program.of_kind(Kind.INPUT), program.of_kind(Kind.OUTPUT)
        engine = Engine(program.code)
        for _ in range(20):
            spread, gust = random.choice([0, 0.01, 30]), random.choice([0, 1, 200])
            values = list(10 + spread * random.uniform(-1, 1, zones + 1))
            for pair in ends:
                wind = gust * random.uniform(-1, 1) * (0 in pair)
                power = random.choice([0.5, random.uniform(0.5, 1)], p=[0.8, 0.2])
                values += 10 ** random.uniform(-4, 1), random.uniform(-5, 100), wind, power
            engine.reset()
            for variable, value in zip(inputs, values, strict=True):
                engine.set(variable.reference, value)
            flows, by_law = engine.get([item.reference for item in outputs]).reshape(-1, 2).T
            excess = Counter()
            for (first, second), flow in zip(ends, flows, strict=True):
                excess[first] -= flow
                excess[second] += flow
            largest = np.abs(flows).max()
            imbalance = max(map(abs, excess.values()))
            worst_balance = max(worst_balance, imbalance / (1e-9 * largest + 1e-12))
            worst_law = max(worst_law, np.abs(flows - by_law).max() / (1e-6 * largest + 1e-7))
    record_property("shares of the limits", (worst_balance, worst_law))
    assert worst_balance < 1
    assert worst_law < 1


def test_wind_on_both_ends_of_a_path_cancels():
    hole = {"type": "orifice", "area_m2": 0.5, "discharge_coefficient": 0.6}
    path = {"name": "by", "from": "outdoors", "to": "outdoors", "height_m": 3, "element": hole}
    outdoors = {"temperature_K": 280, "pressure_Pa": 1e5}
    network = {"outdoors": outdoors, "zones": [], "paths": [path | {"wind_pressure_Pa": 9}]}
    assert solve(network) == {"by": 0}
