"""Weather that was read before comes back the same, and only for the same file."""

import numpy as np
import pytest

from rensei.weather import cache, read_weather, reading
from rensei.weather.pvlib_files import pvlib_folder


def same(first, second):
    facts = [
        (item.name, item.start, item.end, item.notices, [*item.tables]) for item in (first, second)
    ]
    return facts[0] == facts[1] and all(
        np.array_equal(getattr(table, part), getattr(second.tables[name], part))
        for name, table in first.tables.items()
        for part in ("knots", "values", "period", "lead")
    )


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("RENSEI_CACHE", str(tmp_path / "cache"))
    lines = (pvlib_folder() / "data" / "723170TYA.CSV").read_text().splitlines()
    (tmp_path / "week.csv").write_text("\n".join(lines[:170]))
    return tmp_path / "week.csv"


def test_the_second_reading_parses_nothing(file, monkeypatch):
    first = read_weather(file)
    monkeypatch.setattr(reading, "read_records", None)
    assert same(first, read_weather(file))


def test_a_changed_file_or_option_is_read_again(file):
    first = read_weather(file)
    assert not same(first, read_weather(file, latitude=10))
    file.write_text(file.read_text().replace("36.100", "46.100"))
    assert not same(first, read_weather(file))


@pytest.mark.parametrize("keep", [0, 0.5, 0.99])
def test_a_damaged_cache_is_ignored(file, keep):
    first = read_weather(file)
    (stored,) = file.parent.glob("cache/*")
    stored.write_bytes(stored.read_bytes()[: int(keep * stored.stat().st_size)])
    assert same(first, read_weather(file))


@pytest.mark.parametrize("folder", ["", "week.csv/below"])
def test_no_cache_or_one_that_cannot_be_written(file, folder, monkeypatch):
    monkeypatch.chdir(file.parent)
    monkeypatch.setenv("RENSEI_CACHE", folder)
    assert read_weather(file).end == 7 * 86400
    assert list(file.parent.iterdir()) == [file]


def test_a_flipped_bit_in_the_archives_directory_is_ignored(file):
    first = read_weather(file)
    (stored,) = file.parent.glob("cache/*")
    whole = stored.read_bytes()
    directory = whole.index(b"PK\x01\x02")
    for place in [*range(directory, directory + 46), 100, len(whole) - 1]:
        stored.write_bytes(whole[:place] + bytes([whole[place] ^ 0x41]) + whole[place + 1 :])
        assert cache.load(stored) is None
    assert same(first, read_weather(file))
