"""The TOML writer, against the standard library's reader."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rensei
from rensei.text.toml import read_toml
from rensei.text.toml_writer import WIDTH, toml_text

TEXTS = st.text(max_size=60) | st.text("\"'\\#=[]. é\n", max_size=8)
PLAIN = st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | TEXTS
NESTED = st.recursive(
    PLAIN,
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(TEXTS, inner, max_size=4),
    max_leaves=30,
)


def typed(item):
    """In a form in which 1, 1.0 and true differ."""
    if isinstance(item, dict):
        return {key: typed(value) for key, value in item.items()}
    return [typed(member) for member in item] if isinstance(item, list) else repr(item)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(TEXTS, NESTED, max_size=4), st.lists(TEXTS, max_size=2))
def test_any_document_reads_back_the_same(tmp_path_factory, document, comments):
    text = toml_text(document, comments)
    assert typed(tomllib.loads(text)) == typed({"format": 1} | document)
    path = tmp_path_factory.getbasetemp() / "written.toml"
    path.write_text(text, encoding="utf-8")
    assert typed(read_toml(path)) == typed(document)


def test_the_layout():
    corners = [[0.125 * n, 1.5, 2.75] for n in range(8)]
    faces = [{"name": "south", "vertices": corners}, {"name": "north"}]
    rooms = {"hall": {"height": 3}, "living": {"faces": faces}, "bed": {"height": np.float64(2.5)}}
    text = toml_text({"components": {"house": {"rooms": rooms}}}, ["One\nstep = 1"])
    assert text.startswith("# One step = 1\nformat = 1\n\n[components.house.rooms]\nhall = { h")
    assert (
        '[[components.house.rooms.living.faces]]\nname = "south"\nvertices = [\n    [0.0,' in text
    )
    assert max(map(len, text.splitlines())) <= WIDTH
    assert list(tomllib.loads(text)["components"]["house"]["rooms"]) == list(rooms)


@pytest.mark.parametrize("value", [None, "\ud800", {1, 2}])
def test_what_toml_cannot_hold_is_refused(value):
    with pytest.raises(rensei.ModelError):
        toml_text({"key": value})
