import pytest

from rensei.weather import read_weather


@pytest.fixture(scope="session")
def weather():
    return read_weather()
