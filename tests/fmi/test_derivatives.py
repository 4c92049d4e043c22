"""Directional derivatives, the derivatives of inputs and outputs, and declared dependencies."""

import numpy as np
import pytest
from fmi.masters import CS, DAY, HOUR, KELVIN, ME
from oracle import model
from scipy.linalg import expm

import rensei
from rensei.components import Wall


def reduced(equation):
    """The names of the nodes with capacity, and [A B] and [C D] over them and the inputs."""
    mass = equation.M.toarray()
    balance = np.hstack([matrix.toarray() for matrix in (equation.C, equation.C0, equation.R)])
    outputs = np.hstack([matrix.toarray() for matrix in (equation.D, equation.D0, equation.S)])
    stores = mass.any(axis=1)
    massless = np.flatnonzero(~stores)
    kept = np.setdiff1d(np.arange(balance.shape[1]), massless)
    solved = -np.linalg.solve(balance[np.ix_(massless, massless)], balance[np.ix_(massless, kept)])
    balance, outputs = (
        rows[:, kept] + rows[:, massless] @ solved for rows in (balance[stores], outputs)
    )
    names = np.array(equation.nodes + equation.prescribed + equation.sources)[kept]
    return list(names), np.linalg.solve(mass[np.ix_(stores, stores)], balance), outputs


def consistent_masses(net):
    """A capacity matrix that is neither diagonal nor symmetric, and a massless node."""
    first, second = net.node("first", capacity=4e4), net.node("second", capacity=9e4)
    film = net.node("film")
    net.capacity(first, second, 1e4)
    net.link(first, second, conductance=5)
    net.link(second, film, conductance=7)
    net.link(film, net.heat_port("outside"), conductance=11)
    net.output("surface", film, unit="degC")


@pytest.mark.parametrize("kind", [CS, ME])
@pytest.mark.parametrize("name", ["linear-house", "wall", "own"])
def test_directional_derivatives_are_the_state_equations(name, kind, own_fmu, record_property):
    system = model(consistent_masses) if name == "own" else rensei.load(name)
    fmu, equation = own_fmu(system), rensei.state_equation(system)
    names, rates, outputs = reduced(equation)
    names[: len(fmu.nodes)] = fmu.nodes  # as the FMU calls them
    knowns = fmu.nodes + fmu.named("input")
    columns = [names.index(known) for known in knowns]
    expected = np.vstack([rates, outputs])[:, columns]
    unknowns = [f"der({node})" for node in fmu.nodes] + list(equation.outputs)
    instance = fmu.started(kind)
    found = instance.jacobian(unknowns, knowns)
    sizes = np.abs(expected).max(axis=1, keepdims=True)
    record_property("share", (np.abs(found - expected) / (sizes + 1e-300)).max())
    assert (np.abs(found - expected) <= 1e-9 * sizes).all()

    seed = np.random.default_rng(1).normal(size=len(knowns))
    along = instance.getDirectionalDerivative(*map(fmu.references, (unknowns, knowns)), seed)
    assert (np.abs(along - expected @ seed) <= 1e-8 * sizes[:, 0]).all()

    if name == "linear-house":  # parameters can turn its flows round, and link its tanks
        values = {"fan.command": -1, "pump.command": -1, "storage.partition_conductance": 1}
        turned = rensei.state_equation(system.with_values(values))
        expected = abs(expected) + abs(np.vstack(reduced(turned)[1:])[:, columns])
    declared = {
        unknown.variable.name: {variable.name for variable in unknown.dependencies}
        for unknown in fmu.description.derivatives + fmu.description.outputs
    }
    for unknown, row in zip(unknowns, expected, strict=True):
        assert declared[unknown] == {knowns[column] for column in np.flatnonzero(row)}, unknown


def test_the_exponential_of_the_jacobian_is_the_cosimulation(library_fmu, record_property):
    fmu = library_fmu("linear-house")
    inputs = {"outdoor": 270, "sun": 150, "heating": 400}
    exchange, rates = fmu.started(ME, inputs), [f"der({node})" for node in fmu.nodes]
    size = len(rates)
    matrix = np.zeros((size + 1, size + 1))  # for the change since the start, and a constant 1
    matrix[:size] = np.column_stack([exchange.jacobian(rates, fmu.nodes), exchange.get(rates)])
    transition = expm(HOUR * matrix)
    changes = [np.linalg.matrix_power(transition, hour)[:size, size] for hour in range(73)]
    run = fmu.started(CS, inputs | {"step": HOUR}).run([HOUR] * 72, fmu.nodes)
    errors = np.transpose(list(run.values())) - exchange.get(fmu.nodes) - changes
    record_property("kelvin", np.abs(errors).max())
    assert np.abs(changes).max() > 20
    assert np.abs(errors).max() < 1e-5


def test_derivatives_follow_curves_and_small_quantities(own_fmu):
    def build(net):
        body = net.node("body", capacity=1e3, start=80)
        water = net.node("water", capacity=1, start=0.004, unit="kg/kg")
        net.source(body, -1e-8 * (body + KELVIN) ** 4)
        net.source(water, -(water**3))

    instance = own_fmu(model(build)).started(ME)
    found = instance.jacobian(["der(part.body)", "der(part.water)"], ["part.body", "part.water"])
    assert found == pytest.approx(np.diag([-4e-11 * 353.15**3, -3 * 0.004**2]), rel=1e-5, abs=0)


def test_a_parameter_can_be_a_known(own_fmu):
    layer = {"thickness": 0.002, "conductivity": 0.04, "density": 0, "specific_heat": 0}
    fmu = own_fmu(Wall(layers=[layer]))
    (thickness,) = (name for name in fmu.variables if name.endswith("thickness"))
    instance = fmu.instance()
    instance.set({"wall.outside.temperature": KELVIN + 30})
    instance.enterInitializationMode()
    resistance = 1 / 7.7 + 0.002 / 0.04 + 1 / 25
    found = instance.jacobian(["wall.inside.heat_flow"], [thickness, "wall.area"])[0]
    assert found == pytest.approx([-100 / resistance**2 / 0.04, 10 / resistance], rel=1e-6)


def test_during_initialization_a_derivative_passes_through_the_warm_up(own_fmu, default_year):
    def build(net):
        air = net.node("air", capacity=DAY * 10)
        net.link(air, net.boundary("outdoors", net.weather("temperature")), conductance=10)
        net.link(air, net.heat_port("ground"), conductance=10)
        net.output("temperature", air, unit="degC")

    instance = own_fmu(model(build, warm_up=1), weather=default_year).instance()
    instance.enterInitializationMode()
    pair = ["part.temperature"], ["part.ground.temperature"]
    assert instance.jacobian(*pair).item() == pytest.approx((1 - np.exp(-2)) / 2, rel=1e-6)
    instance.exitInitializationMode()
    assert instance.jacobian(*pair).item() == 0


def test_input_derivatives_make_the_ramps_of_rensei_run(library_fmu):
    fmu, times = library_fmu("linear-house"), HOUR * np.arange(25)
    outdoor = np.random.default_rng(1).uniform(-10, 10, 25)
    instance, rooms = fmu.started(CS, {"outdoor": outdoor[0] + KELVIN}), []
    for value, slope in zip(outdoor, np.diff(outdoor) / HOUR, strict=False):
        instance.setRealInputDerivatives(fmu.references(["outdoor"]), [1], [slope])
        instance.set({"outdoor": value + KELVIN})
        rooms.append(instance.run([HOUR])["room.temperature"][-1] - KELVIN)
    results = rensei.run(rensei.load("linear-house"), inputs={"time": times, "outdoor": outdoor})
    assert rooms == pytest.approx(results["room.temperature"][1:], abs=1e-8)
    instance.step(HOUR)
    assert instance["outdoor"] == pytest.approx(outdoor[-1] + KELVIN)  # a slope serves one step


def test_output_derivatives_follow_states_inputs_and_time(own_fmu):
    def build(net):
        node, port = net.node("node", capacity=HOUR, start=0), net.heat_port("port")
        net.output("heat", net.link(port, node, conductance=1), unit="W")
        net.output("clock", (net.time / DAY) ** 2, unit="1")

    fmu, slope = own_fmu(model(build)), 1e-3
    instance = fmu.started()
    instance.setRealInputDerivatives(fmu.references(["part.port.temperature"]), [1], [slope])
    instance.step(HOUR)
    heat = slope * HOUR + (20 - slope * HOUR) / np.e
    names = ["part.heat", "part.heat_energy", "part.clock"]
    found = instance.getRealOutputDerivatives(fmu.references(names), [1, 1, 1])
    assert found[:2] == pytest.approx([slope - heat / HOUR, heat], rel=1e-6)
    assert found[2] == pytest.approx(2 * HOUR / DAY**2, rel=1e-4)


def test_an_initial_unknown_depends_on_the_parameters_behind_it(library_fmu):
    unknowns = library_fmu("wall").description.initialUnknowns
    (heat,) = (item for item in unknowns if item.variable.name == "wall.inside.heat_flow")
    behind = {"area", "inside_film", "start_temperature", "inside.temperature", "inside_face"}
    assert {item.name.removeprefix("wall.") for item in heat.dependencies} == behind
