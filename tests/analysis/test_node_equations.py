"""Least squares where every node is measured, and airflows from tracer gas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lsim

from rensei import ModelError
from rensei.analysis import NodeEquations, airflows

TRUTH = {
    "capacity[a]": 4e5,
    "capacity[b]": 9e5,
    "conductance[a,b]": 60,
    "conductance[b,out]": 25,
    "flow[out,a]": 30,
    "flow[a,b]": 30,
    "flow[b,out]": 30,
    "source[b,sun]": 1.5,
}
SHAPE = {
    "links": [("a", "b"), ("b", "out")],
    "streams": [("out", "a"), ("a", "b"), ("b", "out")],
    "sources": [("a", "heater"), ("b", "sun")],
    "known": {"source[a,heater]": 1},
}
VOLUMES = {"hall": 40.0, "kitchen": 30.0, "bedroom": 60.0}
# m3/h from each row to each column; the last is outdoors.
FLOWS = np.array([[0, 30, 20, 15], [12, 0, 10, 38], [18, 14, 0, 22], [35, 16, 24, 0]]) / 3600


def two_rooms(seed, noise, rows=1200, loss=25):
    random, time = np.random.default_rng(seed), 120.0 * np.arange(rows)
    inputs = np.column_stack(
        [
            random.uniform(0, top, rows).repeat(n)[:rows]
            for top, n in ((15, 90), (1500, 40), (500, 70))
        ]
    )
    rates = np.array([[-90, 60], [90, -90 - loss]]) / [[4e5], [9e5]]
    forcing = np.array([[30, 1, 0], [loss, 0, 1.5]]) / [[4e5], [9e5]]
    nodes = lsim((rates, forcing, np.eye(2), np.zeros((2, 3))), inputs, time, [20, 15])[1]
    nodes += noise * random.normal(size=nodes.shape)
    return dict(
        zip(["time", "a", "b", "out", "heater", "sun"], [time, *nodes.T, *inputs.T], strict=True)
    )


def values(estimates):
    return {name: item.value for name, item in estimates.parameters.items()}


def follow(recursive, data, shift=0.0):
    for row, time in enumerate(data["time"]):
        recursive.update(time + shift, {name: column[row] for name, column in data.items()})


def test_a_clean_record_gives_the_network():
    data = two_rooms(0, 0)
    data["a"][[100, 500, 501]] = np.nan
    estimates = NodeEquations(["a", "b"], **SHAPE).fit(data)
    assert values(estimates) == pytest.approx(TRUTH, rel=2e-3)
    assert estimates["flow[out,a]"].value == pytest.approx(
        estimates["flow[b,out]"].value, rel=1e-12
    )
    assert not estimates.warnings


def test_standard_errors_match_the_scatter():
    equations = NodeEquations(["a", "b"], **SHAPE, interval=3600)
    fits = [equations.fit(two_rooms(seed, 0.02)) for seed in range(20)]
    errors = np.array(
        [[(f[name].value - TRUTH[name]) / f[name].std for name in TRUTH] for f in fits]
    )
    assert 0.6 < np.sqrt((errors**2).mean()) < 1.4
    assert all(values(item) == pytest.approx(TRUTH, rel=0.05) for item in fits)


def test_the_recursive_form_equals_the_batch():
    equations, data = NodeEquations(["a", "b"], **SHAPE, interval=1800), two_rooms(1, 0.02)
    follow(recursive := equations.recursive(), data)
    assert values(recursive.estimates()) == pytest.approx(values(equations.fit(data)), rel=1e-8)


def test_a_fading_memory_follows_a_change():
    equations = NodeEquations(["a", "b"], **SHAPE)
    fading, lasting = equations.recursive(memory=4 * 3600), equations.recursive()
    later = two_rooms(3, 0, loss=50)
    later["a"][0] = np.nan
    for recursive in fading, lasting:
        follow(recursive, two_rooms(2, 0, rows=600))
        follow(recursive, later, shift=600 * 120)
    assert fading.estimates()["conductance[b,out]"].value == pytest.approx(50, rel=0.02)
    assert lasting.estimates()["conductance[b,out]"].value < 47


def test_a_link_beside_a_stream_cannot_be_told_from_it():
    shape = SHAPE | {"streams": [*SHAPE["streams"], ("b", "a"), ("a", "out"), ("out", "b")]}
    warnings = NodeEquations(["a", "b"], **shape, interval=3600).fit(two_rooms(4, 0.02)).warnings
    assert "conductance[a,b]" in " ".join(warnings)


def tracer_test(seed, gases, flows=FLOWS, noise=0.01):
    """Each room is dosed in turn, for two hours in six. Readings come every two minutes."""
    random, time = np.random.default_rng(seed), 120.0 * np.arange(721)
    volumes = np.array(list(VOLUMES.values()))[:, None]
    rates = (flows[:3, :3].T - np.diag(flows[:3].sum(axis=1))) / volumes
    data = {"time": time}
    for turn, gas in enumerate(gases):
        releases = 2e-5 * ((time // 7200 + turn)[:, None] % 3 == np.arange(3))
        system = rates, 1e6 * np.eye(3) / volumes, np.eye(3), np.zeros((3, 3))
        shares = (400 + lsim(system, releases, time, interp=False)[1]).T
        data[f"outdoors.{gas}"] = 400
        for room, share, release in zip(VOLUMES, shares, releases.T, strict=True):
            data[f"{room}.{gas}"] = share * (1 + noise * random.normal(size=time.size))
            data[f"{room}.{gas}_release (L/s)"] = 1000 * release
    return data


def as_matrix(estimates):
    places = [*VOLUMES, "outdoors"]
    return np.array(
        [[a != b and estimates[f"flow[{a},{b}]"].value for b in places] for a in places]
    )


@pytest.mark.parametrize("gases", [["co2"], ["co2", "sf6", "n2o"]])
def test_tracer_gas_gives_three_rooms_flows(gases, record_property):
    found = [as_matrix(airflows(tracer_test(seed, gases), VOLUMES, gases)) for seed in range(5)]
    record_property("share", np.abs((found - FLOWS) / (FLOWS + np.eye(4))).max())
    for flows in found:
        assert_allclose(flows, FLOWS, rtol=0.05)
        assert_allclose(flows.sum(axis=0), flows.sum(axis=1))


def test_no_flow_is_negative():
    one_way = np.array([[0, 40, 0, 0], [0, 0, 40, 0], [0, 0, 0, 40], [40, 0, 0, 0]]) / 3600
    flows = as_matrix(airflows(tracer_test(0, ["co2"], one_way), VOLUMES))
    assert flows.min() == 0
    assert_allclose(flows, one_way, atol=0.02 * one_way.max())
    assert_allclose(flows.sum(axis=0), flows.sum(axis=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"known": {}}, "one must be known"),
        ({"known": {"source[a,heatr]": 1}}, "Did you mean"),
        ({"links": [("a", "b"), ("b", "a")]}, "given twice"),
        ({"links": [("out", "sky")]}, "must join a node"),
        ({"links": [("a", "sky")]}, "no column 'sky'"),
        ({"streams": [("out", "a")], "known": {"flow[out,a]": 1}}, "cannot balance"),
        ({"interval": 1e9}, "0 whole intervals"),
    ],
)
def test_mistakes(change, message):
    with pytest.raises(ModelError, match=message):
        NodeEquations(["a", "b"], **SHAPE | change).fit(two_rooms(0, 0, rows=50))
