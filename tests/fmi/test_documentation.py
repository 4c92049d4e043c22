"""The page and the picture inside an FMU."""

import io
import re
from itertools import combinations
from xml.etree import ElementTree

import pytest
from PIL import Image

import rensei
from rensei.components import Ambient, Heater, Room
from rensei.fmi.diagram import COLOURS, diagram, diagram_svg
from rensei.fmi.documentation import documentation_page, model_picture
from rensei.fmi.variables import listed_variables
from rensei.simulation.building import build


def program_of(model):
    return build(rensei.load(model) if isinstance(model, str) else model, "inputs").program


def texts(program):
    return {item.text for item in ElementTree.fromstring(diagram_svg(program))}


def test_the_page_has_every_variable_and_the_equation():
    program = program_of("raw-network")
    page = documentation_page(program, "two nodes")
    for variable in listed_variables(program):
        assert variable.name.startswith(("time", "der(")) or f"<td>{variable.name}</td>" in page
    assert re.search(r"<td>2e\+05</td><td>− 360 \S+air\S* \+ 300 \S+mass\S*</td>", page)
    assert not re.search("src=|href=|<script", page)


def test_users_text_stays_text():
    name = "<script>&'\""
    system = rensei.System(description="</p><b>bold\x01")
    system.add(name, Ambient())
    system.expose("<i>", f"{name}.air")
    program = program_of(system)
    assert {name, "<i>"} <= texts(program)
    assert not re.search("<script|<b>|<i>|<u>|\x01", documentation_page(program, "<u>"))


def test_the_diagram_has_every_component_and_connection():
    program = program_of("linear-house")
    assert {"room", "storage_wall", "DuctFan", "extract", "heating"} <= texts(program)
    key, connections, exposed = 3, 16, 4
    assert len(diagram(program).curves) == key + connections + exposed


def test_no_box_covers_another_and_no_line_crosses_one():
    drawing = diagram(program_of("passive-house"))
    boxes = [panel for panel in drawing.panels if panel.width > 10]
    assert len(boxes) > 15
    for upper, lower in combinations(sorted(boxes, key=lambda box: box.y), 2):
        apart = upper.x + upper.width < lower.x or lower.x + lower.width < upper.x
        assert apart or upper.y + upper.height < lower.y
    for (start, bend, _, end), _ in drawing.curves[: -len(COLOURS)]:
        xs = [start[0], end[0], (start[0] + end[0] + 6 * bend[0]) / 8]
        assert not any(box.x < max(xs) and min(xs) < box.x + box.width for box in boxes)


@pytest.mark.parametrize("numbered", [True, False])
def test_a_hundred_rooms_are_one_stack(numbered):
    system = rensei.System()
    system.add("outdoors", Ambient())
    for index in range(100):
        name = f"room_{index}" if numbered else chr(97 + index // 10) + chr(97 + index % 10)
        system.add(name, Room())
        system.add(f"{name}_heater", Heater())
        system.connect(f"{name}.outdoors", "outdoors.air")
        system.connect(f"{name}_heater.room", f"{name}.air")
        system.expose(f"{name}_gains", f"{name}.gains")
    program = program_of(system)
    assert {"100 x Room", "100 x Heater"} <= texts(program)
    assert diagram(program).height < 400


def test_the_picture_is_the_diagram_and_always_the_same():
    picture = model_picture(program := program_of("duct-fan"))
    image = Image.open(io.BytesIO(picture))
    assert image.size == pytest.approx((diagram(program).width, diagram(program).height), abs=1)
    colours = {"#{:02x}{:02x}{:02x}".format(*colour) for _, colour in image.getcolors(10**6)}
    assert set(COLOURS.values()) <= colours
    assert picture == model_picture(program_of("duct-fan"))
