"""Sweeps against single runs."""

import os
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from oracle import ROOT

import rensei
from rensei.simulation.run import rebuilding

FIGURES = ["room.temperature:min", "wall.inside_heat"]


def house():
    return rensei.load("linear-house")


@pytest.fixture
def builds(monkeypatch):
    made, build = [], rebuilding.build
    monkeypatch.setattr(rebuilding, "build", lambda *a, **k: made.append(1) or build(*a, **k))
    return made


def test_a_grid_gives_what_single_runs_give_with_a_build_only_for_each_shape(builds):
    grid = {"wall.area": [50, 80.5, 120], "fan.segments": [1, 4], "step": [600, 900]}
    table = rensei.sweep(house(), grid=grid, figures=FIGURES, days=2)
    assert (len(table), len(builds)) == (12, 4)
    for row in table.to_dict("records"):
        single = rensei.run(rensei.load("linear-house", {name: row[name] for name in grid}), days=2)
        expected = [single["room.temperature"].min(), single["wall.inside_heat"][1:].sum() / 1e3]
        assert list(row.values())[3:5] == pytest.approx(expected, rel=1e-10)


def test_a_sample_fills_each_range_evenly_and_repeats_with_its_seed():
    def draw(seed):
        sample = {"area": (1, 21), "layer_1.conductivity": (0.1, 2)}
        return rensei.sweep(rensei.load("wall"), sample=sample, count=20, seed=seed, days=0.1)

    assert sorted(np.floor(draw(1)["area"])) == list(range(1, 21))
    assert draw(1).equals(draw(1))
    assert not draw(1).equals(draw(2))


def test_a_failed_case_is_a_row_with_its_reason():
    cases = [{"wall.area": -1}, {"wall.area": 9}, {"weather": "absent.epw"}, {"method": "forward"}]
    table = rensei.sweep(house(), table=cases, figures={"rows": lambda run: run["time"].size})
    assert table["rows"].isna().tolist() == [True, False, True, True]
    for reason, words in zip(table["error"], ["area is -1", "", "absent", "unstable"], strict=True):
        assert words in reason
        assert bool(words) == bool(reason)


def test_a_value_that_needs_another_network_is_built_anew():
    class Lump(rensei.Component):
        mass: float = rensei.parameter(0.0, unit="J/K", at_least=0)

        def build(self, net):
            node = net.node("node", capacity=self.mass, start=1)
            net.link(node, net.boundary("zero", 0), conductance=1)
            net.output("level", node, unit="degC")

    table = rensei.sweep(Lump(), grid={"mass": [0, 86400]}, figures=["lump.level:last"], days=1)
    assert table["lump.level:last"].tolist() == pytest.approx([0, np.exp(-1)], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"grid": {"wall.aera": [1, 2]}}, "mean 'area'"),
        ({"grid": {"wall.area": [1]}, "figures": ["room.temprature:max"]}, "'room.temperature'"),
        ({"grid": {"wall.area": [1]}, "figures": ["room.temperature:peak"]}, "min, max, mean"),
        ({"grid": {"wall.area": []}}, "0 cases"),
        ({"grid": {"wall.area": [1]}, "sample": {"wall.area": (1, 2)}}, "two ways"),
        ({"sample": {"wall.area": (3, 2)}}, "3 to 2"),
    ],
)
def test_mistakes_stop_the_sweep_at_once(arguments, words):
    with pytest.raises(rensei.ModelError, match=words):
        rensei.sweep(house(), **arguments)


def test_an_interrupted_sweep_resumes(tmp_path):
    calls = []

    def stop(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    def sweep(areas=range(10, 30), **options):
        figures = {"cold": lambda run: calls.append(1) or run["room.temperature"].min()}
        return rensei.sweep(house(), grid={"wall.area": areas}, figures=figures, **options)

    with pytest.raises(KeyboardInterrupt):
        sweep(out=tmp_path / "table.csv", progress=stop)
    (journal,) = tmp_path.iterdir()
    journal.write_text(journal.read_text()[:-5])
    other = sweep(range(40, 60), out=tmp_path / "table.csv")
    calls.clear()
    resumed = sweep(out=tmp_path / "table.csv")
    assert len(calls) == 11
    assert resumed.equals(sweep())
    assert not np.isin(other["cold"], resumed["cold"]).any()
    assert pd.read_csv(tmp_path / "table.csv")["cold"].tolist() == pytest.approx(resumed["cold"])
    assert not journal.exists()


def test_the_command_with_a_table_as_a_spreadsheet_saves_it(command, tmp_path):
    (tmp_path / "cases.csv").write_text("wall.area;method\r\n12,5;radau\r\n40;\r\n", "utf-16")
    arguments = ["--table", "cases.csv", "--grid", "room.volume=100:200:3", "--days", 1]
    done = command("sweep", "linear-house", *arguments, "--figure", FIGURES[0], "--out", "t.csv")
    assert (done.status, "6 cases, 0 failed" in done.out) == (0, True)
    values = {"wall.area": 12.5, "method": "radau", "room.volume": 150}
    single = rensei.run(rensei.load("linear-house", values), days=1)["room.temperature"].min()
    assert pd.read_csv(tmp_path / "t.csv")[FIGURES[0]][1] == pytest.approx(single, rel=1e-10)


def test_the_command_holds_inputs_and_takes_a_start_and_a_row_interval(command, tmp_path):
    (tmp_path / "series.csv").write_text("time,heat\n0,0\n86400,9000\n97200,0\n172800,0\n")
    arguments = ["--grid", "r_in=0.001,0.002", "--inputs", "series.csv", "--figure", "indoor:mean"]
    options = ["--hold", "--start", 1, "--days", 0.5, "--every", 7200]
    assert command("sweep", "two-node", *arguments, *options, "--out", "t.csv").status == 0
    model = rensei.load("two-node", {"r_in": 0.002})
    single = rensei.run(
        model, inputs=tmp_path / "series.csv", hold=True, start=86400, days=0.5, every=7200
    )
    found = pd.read_csv(tmp_path / "t.csv")["indoor:mean"][1]
    assert found == pytest.approx(single.figures["indoor"].mean, rel=1e-10)


def test_a_dask_cluster_gives_the_same_table_also_when_a_worker_is_ended(tmp_path):
    distributed = pytest.importorskip("distributed")
    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", *shared, "--no-nanny", "--nthreads", "1"]
    processes = [
        subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL)
        for line in ([*dask, "scheduler", *shared, "--port", "0"], worker, worker)
    ]
    try:
        deadline = time.monotonic() + 60
        while not file.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        with distributed.Client(scheduler_file=str(file), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address

        def end_a_worker(share):
            if share > 0.3:
                processes[1].kill()

        model = rensei.load(f"{ROOT / 'examples' / 'radiator.py'}:Radiator")
        inputs = {"radiator.supply.mass_flow": 0.02, "radiator.supply.entering_temperature": 60}
        options = {"grid": {"rating": np.linspace(10, 50, 60)}, "inputs": inputs, "days": 30}
        remote = rensei.sweep(model, scheduler=address, progress=end_a_worker, **options)
        assert processes[1].wait(10) != 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert remote.equals(rensei.sweep(model, **options))
    assert remote["radiator.heat:total"].is_monotonic_increasing


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_table_goes_to_a_pipe_with_no_file_beside_it(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader, beside = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), set()
    rensei.sweep(
        rensei.load("wall"),
        grid={"area": [1, 2]},
        days=1,
        out=pipe,
        progress=lambda _: beside.update(tmp_path.iterdir()),
    )
    with os.fdopen(reader) as file:
        assert [line.partition(",")[0] for line in file] == ["area", "1", "2"]
    assert {*beside, *tmp_path.iterdir()} == {pipe}


def test_a_scheduler_with_no_workers_is_told_and_the_sweep_goes_on_when_one_comes():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    cluster = distributed.LocalCluster(n_workers=0, dashboard_address="127.0.0.1:0", **options)
    told = []

    def start_a_worker(message, *_, **__):
        if "has no workers" in str(message):
            told.append(str(message))
            cluster.scale(1)

    with cluster, warnings.catch_warnings():
        warnings.simplefilter("always", rensei.RenseiWarning)
        warnings.showwarning = start_a_worker
        address = cluster.scheduler_address
        table = rensei.sweep(rensei.load("wall"), grid={"area": [1, 2]}, scheduler=address)
    assert f"`dask worker {address}`" in told[0]
    assert list(table["error"]) == ["", ""]
