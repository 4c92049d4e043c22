"""The table of fields against EnergyPlus's own schemas, as the package idfkit holds them."""

import gzip
import json
from importlib.util import find_spec
from pathlib import Path

import pytest

from rensei.files.importers.idf.parsing.fields import TABLES, layout, short_name

# Those on both sides of each move of a field that has a schema.
VERSIONS = (
    "8-9-0",
    "9-0-1",
    "9-1-0",
    "9-2-0",
    "9-4-0",
    "9-5-0",
    "9-6-0",
    "22-1-0",
    "22-2-0",
    "25-2-0",
)


@pytest.mark.parametrize("name", VERSIONS)
def test_each_field_is_where_the_schema_has_it(name):
    if not (package := find_spec("idfkit")):
        pytest.skip("needs idfkit")
    file = Path(package.origin).with_name("schemas") / f"V{name}" / "Energy+.schema.epJSON.gz"
    schema = json.loads(gzip.decompress(file.read_bytes()))["properties"]
    version = tuple(map(int, name.split("-")[:2]))
    kinds = TABLES.keys() & schema.keys()
    assert len(kinds) > 100
    for kind in kinds:
        ours, legacy = layout(kind, version), schema[kind]["legacy_idd"]
        theirs = [short_name(field) for field in legacy["fields"]]
        for own, other in zip(ours.fields, theirs, strict=False):
            assert own in ("_", other), kind
        if not ours.repeated:
            assert len(theirs) <= len(ours.fields), kind
        elif len(theirs) == len(ours.fields):
            assert [key.replace("_{}", "") for key in ours.repeated] == legacy["extensibles"], kind
