import json

import numpy as np
import pandas as pd
import pytest
from oracle import ROOT, model
from scipy.optimize import brentq

import rensei
from rensei.components import Ambient, RawNetwork, Wall


def heated(net):
    mass = net.node("mass", capacity=1000.0, start=0)
    net.output("heat", net.source(mass, net.input("power", unit="W", default=5.0)), unit="W")
    net.output("temperature", mass, unit="degC")


@pytest.mark.parametrize(
    ("hold", "joules"), [(False, [0, 1000 * 50 + 2600 * 100]), (True, [0, 2600 * 100])]
)
def test_inputs_are_ramps_or_held_steps_also_between_grid_points(hold, joules):
    inputs = {"time": [0, 1000, 3600], "part.power": [0, 100, 100]}
    results = rensei.run(model(heated), inputs=inputs, hold=hold)
    assert 1000 * results["part.temperature"] == pytest.approx(joules)
    assert 3600 * results["part.heat"] == pytest.approx(joules)


def test_an_input_with_no_series_holds_its_start_value():
    assert rensei.run(model(heated), days=1)["part.temperature"][-1] == pytest.approx(5 * 86.4)


def test_a_file_that_lacks_an_input_says_so(tmp_path):
    (path := tmp_path / "series.csv").write_text("time,outdoor,sun\n0,5,0\n3600,6,0\n")
    (notice,) = rensei.run(rensei.load("linear-house"), inputs=path).notices
    assert notice.endswith("series.csv keep their start: heating (0).")


def test_gaps_are_bridged_with_a_notice_and_wrong_names_refused():
    table = pd.DataFrame({"time": [0, 1800, 3600], "part.power": [0, np.nan, 100]})
    results = rensei.run(model(heated), inputs=table)
    assert results["part.heat"][1] == pytest.approx(50)
    assert "part.power" in results.notices[0]
    with pytest.raises(rensei.ModelError, match=r"no input 'power'.*part\.power"):
        rensei.run(model(heated), inputs={"power": 1})


def test_csv_keeps_the_digits_and_carries_units_and_balance(tmp_path):
    results = rensei.run(rensei.load("linear-house"), days=1)
    results.to_csv(tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert table.columns[0] == "time"
    assert table.to_numpy() == pytest.approx(results.table.to_numpy(), rel=1e-13)
    metadata = json.loads((tmp_path / "out.csv-metadata.json").read_text())
    assert (
        metadata["units"]["room.temperature"]
        == results.table.attrs["units"]["room.temperature"]
        == "degC"
    )
    assert metadata["energy_balance"]["stored"] == results.balance.stored


def test_stored_heat_is_capacity_times_change():
    results = rensei.run(rensei.load("raw-network"), days=3)
    rises = [results[f"raw_network.{name}_temperature"][-1] - 20 for name in ("air", "mass")]
    assert results.balance.stored == pytest.approx(np.dot([2e5, 5e6], rises))
    assert results.balance.entered["raw_network"] == pytest.approx(500 * 3 * 86400)


def test_the_state_equation_of_a_raw_network():
    network = RawNetwork(
        nodes=[{"name": "a", "capacity": 10}, {"name": "b", "capacity": 20}],
        mutual_capacities=[{"node": "a", "other": "b", "capacity": 1}],
        prescribed={"out": 5},
        inputs={"sun": 100},
        links=[{"between": ["a", "b"], "conductance": 3}],
        streams=[{"through": ["out", "a", "b", "out"], "flow": 2 / 1006}],
        sources=[{"node": "b", "of": "sun", "coefficient": 0.7}],
    )
    equation = rensei.state_equation(network)
    assert (equation.prescribed, equation.sources) == (("raw_network.out",), ("raw_network.sun",))
    assert equation.is_linear
    expected = {
        "M": [[10, 1], [0, 20]],
        "C": [[-5, 3], [5, -5]],
        "C0": [[2], [0]],
        "R": [[0], [0.7]],
        "D": np.eye(2),
    }
    for name, matrix in expected.items():
        assert getattr(equation, name).toarray() == pytest.approx(np.array(matrix))
    assert not rensei.state_equation(rensei.load("greenhouse")).is_linear


def test_systems_nest():
    def two_walls(system):
        system.add("first", Wall(start_temperature=30))
        system.add("second", Wall(layers="brick-storage-wall"))
        system.connect("first.outside", "second.inside")
        return system

    inner, outer, flat = two_walls(rensei.System()), rensei.System(), two_walls(rensei.System())
    inner.expose("faces", "first.inside", "second.outside")
    outer.add("pair", inner)
    for system, ports in (outer, ["pair.faces"]), (flat, ["first.inside", "second.outside"]):
        system.add("air", Ambient(temperature=0))
        for port in ports:
            system.connect(port, "air.air")
    nested = rensei.run(outer.with_values({"pair.second.area": 4}), days=1)
    plain = rensei.run(flat.with_values({"second.area": 4}), days=1)
    assert nested["pair.second.inside_heat"] == pytest.approx(plain["second.inside_heat"])


def test_a_radiator_from_outside_the_package():
    radiator = rensei.load(f"{ROOT}/examples/radiator.py:Radiator")
    inputs = {"radiator.supply.mass_flow": 0.02, "radiator.supply.entering_temperature": 70}
    results = rensei.run(radiator, inputs=inputs, days=0.5)
    excess = brentq(lambda x: 0.02 * 4186 * (50 - x) - 30 * x * (x / 50) ** 0.3, 0, 50)
    assert results["radiator.heat"][-1] == pytest.approx(0.02 * 4186 * (50 - excess))
