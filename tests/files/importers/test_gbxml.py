"""Small gbXML files against values that are worked out here, and real ones against their peers'."""

import json
import random
import re

import numpy as np
import pytest

import rensei
from rensei.building import polygons
from rensei.errors import ModelError
from rensei.files.importers import import_document, source

FOOT = 0.3048
SI = 'lengthUnit="Meters" areaUnit="SquareMeters" volumeUnit="CubicMeters" temperatureUnit="C"'
IP = 'lengthUnit="Feet" areaUnit="SquareFeet" volumeUnit="CubicFeet" temperatureUnit="F"'
# A room of 6 m east by 4 m north by 3 m, with normals that point outwards.
BOX = {
    "south": ("ExteriorWall", [(0, 0, 0), (6, 0, 0), (6, 0, 3), (0, 0, 3)]),
    "east": ("ExteriorWall", [(6, 0, 0), (6, 4, 0), (6, 4, 3), (6, 0, 3)]),
    "north": ("ExteriorWall", [(6, 4, 0), (0, 4, 0), (0, 4, 3), (6, 4, 3)]),
    "west": ("ExteriorWall", [(0, 4, 0), (0, 0, 0), (0, 0, 3), (0, 4, 3)]),
    "top": ("Roof", [(0, 0, 3), (6, 0, 3), (6, 4, 3), (0, 4, 3)]),
    "base": ("SlabOnGrade", [(0, 0, 0), (0, 4, 0), (6, 4, 0), (6, 0, 0)]),
}
PANE = [(1, 0, 1), (3, 0, 1), (3, 0, 2.5), (1, 0, 2.5)]
FABRIC = """
<Construction id="outer"><LayerId layerIdRef="both"/></Construction>
<Layer id="both"><MaterialId materialIdRef="foam"/><MaterialId materialIdRef="block"/></Layer>
<Material id="foam"><R-value unit="SquareMeterKPerW">2.5</R-value></Material>
<Material id="block"><Thickness unit="Meters">0.2</Thickness>
<Conductivity unit="WPerMeterK">0.8</Conductivity><Density unit="KgPerCubicM">1800</Density>
<SpecificHeat unit="JPerKgK">840</SpecificHeat></Material>
<WindowType id="glass"><U-value unit="WPerSquareMeterK">1.8</U-value>
<SolarHeatGainCoeff solarIncidentAngle="60">0.4</SolarHeatGainCoeff>
<SolarHeatGainCoeff solarIncidentAngle="0">0.6</SolarHeatGainCoeff></WindowType>
"""
ZONE = '<Zone id="z"><DesignHeatT>20</DesignHeatT><DesignCoolT>26</DesignCoolT></Zone>'


def point(numbers):
    inner = "".join(f"<Coordinate>{x}</Coordinate>" for x in numbers)
    return f"<CartesianPoint>{inner}</CartesianPoint>"


def loop(corners):
    return f"<PlanarGeometry><PolyLoop>{''.join(map(point, corners))}</PolyLoop></PlanarGeometry>"


def surface(name, kind, corners, spaces="a", inner=""):
    links = "".join(f'<AdjacentSpaceId spaceIdRef="{space}"/>' for space in spaces)
    head = f'<Surface id="{name}" surfaceType="{kind}" constructionIdRef="outer">'
    return f"{head}{links}{'' if corners is None else loop(corners)}{inner}</Surface>\n"


def window(corners=PANE, name="pane"):
    head = f'<Opening id="{name}" openingType="FixedWindow" windowTypeIdRef="glass">'
    return f"{head}{loop(corners)}</Opening>"


def box(space="a", move=lambda corners: corners, without=(), **inner):
    return "".join(
        surface(f"{name}{space.strip('a')}", kind, move(corners), space, inner.get(name, ""))
        for name, (kind, corners) in BOX.items()
        if name not in without
    )


def model(surfaces=None, within="", rest=FABRIC + ZONE, units=SI, spaces="a", attributes=""):
    listed = "".join(
        f'<Space id="{name}" zoneIdRef="z" {attributes}>{within}</Space>\n' for name in spaces
    )
    return (
        f'<?xml version="1.0"?>\n<gbXML xmlns="http://www.gbxml.org/schema" {units}>\n'
        f'<Campus id="c"><Building id="house" buildingType="SingleFamily">\n{listed}</Building>\n'
        f"{box(south=window()) if surfaces is None else surfaces}</Campus>{rest}</gbXML>"
    )


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "house.xml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return import_document(tmp_path / "house.xml")

    return read


def building(imported):
    return imported.document["components"]["building"]


def room(imported, name="a"):
    return building(imported)["rooms"][name]


def faces(imported, name="a"):
    return {face["name"]: face for face in room(imported, name)["faces"]}


def listed(imported):
    return "\n".join(imported.omissions.lines())


def shifted(east, north=0, up=0):
    return lambda corners: [(x + east, y + north, z + up) for x, y, z in corners]


def test_a_box_has_its_layers_from_the_inside_and_its_glass_at_normal_incidence(read):
    imported = read(model())
    layers = imported.document["constructions"]["outer"]["layers"]
    assert layers == [{"material": "block"}, {"material": "foam"}]
    glass = {"u_value": 1.8, "solar_heat_gain": 0.6, "rated_by": "nfrc"}
    assert imported.document["glazings"] == {"glass": glass}
    assert (room(imported)["floor_area"], room(imported)["volume"]) == (24, 72)
    assert [face["beyond"] for face in faces(imported).values()] == ["outdoors"] * 5 + ["ground"]


def test_imperial_units_give_the_figures_of_nist_special_publication_811(read):
    def in_feet(corners):
        return np.divide(corners, FOOT).tolist()

    rest = """<Construction id="outer"><LayerId layerIdRef="l"/></Construction>
    <Layer id="l"><MaterialId materialIdRef="m"/><MaterialId materialIdRef="n"/></Layer>
    <Material id="m"><Thickness unit="Inches">10</Thickness>
    <Density unit="LbsPerCubicFt">1</Density><Conductivity unit="BtuPerHourFtF">1</Conductivity>
    <SpecificHeat unit="BTUPerLbF">1</SpecificHeat></Material>
    <Material id="n"><R-value unit="HrSquareFtFPerBTU">1</R-value></Material>
    <Zone id="z"><DesignHeatT>68</DesignHeatT></Zone>"""
    within = """<Area>250</Area><Volume>2500</Volume>
    <LightPowerPerArea unit="WattPerSquareFoot">1</LightPowerPerArea>
    <PeopleNumber unit="SquareFtPerPerson">100</PeopleNumber>
    <PeopleHeatGain unit="BtuPerHourPerson" heatGainType="Sensible">300</PeopleHeatGain>
    <PeopleHeatGain unit="BtuPerHourPerson" heatGainType="Latent">100</PeopleHeatGain>
    <AnalysisParameter unit="CFMPerSquareFoot"><Name>InfiltrationFlowPerArea</Name>
    <ParameterValue>1</ParameterValue></AnalysisParameter>
    <OAFlowPerPerson unit="CFM">1</OAFlowPerPerson>"""
    imported = read(model(box(move=in_feet), within, rest, IP))
    materials, use = imported.document["materials"], imported.document["uses"]["a"]
    found = [
        *materials["m"].values(),
        materials["n"]["resistance"],
        *(room(imported)[key] for key in ("floor_area", "volume")),
        *(use["people"][key] for key in ("area_each", "activity", "sensible_share")),
        use["lights"]["per_area"],
        use["infiltration"]["per_outer_wall_area"],
        use["outdoor_air"]["per_person"],
        use["heating_set_point"],
    ]
    expected = [0.254, 1.730735, 16.01846, 4186.8, 0.1761102, 23.22576, 70.79212, 9.290304]
    expected += [117.2284, 0.75, 10.76391, 5.08e-3, 4.719474e-4, 20]
    assert found == pytest.approx(expected, rel=1e-4)
    assert "cooling_set_point" not in use
    assert faces(imported)["east"]["vertices"] == [*map(list, BOX["east"][1])]


@pytest.mark.parametrize("seed", range(6))
def test_faces_point_outwards_however_they_are_written_and_in_spite_of_a_gap(read, seed):
    draw = random.Random(seed)
    missing = list(BOX)[seed]
    imported = read(model(box(move=lambda it: it[:: draw.choice((1, -1))], without=[missing])))
    for name, face in faces(imported).items():
        assert polygons.normal(face["vertices"]) == polygons.normal(BOX[name][1])
    assert f"{polygons.area(BOX[missing][1]):g} m2 in a" in listed(imported)


def test_a_stray_piece_does_not_stand_for_a_missing_ceiling(read):
    stray = surface("stray", "Roof", [(6, 0, -0.1), (7, 0, -0.1), (7, 1, -0.1), (6, 1, -0.1)])
    assert room(read(model(box(without=["top"]) + stray)))["volume"] == pytest.approx(72, rel=0.05)


def test_a_wall_that_each_space_writes_for_itself_is_one_wall(read):
    wall = BOX["east"][1]
    shells = box(without=["east"]) + box("b", shifted(6), ["west"])
    once = read(model(shells + surface("w", "InteriorWall", wall, "ab"), spaces="ab"))
    assert faces(once)["w"]["beyond"] == "b"
    for second in "b", "ba":
        twice = surface("w", "InteriorWall", wall, "a" if second == "b" else "ab")
        twice += surface("v", "InteriorWall", wall[::-1], second)
        assert read(model(shells + twice, spaces="ab")).document == once.document


@pytest.mark.filterwarnings("ignore:.*could change the loads")
def test_a_space_may_be_the_second_of_all_its_surfaces(read, tmp_path):
    core = "".join(
        surface(f"core_{name}", "InteriorWall", np.add(np.divide(corners, 2), 1)[::-1], "ab")
        for name, (_, corners) in BOX.items()
    )
    read(model(box() + core, spaces="ab"))
    rooms = rensei.run(rensei.load(tmp_path / "house.xml"), days=1).rooms
    assert (rooms["b"].floor_area, rooms["b"].volume) == pytest.approx((6, 9))


def test_a_surface_between_a_space_and_itself_is_mass_within_it_or_adiabatic_around_it(read):
    screen = surface("screen", "InteriorWall", [(3, 0, 0), (3, 2, 0), (3, 2, 3), (3, 0, 3)], "aa")
    party = surface("party", "InteriorWall", BOX["east"][1], "aa")
    imported = read(model(box(without=["east"]) + screen + party))
    assert room(imported)["internal_mass"] == [{"construction": "outer", "area": 12}]
    assert faces(imported)["party"]["beyond"] == "adiabatic"
    assert "Gaps" not in listed(imported)


def test_slivers_and_openings_that_do_not_fit_are_mended_and_reported(read, tmp_path):
    sliver = surface("thin", "Roof", [(0, 0, 3), (6, 0, 3), (6, 0.001, 3)])
    openings = window() + window(shifted(1)(PANE), "over") + window(shifted(4, -0.1)(PANE), "edge")
    keyhole = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0), (1, 1), (1, 3), (3, 3), (3, 1), (1, 1)]
    canopy = surface("canopy", "Shade", [(x, y - 4, 3) for x, y in keyhole], "")
    imported = read(model(box(south=openings) + sliver + canopy))
    areas = [polygons.area(it["vertices"]) for it in faces(imported)["south"]["windows"]]
    assert areas == pytest.approx([3, 1.5, 1.5])
    shades = building(imported)["shades"]
    assert sum(polygons.area(it["vertices"]) for it in shades) == pytest.approx(12, abs=0.05)
    assert re.search(r"Slivers.*\(thin\).*cut to fit \(over, edge\)", listed(imported), re.DOTALL)
    assert rensei.load(tmp_path / "house.xml")


def test_rectangles_give_the_same_faces_as_polygons(read):
    def rectangle(start, width, height, more=""):
        sizes = f"<Width>{width}</Width><Height>{height}</Height>"
        return f"<RectangularGeometry>{point(start)}{sizes}{more}</RectangularGeometry>"

    pane = window().replace(loop(PANE), rectangle((1, 1), 2, 1.5))
    walls = ""
    for name, azimuth, width, inner in ("south", 180, 6, pane), ("east", 90, 4, ""):
        turn = f"<Azimuth>{azimuth}</Azimuth><Tilt>90</Tilt>"
        shape = rectangle(BOX[name][1][0], width, 3, turn)
        walls += surface(name, "ExteriorWall", None, inner=shape + inner)
    assert read(model(walls + box(without=["south", "east"]))).document == read(model()).document


def test_a_building_on_a_map_and_on_a_hill_is_brought_to_the_ground_at_the_origin(read):
    move = shifted(512_000, 5_400_000, 312)
    assert read(model(box(move=move, south=window(move(PANE))))).document == read(model()).document


def test_a_slab_keeps_its_exposed_perimeter_across_a_gap_to_its_walls(read):
    inner = [(0.1, 0.1, 0), (0.1, 3.9, 0), (5.9, 3.9, 0), (5.9, 0.1, 0)]
    imported = read(model(box(without=["base"]) + surface("base", "SlabOnGrade", inner)))
    assert faces(imported)["base"]["exposed_perimeter"] == pytest.approx(19.2)


def test_materials_side_by_side_conduct_in_parallel(read):
    shares = '"foam" percentOfLayer="90"/><MaterialId materialIdRef="block" percentOfLayer="10"/>'
    text = model().replace('"foam"/><MaterialId materialIdRef="block"/>', shares)
    [material] = read(text).document["materials"].values()
    assert material["conductivity"] / material["thickness"] == pytest.approx(0.9 / 2.5 + 0.1 * 4)
    assert material["density"] * material["thickness"] == pytest.approx(0.1 * 0.2 * 1800)


def test_what_a_file_lacks_gets_a_default_that_is_named(read):
    imported = read(model(rest=""))
    assert "construction" not in faces(imported)["south"]
    assert imported.document["uses"]["a"]["people"]["area_each"] == 42.5
    for subject in "constructions", "loads", "set points", "infiltration":
        assert f"missing {subject}" in imported.notice()
    unheated = read(model(attributes='conditionType="Unconditioned"'))
    assert "hvac" not in unheated.document["components"]


SCHEDULE = """<Schedule id="s">
<YearSchedule><BeginDate>2020-01-03</BeginDate><EndDate>2020-01-07</EndDate>
<WeekScheduleId weekScheduleIdRef="work"/></YearSchedule>
<YearSchedule><BeginDate>2020-01-08</BeginDate><EndDate>2021-01-02</EndDate>
<WeekScheduleId weekScheduleIdRef="rest"/></YearSchedule></Schedule>
<WeekSchedule id="work"><Day dayType="Sat" dayScheduleIdRef="low"/>
<Day dayType="All" dayScheduleIdRef="noon"/></WeekSchedule>
<WeekSchedule id="rest"><Day dayType="All" dayScheduleIdRef="low"/></WeekSchedule>
<DaySchedule id="low"><ScheduleValue>0.1</ScheduleValue></DaySchedule>
<DaySchedule id="noon"><ScheduleValue>0</ScheduleValue><ScheduleValue>1</ScheduleValue>
<ScheduleValue>0.5</ScheduleValue></DaySchedule>"""
LIGHTS = {
    "within": '<LightPowerPerArea unit="WattPerSquareMeter">10</LightPowerPerArea>',
    "rest": FABRIC + ZONE + SCHEDULE,
    "attributes": 'lightScheduleIdRef="s"',
}


def test_the_file_its_import_and_a_base_run_with_the_files_schedule(read, command, tmp_path):
    def summary(name):
        done = command("run", name, "--days", 8, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    read(model(**LIGHTS))
    original = summary("house.xml")
    full_hours = 4 * 12 + 4 * 2.4  # 3 to 7 January are the week of work, with one Saturday
    assert original["end_uses"]["electricity"]["lights"] == pytest.approx(0.24 * full_hours)
    assert "Missing infiltration" in command("import", "house.xml").err
    assert summary("house.toml")["rooms"] == original["rooms"]
    (tmp_path / "thin.toml").write_text(
        'format = 1\nbase = "house.xml"\nmaterials.foam.resistance = 0.5\n'
    )
    assert summary("thin.toml")["rooms"]["a"]["heating"] > 1.5 * original["rooms"]["a"]["heating"]


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("UTF-16", "utf-16"), ("UTF-16", "utf-16-be"), ("UTF-16", "utf-8"), ("GB2312", "gb2312")],
)
def test_names_survive_any_encoding(read, declared, saved):
    text = model(within="<Name>客厅 &amp; 1</Name>").replace('"?>', f'" encoding="{declared}"?>')
    [found] = building(read(text.encode(saved)))["rooms"].values()
    assert found["label"] == "客厅 & 1"


ENTITY = '<!DOCTYPE gbXML [<!ENTITY name SYSTEM "name.txt">]>\n<gbXML '


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model()[:900], r"line 6: the file ends within \w+. It may be cut off"),
        ("", "is not XML: it is empty"),
        ("Version, 9.4;", "is not XML: it begins with 'Version"),
        ("\n\n<svg/>", "line 3: its first element is 'svg'"),
        (model().replace("<gbXML ", ENTITY), "line 2: it has a DOCTYPE"),
        (model(within="<Name>&name;</Name>"), "line 4, column .*undefined entity"),
        ("<gbXML>" + "<a>" * 5000, "nested over 100 deep"),
        (model(spaces=""), "it has no Space"),
        (model(""), "no Surface that bounds a Space"),
        (model(spaces="b"), "line 6: AdjacentSpaceId of Surface 'south': .* no Space 'a'"),
        (model(spaces="aa"), "line 5: Space 'a': its id is also used at line 4"),
        (model().replace('on id="outer"', 'on id="outr"'), "no Construction 'outer'.*'outr'"),
        (model().replace('l id="foam"', 'l id="x"'), "line 14: .*Layer 'both'.*Material 'foam'"),
        (model().replace(">0.8<", ">0,8<"), "line 17: Conductivity of Material 'block': .*'0,8'"),
        (model().replace(">0.8<", ">NaN<"), "it is 'NaN'. Give a number"),
        (model().replace(">0.2<", ">-0.2<"), "it is -0.2. Give a number of at least 0"),
        (model().replace("WPerMeterK", "Watts"), "its unit is 'Watts'. Give one of WPerMeterK"),
        (model(units=""), "line 2: gbXML: its lengthUnit is missing"),
        (model(**LIGHTS).replace("2020-01-07", "7.1.20"), "its EndDate is '7.1.20'"),
    ],
    ids=lambda value: "" if "<" in value else value[:30],
)
def test_a_bad_file_gets_an_error_with_its_place(read, text, message):
    with pytest.raises(ModelError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["huge.xml", "huge.epJSON"])
def test_a_large_file_is_refused_unread(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(source.LARGEST + 1)
    with pytest.raises(ModelError, match="no more than 100 MB"):
        import_document(tmp_path / name)


def test_any_damaged_value_gives_a_document_or_an_error(read):
    text, draw, refused = model(**LIGHTS), random.Random(1), 0
    values = list(re.finditer(r'(?<=">)[-\d.]+|(?<=e>)[-\d.]+|(?<==")[^"]+', text))
    for _ in range(150):
        start, end = draw.choice(values).span()
        damage = draw.choice(["", "0", "-1", "1e400", "x", "1e14", "1e-300"])
        try:
            json.dumps(read(text[:start] + damage + text[end:]).document, allow_nan=False)
        except ModelError:
            refused += 1
    assert 20 < refused < 130


@pytest.mark.parametrize(
    "name",
    [
        *("openstudio-seb", "revit2009-zneth", "revit2016-house"),
        *("revit2017-one-room-utf16", "revit2025-11-jay-st"),
    ],
)
def test_real_files_have_their_declared_sizes_and_the_windows_of_openstudio(reference, name):
    folder = reference / "buildings/gbxml" / name
    theirs = json.loads((folder / "openstudio.json").read_text())["totals"]
    rooms = building(import_document(folder / "original.xml"))["rooms"].values()
    area = sum(item["floor_area"] for item in rooms)
    outer = [f for item in rooms for f in item.get("faces", []) if f["beyond"] == "outdoors"]
    glass = sum(polygons.area(it["vertices"]) for face in outer for it in face.get("windows", []))
    assert area == pytest.approx(theirs["declared_area_m2"], rel=1e-3)
    assert glass == pytest.approx(theirs["os_exterior_window_m2"] + theirs["os_skylight_m2"], 0.01)


@pytest.mark.filterwarnings("ignore:.*could change the loads")
@pytest.mark.parametrize("name", ["openstudio-seb", "revit2009-zneth"])
def test_real_files_run(reference, name):
    path = reference / "buildings/gbxml" / name / "original.xml"
    results = rensei.run(rensei.load(path, {"building.shadows": False}), days=1)
    assert results["hvac.heating"].min() > 0
