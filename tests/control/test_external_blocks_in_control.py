"""Models with parts that Python steps: imported FMUs, and objects that cannot be saved."""

import numpy as np
import pytest
from control_client import Client
from control_models import Counter, Lump, PythonControl, lump

import rensei
from rensei import ModelError, Simulation
from rensei.components import Heater, Thermostat
from rensei.control import Environment


class Unsavable(Counter):
    def __deepcopy__(self, _):
        return Unsavable()

    def __reduce__(self):
        raise TypeError("it holds a connection")


class UnsavableControl(PythonControl):
    def build(self, net):
        net.output("on", net.call(Unsavable(), self.temperature), unit="1")


def test_a_building_in_an_fmu_is_controlled(tmp_path):
    plant = rensei.System()
    plant.add("room", Lump())
    plant.add("heater", Heater(power=3000))
    plant.connect("heater.room", "room.port")
    plant.expose("command", "heater.command")
    rensei.export(plant, tmp_path / "plant.fmu")
    (tmp_path / "wrapped.toml").write_text('format = 1\n[components.plant]\ntype = "plant.fmu"\n')
    model = rensei.load(tmp_path / "wrapped.toml")
    model.add("control", Thermostat())
    model.connect("plant.room.temperature", "control.temperature")
    model.connect("control.on", "plant.command")
    simulation = Simulation(model)
    assert list(simulation.signals) == ["control.on", "control.set_point"]
    twin = simulation.copy()
    column = "plant.room.temperature"
    assert np.array_equal(simulation.run(days=0.5)[column], rensei.run(model, days=0.5)[column])
    assert twin.advance(3600, {"control.on": 1 / 3})[column] == pytest.approx(10)
    assert twin.key_figures().discomfort == pytest.approx(16 - 10)


def test_a_model_that_cannot_be_saved_is_still_served_and_trained_on(serve):
    models = lump(UnsavableControl()), lump(PythonControl())
    with pytest.raises(ModelError, match="holds a connection"):
        Simulation(models[0]).snapshot()
    clients = [Client(serve(Simulation(model), "lump"), "lump") for model in models]
    assert clients[0]("POST", "advance") == clients[1]("POST", "advance")
    clients[0]("POST", "state", 400)
    environments = [Environment(model, "heater.power", "room.temperature") for model in models]
    for _ in range(2):
        assert np.array_equal(*(item.reset()[0] for item in environments))
        assert np.array_equal(*(item.step([2000])[0] for item in environments))
