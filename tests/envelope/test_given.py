"""What is given to walls, windows, rooms and openings takes effect, or is named in a notice."""

import numpy as np
import pytest
from envelope.scenes import settled, still, sun, system

import rensei
from rensei import components as c

BRICK = [{"material": "brick", "thickness": 0.2}]
SHEET = {"u_value": 2.0, "solar_heat_gain": 0.6}


def notices(model):
    return list(rensei.run(model, weather=still(), days=0.05).notices)


def hut(room=None, *, wrong_way=(), closed=(), **faces):
    """A heated room with these faces to the outdoors."""
    parts = {"hvac": c.IdealLoads(), "room": room or c.Room(air_changes=0)}
    parts |= {"out": c.Outdoors()} if faces else {}
    links = [("hvac.room", "room.air")]
    for name in faces:
        inside, outside = ("outside", "inside") if name in wrong_way else ("inside", "outside")
        links += [(f"{name}.{inside}", "room.air"), (f"{name}.{outside}", "out.air")]
    return system(parts | faces, *links, closed=closed)


def box(**values):
    room = c.BoxRoom(**values)
    parts, links = {"out": c.Outdoors(), "room": room}, [("room.outdoors", "out.air")]
    if not room.raised and "floor" not in room.open_sides:
        parts, links = parts | {"soil": c.Ground()}, [*links, ("room.ground", "soil.soil")]
    return system(parts, *links)


def vented(opening, first="out.air", second="a.air"):
    parts = {"out": c.Outdoors(), "a": c.Room(), "b": c.Room(), "hole": opening}
    parts |= {"leak_a": c.Crack(), "leak_b": c.Crack()}
    links = [("hole.first", first), ("hole.second", second)]
    for name in "ab":
        links += [(f"{name}.outdoors", "out.air"), (f"leak_{name}.first", "out.air")]
        links += [(f"leak_{name}.second", f"{name}.air")]
    return system(parts, *links)


def on_ground(part, port="outside"):
    other = "inside" if port == "outside" else "outside"
    parts = {"soil": c.Ground(), "room": c.Room(air_changes=0), "part": part}
    return system(parts, (f"part.{port}", "soil.soil"), (f"part.{other}", "room.air"))


def test_ventilation_through_an_open_port_is_refused():
    with pytest.raises(
        rensei.RenseiError, match=r"0\.02 m3/s, but the port room\.outdoors is open"
    ):
        notices(hut(c.Room(air_changes=0, ventilation=0.02), wall=c.Wall()))


def test_scheduled_ventilation_through_an_open_port_is_refused():
    model = hut(wall=c.Wall())
    model.add("fan", c.Schedule(unit="m3/s", values=[[0, 0], [0.5, 0.1]]))
    model.connect("fan.value", "room.ventilation")
    with pytest.raises(rensei.RenseiError, match=r"room\.outdoors is open"):
        notices(model)


def test_given_films_hold_between_a_room_and_the_outdoors():
    films = {"inside_film": 5.0, "outside_film": 15.0}
    model = hut(wall=c.Wall(layers=BRICK, area=12, **films), glass=c.Window(**SHEET, **films))
    found = settled(model, temperature=-5, sky_temperature=-30, wind_speed=9)
    wall = 12 / (1 / 5 + 0.2 / 0.77 + 1 / 15)
    glass = 1.8 / (1 / 5 + (1 / 2 - 0.17) + 1 / 15)
    assert found["hvac.heating"] == pytest.approx(25 * (wall + glass))


def test_radiant_gains_reach_a_room_whose_faces_all_have_given_films():
    wall = c.Wall(layers=BRICK, area=12, inside_film=7.7, outside_film=25)
    found = settled(hut(c.Room(air_changes=0, gains=100), wall=wall), temperature=0)
    assert found["hvac.heating"] == pytest.approx(20 * 12 / (1 / 7.7 + 0.2 / 0.77 + 0.04) - 100)


def test_a_sweep_of_a_film_gives_what_fresh_runs_give():
    def heating(**film):
        model = hut(wall=c.Wall(layers=BRICK, **film))
        return model, rensei.run(model, weather=cold, days=1)["hvac.heating"][1:].sum() / 1000

    cold, films = still(temperature=0), [2.0, 7.7]
    table = rensei.sweep(
        heating()[0],
        grid={"wall.inside_film": films},
        workers=1,
        weather=cold,
        days=1,
        figures=["hvac.heating"],
    )
    fresh = [heating(inside_film=film)[1] for film in films]
    assert list(table["hvac.heating:total"]) == pytest.approx(fresh)
    assert fresh[0] < 0.8 * fresh[1]


def test_a_detail_keeps_its_given_resistances_in_a_room():
    surfaces = [
        {"name": "inside", "path": [[0, 0], [0, 1]], "resistance": 0.25},
        {"name": "outside", "path": [[0.2, 0], [0.2, 1]], "resistance": 0.1},
    ]
    slab = c.Detail(regions=[{"material": "brick", "x": [0, 0.2], "y": [0, 1]}], surfaces=surfaces)
    found = settled(hut(slab=slab), temperature=0)
    assert found["hvac.heating"] == pytest.approx(20 / (0.35 + 0.2 / 0.77), rel=1e-5)


@pytest.mark.parametrize(
    ("receiver", "port"),
    [
        (c.Zone(aperture=0, envelope=0), "air"),
        (c.Room(air_changes=0), "air"),
        (c.RawNetwork(nodes=[{"name": "air", "capacity": 1e5}], ports=["air"]), "air"),
    ],
    ids=["zone", "bare room", "node"],
)
def test_the_sun_through_a_window_heats_whatever_is_behind_it(receiver, port):
    """All that the window admits leaves again by its own inside face and the cooling."""
    parts = {"out": c.Outdoors(), "glass": c.Window(), "space": receiver, "hvac": c.IdealLoads()}
    links = [("glass.outside", "out.air"), ("glass.inside", f"space.{port}")]
    links += [("hvac.room", f"space.{port}")]
    links += [("space.outdoors", "out.air")] * isinstance(receiver, c.Zone)
    found = settled(system(parts, *links), **sun(180, 30, 800))
    assert found["glass.sun"] > 700
    assert found["hvac.cooling"] == pytest.approx(found["glass.sun"] + found["glass.inside_heat"])


@pytest.mark.parametrize("u", [5.86, 6.64, 11.24])
def test_a_skylight_gives_back_a_u_value_beyond_that_of_a_flat_sheet(u):
    films = {"inside_film": 1 / 0.13, "outside_film": 25}
    glass = c.Window(u_value=u, solar_heat_gain=0.4, tilt=15, width=1, height=1, **films)
    assert settled(hut(glass=glass), temperature=0)["hvac.heating"] == pytest.approx(20 * u)
    dark_ground = hut(glass=glass).with_values(
        {"out.ground_reflectance": 0, "hvac.cooling_set_point": 20}
    )
    gain = settled(dark_ground, **sun(180, 75, 1000))["hvac.cooling"]
    assert gain == pytest.approx(400, rel=1e-4)


def test_a_skylight_loses_more_as_its_u_value_rises():
    losses = [
        settled(hut(glass=c.Window(u_value=u, solar_heat_gain=0.4, tilt=15)), temperature=0)
        for u in (5.5, 5.85, 5.86, 6.64, 9)
    ]
    assert np.all(np.diff([found["hvac.heating"] for found in losses]) > 0)


def wall_hut(**values):
    return hut(wall=c.Wall(**values))


def window_hut(**values):
    return hut(wall=c.Wall(), glass=c.Window(**values))


def raw(**values):
    link = {"between": ["a", "out"], "conductance": 5}
    base = {"nodes": [{"name": "a", "capacity": 1e4}], "links": [link], "prescribed": {"out": 5}}
    return c.RawNetwork(**base | values)


def detail(scale=1, **region):
    surfaces = [
        {"name": name, "path": [[x * scale, 0], [x * scale, scale]]}
        for name, x in (("inside", 0), ("outside", 0.2))
    ]
    regions = [{"material": "brick", "x": [0, 0.2 * scale], "y": [0, scale]}]
    return c.Detail(regions=regions + [region] * bool(region), surfaces=surfaces, condensed=False)


NOTICES = {
    "wall: width and height do not set the area, which is 10 m2": lambda: wall_hut(
        width=6, height=2.5
    ),
    "wall: width has no effect here": lambda: wall_hut(width=6, area=15),
    "layer_1.thickness is 24 m": lambda: wall_hut(layers=[{"material": "brick", "thickness": 24}]),
    "specific_heat is 0.84 J/(kg.K)": lambda: wall_hut(layers=[BRICK[0] | {"specific_heat": 0.84}]),
    "start_temperature is 293 degC": lambda: wall_hut(start_temperature=293),
    "inside_film is 0.13 W/(m2.K)": lambda: wall_hut(inside_film=0.13),
    "roughness has no effect": lambda: wall_hut(roughness=2, outside_film=20),
    "shading.fin_gap has no effect": lambda: wall_hut(shading={"overhang": 1, "fin_gap": 0.2}),
    "wall: its `inside` is connected to the outdoors": lambda: hut(
        wall=c.Wall(), wrong_way=["wall"]
    ),
    "glass: its `inside` is connected": lambda: hut(
        wall=c.Wall(), glass=c.Window(), wrong_way=["glass"]
    ),
    "slab: its `inside` is connected": lambda: hut(slab=detail(), wrong_way=["slab"]),
    "`inside` is connected to the ground": lambda: on_ground(c.Wall(tilt=180), "inside"),
    "makes it a roof": lambda: on_ground(c.Wall(tilt=0)),
    "where no sun reaches": lambda: on_ground(c.Window()),
    "outside_film has no effect": lambda: on_ground(c.Wall(tilt=180, outside_film=10)),
    "glass: width is 120 m": lambda: window_hut(width=120),
    "shutter is 80": lambda: window_hut(shutter=80),
    "frame_u_value has no effect": lambda: window_hut(frame_u_value=1.1),
    "panes has no effect": lambda: window_hut(panes="clear-triple", **SHEET),
    "pane_2.gap has no effect": lambda: window_hut(panes=[{}, {"gap": 0.016}]),
    "pane_2.gas has no effect": lambda: window_hut(panes=[{}, {"gas": "argon"}]),
    "since the port `outdoors` is closed": lambda: hut(
        c.Room(air_changes=2), closed=["room.outdoors"]
    ),
    "radiant_share has no effect": lambda: hut(c.Room(air_changes=0, radiant_share=0.3)),
    "gains is 1.5 W": lambda: box(gains=1.5),
    "air changes an hour": lambda: box(ventilation=60),
    "convection has no effect": lambda: box(convection=4),
    "window_1.azimuth has no effect. Its side, west, makes it face 270": lambda: box(
        windows=[{"side": "west", "azimuth": 180}]
    ),
    "window_1.tilt has no effect": lambda: box(windows=[{"side": "roof", "tilt": 30}]),
    "window_1.elevation has no effect": lambda: box(windows=[{"elevation": 9}]),
    "window_1.coefficients has no effect": lambda: box(windows=[{"coefficients": "constant"}]),
    "window_1 is 9 m wide": lambda: box(windows=[{"width": 9, "height": 1}]),
    "window_1 reaches 3.5 m above": lambda: box(windows=[{"sill": 1.5, "height": 2}]),
    "overhangs.north has no effect": lambda: box(open_sides=["north"], overhangs={"north": 1}),
    "does not shade a window": lambda: box(
        overhangs={"south": 1}, windows=[{"shading": {"fins": 1}}]
    ),
    "roof_1 has no effect": lambda: box(open_sides=["roof"], roof=BRICK),
    "room_vent_area has no effect": lambda: c.Greenhouse(room_vent_area=1),
    "party wall": lambda: c.Row(rooms=2, room={"raised": True, "windows": [{"side": "east"}]}),
    "ground.depth has no effect": lambda: c.Row(rooms=2).with_values({"ground.depth": 3}),
    "aperture has no effect": lambda: c.Zone(aperture=5),
    "wind_exponent has no effect": lambda: vented(c.Orifice(wind_exponent=0.3)),
    "wind_elevation has no effect": lambda: vented(c.Orifice(wind_elevation=8)),
    "no `azimuth` is given": lambda: vented(c.Orifice(pressure_coefficients=[0.6, -0.3])),
    "between two rooms": lambda: vented(c.Door(azimuth=90), first="b.air"),
    "its lower side, is the open air": lambda: vented(c.HorizontalOpening(area=0.1)),
    "opening is 30": lambda: vented(c.Door(opening=30)),
    "flow is 150 kg/s": lambda: c.DuctFan(flow=150),
    "diameter is 160 m": lambda: c.Duct(diameter=160),
    "flow_unit has no effect": lambda: c.Fan(flow_unit="m3/h"),
    "points reach 900 kg/s": lambda: c.Fan(points=[[0, 200], [900, 0]]),
    "shut_off has no effect": lambda: c.Fan(points=[[0, 200], [0.3, 0]], shut_off=300),
    "its regions span 1000 m": lambda: hut(slab=detail(1000)),
    "region_2 is void": lambda: hut(
        slab=detail(material="steel", void=True, x=[0.05, 0.1], y=[0.4, 0.5])
    ),
    "its corners span 600 m": lambda: c.PolygonRoom(plan=[[0, 0], [600, 0], [600, 400], [0, 400]]),
    "temperature is 283 degC": lambda: c.Ambient(temperature=283),
    "outdoor is 278 degC": lambda: c.TwoNode(outdoor=278),
    "lamp has no effect": lambda: raw(inputs={"lamp": 60}),
    "out is 278 degC": lambda: raw(prescribed={"out": 278}),
    "source_1 has no effect": lambda: raw(inputs={"q": 60}, sources=[{"node": "out", "of": "q"}]),
    "the start of a has no effect": lambda: raw(nodes=[{"name": "a", "start": 30}]),
}


@pytest.mark.parametrize("words", NOTICES)
def test_a_mistake_gives_its_notice_and_no_other(words):
    found = [text for text in notices(NOTICES[words]()) if "reads the weather" not in text]
    assert len(found) == 1, found
    assert words in found[0]


QUIET = {
    "open floor and roof": lambda: box(open_sides=["floor", "roof"]),
    "one layer changed": lambda: box(open_sides=["roof"]).with_values(
        {"room.wall_1.thickness": 0.2}
    ),
    "an azimuth that agrees": lambda: box(azimuth=200, windows=[{"side": "east", "azimuth": 110}]),
    "a tall window with no sill": lambda: box(windows=[{"width": 3, "height": 2.2}]),
    "a roof light": lambda: box(windows=[{"side": "roof", **SHEET}]),
    "deep soil": lambda: box(floor=[*BRICK, {"material": "clay-soil", "thickness": 6}]),
    "a shaded wall": lambda: wall_hut(area=12, width=5, height=3, shading={"overhang": 1}),
    "a closed port": lambda: hut(c.Room(), wall=c.Wall(), closed=["room.outdoors"]),
    "a basement wall": lambda: on_ground(c.Wall()),
    "a roof vent": lambda: vented(c.HorizontalOpening(area=0.1), "a.air", "out.air"),
    "a windy vent": lambda: vented(c.Orifice(azimuth=90, wind_exponent=0.3, wind_elevation=8)),
}


@pytest.mark.parametrize("name", QUIET)
def test_an_ordinary_model_gives_no_notice(name):
    assert [text for text in notices(QUIET[name]()) if "reads the weather" not in text] == []


def test_an_fmu_warns_of_a_value_that_is_implausible_or_has_no_effect(tmp_path):
    fmpy = pytest.importorskip("fmpy")
    path, log = tmp_path / "hut.fmu", []
    rensei.export(wall_hut(layers=BRICK), path, weather=still())

    def warnings(**values):
        log.clear()
        values = {f"wall.{name.replace('__', '.')}": value for name, value in values.items()}
        fmpy.simulate_fmu(
            path, stop_time=1200, start_values=values, logger=lambda *entry: log.append(entry[-1])
        )
        return b" ".join(log).decode()

    assert warnings() == ""
    assert "inside_film has no effect" in warnings(inside_film=3)
    assert "layer_1.thickness is 20 m" in warnings(layer_1__thickness=20)
