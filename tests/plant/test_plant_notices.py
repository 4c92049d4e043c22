"""Notices of plant, moisture, the body, soil and schedules: each beside a case that gives none."""

import pytest

import rensei
from rensei.components import (
    Ambient,
    Ground,
    Heater,
    HeatPump,
    Humidity,
    Junction,
    LinearMoistWall,
    MixingValve,
    MoistWall,
    Occupant,
    PebbleBed,
    Pipe,
    Pump,
    Radiator,
    Schedule,
    SolarCollector,
    Storage,
)
from rensei.network.model.system import as_system

FLOW = "inlet.mass_flow"


def notices(component, **inputs):
    inputs = {f"it.{name}": value for name, value in inputs.items()}
    return rensei.run(as_system(component, "it"), inputs=inputs or None, days=1).notices


def joined(connections, **parts):
    model = rensei.System()
    for name, part in parts.items():
        model.add(name, part)
    for pair in connections.split(","):
        model.connect(*pair.split())
    return rensei.run(model, days=1).notices


@pytest.mark.parametrize(("entering", "words"), [(-4, "below 0 °C"), (112, "above 100 °C")])
@pytest.mark.parametrize(
    "part", [Pipe(), Pump(), Radiator(), SolarCollector(), HeatPump(command=0), Storage(layers=1)]
)
def test_water_that_freezes_or_boils_is_named(part, entering, words):
    flow = {} if isinstance(part, Pump) else {FLOW: 0.3}
    (notice,) = notices(part, **flow, **{"inlet.entering_temperature": entering})
    assert notice.startswith("it: the water")
    assert words in notice


@pytest.mark.parametrize("limit", [0, 100])
def test_water_at_its_limits_is_liquid(limit):
    inputs = {FLOW: 0.1, "inlet.entering_temperature": limit, "surroundings.temperature": limit}
    assert not notices(Pipe(), **inputs)


def test_water_that_no_stream_passes_is_watched_too():
    tank = Storage(tanks=1, inlet_level=0.2, heaters=[{"level": 0.95, "power": 500}])
    assert "above 100 °C" in "".join(notices(tank))


def test_a_junction_is_watched():
    found = joined(
        "cold.air a.inlet, a.outlet tee.port, tee.port b.inlet, b.outlet cold.air",
        cold=Ambient(temperature=-3),
        a=Pump(),
        b=Pump(),
        tee=Junction(),
    )
    assert "below 0 °C" in found[0]
    assert "tee" in found[0].partition("Likewise")[2]


@pytest.mark.parametrize(
    ("fluid", "count"), [(rensei.WATER, 1), (rensei.Fluid("brine", 3800, 1040), 0), (rensei.AIR, 0)]
)
def test_a_users_component_is_watched_if_it_carries_water(fluid, count):
    class Loop(rensei.Component):
        def build(self, net):
            node = net.node("fluid", capacity=1e4)
            net.stream(net.fluid_port("inlet"), node, net.fluid_port("outlet"), fluid=fluid)

    assert len(notices(Loop(), **{FLOW: 0.1, "inlet.entering_temperature": -8})) == count


def test_a_protected_collector_may_stagnate():
    assert "protected = true" in notices(SolarCollector(), outside_sun=900)[0]
    assert not notices(SolarCollector(protected=True), outside_sun=900)


LEAP_DAY = {"dates": ["02-29"], "values": [(0, 1)]}
SUNDAY = {"days": ["sunday"], "values": [(0, 1)]}
ALL = ["head", "trunk", "arms", "hands", "legs", "feet"]
HUMID = {"inside.humidity_ratio": 0.012, "inside.temperature": 5}


@pytest.mark.parametrize(
    ("kind", "values", "inputs", "words"),
    [
        (Storage, {"volume": 200}, {}, "litres"),
        (Storage, {"height": 1800}, {}, "millimetres"),
        (Storage, {"start_temperature": 333}, {}, "kelvin"),
        (Storage, {"start_temperature": 40, "start_profile": [50, 30]}, {}, "no start_profile"),
        (Storage, {"tanks": 1, "partition_conductance": 5}, {}, "several tanks"),
        (Storage, {"layers": 1, "conductivity": 2}, {}, "several layers"),
        (Storage, {"heaters": [{"power": 3}]}, {}, "heater_1.power is 3 W"),
        (Storage, {"coils": [{"conductance": 0.8}]}, {}, "kW/K"),
        (Storage, {}, {FLOW: 12}, "for its volume"),
        (Pipe, {"diameter": 22}, {}, "millimetres"),
        (Pipe, {"insulation": 30}, {}, "millimetres"),
        (Pipe, {"insulation": 0, "conductivity": 0.03}, {}, "conductivity has no effect"),
        (Pipe, {}, {FLOW: 6}, "for its diameter"),
        (Pump, {"flow": 400}, {}, "kg/h"),
        (Pump, {"pressure_rise": 0.4}, {}, "bar"),
        (Pump, {"pressure_rise": 0, "efficiency": 0.5}, {}, "efficiency has no effect"),
        (Pump, {}, {"command": 5}, "per cent"),
        (Radiator, {"rating": 1.2}, {}, "kW"),
        (Radiator, {"exponent": 1.2, "coefficients": "constant"}, {}, "variable coefficients"),
        (Radiator, {}, {FLOW: 3}, "for its rating"),
        (HeatPump, {"rating": 8}, {}, "kW"),
        (HeatPump, {"rating_growth": 2}, {}, "rating_growth is 2"),
        (HeatPump, {"rated_supply": 65, "rated_cop": 2}, {}, "never reaches"),
        (HeatPump, {"rated_cop": 1.1}, {}, "resistance heater"),
        (HeatPump, {}, {"command": 60}, "command is 60, and is cut"),
        (HeatPump, {}, {"source.temperature": -40}, "source at -40 °C"),
        (MixingValve, {}, {"command": -0.2}, "command is -0.2, and is cut"),
        (MixingValve, {}, {"from_load.mass_flow": -0.1}, "0.1 kg/s runs backwards"),
        (SolarCollector, {"capacity": 7}, {}, "kJ"),
        (SolarCollector, {"tilt": 30}, {}, "under the sky"),
        (SolarCollector, {}, {FLOW: -0.1}, "runs backwards"),
        (SolarCollector, {}, {FLOW: 4}, "for its area"),
        (PebbleBed, {"stone_size": 40}, {}, "millimetres"),
        (Ground, {"mean_temperature": 283}, {}, "kelvin"),
        (Ground, {"heat_capacity": 2.2, "swing": 5}, {}, "MJ"),
        (Ground, {"coldest_day": 40}, {}, "the swing is 0"),
        (Occupant, {}, {"activity": 0.3}, "at rest"),
        (Occupant, {"bare": ALL[1:], "clothing": 1}, {}, "cannot be reached"),
        (Occupant, {"bare": ALL, "clothing": 1}, {}, "every part is bare"),
        (Occupant, {"activity": 5, "clothing": 2}, {"room.temperature": 45}, "the core reaches"),
        (LinearMoistWall, {}, HUMID, "pass saturation"),
        (Schedule, {"first_day": "friday"}, {}, "first_day has no effect"),
        (Schedule, {"period": "week", "values": [(0, 1), (5, 0)]}, {}, "not days"),
        (Schedule, {"exceptions": [LEAP_DAY]}, {}, "exception_1 never counts"),
        (Schedule, {"exceptions": [SUNDAY, SUNDAY]}, {}, "exception_1 never counts"),
    ],
)
def test_what_is_ignored_or_cannot_be_meant_is_named(kind, values, inputs, words):
    assert words in "".join(notices(kind(**values), **inputs))
    assert not notices(kind())


def test_only_a_stated_power_looks_like_kilowatts():
    assert "kW" in joined("it.room room.air", it=Heater(power=2), room=Ambient())[0]
    parts = {"it": Heater(), "room": Ambient(), "watts": Schedule(values=[(0, 2)], unit="W")}
    assert not joined("it.room room.air, watts.value it.power", **parts)


def test_vapour_that_goes_nowhere_is_named():
    source = Humidity(source=1e-6)
    assert "source has no effect" in joined("it.room room.air", it=source, room=Ambient())[0]
    assert not joined("it.room room.air", it=source, room=Ambient(volume=50))
    floor = {"it": MoistWall(outside_vapour_film=1e-8), "room": Ambient(), "ground": Ground()}
    assert "to the soil" in joined("it.inside room.air, it.outside ground.soil", **floor)[0]


def test_two_starts_for_one_room_are_named():
    parts = {"a": Humidity(start=0.004), "b": Humidity(start=0.006), "room": Ambient(volume=50)}
    assert "0.004 is ignored" in joined("a.room room.air, b.room room.air", **parts)[0]


def test_a_heat_pump_with_no_source_is_named():
    model = rensei.System()
    model.add("it", HeatPump())
    for port in "inlet", "outlet", "source":
        model.close(f"it.{port}")
    assert "source is closed" in rensei.run(model, days=0.1).notices[0]
