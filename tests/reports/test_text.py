"""Names that look like markup or formulas, in the FMU's page and in the CSV."""

import csv
from zipfile import ZipFile

import pytest
from reports.pages import HEATER, ROOM, TANK, Page, awkward_house

import rensei
from rensei.simulation.figures.tables import as_text


def test_names_are_text_in_the_fmus_page(tmp_path):
    rensei.export(house := awkward_house(), path := tmp_path / "house.fmu")
    with ZipFile(path) as archive:
        page = Page(archive.read("documentation/index.html").decode())
    assert {ROOM, HEATER, TANK, f"{ROOM}.temperature", house.description} <= set(page.words)
    assert page.tags.isdisjoint({"b", "i", "u", "s", "script"})


def test_no_heading_of_the_csv_is_a_formula(tmp_path):
    results = rensei.run(awkward_house(), days=0.1)
    results.to_csv(path := tmp_path / "house.csv")
    with path.open(encoding="utf-8", newline="") as file:
        headings = next(csv.reader(file))
    assert f"'{TANK}.loss" in headings
    assert [heading.removeprefix("'") for heading in headings] == list(results.columns)
    assert not any(heading.startswith("=") for heading in headings)


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        *((name, f"'{name}") for name in ("=a", "+a", "-a", "@a", " =a", "\ta", "\uff1da")),
        ("a;=b", "a;'=b"),  # where cells are parted by semicolons
        ("a-b=c", "a-b=c"),
    ],
)
def test_each_start_of_a_formula_is_quoted(name, heading):
    assert as_text(name) == heading
