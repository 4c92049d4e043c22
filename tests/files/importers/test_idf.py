"""Small EnergyPlus models, against values that are worked out here."""

import json
import random
import tomllib

import numpy as np
import pytest

import rensei
from rensei.building import polygons
from rensei.components import Calendar, Schedule
from rensei.errors import ModelError
from rensei.files.importers import import_document, source

# A room of 6 m east by 4 m north by 3 m, with each outline from its upper left corner.
BOX = {
    "South": ("Wall", [(0, 0, 3), (0, 0, 0), (6, 0, 0), (6, 0, 3)]),
    "East": ("Wall", [(6, 0, 3), (6, 0, 0), (6, 4, 0), (6, 4, 3)]),
    "North": ("Wall", [(6, 4, 3), (6, 4, 0), (0, 4, 0), (0, 4, 3)]),
    "West": ("Wall", [(0, 4, 3), (0, 4, 0), (0, 0, 0), (0, 0, 3)]),
    "Top": ("Roof", [(0, 4, 3), (0, 0, 3), (6, 0, 3), (6, 4, 3)]),
    "Base": ("Floor", [(0, 0, 0), (0, 4, 0), (6, 4, 0), (6, 0, 0)]),
}
FABRIC = """
Material, Brick, Rough, 0.2, 0.8, 1800, 840, 0.85, 0.6;
Material:NoMass, Foam, Smooth, 2.5, 0.9, 0.3;
Construction, Outer, Foam, Brick;
WindowMaterial:SimpleGlazingSystem, Glass, 1.8, 0.6;
Construction, Glazing, Glass;
"""
THERMOSTAT = """
HVACTemplate:Thermostat, Stat, , 20, , 26;
HVACTemplate:Zone:IdealLoadsAirSystem, Office, Stat;
"""
WINDOW = "Window, Pane, Glazing, Office South, , 1, 1, 1, 2, 1.5;"


def surfaces(zone="Office", order=lambda corners: corners, space=",", **beyond):
    lines = []
    for name, (kind, corners) in BOX.items():
        boundary = beyond.get(name, "Ground," if kind == "Floor" else "Outdoors,")
        numbers = ", ".join(str(x) for corner in order(corners) for x in corner)
        if boundary:
            lines.append(
                f"BuildingSurface:Detailed, {zone} {name}, {kind}, Outer, {zone}, {space} "
                f"{boundary}, , , , 4, {numbers};"
            )
    return "\n".join(lines) + "\n"


def model(extra="", zone="Zone, Office;", version="25.2", **options):
    return f"Version, {version};\n{FABRIC}{zone}\n{surfaces(**options)}{extra}\n"


@pytest.fixture
def read(tmp_path):
    def read(text, name="office.idf"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return import_document(tmp_path / name)

    return read


def building(imported):
    return imported.document["components"]["building"]


def faces(imported, room="office"):
    return {face["name"]: face for face in building(imported)["rooms"][room]["faces"]}


def test_layers_run_from_the_inside_and_finishes_are_the_outer_layers(read):
    assert read(model()).document["constructions"]["outer"] == {
        "layers": [{"material": "brick"}, {"material": "foam"}],
        "inside_absorptance": 0.6,
        "inside_emissivity": 0.85,
        "outside_absorptance": 0.3,
        "outside_emissivity": 0.9,
        "roughness": 1.11,
    }


@pytest.mark.parametrize("clockwise", [False, True])
@pytest.mark.parametrize("start", range(4))
def test_every_rule_for_vertices_gives_the_same_building(read, start, clockwise):
    def order(corners):
        corners = corners[start:] + corners[:start]
        return corners[:1] + corners[:0:-1] if clockwise else corners

    corner = ["UpperLeft", "LowerLeft", "LowerRight", "UpperRight"][start]
    way = "Clockwise" if clockwise else "Counterclockwise"
    rules = f"GlobalGeometryRules, {corner}Corner, {way}, Relative;"
    assert faces(read(model(WINDOW + rules, order=order))) == faces(read(model(WINDOW)))


def test_zones_turn_within_the_building_and_site_shades_stay(read):
    extra = """Building, B, 30; Shading:Site, Hedge, 0, 90, 0, 10, 0, 2, 1;
    Shading:Building, Fence, 0, 90, 0, 10, 0, 2, 1;"""
    imported = read(model(extra, zone="Zone, Office, 90, 10, 20, 3;"))
    assert building(imported)["rotation"] == 30
    south = faces(imported)["south"]["vertices"]
    assert south == [[10, 20, 6], [10, 20, 3], [10, 14, 3], [10, 14, 6]]
    hedge, fence = (polygons.direction(x["vertices"])[1] for x in building(imported)["shades"])
    assert (hedge, fence) == pytest.approx((330, 0), abs=0.01)


def test_world_coordinates_ignore_the_north_axis_and_the_origin(read):
    extra = "Building, B, 30; GlobalGeometryRules, UpperLeftCorner, Counterclockwise, World;"
    imported = read(model(extra, zone="Zone, Office, 90, 10, 20, 3;"))
    assert building(imported)["rotation"] == 0
    assert faces(imported) == faces(read(model()))


def test_rectangles_overhangs_and_fins(read):
    extra = f"""{WINDOW} Wall:Exterior, Office East, Outer, Office, , 90, 90, 6, 0, 0, 4, 3;
    Shading:Overhang:Projection, Hood, Pane, 0.2, 90, 0.1, 0.3, 0.5;
    Shading:Fin, Fin, Pane, 0.1, 0, 0, 90, 0.4, 0, 0, 0, 90, 0;"""
    imported = read(model(extra, East=""))
    assert faces(imported)["east"] == faces(read(model()))["east"]
    [window] = faces(imported)["south"]["windows"]
    assert window["vertices"] == [[1, 0, 2.5], [1, 0, 1], [3, 0, 1], [3, 0, 2.5]]
    hood, fin = ({*map(tuple, shade["vertices"])} for shade in building(imported)["shades"])
    assert hood == {(x, y, 2.7) for x in (0.9, 3.3) for y in (0, -0.75)}
    assert fin == {(0.9, y, z) for y in (0, -0.4) for z in (1, 2.5)}


def test_a_window_behind_its_wall_has_a_reveal(read):
    extra = """FenestrationSurface:Detailed, Pane, Window, Glazing, Office South, , , , 2, 4,
    1, 0.2, 2, 1, 0.2, 1, 2, 0.2, 1, 2, 0.2, 2;"""
    [window] = faces(read(model(extra)))["south"]["windows"]
    assert (window["reveal"], window["count"]) == (0.2, 2)
    assert {y for _, y, _ in window["vertices"]} == {0}


def test_old_versions_and_epjson_give_the_same_document(read):
    gains = "OtherEquipment, Pump, {} Office, , EquipmentLevel, 50;"
    window = "Window, Pane, Glazing, Office South, , , 1, 1, 1, 2, 1.5;"
    new = read(model(WINDOW + gains.format("None,"))).document
    old = model(window + gains.format(""), version="7.2.0.006", space="")
    assert read(old.replace("Outer, Office", "OUTER, office").encode("utf-16")).document == new
    brick = {"roughness": "Rough", "thickness": 0.2, "conductivity": 0.8, "density": 1800}
    foam = {"roughness": "Smooth", "thermal_resistance": 2.5, "solar_absorptance": 0.3}
    pane = {"construction_name": "Glazing", "building_surface_name": "Office South", "length": 2}
    content = {
        "Version": {"Version 1": {"version_identifier": "9.4"}},
        "Material": {
            "Brick": brick
            | {"specific_heat": 840, "thermal_absorptance": 0.85, "solar_absorptance": 0.6}
        },
        "Material:NoMass": {"Foam": foam},
        "WindowMaterial:SimpleGlazingSystem": {
            "Glass": {"u_factor": 1.8, "solar_heat_gain_coefficient": 0.6}
        },
        "Construction": {
            "Outer": {"layer_2": "Brick", "outside_layer": "Foam"},
            "Glazing": {"outside_layer": "Glass"},
        },
        "Zone": {"Office": {}},
        "Window": {
            "Pane": pane | {"starting_x_coordinate": 1, "starting_z_coordinate": 1, "height": 1.5}
        },
        "OtherEquipment": {"Pump": {"zone_or_zonelist_name": "Office", "design_level": 50}},
        "BuildingSurface:Detailed": {
            f"Office {name}": {
                "surface_type": kind,
                "construction_name": "Outer",
                "zone_name": "Office",
                "outside_boundary_condition": "Ground" if kind == "Floor" else "Outdoors",
                "vertices": [
                    {f"vertex_{axis}_coordinate": x for axis, x in zip("xyz", corner, strict=True)}
                    for corner in corners
                ],
            }
            for name, (kind, corners) in BOX.items()
        },
    }
    from_json = read(json.dumps(content), "office.epJSON").document
    assert from_json | {"description": ""} == new | {"description": ""}


def test_neighbours_and_multipliers(read):
    extra = """Zone, Hall, 0, 6, 0, 0, 1, 2; ZoneList, Wing, Hall; ZoneGroup, Floors, Wing, 3;"""
    extra += surfaces("Hall", West="", East="Surface, Hall East")
    imported = read(model(extra, East="Zone, Hall"))
    assert faces(imported)["east"]["beyond"] == "hall"
    assert faces(imported, "hall")["east"]["beyond"] == "adiabatic"
    hall = rensei.run(rensei.load(imported.source), days=1).rooms["Hall"]
    assert (hall.multiplier, hall.floor_area, hall.volume) == pytest.approx((6, 24, 72))


def test_an_open_floor_has_no_floor_area(read):
    extra = "Zone, Void, 0, 0, 0, 3; Construction:AirBoundary, Air;" + surfaces("Void", Base="")
    text = model(extra, Top="Zone, Void").replace(
        "Office Top, Roof, Outer", "Office Top, Roof, Air"
    )
    rooms = rensei.run(rensei.load(read(text).source), days=1).rooms
    assert (rooms["Office"].floor_area, rooms["Void"].floor_area) == (24, 0)


def test_a_comma_may_be_missing_in_an_object_that_is_not_read(read):
    assert faces(read(model("NodeList, Nodes, First\nSecond;"))) == faces(read(model()))
    with pytest.raises(ModelError, match="missing after 'First'"):
        read(model("NodeList, Nodes, First\nLights, Lamps, Office;"))


def test_gains_on_lists_spaces_and_people(read):
    extra = """Space, Desk, Office, , , 18; Space, Store, Office, , , 6;
    SpaceList, Both, Desk, Store; Schedule:Constant, Work, , 120;
    People, Staff, Desk, , Area/Person, , , 6, 0.3, , Work;
    Lights, Lamps, Both, , LightingLevel, 100;
    ElectricEquipment, Screens, Office, , Watts/Person, , , 50;
    GasEquipment:Definition, Hob, Watts/Area, , 10; GasEquipment:Instance, Hobs, Hob, Store, , 2;"""
    path = read(model(extra + THERMOSTAT, space="Desk,", Base="")).source
    uses = rensei.run(rensei.load(path), days=1).end_uses
    assert uses["electricity"] == pytest.approx({"lights": 0.2 * 24, "equipment": 0.15 * 24})
    assert uses["gas"] == pytest.approx({"equipment": 0.12 * 24})


def values_at(imported, key, hours):
    """A schedule of the document, in the document's calendar."""
    if not isinstance(key, str):
        return np.full(len(hours), key)
    calendar = Calendar(**building(imported)["calendar"])
    table = Schedule(**imported.document["schedules"][key])._table(None, calendar)
    return np.array([float(table.at(3600 * hour)) for hour in hours])


def lit_by(read, text):
    imported = read(model(f"Lights, Lamps, Office, Plan, LightingLevel, 100; {text}"))
    key = imported.document["uses"]["office"]["lights"].get("schedule", 1)
    return lambda hours: values_at(imported, key, hours)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_compact_schedule_has_its_value_on_every_day(read, seed):
    draw = random.Random(seed)
    names = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"]
    groups = {"Weekdays": names[1:6], "Weekends": [names[0], names[6]], "Holidays": ["Holiday"]}
    groups |= {name: [name] for name in names}
    fields, expected, first = [], [], 0
    for through, last in ("3/31", 90), ("9/30", 273), ("12/31", 365):
        fields.append(f"Through: {through}")
        days = {}
        for group in *draw.sample(sorted(groups), 2), "AllOtherDays":
            early, late = draw.choice([0, 0.5, 1]), draw.choice([0, 0.5, 1])
            fields += [f"For: {group}", "Until: 8:30", early, "Until: 24:00", late]
            others = [name for name in (*names, "Holiday") if name not in days]
            days |= dict.fromkeys(groups.get(group, others), (early, late))
        # 1 January is a Tuesday; the holidays are 4 July and the last Monday in May, the 27th.
        kinds = ("Holiday" if n in (184, 146) else names[(n + 2) % 7] for n in range(first, last))
        expected += [value for kind in kinds for value in days[kind]]
        first = last
    values = lit_by(
        read,
        f"""Schedule:Compact, Plan, , {", ".join(map(str, fields))};
        RunPeriod, Year, 1, 1, , 12, 31, , Tuesday; RunPeriodControl:SpecialDays, A, 4 Jul;
        RunPeriodControl:SpecialDays, B, Last Monday in May;""",
    )
    assert list(values([24 * day + hour for day in range(365) for hour in (8.4, 8.6)])) == expected


def test_days_weeks_and_years_with_summer_time(read):
    values = lit_by(
        read,
        f"""Schedule:Day:List, Halves, , No, 30, {", ".join(str(n / 100) for n in range(48))};
        Schedule:Day:Interval, Ramp, , Linear, 6:00, 0, 10:00, 1, 24:00, 1;
        Schedule:Day:Hourly, Hours, , 0.7;
        Schedule:Week:Compact, Winter, For: Weekends, Ramp, AllOtherDays, Halves;
        Schedule:Week:Daily, Summer{", Hours" * 12};
        Schedule:Year, Plan, , Winter, 10, 1, 3, 31, Summer, 4, 1, 9, 30;
        RunPeriodControl:DaylightSavingTime, 6/1, 8/31;""",
    )
    sunday, monday, april, july = 0, 24, 24 * 100, 24 * 190
    hours = [sunday + 7, monday + 1.7, april + 0.5, july + 0.5, july - 0.5]
    assert values(hours) == pytest.approx([0.25, 0.03, 0.7, 0, 0.7])


def test_a_thermostat_changes_its_type_by_season(read):
    extra = """Schedule:Constant, Low, , 18; Schedule:Constant, Warm, , 21;
    Schedule:Constant, High, , 25; ThermostatSetpoint:SingleHeating, Heat, Warm;
    ThermostatSetpoint:DualSetpoint, Both, Low, High;
    Schedule:Compact, Type, , Through: 3/31, For: AllDays, Until: 24:00, 1,
    Through: 12/31, For: AllDays, Until: 6:00, 0, Until: 24:00, 4;
    ZoneControl:Thermostat, Stat, Office, Type, ThermostatSetpoint:DualSetpoint, Both,
    ThermostatSetpoint:SingleHeating, Heat;"""
    imported = read(model(extra))
    use, hours = imported.document["uses"]["office"], [12, 2403, 2412]
    found = {key: list(values_at(imported, name, hours)) for key, name in use.items()}
    assert found["heating_set_point"][::2] == [21, 18]
    assert found["heating_on"] == [1, 0, 1]
    assert (use["cooling_set_point"], found["cooling_on"]) == (25, [0, 0, 1])


def test_spectral_glass_is_weighted_by_the_sun(read):
    """About half of the direct sun lies below 0.74 um."""
    extra = f"""WindowMaterial:Glazing, Glass 2, Spectral, Data, 0.004;
    MaterialProperty:GlazingSpectralData, Data, 0.3, 0.8, 0.1, 0.1, 0.74, 0.8, 0.1, 0.1,
    0.75, 0, 0.9, 0.1, 2.5, 0, 0.9, 0.1; Construction, Coated, Glass 2;
    {WINDOW.replace("Glazing", "Coated")}"""
    [pane] = read(model(extra)).document["glazings"]["coated"]["panes"]
    assert np.mean(pane["spectrum"], axis=0)[1:3] == pytest.approx((0.4, 0.5), abs=0.03)


def day(imported, **values):
    return rensei.run(rensei.load(imported.source, {"warm_up": 0} | values), days=1)


def test_a_surfaces_own_convection_counts_before_its_groups(read):
    """A floor with no long waves gives off its coefficient times its excess over the air."""
    extra = """SurfaceProperty:ConvectionCoefficients, Office Base, Inside, Value, 9;
    SurfaceProperty:ConvectionCoefficients:MultipleSurface, AllInteriorFloors, Inside, Value, 2;
    SurfaceProperty:ConvectionCoefficients:MultipleSurface, AllExteriorWalls, Outside, Value, 30;
    SurfaceProperty:ConvectionCoefficients, Office Top, Outside, MoWiTT;"""
    imported = read(model(extra + THERMOSTAT).replace("840, 0.85", "840, 1e-6"))
    assert faces(imported)["east"]["outside_convection_coefficient"] == 30
    assert "own convection" in imported.notice()
    results = day(imported, **{"building.record": ["*.base"]})
    floor, air = "building.office.base.inside", results["building.office.temperature"]
    excess = np.mean((results[f"{floor}_surface_temperature"] - air)[-2:])  # in the last hour
    assert results[f"{floor}_heat"][-1] == pytest.approx(9 * 24 * excess, rel=0.02)


def test_a_roof_takes_its_stated_view_of_the_ground(read):
    """With all of the ground in view, a flat roof gains the ground's reflectance."""
    text, absorbed = model(), []
    for view in "", "1":
        imported = read(
            text.replace(", , , 4, 0, 4, 3, 0, 0, 3, 6", f", , {view}, 4, 0, 4, 3, 0, 0, 3, 6")
        )
        results = day(imported, **{"building.record": ["*.top"]})
        absorbed.append(results["building.office.top.outside_absorbed"].sum())
    assert absorbed[1] == pytest.approx(1.2 * absorbed[0], rel=0.01)


NETWORK = """AirflowNetwork:SimulationControl, Net, MultizoneWithoutDistribution, Input,
    ExternalNode;
AirflowNetwork:MultiZone:Zone, Office, Temperature, Limit, 1;
Schedule:Compact, Limit, , Through: 12/31, For: AllDays, Until: 12:00, 30, Until: 24:00, 15;
AirflowNetwork:MultiZone:Surface, Office South, Joints, Front, 0.5;
AirflowNetwork:MultiZone:Surface, Office North, Joints, Back, 0.5;
AirflowNetwork:MultiZone:Surface:Crack, Joints, 0.02, 0.7;
AirflowNetwork:MultiZone:Component:SimpleOpening, Sash, 0.001, 0.6, 0.0001, 0.55;
AirflowNetwork:MultiZone:ExternalNode, Front, 10, Pushing;
AirflowNetwork:MultiZone:ExternalNode, Back, 10, Pulling;
AirflowNetwork:MultiZone:WindPressureCoefficientArray, Ways, 0, 180;
AirflowNetwork:MultiZone:WindPressureCoefficientValues, Pushing, Ways, 0.5, 0.5;
AirflowNetwork:MultiZone:WindPressureCoefficientValues, Pulling, Ways, -0.3, -0.3;
ZoneInfiltration:DesignFlowRate, Idle, Office, , AirChanges/Hour, , , , 5;
Building, B, 0, Country;"""


def test_wind_drives_air_through_an_airflow_networks_cracks(read):
    """Each of two like cracks takes half the difference in the wind's pressure."""
    imported = read(model(NETWORK + THERMOSTAT))
    assert "infiltration" not in imported.document["uses"]["office"]
    results, weather = day(imported), rensei.weather.read_weather().tables
    wind, air, pressure = (
        np.interp(results["time"], weather[name].knots, weather[name].values)
        for name in ("wind_speed", "temperature", "pressure")
    )
    drop = 0.8 * pressure / 287.05 / (air + 273.15) * wind**2 / 2
    flow = results["office_south_leak.mass_flow"].mean()
    assert flow == pytest.approx(np.mean(0.01 * (drop / 2) ** 0.7), rel=0.02)


def test_a_networks_window_opens_above_its_set_point(read):
    extra = "AirflowNetwork:MultiZone:Surface, Pane, Sash, Front, 0.25;"
    imported = read(model(WINDOW + NETWORK + THERMOSTAT + extra))
    parts = imported.document["components"]
    assert (parts["pane_opening"]["width"], parts["pane_leak"]["coefficient"]) == (0.5, 0.007)
    results = day(imported)
    exchange = results["pane_opening.exchange"]
    assert exchange[:12].max() == 0
    assert exchange[13:24].min() > 0.01
    assert not any("limit" in notice for notice in results.notices)


@pytest.mark.parametrize(
    ("method", "flow"), [("Sum", 0.03 + 0.024 + 0.02), ("Maximum", 0.03), ("Flow/Area", 0.024)]
)
def test_a_zones_need_for_outdoor_air_is_kept_for_air_systems(read, method, flow):
    extra = f"""Schedule:Constant, Work, , 120; People, P, Office, , People, 3, , , 0.3, , Work;
    DesignSpecification:OutdoorAir, Need, {method}, 0.01, 0.001, 0, 1;
    Sizing:Zone, Office, , 14, , , 40, , 0.008, 0.008, Need;"""
    assert day(read(model(extra)))["building.office.outdoor_air"][-1] == pytest.approx(flow)


def test_our_own_ground_replaces_the_files_temperature(read):
    imported = read(model(THERMOSTAT))
    assert "building.foundation.heat" not in day(imported).figures
    own = day(imported, **{"building.ground_temperature": "foundation"})
    assert own["building.foundation.heat"][-1] > 0


def test_insulation_below_a_kiva_slab_lies_in_the_soil(read):
    """So heat passes it by at the slab's edge, and more is lost than through the same layers."""
    extra = "Foundation:Kiva, Slab; Construction, Turned, Brick, Foam;" + THERMOSTAT
    losses = []
    for construction in "Outer", "Turned":
        text = model(extra, Base="Foundation, Slab").replace(
            "Floor, Outer", f"Floor, {construction}"
        )
        results = day(read(text), **{"building.record": ["*.base"], "warm_up": 7})
        losses.append(-results["building.office.base.inside_heat"].mean())
    assert losses[0] > 1.2 * losses[1] > 0


def test_a_kiva_basement_stands_partly_above_the_ground_and_has_its_stated_water_table(read):
    extra = "Foundation:Kiva, Pit; Foundation:Kiva:Settings, , , , , , , , GroundWater, 7;"
    imported = read(model(extra, Base="Foundation, Pit", South="Foundation, Pit"))
    soil = faces(imported)["south"]["foundation"]
    assert (soil["floor_depth"], soil["wall_height"], soil["water_table"]) == (2.8, 0.2, 7)


SERVERS = """
ElectricEquipment:ITE:AirCooled, Racks, Office, , Watts/Unit, 500, 4, , , Load, Cpu, 0.4, 0.0001,
  Cpu, Fan, 20, , , , , , , , 0.9, , 0.25;
Schedule:Compact, Load, , Through: 12/31, For: AllDays, Until: 6:00, 0.5, Until: 24:00, 2;
Curve:Biquadratic, Cpu, -1, 1, 0, 0.05, 0, 0, 0, 1, 0, 99;
Curve:Quadratic, Fan, 0, 0, 1, 0, 99;
"""


def test_servers_follow_their_curves_at_the_design_temperature(read):
    imported = read(model(SERVERS))
    results = day(imported, **{"building.record": ["*.use"], "warm_up": 0})
    loads = 2000 * np.array([0.6 * 0.5 + 0.4 * 0.25, 1])  # the curve limits the loading to 1
    assert results["building.office.use.gains"][[3, 12]] == pytest.approx(1.025 * loads)
    assert "servers" in imported.omissions.subjects()


def test_servers_with_a_curve_that_is_not_read_are_named(read):
    imported = read(model(SERVERS.replace("Curve:Quadratic", "Curve:Exponent")))
    assert "use" not in building(imported)["rooms"]["office"]
    assert "no polynomial" in " ".join(imported.omissions.subjects())


def open_plan(construction="Air"):
    """Two rooms on top of each other. Only the lower one has a window and lights."""
    extra = f"""Zone, Loft, 0, 0, 0, 3; Construction:AirBoundary, Air; {WINDOW}
    Schedule:Constant, On, , 1; Lights, Lamps, Office, On, LightingLevel, 600, , , 0, 0.5, 0.5;"""
    text = model(extra + surfaces("Loft", Base=""), Top="Zone, Loft")
    return text.replace("Office Top, Roof, Outer", f"Office Top, Roof, {construction}")


def test_air_boundaries_make_one_enclosure_of_their_rooms(read):
    assert "enclosures" not in building(read(open_plan("Outer")))
    imported = read(open_plan())
    assert building(imported)["enclosures"] == [["loft", "office"]]
    results = day(imported, **{"building.record": ["*.north"], "warm_up": 0})
    for name in "absorbed", "surface_temperature":
        lower, upper = (results[f"building.{it}.north.inside_{name}"] for it in ("office", "loft"))
        assert upper[1:] == pytest.approx(lower[1:], rel=0.01)
    assert max(room.heat_balance.error for room in results.rooms.values()) < 1e-6
    apart = day(imported, **{"building.record": ["*.north"], "building.enclosures": []})
    lower, upper = (apart[f"building.{it}.north.inside_absorbed"][3] for it in ("office", "loft"))
    assert lower > 2 * upper > 0


@pytest.mark.parametrize(
    ("groups", "words"), [([["loft", "ofice"]], "office"), ([["loft"], ["loft"]], "twice")]
)
def test_enclosures_name_each_room_once(read, groups, words):
    with pytest.raises(ModelError, match=words):
        day(read(open_plan()), **{"building.enclosures": groups})


def test_the_rotation_for_appendix_g_turns_all_but_the_site(read):
    extra = "Building, B, 30; Compliance:Building, 90; Shading:Site, Hedge, 0, 90, 0, 10, 0, 2, 1;"
    imported = read(model(extra))
    assert (building(imported)["rotation"], faces(imported)) == (120, faces(read(model())))
    [hedge] = building(imported)["shades"]
    assert polygons.direction(hedge["vertices"])[1] == pytest.approx(240, abs=0.01)


def test_what_could_change_the_loads_is_named_and_nothing_else(read):
    assert read(model("Output:Variable, *, X; Timestep, 4; Curve:Linear, C;")).notice() == ""
    extra = """Daylighting:Controls, Dimmer, Office; Ligths, Lamps; Fan:OnOff, Blower;
    Refrigeration:Case, Fridge; WaterHeater:Mixed, Tank, 0.2, Zone, Office;
    EnergyManagementSystem:Actuator, A, Office South, Surface, Construction State;"""
    notice = read(model(extra)).notice()
    for subject in (
        "6 things",
        "daylighting",
        "Ligths",
        "HVAC",
        "refrigeration",
        "water heat",
        "EMS",
    ):
        assert subject in notice


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model()[:-30], r"line 14: the file ends within this BuildingSurface:Detailed"),
        ("<html>\n<body>a;b</body></html>", r"line 1: '<html>.*' is no type of EnergyPlus object"),
        ("", "has no Zone"),
        ('{"Zone": {"A": ', r"line 1: this is not valid JSON"),
        ('{"name": "a package"}', "'name' holds no EnergyPlus objects"),
        ("##include a.imf\nZone, A;", "line 1: this is a macro"),
        (model(version="6.0"), "oldest that is read is 7.2"),
        (model(version="9.4"), r"line 9: .*'Office South': .*Version"),
        (model().replace("Foam, Brick", "Foam, Brik"), r"line 5: .*no material 'Brik'.*'Brick'"),
        (model().replace("0.2, 0.8", "0.2, O.8"), r"line 3: .*'Brick': its conductivity is 'O.8'"),
        (model().replace("0.2, 0.8", "0.2, nan"), r"its conductivity is 'nan'"),
        (model().replace("0.2, 0.8", "-0.2, 0.8"), r"its thickness is -0.2"),
        (model().replace("0.6;\nMat", "0.6\nMat"), r"line 3: .*missing after '0.6'"),
        (model().replace("1.8, 0.6;", "1.8, 0.6,"), r"line 6: .*more fields than version 25.2"),
        (model("Zone, Hall;"), "'Hall': it has no surfaces"),
        (model("Zone, OFFICE;"), r"line 15: .*also used at .*line 8"),
        (model(East="Surface, Lost"), "has no neighbour 'Lost'"),
        (model("Lights, L, Office, Brick, , 5;"), "its schedule 'Brick' is a Material"),
        (
            model("Lights, L, Office, S, , 5; Schedule:File, S, , C:\\me\\s.csv, 1;"),
            "Put s.csv beside the model",
        ),
        (
            model("Lights, L, Office, S, , 5; Schedule:Compact, S, , Through: 6/30;"),
            "no values for 07-01",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value[:30],
)
def test_a_bad_file_gets_an_error_with_its_place(read, text, message):
    with pytest.raises(ModelError, match=f"(?s){message}"):
        read(text.replace("\n", "\r\n") if "html" not in text else text.replace("\n", ""))


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.idf").open("wb") as file:
        file.truncate(source.LARGEST + 1)
    with pytest.raises(ModelError, match="no more than 100 MB"):
        import_document(tmp_path / "huge.idf")


def test_any_damaged_field_gives_a_document_or_an_error(read):
    extra = """Schedule:Compact, S, , Through: 12/31, For: AllDays, Until: 24:00, 1;
    People, P, Office, S, People, 2, , , 0.3, , S; RunPeriodControl:SpecialDays, A, 4 Jul, 1;
    ZoneInfiltration:DesignFlowRate, I, Office, S, AirChanges/Hour, , , , 0.5;
    Shading:Overhang, Hood, Pane, 0.2, 90, 0.1, 0.3, 0.5; Site:WeatherStation, 10, 0.14, 270;"""
    fields, draw = model(WINDOW + THERMOSTAT + extra).split(","), random.Random(1)
    refused = 0
    for _ in range(400):
        damaged = list(fields)
        damaged[draw.randrange(len(fields))] = draw.choice(["", "0", "-1", "1e400", "x", "1e14"])
        try:
            json.dumps(read(",".join(damaged)).document, allow_nan=False)
        except ModelError:
            refused += 1
    assert 50 < refused < 350


def summary(command, *arguments):
    done = command("run", *arguments, "--days", 2, "--json")
    assert done.status == 0, done.err
    return json.loads(done.out)


def test_the_written_file_and_a_base_run_as_the_original(read, command, tmp_path):
    extra = """Lights, Lamps, Office, Plan, LightingLevel, 100; Fan:OnOff, Blower;
    Schedule:File, Plan, , C:\\Users\\Kim\\PLAN.csv, 2, 1;"""
    (tmp_path / "plan.csv").write_text("hour,share\n" + "1,0.25\n" * 8760)
    read(model(WINDOW + THERMOSTAT + extra))
    (tmp_path / "out").mkdir()
    done = command("import", "office.idf", "-o", "out/office.toml")
    text = (tmp_path / "out/office.toml").read_text()
    assert "(HVACTemplate, Fan)" in done.err
    assert "# - The HVAC system" in text
    assert tomllib.loads(text)["schedules"]["plan"]["file"] == "../plan.csv"
    original = summary(command, "office.idf")
    assert original["end_uses"]["electricity"]["lights"] == pytest.approx(0.025 * 48)
    assert sum("HVAC" in notice for notice in original["notices"]) == 1
    assert summary(command, "out/office.toml")["rooms"] == original["rooms"]
    (tmp_path / "out/warm.toml").write_text(
        'format = 1\nbase = "../office.idf"\nuses.office.heating_set_point = 24\n'
    )
    assert summary(command, "out/warm.toml")["rooms"]["Office"]["temperature"]["min"] > 23.9


def test_a_schedule_file_has_decimal_points(read, command, tmp_path):
    (tmp_path / "plan.csv").write_text("1.125\n" * 8760)
    read(model("Lights, L, Office, Plan, LightingLevel, 100; Schedule:File, Plan, , plan.csv, 1;"))
    lights = summary(command, "office.idf")["end_uses"]["electricity"]["lights"]
    assert lights == pytest.approx(0.1125 * 48)


def test_import_leaves_an_existing_file_alone(read, command, tmp_path):
    read(model())
    (tmp_path / "office.toml").write_text("mine")
    assert "exists already" in command("import", "office.idf").err
    (tmp_path / "office.idf").write_text("nonsense")
    assert command("import", "office.idf", "-o", "office.toml").status == 2
    assert (tmp_path / "office.toml").read_text() == "mine"
