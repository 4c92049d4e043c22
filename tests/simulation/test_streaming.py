"""Results that go through a file equal those that stay in memory."""

import pickle
import tracemalloc

import numpy as np
import pytest
from oracle import house_inputs

import rensei
from rensei.simulation.run import columns, running


def test_streamed_results_are_the_same(monkeypatch, tmp_path):
    def run():
        return rensei.run(rensei.load("linear-house"), inputs=house_inputs(500, 3600))

    kept = run()
    monkeypatch.setattr(columns, "IN_MEMORY", 5000)
    monkeypatch.setattr(running, "_BLOCK", 2000)
    streamed = run()
    assert len(list(streamed.columns.blocks())) > 3
    assert streamed.table.equals(kept.table)
    assert pickle.loads(pickle.dumps(streamed.columns))["time"].tolist() == kept["time"].tolist()
    for name, results in ("kept", kept), ("streamed", streamed):
        results.to_csv(tmp_path / name)
        room, heat = results["room.temperature"], results["wall.inside_heat"][1:]
        mean = (room[1:] + room[:-1]).mean() / 2
        expected = room.min(), room.max(), mean, room[-1], mean * 499
        assert results.figures["room.temperature"] == pytest.approx(expected)
        expected = heat.min(), heat.max(), heat.mean(), heat[-1], heat.sum() / 1000
        assert results.figures["wall.inside_heat"] == pytest.approx(expected)
    assert (tmp_path / "kept").read_bytes() == (tmp_path / "streamed").read_bytes()


def test_memory_stays_far_below_the_size_of_the_results(monkeypatch):
    class Many(rensei.Component):
        def build(self, net):
            for index in range(200):
                net.output(f"output_{index}", index * net.time, unit="1")

    monkeypatch.setattr(columns, "IN_MEMORY", 1e6)
    monkeypatch.setattr(running, "_BLOCK", 50_000)
    tracemalloc.start()
    results = rensei.run(Many(), days=2000)
    assert results.figures["many.output_2"].max == 2 * 2000 * 86400
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.2 * 200 * results["time"].nbytes
    assert np.array_equal(results["many.output_7"], 7 * results["time"])
