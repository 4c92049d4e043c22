"""The public interface of surfaces, as the manual's components use it."""

import re

import numpy as np
import pytest
from envelope.scenes import SIGMA, exposed, settled, sun, system
from oracle import ROOT

import rensei
from rensei.components import Ambient, BoxRoom, Heater, Outdoors, Pump, Radiator, Room, Wall, Window
from rensei.surfaces import Glass, SunView, Surface, Surroundings, air_temperature, wind_speed

SKIN = [{"material": "steel", "thickness": 0.001}]


def from_the_manual(name):
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/surfaces.md").read_text("utf-8"), re.S
    )
    names = {"__name__": __name__}
    exec("\n".join(block for block in blocks if "\nclass " in f"\n{block}"), names)
    return names[name]


def component(build):
    """A component whose `build` is this function of its network."""

    class Own(rensei.Component):
        def build(self, net):
            build(net)

    return Own()


def box_with(wall):
    parts = {
        "outdoors": Outdoors(),
        "box": BoxRoom(raised=True, open_sides=["west"], windows=[{"width": 6, "height": 1.8}]),
        "wall": wall,
    }
    sides = ("wall.inside", "box.air"), ("wall.outside", "outdoors.air")
    return system(parts, ("box.outdoors", "outdoors.air"), *sides)


def test_the_manuals_wall_equals_wall(record_property):
    class Slab(from_the_manual("Slab")):
        def build(self, net):
            super().build(net)
            for side in "inside", "outside":
                net.output(
                    f"{side}_surface_temperature", net[side].faces[0].surface.node, unit="degC"
                )

    layers = [{"thickness": 0.1, "conductivity": 1.65, "density": 2200, "specific_heat": 1000}]
    own, given = (
        rensei.run(box_with(wall), start=59 * 86400, days=10)
        for wall in (
            Slab(area=16.2, azimuth=270),
            Wall(layers=layers, area=16.2, azimuth=270, resolution=3),
        )
    )
    assert own["wall.absorbed"].max() > 3000
    for name in "inside_surface_temperature", "outside_surface_temperature":
        record_property(name, np.abs(own[f"wall.{name}"] - given[f"wall.{name}"]).max())
        assert own[f"wall.{name}"] == pytest.approx(given[f"wall.{name}"], abs=0.05)


def test_lamps_of_several_kinds_add_up():
    """Their light falls on the walls, and without windows all their heat leaves through those."""
    model = system({"room": Room(air_changes=0), "cold": Ambient(temperature=0)})
    for name, tilt in ("floor", 180), ("roof", 0):
        model.add(name, Wall(layers=SKIN, tilt=tilt))
        model.connect(f"{name}.inside", "room.air")
        model.connect(f"{name}.outside", "cold.air")
    for name in "first", "second":
        model.add(name, from_the_manual("Lamps")())
        model.connect(f"{name}.room", "room.air")
    found = settled(model)
    assert found["floor.inside_absorbed"] + found["roof.inside_absorbed"] == pytest.approx(80)
    assert found["floor.outside_heat"] + found["roof.outside_heat"] == pytest.approx(400)
    assert found["room.sun"] == 0


def test_radiant_heat_bypasses_the_air():
    parts = {"room": Room(air_changes=0), "wall": Wall(layers=SKIN), "cold": Ambient()}
    sides = ("wall.inside", "room.air"), ("wall.outside", "cold.air"), ("source.room", "room.air")
    found = settled(system(parts | {"source": Heater(power=100, radiant_share=1)}, *sides))
    assert found["wall.inside_heat"] == pytest.approx(-100)
    assert found["room.temperature"] == pytest.approx(found["wall.inside_surface_temperature"])


def test_a_radiant_radiator_warms_the_walls_more_and_the_air_less():
    def excess(share):
        parts = {"room": Room(air_changes=0), "wall": Wall(layers=SKIN, area=40)}
        parts |= {"cold": Ambient(temperature=0), "hot": Ambient(temperature=60)}
        parts |= {"radiator": Radiator(radiant_share=share), "pump": Pump()}
        loop = ("hot.air", "pump.inlet"), ("pump.outlet", "radiator.inlet")
        sides = ("wall.inside", "room.air"), ("wall.outside", "cold.air")
        ends = ("radiator.outlet", "hot.air"), ("radiator.room", "room.air")
        found = settled(system(parts, *loop, *sides, *ends))
        assert found["radiator.heat"] == pytest.approx(found["wall.outside_heat"])
        return found["room.temperature"] - found["wall.inside_surface_temperature"]

    assert 0 < excess(0.5) < 0.75 * excess(0)


class Aimed(SunView):
    def __init__(self, key, shares=None):
        self.key, self.shares = key, shares

    def beam_on(self, sun):
        return self.shares


def located(views, distribution="traced"):
    """A window and two black faces, which get these views."""

    def build(net):
        net.add("room", Room(air_changes=0, beam_distribution=distribution))
        outdoors = net.add("outdoors", Outdoors(ground_reflectance=0))
        net.output("horizontal", outdoors["sun"], unit="W/m2")
        parts = {"glass": Window(), "floor": Wall(tilt=180, inside_absorptance=1)}
        for name, part in (parts | {"back": Wall(azimuth=0, inside_absorptance=1)}).items():
            built = net.add(name, part)
            net.output(name, built["sun" if name == "glass" else "inside_absorbed"], unit="W")
            net.connect(f"{name}.inside", "room.air")
            net.connect(f"{name}.outside", "outdoors.air")
        for port, view in views.items():
            net.locate(port, view)

    found = settled(system({"own": component(build)}), **sun(180, 30))
    return np.array([found[f"own.{name}"] for name in ("glass", "floor", "back")])


KEYS = {"floor.inside": Aimed("floor"), "back.inside": Aimed("back")}


def test_a_view_aims_the_beam():
    views = KEYS | {"glass.inside": Aimed("glass", {"floor": 0.3, "back": 0.7})}
    entered, *struck = located(views)
    assert struck == pytest.approx([0.3 * entered, 0.7 * entered])
    assert located(views, "floor") == pytest.approx([entered, entered, 0])


def test_views_shade_together():
    class Half(SunView):
        def sunlit(self, sun):
            return 0.5

    assert located({"glass.outside": Half()}) == pytest.approx(located({}) / 2)


def test_a_beam_to_an_unknown_key_is_refused():
    with pytest.raises(rensei.ModelError, match=r"glass.inside strikes 'table'"):
        located(KEYS | {"glass.inside": Aimed("glass", {"table": 1})})


def test_sun_on_no_node_is_refused():
    panel = component(lambda net: net.surface("outside", Surface(None, area=1)))
    with pytest.raises(rensei.ModelError, match=r"panel.outside .* nothing takes up its sun"):
        settled(system({"panel": panel, "sky": Outdoors()}, ("panel.outside", "sky.air")))


def test_a_place_that_drops_the_sun_is_refused():
    def build(net):
        air = net.node("air", capacity=1e5)
        net.space_port("air", air, surroundings=Surroundings("room", lambda faces: None))

    parts = {"place": component(build), "glass": Window(), "sky": Outdoors()}
    with pytest.raises(rensei.ModelError, match=r"glass.inside, but place.air does not take it"):
        settled(system(parts, ("glass.inside", "place.air"), ("glass.outside", "sky.air")))


def test_glass_cannot_make_sun():
    def build(net):
        pane = net.node("pane", capacity=1e4)
        inside, outside = (net.surface(name, Glass(pane, area=1)) for name in ("inside", "outside"))
        outside.transmit(inside, beam=0.8, diffuse=0.8)
        outside.absorb(pane, beam=0.1, diffuse=0.3)

    with pytest.raises(rensei.RenseiError, match=r"absorbs and transmits 1.1 of"):
        settled(exposed(component(build)))


def test_wind_and_air_at_a_height():
    def build(net):
        port = net.heat_port("outside")
        net.output("wind", wind_speed(net, port, 40), unit="m/s")
        net.output("air", air_temperature(port, 101.5), unit="degC")

    outdoors = Outdoors(terrain="city", station_terrain="ocean", station_height=5, lapse_rate=0.01)
    model = system({"mast": component(build), "sky": outdoors}, ("mast.outside", "sky.air"))
    found = settled(model, wind_speed=4)
    assert found["mast.wind"] == pytest.approx(4 * (210 / 5) ** 0.1 * (40 / 460) ** 0.33)
    assert found["mast.air"] == pytest.approx(19)


def held_outside(outdoors, wall, **weather):
    """The loss (W/m2) of a south wall that is held at 28 °C, in air at 20 °C."""
    parts = {"sky": outdoors, "wall": Wall(layers=SKIN, area=1, **wall)}
    parts["held"] = Ambient(temperature=28, solid=True)
    model = system(parts, ("wall.outside", "sky.air"), ("wall.inside", "held.air"))
    found = settled(model, **weather)
    assert found["wall.inside_surface_temperature"] == pytest.approx(28, abs=0.01)
    return found["wall.outside_heat"]


RADIATED = 0.9 * SIGMA * (301.15**4 - 293.15**4)
WIND = 5 * (270 / 10) ** 0.14 * (6 / 370) ** 0.22  # at 6 m in the suburbs
NATURAL = 1.31 * 2


@pytest.mark.parametrize(
    ("correlation", "loss"),
    [
        ("tarp", 8 * (NATURAL + 0.5 * 2.537 * 1.67 * np.sqrt(4 / 3 * WIND)) + RADIATED),
        ("mowitt", 8 * np.hypot(0.84 * 2, 3.55 * WIND**0.617) + RADIATED),
        ("simple-combined", 8 * (12.49 + 4.065 * WIND + 0.028 * WIND**2)),
    ],
)
def test_outside_correlations_on_the_lee_side(correlation, loss):
    outdoors = Outdoors(terrain="suburbs", outside_convection=correlation)
    found = held_outside(outdoors, {"elevation": 6, "wind_length": 3}, wind_speed=5)
    assert found == pytest.approx(loss, rel=2e-3)


def test_sun_and_wind_are_withheld_separately():
    weather = sun(180, 30) | {"wind_speed": 5, "sky_temperature": 0}
    calm = held_outside(Outdoors(), {}, sky_temperature=0)
    windy = held_outside(Outdoors(), {}, wind_speed=5, sky_temperature=0)
    assert held_outside(Outdoors(), {"wind_exposed": False}, **weather) == pytest.approx(calm, 5e-3)
    assert held_outside(Outdoors(), {"sun_exposed": False}, **weather) == pytest.approx(windy)


def test_the_air_at_a_high_face_is_cooler():
    high = {"elevation": 201.5, "outside_film": 10}
    assert held_outside(Outdoors(lapse_rate=0.01), high) == pytest.approx(100, rel=1e-3)


def test_snow_scales_the_reflected_sun():
    model = exposed(Wall(area=1, outside_absorptance=1), Outdoors(ground_reflectance_factor=3))
    assert settled(model, **sun(0, 30))["part.outside_absorbed"] == pytest.approx(0.6 * 500 / 2)
