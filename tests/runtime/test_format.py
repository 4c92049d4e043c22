"""The program's format: the C that is generated from it, and what the loader refuses."""

import struct
import zlib
from typing import get_args

import numpy as np
import pytest

import rensei
from rensei.coupling.codegen import format as fmt
from rensei.network.model import system
from rensei.network.symbolic.operations import OPERATIONS
from rensei.runtime.engine import Engine
from rensei.simulation.run.building import build


def unpack(code):
    """The bytes of each section."""
    sections, at = [], 16
    while at < len(code):
        (size,) = struct.unpack_from("<Q", code, at)
        sections.append(code[at + 8 : at + 8 + size])
        at += 8 + size + -size % 8
    return sections


def pack(sections):
    body = b"".join(
        struct.pack("<Q", len(item)) + item + bytes(-len(item) % 8) for item in sections
    )
    return b"RENSEI\r\n" + struct.pack("<II", 1, zlib.crc32(body)) + body


class AiredRoom(rensei.Component):
    """Time shuts off its strong influence, a coefficient reads its hold, and a fan stirs it."""

    def build(self, net):
        air = net.node("air", capacity=1e5, start=20)
        heat = net.hold(air, low=20)
        net.source(air, -(net.time < 3600) * (air * air + 0.1 * net.held(heat)))
        corner = net.node("corner", capacity=1e4, start=20)
        net.source(corner, 5 * (air - corner))
        for name in "abc":
            face = net.node(name, capacity=1e4, start=20)
            for point in air, corner:
                net.link(face, point, conductance=5 + 0.01 * face, gentle="film")


@pytest.fixture(scope="module")
def programs(script, tmp_path_factory):
    """Programs that between them fill every section."""
    fuzz = script("tools/fuzz.py")
    (weather := tmp_path_factory.mktemp("weather") / "weather.csv").write_text(fuzz.WEATHER)
    models = [fuzz.ventilated_rooms(), fuzz.Integrator(), AiredRoom()]
    models += map(rensei.load, ["ashrae140/600", "humid-room", "storage"])
    return [unpack(build(model, weather=weather).program.code) for model in models]


def test_the_generated_c_is_up_to_date(script):
    for path, text in script("tools/write_format.py").files().items():
        assert path.read_text("utf-8") == text, "Run python tools/write_format.py."


def test_the_runtime_has_all_that_a_model_can_ask_for():
    assert set(OPERATIONS) <= set(fmt.OPERATIONS)
    assert set(get_args(system.Method)) == set(fmt.METHODS)
    assert set(system.SETTINGS) == set(fmt.SETTINGS)


@pytest.mark.parametrize(
    "section",
    [item for item in fmt.SECTIONS if any(field.limit for field in item.fields.values())],
    ids=lambda section: section.__name__,
)
def test_every_index_is_checked(section, programs):
    """Each field of the last record is made negative, and then too large."""
    place = fmt.SECTIONS.index(section)
    sections = next(list(item) for item in programs if any(item[place : place + 1]))
    Engine(pack(sections))
    intact = np.frombuffer(sections[place], "<i4")
    limits = [f.limit for f in section.fields.values() for _ in range(1 + (f.c_type == "Span"))]
    for column, limit in enumerate(limits, start=-len(limits)):
        for value in [-1] + [2**30] * (limit != "INT32_MAX"):
            damaged = intact.copy()
            damaged[column] = value
            sections[place] = damaged.tobytes()
            with pytest.raises(rensei.ModelError, match="do not fit together"):
                Engine(pack(sections))


def test_a_program_may_end_before_the_last_sections(programs):
    """As one does that is older than those sections."""
    sections = programs[-1][: fmt.SECTIONS.index(fmt.Variables)]
    sections[fmt.SECTIONS.index(fmt.Ranges)] = b""  # there is one for each variable
    engine = Engine(pack(sections))
    engine.start(0)
    engine.advance(600)
    assert engine.statistics().steps == 1


def test_a_section_of_a_later_version_is_refused(programs):
    sections = programs[-1] + [bytes(8)] * (len(fmt.SECTIONS) + 1 - len(programs[-1]))
    with pytest.raises(rensei.ModelError, match="do not fit together"):
        Engine(pack(sections))
