"""Each mistake gets an error that names the component, the value and the remedy."""

import pytest
from oracle import model

import rensei
from rensei import ModelError, SimulationError, System, math
from rensei.components import (
    Ambient,
    DuctFan,
    Gain,
    Heater,
    Layer,
    Pump,
    Room,
    Storage,
    Thermostat,
    Wall,
)


def refused(action, *words, kind=ModelError):
    with pytest.raises(kind) as error:
        rensei.run(action, days=1) if isinstance(action, rensei.Component) else action()
    for word in words:
        assert word in str(error.value)


def system(*connections, closed=(), **components):
    result = System()
    for name, component in components.items():
        result.add(name, component)
    for pair in connections:
        result.connect(*pair.split())
    for port in closed:
        result.close(port)
    return result


def test_unknown_port_and_component():
    parts = {"south": Wall(), "room": Room()}
    refused(
        system("south.insde room.air", **parts),
        "south (Wall)",
        "'insde'",
        "mean 'inside'",
        "outside",
    )
    refused(system("north.inside room.air", **parts), "'north'", "south, room")


def test_unknown_parameter():
    refused(lambda: Wall(aera=3), "Wall", "'aera'", "mean 'area'", "tilt")
    refused(lambda: rensei.load("linear-house", {"wall.aera": 3}), "wall has no", "'aera'", "area")
    refused(
        lambda: rensei.load("wall", {"layer_9.thickness": 1}),
        "wall",
        "layer_9",
        "layer_4.thickness",
    )
    refused(lambda: Wall(layers="straw"), "Wall.layers", "'straw'", "brick-cavity-wall")
    refused(lambda: Layer(material="brik", thickness=1), "'brik'", "mean 'brick'")


def test_open_port_and_input():
    house = system("south.inside room.air", south=Wall(), room=Room(air_changes=0), out=Ambient())
    refused(house, "south.outside is open", "out.air", "close it")
    refused(system(control=Thermostat()), "control.temperature", "degC", "is open")


def test_unit_mismatch():
    house = system("heater.heat control.temperature", heater=Heater(), control=Thermostat())
    refused(house, "heater.heat gives W", "control.temperature takes degC")
    refused(
        model(
            lambda net: net.link(
                net.node("a", capacity=1), net.node("b", capacity=1, unit="ppm"), conductance=1
            )
        ),
        "part.a (degC)",
        "part.b (ppm)",
    )


@pytest.mark.parametrize("value", [-0.1, 0, float("nan"), float("inf")])
def test_bad_thickness(value):
    words = f"layer_2.thickness is {value:g}", "above 0"
    layers = [{"material": "brick", "thickness": size} for size in (0.1, value)]
    refused(lambda: Wall(layers=layers), "Wall", *words)
    refused(lambda: rensei.load("linear-house", {"wall.layer_2.thickness": value}), "wall.", *words)


def test_text_for_a_number():
    refused(lambda: Wall(area="large"), "Wall.area is 'large'", "above 0 m2")
    refused(lambda: Storage(tanks=2.5), "Storage.tanks is 2.5", "whole number")


def test_unbalanced_flows():
    fans = {"supply": DuctFan(flow=0.3), "extract": DuctFan(flow=0.2)}
    ducts = (
        "out.air supply.inlet",
        "supply.outlet room.air",
        "room.air extract.inlet",
        "extract.outlet out.air",
    )
    closed = "supply.surroundings", "extract.surroundings"
    house = system(*ducts, closed=closed, room=Room(air_changes=0), out=Ambient(), **fans)
    refused(house, "Unbalanced", "0.1 kg/s more", " room. ", "supply, extract")

    house = house.with_values({"extract.flow": 0.3})
    house.expose("command", "supply.command")
    inputs = {"time": [0, 7200, 7200, 9000], "command": [1, 1, 0.5, 0.5]}
    refused(
        lambda: rensei.run(house, inputs=inputs),
        "0.15 kg/s more leaves",
        "7200 s",
        kind=SimulationError,
    )


def test_circuit_without_a_pump_or_with_two_fluids():
    closed = "tank.air", "tank.ground"
    refused(system("tank.outlet tank.inlet", closed=closed, tank=Storage()), "Nothing sets", "tank")
    mixed = system(
        "a.outlet b.inlet", "b.outlet a.inlet", closed=["b.surroundings"], a=Pump(), b=DuctFan()
    )
    refused(mixed, "a carries water", "b carries air")


def test_two_temperatures_joined():
    refused(system("a.air b.air", a=Ambient(), b=Ambient()), "a.air and b.air", "between them")


def test_massless_node_tied_to_nothing():
    refused(model(lambda net: net.source(net.node("skin"), 5.0)), "part.skin", "capacity of 0")
    refused(
        model(lambda net: net.link(net.node("a"), net.node("b"), conductance=3)), "part.a, part.b"
    )

    def cut_loose(net):
        net.link(
            net.node("skin"),
            net.boundary("air", 3.0),
            conductance=math.where(net.time < 7200, 1, 0),
        )

    refused(model(cut_loose), "part.skin is tied to nothing", "7200 s", kind=SimulationError)


def test_nan_during_a_run():
    def build(net):
        water = net.node("water", capacity=1e5, start=25)
        net.source(water, -100.0)
        net.link(water, net.boundary("air", 20.0), conductance=(water - 20) ** 0.3)
        net.output("temperature", water, unit="degC")

    with pytest.raises(
        SimulationError, match=r"radiator: power\(-[\d.]+, 0.3\) is NaN at time \d+ s"
    ) as error:
        rensei.run(model(build, "radiator"), days=1)
    assert error.value.results["radiator.temperature"].size == 2


def test_python_if_and_math_module():
    import math as plain

    refused(model(lambda net: 1 if net.time > 0 else 2), "part:", "rensei.math.where")
    refused(model(lambda net: plain.sqrt(net.time)), "part:", "rensei.math")


def test_loop_of_signals():
    refused(
        system("a.output b.input", "b.output a.input", a=Gain(), b=Gain()),
        "loop",
        "a.output",
        "b.input",
    )
