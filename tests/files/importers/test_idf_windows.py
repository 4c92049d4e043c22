"""Frames and shading controls of EnergyPlus models."""

import pytest
from files.importers.test_idf import WINDOW, faces, model

import rensei
from rensei.errors import ModelError
from rensei.files.importers import import_document

SHADE = """WindowMaterial:Shade, Cloth, 0.1, 0.5, 0.1, 0.5, 0.9, 0, 0.005, 0.1;
Schedule:Compact, Half, , Through: 12/31, For: AllDays, Until: 12:00, 0, Until: 24:00, 0.5;"""


def written(folder, text):
    (folder / "office.idf").write_text(text)
    return folder / "office.idf"


def controlled(kind="InteriorShade", control="AlwaysOn, , , No", device="Cloth"):
    fields = f"{kind}, , {control}, No, {device}, , , 150, , , Pane"
    return model(f"{WINDOW} {SHADE} WindowShadingControl, Control, Office, 1, {fields};")


@pytest.mark.parametrize(
    ("control", "rules"),
    [
        ("AlwaysOn, , , No", None),
        (
            "OnIfHighZoneAirTempAndHighSolarOnWindow, , 24, No",
            [{"room_above": 24, "sun_above": 150}],
        ),
        ("OnIfHighSolarOnWindow, Half, 50, Yes", [{"sun_above": 50, "schedule": "half"}]),
        ("OnIfHighSolarOnWindow, Half, 50, No", [{"sun_above": 50}]),
    ],
)
def test_a_control_becomes_rules(tmp_path, control, rules):
    imported = import_document(written(tmp_path, controlled(control=control)))
    assert faces(imported)["south"]["windows"][0]["blind"] == "cloth"
    assert imported.document["blinds"]["cloth"].get("rules") == rules
    assert imported.notice() == ""


def test_any_value_of_a_schedule_draws_the_whole_shade(tmp_path):
    path = written(tmp_path, controlled(control="OnIfScheduleAllows, Half, , Yes"))
    found = rensei.run(rensei.load(path, {"building.record": ["*.pane"]}), days=1)
    assert list(found["building.office.pane.blind_position"][[6, 18]]) == [0, 1]


def test_a_window_names_its_control_in_older_versions(tmp_path):
    extra = f"""{SHADE} Window, Pane, Glazing, Office South, Control, , 1, 1, 1, 2, 1.5;
    WindowProperty:ShadingControl, Control, ExteriorShade, , OnIfHighHorizontalSolar, , 300, No,
    No, Cloth;"""
    imported = import_document(written(tmp_path, model(extra, version="8.5", space="")))
    blind = imported.document["blinds"]["cloth"]
    assert (blind["position"], blind["rules"]) == ("outside", [{"horizontal_sun_above": 300}])


@pytest.mark.parametrize(
    ("keys", "subject"),
    [
        ({"kind": "SwitchableGlazing"}, "switchable glazing"),
        ({"kind": "BetweenGlassShade"}, "blinds between panes"),
        ({"control": "OnIfHighGlare, , , No"}, "blinds that follow daylight"),
        ({"control": "OnIfHighZoneCooling, , 100, No"}, "blinds that follow a load"),
    ],
)
def test_approximations_are_named(tmp_path, keys, subject):
    assert import_document(written(tmp_path, controlled(**keys))).omissions.subjects() == [subject]


def test_a_missing_device_is_an_error(tmp_path):
    with pytest.raises(ModelError, match=r"Control.*Did you mean 'Cloth'"):
        import_document(written(tmp_path, controlled(device="Clot")))


def test_frames_take_their_area_from_the_wall(tmp_path):
    """Two windows of 2 m by 1.5 m, in a wall of 18 m2 whose films and layers are known."""
    framed = (
        WINDOW.replace(", , 1,", ", Wood, 2,") + "WindowProperty:FrameAndDivider, Wood, 0.1, , , 3;"
    )
    films = {"building.office.south.inside_film": 8, "building.office.south.outside_film": 25}
    losses = []
    for extra in framed, WINDOW.replace(", , 1,", ", , 2,"):
        loaded = rensei.load(written(tmp_path, model(extra)), films | {"building.record": ["*"]})
        found = rensei.steady_state(loaded)
        excess = found["building.office.south.inside_surface_temperature"][0]
        excess -= found["building.office.temperature"][0]
        losses.append(found["building.office.south.inside_heat"][0] / (8 * excess))
    assert losses == pytest.approx([18 - 2 * 2.2 * 1.7, 12])
