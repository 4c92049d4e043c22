"""The register of rooms, and the end uses that components state."""

import pytest

import rensei
from rensei import Component, ModelError, System, parameter
from rensei.components import BoxRoom, Building, DoubleWall, Room

PLAN = [[0, 0], [5, 0], [5, 4], [0, 4]]


class Tent(Component):
    area: float = parameter(10.0, unit="m2")
    copies: float = parameter(1.0, unit="1")
    label: str = ""

    def build(self, net):
        air = net.node("air", capacity=1e4)
        net.link(air, net.boundary("outdoors", 0), conductance=20)
        net.space_port("air", air, optional=True)
        net.output("temperature", air, unit="degC")
        net.end_use(50, carrier="electricity", use="lights")
        net.room(
            volume=2 * self.area, floor_area=self.area, multiplier=self.copies, label=self.label
        )


class Stoves(Component):
    """300 W in each room, which holds a tent at 15 °C, from a fuel."""

    serves: str | list[str]

    def build(self, net):
        for number, room in enumerate(net.rooms(self.serves)):
            net.connect(air := net.heat_port(f"room_{number}"), room["air"])
            heat = room.multiplier * net.source(air, 300)
            net.end_use(heat / 0.75, carrier="wood", use="heating", delivered=heat)
            room.count_set_points(heating=16, cooling=30)


def system(**components):
    model = System(warm_up=0)
    for name, component in components.items():
        model.add(name, component)
    return model


def served(model, serves):
    """The rooms that a component which serves these names is given."""
    found = []

    class Asker(Component):
        serves: str | list[str]

        def build(self, net):
            found[:] = net.rooms(self.serves)
            net.node("idle", capacity=1)

    model.add("asker", Asker(serves=serves))
    rensei.run(model, days=0.01)
    return found


def test_a_declared_room_has_its_figures_and_its_copies_count():
    camp = system(stoves=Stoves(serves=["a", "b"]), a=Tent(copies=3, label="Big Top"), b=Tent())
    results = rensei.run(camp, days=1)
    room = results.rooms["Big Top"]
    assert room[:5] == ("a", 10, 20, 3, True)
    assert (room.heating, room.unmet_cooling) == pytest.approx((7.2, 0))
    assert room.unmet_heating == pytest.approx(24, abs=0.4)
    assert room.heat_balance.lines["walls"] == pytest.approx(-7.2 - 5e4 / 3.6e6)
    assert results.floor_area == 40
    assert results.end_uses["electricity"] == pytest.approx({"lights": 4 * 1.2})
    assert results.efficiencies[0][2:] == pytest.approx(("wood", 28.8, 38.4, 0.75))


def test_a_label_that_is_taken_gives_way_to_the_path():
    results = rensei.run(system(a=Tent(label="Tent"), b=Tent(label="Tent")), days=0.1)
    assert [*results.rooms] == ["Tent", "b"]
    with pytest.raises(ModelError, match=r"'a'.*Tent"):
        results.hourly("a")


def test_sizes_follow_a_sweeps_parameters():
    figures = {"area": lambda results: results.floor_area}
    table = rensei.sweep(
        system(a=Tent()), grid={"a.area": [10, 25]}, figures=figures, days=1, workers=1
    )
    assert [*table["area"]] == [10, 25]


def test_air_within_a_room_or_a_wall_is_no_room():
    model = system(box=BoxRoom(raised=True), wall=DoubleWall(), air=Room(air_changes=0))
    model.connect("wall.inside", "box.air")
    model.connect("wall.outside", "air.air")
    for port in "box.outdoors", "wall.inlet", "wall.outlet":
        model.close(port)
    results = rensei.run(model, days=0.1)
    assert {name: it.floor_area for name, it in results.rooms.items()} == {"box": 48, "air": None}
    assert results.floor_area is None


def test_a_building_gives_its_rooms_with_their_signals_and_parts():
    rooms = {
        "hall": {"plan": PLAN, "use": {"heating_set_point": 18}, "windows": [{"side": "south"}]},
        "loft": {"plan": PLAN, "storey": 2},
    }
    rooms["hall"]["windows"][0] |= {"width": 1, "height": 1}
    hall, loft = served(system(house=Building(rooms=rooms)), ["house.hall", "house"])
    assert (hall.path, loft.path) == ("house.hall", "house.loft")
    assert ("heating_set_point" in hall, "heating_set_point" in loft) == (True, False)
    kinds = [{(part.kind, part.beyond) for part in room.parts} for room in (hall, loft)]
    assert {("window", "outdoors"), ("floor", "ground"), ("roof", "room")} <= kinds[0]
    assert {("floor", "room"), ("roof", "outdoors")} <= kinds[1]


def test_names_count_from_the_system_that_holds_the_asker():
    inner = system(a=Tent(), stoves=Stoves(serves="a"))
    rooms = rensei.run(system(a=Tent(), inner=inner), days=1).rooms
    assert {name: it.heating for name, it in rooms.items()} == pytest.approx(
        {"a": 0, "inner.a": 7.2}
    )


@pytest.mark.parametrize("name", ["tnet", "ten", ""])
def test_a_wrong_name_is_refused_with_the_right_ones(name):
    with pytest.raises(ModelError, match=rf"stoves.*'{name}'.*tent"):
        rensei.run(system(tent=Tent(), stoves=Stoves(serves=name)), days=1)
