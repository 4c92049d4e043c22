"""The plant of benchmarks/Plant.mo, exported by OpenModelica, against its simulation there."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openmodelica
import pytest
from importing.kit import methods

import rensei

plant = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "plant.py"))


@pytest.fixture(scope="module")
def fmus(tmp_path_factory):
    models = {name: f"Plant.{part}" for name, part in plant.PARTS.items()}
    folder = tmp_path_factory.mktemp("plant")
    paths = openmodelica.export_fmus(folder, [*models.values()], files=[plant.SOURCE], kind="me_cs")
    return {name: paths[model] for name, model in models.items()}


def test_the_plant(fmus, tmp_path):
    """One test, so that the FMUs are compiled only once however the tests are shared out."""
    whole = openmodelica.simulate(tmp_path, ["Plant.Whole"], files=[plant.SOURCE], tolerance=1e-10)
    results = rensei.run(plant.coupled(fmus), days=1, every=plant.INTERVAL)
    assert set(methods(results).values()) == {"integrated"}
    assert np.abs(np.diff(results["control.on"])).sum() > 20
    assert max(plant.gaps(results, whole["Plant.Whole"]).values()) < 0.01

    def radiator(**settings):
        values = {"coupling": "ordered", "T_in": 50, "T_room": 20, "step": 600, **settings}
        return rensei.run(rensei.load(fmus["radiator"], values), days=1)["Plant_Radiator.T_out"][-1]

    with pytest.raises(rensei.SimulationError, match=r"Euler.*model-exchange.*coupling_step"):
        radiator()
    assert radiator(coupling_step=10) == pytest.approx(radiator(coupling="model-exchange"))
