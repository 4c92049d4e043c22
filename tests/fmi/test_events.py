"""The time events of Model Exchange."""

import numpy as np
import pytest
from fmi.masters import DAY, HOUR, ME, in_fmpy
from oracle import model

import rensei
from rensei.components import Schedule


def handle_event(instance, time):
    instance.setTime(time)
    instance.enterEventMode()
    instance.next_event = instance.newDiscreteStates()[-1]
    instance.enterContinuousTimeMode()


def counter(net):
    count = net.sample("count", lambda last: last + 1)
    net.output("steps", count, unit="1")
    net.output("heat", net.source(net.node("node", capacity=1e6), count), unit="W")


def test_a_smooth_model_has_no_events(library_fmu):
    instance = library_fmu("outdoors").instance(ME)
    instance.enterInitializationMode()
    instance.exitInitializationMode()
    assert not instance.newDiscreteStates()[-2]


@pytest.mark.parametrize("start", [0, -3 * DAY, 200 * DAY])
def test_a_schedule_has_an_event_at_each_jump_and_nowhere_else(start, own_fmu):
    jumps = [(0.25, 1), (7, 2), (7.125, 3), (22.5, 0)]
    instance = own_fmu(Schedule(values=jumps)).started(ME, time=start)
    old = 0
    for day in 0, 1:
        for hour, new in jumps:
            time = start + day * DAY + hour * HOUR
            assert instance.next_event == time
            instance.setTime(time)
            assert instance["schedule.value"] == old
            handle_event(instance, time)
            for later in 0, 1e-7, 1:  # an integrator's first step can be tiny
                instance.setTime(time + later)
                assert instance["schedule.value"] == new
            old = new


def test_events_advance_where_a_jumps_time_is_rounded(own_fmu):
    instance = own_fmu(Schedule(values=[(0.1 / 7, 1), (17 / 7, 0)])).started(ME)
    for _ in range(730):
        handle_event(instance, time := instance.next_event)
        assert instance.next_event > time + HOUR
    assert instance.next_event == pytest.approx(365 * DAY + HOUR / 70)


def test_sampled_values_change_once_at_each_point_of_the_grid(own_fmu):
    instance = own_fmu(model(counter)).started(ME, time=100)
    assert (instance["part.steps"], instance.next_event) == (0, 600)
    for time, steps, following in (
        (300, 0, 600),  # another model's event
        (600, 1, 1200),
        (600, 1, 1200),
        (1200 - 1e-10, 2, 1800),
        (1900, 3, 2400),  # a host with a fixed step is late
        (2000, 3, 2400),
    ):
        handle_event(instance, time)
        assert (instance["part.steps"], instance.next_event) == (steps, following)


def test_a_host_that_passes_an_event_is_told(own_fmu):
    instance = own_fmu(model(counter)).started(ME)
    for time, is_due in (500, False), (700, True):
        instance.setTime(time)
        assert instance.completedIntegratorStep() == (is_due, False)


@pytest.mark.parametrize(("solver", "step"), [("CVode", None), ("Euler", 200)])
def test_fmpy_samples_as_rensei_run_does(solver, step, own_fmu):
    found = in_fmpy(own_fmu(model(counter)), ME, {}, 3, solver=solver, step_size=step)
    means = rensei.run(model(counter), days=3 / 24)["part.heat"][1:]
    assert np.diff(found["part.heat_energy"]) / HOUR == pytest.approx(means, rel=1e-4)
    assert means == pytest.approx([3.5, 9.5, 15.5])
