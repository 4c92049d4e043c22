"""The core names values that are implausible or have no effect, in anyone's component."""

import pytest

import rensei
from rensei import Component, parameter, signal
from rensei.components import Schedule
from rensei.math import fixed, nominal, sqrt
from rensei.network.model.parameters import Parameters


class Lid(Parameters):
    thickness: float = parameter(unit="m", plausible=(None, 0.5))
    conductivity: float = parameter(unit="W/(m.K)")


class Pot(Component):
    lidded: bool = False
    lid: Lid = {"thickness": 0.01, "conductivity": 1.0}
    area: float = parameter(0.1, unit="m2")
    capacity: float = parameter(4e4, unit="J/K", plausible=(100, None))
    colour: float = parameter(0.5, unit="1", applies="only in the sun")
    cells: float = parameter(1.0, unit="1")
    spare: float = parameter(1.0, unit="1")
    limit: float = parameter(1.0, unit="1")
    start: float = parameter(20.0, unit="degC")
    heat: float = signal(0.0, unit="W", plausible=(5, 1e4))
    stirring: float = signal(0.0, unit="W")

    def build(self, net):
        water = net.node("water", capacity=self.capacity, start=self.start)
        loss = sqrt(self.area * self.area) * 10 * fixed(self.cells) * nominal(self.spare + 1)
        if self.lidded:
            loss += self.lid.conductivity / self.lid.thickness
        net.require(self.limit > 0, "the limit must be positive.")
        net.link(water, net.boundary("air", 20.0), conductance=loss)
        net.source(water, self.heat)
        net.output("temperature", water, unit="degC")


def notices(pot, **feeds):
    model = rensei.System(warm_up=0)
    model.add("pot", pot)
    for name, values in feeds.items():
        model.add(name, Schedule(unit="W", values=values))
        model.connect(f"{name}.value", f"pot.{name}")
    return list(rensei.run(model, days=1).notices)


def test_values_that_reach_an_equation_a_start_a_check_or_a_choice_give_no_notice():
    pot = Pot(area=0.2, capacity=1e4, cells=2, spare=3, limit=2, start=400, heat=50)
    assert notices(pot) == []


def test_a_default_gives_no_notice_even_if_it_is_written_out():
    assert notices(Pot(colour=0.5, stirring=0)) == []


def test_an_unused_parameter_is_named_with_its_condition():
    assert notices(Pot(colour=0.9)) == [
        "pot: colour has no effect here. It applies only in the sun."
    ]


def test_an_unused_signal_is_named_whether_it_is_set_or_connected():
    (given,), (fed,) = notices(Pot(stirring=4)), notices(Pot(), stirring=[[0, 4]])
    assert given.startswith("pot: stirring has no effect")
    assert fed.startswith("pot: stirring, which stirring.value feeds, has no effect")


def test_an_unused_group_is_named_once():
    lid = {"thickness": 0.02, "conductivity": 2}
    (notice,) = notices(Pot(lid=lid))
    assert notice.startswith("pot: lid has no effect")
    assert notices(Pot(lid=lid, lidded=True)) == []


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"capacity": 40}, "capacity is 40 J/K, which is implausibly low. If it is in kJ/K"),
        ({"heat": 2}, "heat is 2 W, which is implausibly low. If it is in kW, give it in W."),
        ({"lidded": True, "lid": {"thickness": 8, "conductivity": 1}}, "lid.thickness is 8 m"),
    ],
)
def test_an_implausible_value_is_named(values, words):
    (notice,) = notices(Pot(**values))
    assert words in notice


def test_a_connected_signal_may_be_small_but_not_huge():
    assert notices(Pot(), heat=[[0, 0], [6, 1], [7, 500]]) == []
    (notice,) = notices(Pot(), heat=[[0, 0], [6, 5e4], [7, 0]])
    assert "heat is 50000 W, which is implausibly high" in notice


def test_a_plausible_range_must_be_a_pair():
    with pytest.raises(rensei.ModelError, match="Give a pair"):
        parameter(1.0, unit="m", plausible=5)
