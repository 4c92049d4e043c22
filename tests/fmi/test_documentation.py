"""The page and the picture inside an FMU."""

import io
import re
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import rensei
from rensei.components import Ambient, Heater, Room
from rensei.fmi.diagram.drawing import COLOURS, diagram
from rensei.fmi.exporting.documentation import documentation_files
from rensei.fmi.exporting.variables import listed_variables
from rensei.simulation.run.building import build


def documentation_page(program, name):
    return documentation_files(program, name)["documentation/index.html"].decode()


def model_picture(program):
    return documentation_files(program, "model")["model.png"]


def program_of(model):
    return build(rensei.load(model) if isinstance(model, str) else model, "inputs").program


def drawing_of(program, within=""):
    return diagram(program.equations.assembly.flat, within)


def texts(program, within=""):
    return {item.text for item in ElementTree.fromstring(drawing_of(program, within).svg())}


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


def test_the_diagram_has_every_component_and_the_page_every_connection():
    model = rensei.load("linear-house")
    program = program_of(model)
    assert {*model._components, "DuctFan", "heating"} <= texts(program)
    drawing, page = drawing_of(program), documentation_page(program, "house")
    names = [label.text for label in drawing.labels if label.size == 13]

    def box_at(x, y):
        boxes = zip(names, drawing.panels, strict=True)
        return next(n for n, (a, b, w, h, *_) in boxes if a <= x <= a + w and b <= y <= b + h)

    lines = [line.points for line in drawing.lines if line.note]
    drawn = {frozenset((box_at(*points[0]), box_at(*points[-1]))) for points in lines}
    joined = {frozenset(end.partition(".")[0] for end in pair) for pair in model._connections}
    assert {pair for pair in drawn if pair <= set(model._components)} == joined
    for first, second in model._connections:
        assert any(f"{a}</td><td>{b}<" in page for a, b in [(first, second), (second, first)])


@pytest.mark.parametrize("name", ["passive-house", "heat-pump-house"])
def test_no_box_covers_another_and_no_line_crosses_one(name):
    drawing = drawing_of(program_of(name))
    boxes = drawing.panels
    assert len(boxes) > 15
    for upper, lower in combinations(sorted(boxes, key=lambda box: box.y), 2):
        apart = upper.x + upper.width < lower.x or lower.x + lower.width < upper.x
        assert apart or upper.y + upper.height < lower.y
    pieces = [np.linspace(*ends) for line in drawing.lines for ends in pairwise(line.points)]
    x, y = np.concatenate(pieces).T
    for left, top, width, height, *_ in boxes:
        across = abs(x - left - width / 2) < width / 2 - 2
        assert not (across & (abs(y - top - height / 2) < height / 2 - 2)).any()


def test_parts_that_are_joined_alike_are_one_stack():
    inside = texts(program_of(rensei.load("office", {"office.storeys": 4})), "office")
    assert {"32 x Zone", "4 x Zone", "32 x Heater", "stair", "outdoors"} <= inside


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
    assert drawing_of(program).height < 400


def test_the_picture_is_the_diagram_and_always_the_same():
    picture = model_picture(program := program_of("duct-fan"))
    image, drawing = Image.open(io.BytesIO(picture)), drawing_of(program)
    assert image.size == pytest.approx((drawing.width, drawing.height), abs=1)
    colours = {"#{:02x}{:02x}{:02x}".format(*colour) for _, colour in image.getcolors(10**6)}
    assert {COLOURS["heat"], COLOURS["fluid"]} <= colours
    assert picture == model_picture(program_of("duct-fan"))
