"""Python objects as plain data, and back."""

import json
import threading
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from control_models import PythonControl, lump

import rensei
from rensei.components import Layer
from rensei.math import Table
from rensei.simulation.checkpoint.decoding import decode
from rensei.simulation.checkpoint.encoding import encode


@dataclass(frozen=True)
class Filter:
    past: list

    def step(self, value):
        self.past.append(value)
        return len(self.past)


def carried(original, change):
    """A fresh copy that has been given the memory of a changed one."""
    change(changed := deepcopy(original))
    data = json.loads(json.dumps(encode(changed, deepcopy(original), "it")))
    return decode(data, deepcopy(original))


@pytest.mark.parametrize(
    "value",
    [
        10**30,
        -np.inf,
        "連成",
        np.bool_(True),
        np.arange(6, dtype=">i2").reshape(2, 3).T,
        np.empty((0, 3)),
        np.array(["2020-01-01"], dtype="M8[D]"),
        {1: (2.5, [None]), ("a", 1): {b"b"}, "array": 3},
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_plain_value_comes_back_as_it_was(value):
    found = carried(SimpleNamespace(), lambda it: setattr(it, "value", value)).value
    assert repr(found) == repr(value)


@pytest.mark.parametrize("called", [Filter([]).step, partial(Filter([]).step)])
def test_a_method_carries_its_object(called):
    assert carried(called, lambda it: [it(1), it(2)])(3) == 3


def test_what_is_shared_stays_shared():
    original = SimpleNamespace(past=(past := []), filter=Filter(past), step=None)
    original.itself, original.step = original, original.filter.step
    for calls in 0, 2:
        found = carried(original, lambda it, calls=calls: list(map(it.step, range(calls))))
        assert (found.step(9), len(found.past)) == (calls + 1, calls + 1)
        assert found.itself is found


def test_generators_and_tables_with_defaults_go_on():
    def use(it):
        it.sums["a"].append(it.old.normal())
        return it.sums["b"], it.sums["a"]

    original = SimpleNamespace(old=np.random.RandomState(1), sums=defaultdict(list))
    found = carried(original, use)
    use(original)
    assert use(found) == use(original)


def test_what_has_not_changed_is_left_to_the_model():
    original = SimpleNamespace(day=date(2020, 1, 1), table=Table([0, 1], [2, 3]), count=0)
    assert "knots" not in json.dumps(encode(deepcopy(original), original))
    found = carried(original, lambda it: setattr(it, "count", 1))
    assert (found.day, found.table.at(1), found.count) == (date(2020, 1, 1), 3, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda it: it.past.append(Filter([])), r"it.past\[0\] is of type Filter"),
        (lambda it: setattr(it, "day", date(2021, 1, 1)), "it.day is of type date"),
        (lambda it: setattr(it, "lock", threading.Lock()), "it.lock is of type lock"),
        (lambda it: setattr(it, "past", np.array([None])), "it.past is of type ndarray"),
        (lambda it: setattr(it, "second", Filter([1])), "it.second is of type Filter"),
        (lambda it: delattr(it, "day"), "it is of type"),
        (lambda it: it.past.append(it.past), "holds itself"),
    ],
)
def test_what_cannot_be_stored_is_named(change, message):
    class Holder:
        pass

    original = Holder()
    original.past, original.day = [], date(2020, 1, 1)
    original.first = original.second = Filter([])
    with pytest.raises(rensei.ModelError, match=message):
        carried(original, change)


class Diary:
    day = date(2020, 1, 1)

    def __call__(self, _):
        self.day = date.fromordinal(self.day.toordinal() + 1)
        return self.day.day / 31


class StorableDiary(Diary):
    def __getstate__(self):
        return self.day.isoformat()

    def __setstate__(self, text):
        self.day = date.fromisoformat(text)


def diary(kind):
    class Control(PythonControl):
        def build(self, net):
            net.output("on", net.call(kind(), self.temperature), unit="1")

    simulation = rensei.Simulation(lump(Control()))
    simulation.advance(1200)
    return simulation


def test_the_remedy_for_an_object_that_no_file_can_hold(tmp_path):
    simulation = diary(Diary)
    with pytest.raises(rensei.ModelError, match=r"^control: .*Diary.day .*`__getstate__`"):
        simulation.save(tmp_path / "a.state")
    assert list(tmp_path.iterdir()) == []
    assert simulation.copy().advance(600) == simulation.advance(600)
    simulation = diary(StorableDiary)
    simulation.save(tmp_path / "a.state")
    first = simulation.advance(3000)
    simulation.restore(tmp_path / "a.state")
    assert simulation.advance(3000) == first
    other = diary(Diary)
    before = other.outputs
    with pytest.raises(rensei.ModelError, match="calls Diary, but called StorableDiary"):
        other.restore(tmp_path / "a.state")
    assert other.outputs == before


def test_a_component_with_parts_of_ours_is_saved(tmp_path):
    class Control(PythonControl):
        layer: Layer = Layer(conductivity=1, density=1, specific_heat=1, thickness=0.25)
        past: list = []

        def build(self, net):
            net.output("on", net.call(self.decide), unit="1")

        def decide(self):
            self.past.append(self.temperature)
            return self.layer.thickness / len(self.past)

    first, second = (rensei.Simulation(lump(Control())) for _ in range(2))
    first.advance(1800)
    first.save(tmp_path / "a.state")
    second.restore(tmp_path / "a.state")
    assert second.advance(600)["control.on"] == 0.25 / 4
