import pytest

from rensei.weather import read_weather


@pytest.fixture
def read(tmp_path):
    """Read lines as a weather file whose name says nothing of its format."""

    def read_lines(lines, saved_as="utf-8", **options):
        path = tmp_path / "weather.txt"
        path.write_text("\n".join(lines) + "\n", encoding=saved_as)
        return read_weather(path, **options)

    return read_lines
