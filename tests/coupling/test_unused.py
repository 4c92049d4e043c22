"""What a model states takes effect, or is named in a notice."""

import pytest

import rensei
from rensei import Component, System, parameter
from rensei.components import FixedFlow, Orifice, Outdoors, Room, Schedule, Wall
from rensei.errors import ModelError
from rensei.simulation.run.building import build


def notices(model, **options):
    return [text for text in build(model, **options).notices if not text.startswith("The default")]


def heated(**settings):
    system = System(**settings)
    system.add("room", Room(air_changes=0))
    system.add("people", Schedule(values=[(0, 80)], unit="W"))
    system.connect("people.value", "room.gains")
    system.expose("air", "room.air")
    return system


def within(inner, **settings):
    outer = System(**settings)
    outer.add("inner", inner)
    outer.close("inner.air")
    return outer


def test_a_value_for_a_connected_signal():
    assert not notices(heated())
    (text,) = notices(heated().with_values({"room.gains": 700}))
    assert text.startswith("room: gains is given as 700") and "people.value" in text
    (text,) = notices(within(heated()).with_values({"inner.room.gains": 0}))
    assert text.startswith("inner.room: gains is given as 0")


def test_a_file_that_connects_a_signal_replaces_the_value_of_its_base(tmp_path):
    room = '[components.room]\ntype = "Room"\nair_changes = 0\ngains = 90\n'
    (tmp_path / "a.toml").write_text(f'format = 1\nclosed = ["room.air"]\n{room}')
    (tmp_path / "b.toml").write_text(
        'format = 1\nbase = "a.toml"\nconnections = [["plan.value", "room.gains"]]\n'
        '[components.plan]\ntype = "Schedule"\nunit = "W"\nvalues = [[0, 5]]\n'
    )
    derived = rensei.load(tmp_path / "b.toml")
    assert not notices(derived)
    assert notices(derived.with_values({"room.gains": 90}))


def test_each_case_of_a_sweep_has_its_own_notices():
    cases = [{"room.gains": 5.0}, {"room.volume": 40.0}, {"room.gains": 6.0}]
    with pytest.warns(
        rensei.RenseiWarning, match="Cases 1, 3: room: gains is given as 5"
    ) as caught:
        table = rensei.sweep(heated(), table=cases, days=1)
    assert len(caught) == 1
    assert [len(texts) for texts in table.attrs["notices"]] == [1, 0, 1]
    assert "given as 6" in table.attrs["notices"][2][0]


def test_only_the_first_value_of_an_exposed_signal_is_its_start():
    system = System()
    for name, gains in ("hall", 50), ("bath", 50), ("den", 70):
        system.add(name, Room(air_changes=0, gains=gains))
        system.close(f"{name}.air")
    system.expose("gains", "hall.gains", "bath.gains", "den.gains")
    (text,) = notices(system)
    assert text.startswith("den: gains is given as 70") and "Likewise" not in text


def test_the_settings_of_an_inner_system():
    assert not notices(within(heated(step=60), step=60))
    assert not notices(within(heated(), step=60))
    method, step = notices(within(heated(step=60, method="radau")))
    assert "step = 60 has no effect" in step and "uses 600" in step
    assert "method = 'radau'" in method


def test_the_weather_of_an_inner_system():
    inner = System(weather="oslo.epw")
    inner.add("outdoors", Outdoors())
    inner.add("room", Room())
    inner.connect("room.outdoors", "outdoors.air")
    inner.expose("air", "room.air")
    (text,) = notices(within(inner))
    assert "oslo.epw" in text and "the default weather" in text
    assert not notices(within(inner), weather="inputs")


class Gauge(Component):
    condition: str

    def build(self, net):
        net.output("value", net.heat_port("place").read(self.condition, -1), unit="1")


@pytest.mark.parametrize(
    ("condition", "words"),
    [("pressure", ""), ("solid", ""), ("preasure", "mean 'pressure'"), ("noise", "Places offer")],
)
def test_a_condition_that_no_place_offers(condition, words):
    system = heated()
    system.add("gauge", Gauge(condition=condition))
    system.connect("gauge.place", "room.air")
    assert [words in text for text in notices(system)] == [True] * bool(words)


class Site(Component):
    value: float = parameter(unit="1")
    name: str = "gravity"
    defines: bool = True

    def build(self, net):
        net.output("shared", net.site(self.name, self.value, define=self.defines), unit="1")


def test_conflicting_values_of_the_site():
    def told(first, second):
        system = System()
        system.add("first", first)
        system.add("second", second)
        return " ".join(notices(system))

    assert not told(Site(value=9.8), Site(value=9.8))
    assert not told(Site(value=9.8), Site(value=1, defines=False))
    assert told(Site(value=9.8), Site(value=1.6)).startswith("first: its definition")
    assert "second: its default" in told(Site(value=1, defines=False), Site(value=2, defines=False))
    assert "mean 'gravity'" in told(Site(value=1), Site(value=2, name="gravty", defines=False))


def test_a_sky_that_is_left_at_its_start():
    system = System()
    system.add("outdoors", Outdoors())
    system.add("room", Room())
    system.add("roof", Wall(layers="brick-cavity-wall", area=10, tilt=0))
    system.connect("room.outdoors", "outdoors.air")
    system.connect("roof.inside", "room.air")
    system.connect("roof.outside", "outdoors.air")
    cold = {"weather.temperature": -20}
    with pytest.warns(rensei.RenseiWarning, match="is still at its start .* -20 °C"):
        rensei.Simulation(system, weather="inputs", inputs=cold)
    mild = rensei.run(system, weather="inputs", inputs={"weather.temperature": 18}, days=1)
    assert "sky_temperature (0)" in mild.notices[0]
    whole = cold | {"weather.sky_temperature": -30, "weather.dew_point": -25}
    assert not rensei.run(system, weather="inputs", inputs=whole, days=1).notices


@pytest.mark.parametrize(
    ("ends", "words"),
    [(("inlet", "outlet"), "leaves than enters"), (("outlet", "inlet"), "enters than leaves")],
)
def test_a_lone_fan_is_refused_with_a_remedy_that_works(ends, words):
    system = System(warm_up=0)
    system.add("outdoors", Outdoors())
    system.add("bath", Room(air_changes=0))
    system.add("fan", FixedFlow(flow=0.02))
    system.connect(f"fan.{ends[0]}", "bath.air")
    system.connect(f"fan.{ends[1]}", "outdoors.air")
    with pytest.raises(ModelError, match=f" 0.02 kg/s more {words} bath. .*Orifice"):
        rensei.run(system, days=1)
    system.add("vent", Orifice(area=0.02))
    system.connect("vent.first", "outdoors.air")
    system.connect("vent.second", "bath.air")
    assert abs(rensei.run(system, days=1)["vent.mass_flow"][-1]) == pytest.approx(0.02)
