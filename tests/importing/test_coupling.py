"""Each way of coupling, against closed forms and against the same model built of components."""

import fmpy
import numpy as np
import pytest
from importing.kit import DAY, FIXED, HELD, HOUR, ME, PLAIN, RAMPED, gap, methods, system
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import rensei
from rensei import Fmu
from rensei.components import Ambient, Heater, Pump, Storage
from rensei.math import cos


class Mass(rensei.Component):
    """1e6 J/K at 10 °C, losing 50 W/K to 0 °C."""

    def build(self, net):
        node = net.node("node", capacity=1e6, start=10.0)
        net.link(node, net.boundary("outside", 0.0), conductance=50.0)
        net.heat_port("port", node)
        net.output("temperature", node, unit="degC")


def alone(path, seconds, every=None, inputs=None, **values):
    return rensei.run(rensei.load(path, values), days=seconds / DAY, every=every, inputs=inputs)


def ring(written, interface, step, every=0.5, **details):
    """x' = (z - x), z' = (-4 x - z) / 2, as two FMUs; and the largest error."""
    lag, gain = written("lag", interface, **details), written("gain", interface, **details)
    model = system(
        *("x.y gain.u", "gain.y z.u", "z.y x.u"),
        x=Fmu(lag, x=1.0),
        gain=Fmu(gain, k=-4.0),
        z=Fmu(lag, tau=2.0),
        step=step,
    )
    results = rensei.run(model, days=5 / DAY, every=every)
    exact = [expm(np.array([[-1, 1], [-2, -0.5]]) * time)[:, 0] for time in results["time"]]
    return results, gap(np.transpose([results["x.y"], results["z.y"]]), exact)


@pytest.mark.parametrize(
    ("interface", "method", "limit"),
    [(ME, "linear", 1e-9), (RAMPED, "iterated", 1e-5), (HELD, "iterated", 2e-4)],
)
def test_a_long_step_costs_no_accuracy(written, interface, method, limit):
    results, error = ring(written, interface, step=0.5)
    assert set(methods(results).values()) == {method}
    assert error < limit


def test_ordered_exchange_is_of_second_order_and_estimates_its_error(written):
    (results, coarse), (finer, fine) = (ring(written, PLAIN, step) for step in (0.05, 0.025))
    assert set(methods(results).values()) == {"ordered"}
    assert 3.3 < coarse / fine < 5
    assert fine < max(finer.coupling_errors.values()) < 0.6 * max(results.coupling_errors.values())
    assert any("estimated coupling error" in notice for notice in results.notices)


def test_the_estimate_is_near_the_error_where_ramps_are_taken(written):
    results, error = ring(written, RAMPED.replace("canGetAndSetFMUstate='true'", ""), 0.05)
    assert set(methods(results).values()) == {"ordered"}
    assert error / 3 < results.coupling_errors["z.u"] < 3 * error


@pytest.mark.parametrize("stated", ["stepSize='0.02'", ""])
def test_a_fixed_step_is_kept_whatever_the_rows_are(written, stated):
    step = 0.05 if stated else 0.02
    results, error = ring(written, FIXED, step, every=0.333, experiment=stated, only_step=0.02)
    assert "its step is fixed" in results.notices[0]
    assert error < 2e-3


@pytest.mark.parametrize(("fault", "method"), [("forgetful", "ordered"), ("no ramps", "iterated")])
def test_what_an_fmu_declares_is_tried_first(written, fault, method):
    results, error = ring(written, RAMPED, 0.02, fault=fault)
    assert methods(results)["x"] == method
    assert error < 1e-3


def test_a_discarded_step_is_tried_again_in_parts(written):
    assert ring(written, RAMPED, 0.5, longest=0.01)[1] < 1e-5


@pytest.mark.parametrize(
    ("interface", "coupling", "limit"),
    [
        (ME, "linear", 1e-7),
        (ME, "integrated", 1e-4),
        (HELD, "iterated", 2e-3),
        (PLAIN, "ordered", 0.02),
    ],
)
def test_heat_ports_in_both_directions(written, interface, coupling, limit):
    """An FMU's mass and our own are joined by a wall of our own, and an FMU's film warms ours."""

    class Bridge(rensei.Component):
        def build(self, net):
            net.link(net.heat_port("left"), net.heat_port("right"), conductance=200.0)

    pair = {"temperature": "T", "heat_flow": "Q"}
    model = system(
        *("film.port ours.port", "bridge.left ours.port", "bridge.right theirs.port"),
        ours=Mass(),
        bridge=Bridge(),
        theirs=Fmu(written("mass", interface), ports={"port": pair}, coupling=coupling),
        film=Fmu(
            written("film", interface),
            ports={"port": pair | {"positive": "inwards"}},
            coupling=coupling,
            T0=40,
        ),
        step=300,
    )
    results = rensei.run(model, days=0.25)
    matrix = np.array([[-350, 200, 4000], [200, -200, 0], [0, 0, 0]]) / 1e6
    exact = np.array([expm(matrix * time) @ [10, 20, 1] for time in results["time"]])
    assert gap(results["ours.temperature"], exact[:, 0]) < limit
    assert gap(results["theirs.T"], exact[:, 1]) < limit
    assert results.balance.error < 1e-7
    assert -HOUR * results["film.Q"][1:].sum() == pytest.approx(results.balance.entered["film"])


def test_matrices_are_read_again_when_the_flow_changes(written):
    stream = {"entering": "T_in", "leaving": "T_out", "mass_flow": "m_flow"}
    model = system(
        *("pump.outlet tank.inlet", "pump.inlet mains.air", "tank.outlet mains.air"),
        mains=Ambient(temperature=10),
        pump=Pump(pressure_rise=0, start_temperature=10),
        tank=Fmu(written("tank"), streams=[stream]),
    )
    model.expose("command", "pump.command")
    times, commands = HOUR * np.array([0, 1, 1, 2, 2, 3, 5]), [1, 1, 0, 0, 0.3, 0.3, 2]
    results = rensei.run(model, inputs={"time": times, "command": commands})

    def rate(time, tank):
        return (4186 * 0.05 * np.interp(time, times, commands) * (10 - tank) + 1000) / 4e5

    exact = solve_ivp(rate, (0, 5 * HOUR), [20], t_eval=results["time"], rtol=1e-12, atol=1e-12).y[
        0
    ]
    assert methods(results) == {"tank": "linear"}
    assert gap(results["tank.T_out"][:4], exact[:4]) < 1e-6  # while it changes in steps
    finer = rensei.run(
        model.with_values({"step": 300}), inputs={"time": times, "command": commands}
    )
    assert 3.5 * gap(finer["tank.T_out"], exact) < gap(results["tank.T_out"], exact) < 5e-3
    with pytest.raises(rensei.SimulationError, match=r"tank: 0\.05 kg/s flows backwards"):
        rensei.run(model, inputs={"command": -1})


def test_an_exported_component_takes_the_place_of_the_real_one(tmp_path):
    storage = Storage(coefficients="constant", start_temperature=50)
    rensei.export(storage, tmp_path / "storage.fmu")

    def run(tanks):
        model = system(
            *("tanks.outlet pump.inlet", "pump.outlet tanks.inlet", "heater.room room.port"),
            *("tanks.air room.port", "tanks.ground ground.air"),
            tanks=tanks,
            pump=Pump(command=-0.5),
            room=Mass(),
            heater=Heater(),
            ground=Ambient(temperature=5),
        )
        return rensei.run(model.with_values({"tanks.u_value": 3}), days=1)

    real, imported = run(storage), run(Fmu(tmp_path / "storage.fmu"))
    assert methods(imported) == {"tanks": "linear"}
    for name in real.columns:
        assert gap(real[name], imported[name]) <= 1e-9 * np.abs(real[name]).max(), name


def test_a_limit_that_the_probes_miss_is_met_in_the_run(written):
    results = alone(written("spill"), 4 * HOUR)
    time = results["time"]
    exact = np.where(time < 5000, time, 6000 - 1000 * np.exp((5000 - time) / 1000))
    assert "no longer linear at time 5" in results.notices[0]
    assert gap(results["spill.y"], exact) < 1e-3


def test_a_pulse_in_time_without_events_is_not_missed(written):
    results = alone(written("pulse"), 4 * HOUR, step=600)
    assert methods(results) == {"pulse": "integrated"}
    assert results["pulse.y"][-1] == pytest.approx(3000 / np.pi, rel=1e-6)


def test_an_input_that_is_squared_is_no_coefficient(written):
    results = alone(written("square"), 4, inputs={"time": [0, 4], "u": [0, 4]}, step=1)
    time = results["time"]
    assert "not linear in its input u" in results.notices[0]
    assert gap(results["square.y"], time**2 - 2 * time + 2 - 2 * np.exp(-time)) < 1e-7


def test_stiff_equations(written):
    results = alone(written("stiff"), 100, step=10)
    assert gap(results["stiff.y"], 1 / (1 + results["time"])) < 1e-4


def test_state_events_are_found_between_steps(written):
    results = alone(written("ball"), 2, step=0.25)
    time, speed, impact = results["time"], np.sqrt(2 * 9.81), np.sqrt(2 / 9.81)
    height, bounces = 1 - 9.81 / 2 * time**2, 0 * time
    while impact < 2:
        speed, since = 0.7 * speed, time - impact
        height = np.where(since > 0, speed * since - 9.81 / 2 * since**2, height)
        bounces, impact = bounces + (since > 0), impact + 2 * speed / 9.81
    assert gap(results["ball.y"], height) < 5e-5
    assert results["ball.bounces"].tolist() == bounces.tolist()


def test_time_events_and_an_fmu_that_ends_itself(written):
    results = alone(written("counter", fault="end", fault_time=1.4), 2, step=0.25)
    assert results["counter.y"].tolist() == [0, 0, 1, 2, 3, 4, 5, 5, 5]
    assert "ended its simulation at time 1.5 s" in results.notices[-1]


@pytest.mark.parametrize(("interface", "limit"), [(ME, 1e-4), (RAMPED, 0.01)])
def test_a_thermostat_switches_between_steps(written, interface, limit):
    port = {"temperature": "T", "heat_flow": "Q"}
    switch = Fmu(written("switch", interface), ports={"port": port}, T_set=12, band=1)
    results = rensei.run(system("switch.port mass.port", switch=switch, mass=Mass()), days=0.25)
    exact, time, level, aim = 0 * results["time"], 0.0, 10.0, 40.0
    while time < 6 * HOUR:
        later = results["time"] >= time
        exact[later] = aim + (level - aim) * np.exp((time - results["time"][later]) / 2e4)
        end = 13.0 if aim else 11.0
        time, level, aim = time + 2e4 * np.log((level - aim) / (end - aim)), end, 40 - aim
    assert gap(results["mass.temperature"], exact) < limit


def test_a_switch_with_no_dead_band_is_named(written, monkeypatch):
    monkeypatch.setattr("rensei.simulation.master.master._MAX_EVENTS", 50)
    port = {"temperature": "T", "heat_flow": "Q"}
    switch = Fmu(written("switch"), ports={"port": port}, T_set=10.1, band=0)
    with pytest.raises(rensei.SimulationError, match=r"switch\.fmu.*events in one step"):
        rensei.run(system("switch.port mass.port", switch=switch, mass=Mass()), days=1)


class Wave(rensei.Component):
    other: float = rensei.signal(unit="1")

    def build(self, net):
        net.output("sum", cos(net.time) + self.other, unit="1")


def loop(written, interface, k, seconds=0.5, **settings):
    """b.y = k (cos t + b.y) within limits, through two FMUs and a component."""
    file = written("gain", interface)
    model = system(
        *("wave.sum a.u", "a.y b.u", "b.y wave.other"),
        a=Fmu(file, k=k, **settings),
        b=Fmu(file, **settings),
        wave=Wave(),
        step=0.25,
    )
    return rensei.run(model, days=seconds / DAY)


@pytest.mark.parametrize("k", [0.5, -30.0])
@pytest.mark.parametrize(
    ("interface", "coupling"),
    [(ME, "linear"), (ME, "integrated"), (HELD, "iterated"), (PLAIN, "ordered")],
)
def test_algebraic_loops_are_solved_whatever_their_gain(written, interface, coupling, k):
    results = loop(written, interface, k, coupling=coupling)
    assert gap(results["b.y"], k * np.cos(results["time"]) / (1 - k)) < 1e-8
    assert any("a.y, b.y" in text and "algebraic loop" in text for text in results.notices)


def test_a_loop_with_limits(written):
    results = loop(written, ME, -30.0, seconds=3, limit=0.5)
    assert gap(results["b.y"], np.clip(-30 * np.cos(results["time"]) / 31, -0.5, 0.5)) < 1e-8


@pytest.mark.parametrize("interface", [HELD, PLAIN])
def test_a_loop_is_solved_through_outputs_that_change_only_in_a_step(written, interface):
    file = written("gain", interface, fault="stale", bias=1)
    model = system("a.y b.u", "b.y a.u", a=Fmu(file, k=9), b=Fmu(file), step=1)
    assert gap(rensei.run(model, days=3 / DAY)["b.y"], -0.25) < 1e-8


def test_an_fmu_that_counts_its_steps_is_given_no_short_ones(written):
    results = alone(written("gain", PLAIN, fault="counts"), 4, inputs={"u": 10}, step=1)
    assert results["gain.y"].tolist() == [10, 11, 12, 13, 14]


@pytest.mark.parametrize("interface", [HELD, PLAIN])
def test_a_co_simulation_that_ends_itself_has_ended_normally(written, interface):
    file = written("lag", interface, fault="end", fault_time=2.5, u=1)
    results = alone(file, 4, step=1)
    assert gap(results["lag.y"], 1 - np.exp(-np.minimum(results["time"], 2.5))) < 1e-5
    assert "ended its simulation at time 2.5 s" in results.notices[-1]

    model = system("lag.y gain.u", lag=Fmu(file), gain=Fmu(written("gain", interface)), step=0.5)
    assert rensei.run(model, days=2.5 / DAY)["gain.y"][-1] == pytest.approx(1 - np.exp(-2.5), 1e-5)
    with pytest.raises(rensei.SimulationError, match=r"2\.5 s: it ended .* others depend on"):
        rensei.run(model, days=4 / DAY)


def test_what_an_fmu_prints_is_dropped_only_while_it_is_probed(written, capfd):
    def printed(u):
        alone(written("square", fault="prints", u=u), 1, step=1)
        fmpy.libc.fflush(None)
        return capfd.readouterr().out

    assert printed(0.01) == ""
    assert "u is negative" in printed(-1)


def test_a_loop_through_outputs_that_lag_is_named_if_it_runs_away(written):
    file = written("gain", FIXED, fault="stale", bias=1)

    def run(k):
        model = system("a.y b.u", "b.y a.u", a=Fmu(file, k=k), b=Fmu(file), step=1)
        return rensei.run(model, days=200 / DAY)

    assert run(0.5)["b.y"][-1] == pytest.approx(4)
    with pytest.raises(rensei.SimulationError, match=r"algebraic loop of a\.y, b\.y"):
        run(9)


@pytest.mark.parametrize(("interface", "k"), [(ME, 1), (ME, 1 + 1e-15), (HELD, 1), (PLAIN, 1)])
def test_a_loop_with_no_solution_is_named_by_its_members(written, interface, k):
    with pytest.raises(rensei.SimulationError, match=r"algebraic loop of a\.y, b\.y"):
        loop(written, interface, k)


@pytest.mark.parametrize("interface", [ME, HELD])
def test_a_start_may_follow_the_inputs(written, interface):
    model = system(
        *("source.y first.u", "first.y second.u"),
        second=Fmu(written("lag", interface), rests=True),
        first=Fmu(written("lag", interface), rests=True),
        source=Fmu(written("gain", interface), bias=7.0),
        step=1,
    )
    assert gap(rensei.run(model, days=2 / DAY)["second.y"], 7) < 1e-12


def test_the_steady_state_needs_linear_fmus(written):
    def steady(interface):
        port = {"temperature": "T", "heat_flow": "Q", "positive": "inwards"}
        film = Fmu(written("film", interface), ports={"port": port})
        return rensei.steady_state(system("film.port mass.port", film=film, mass=Mass()))

    assert steady(ME)["mass.temperature"][0] == pytest.approx(20)
    with pytest.raises(rensei.ModelError, match="film has no steady state"):
        steady(HELD)
