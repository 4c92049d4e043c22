from functools import cache

import pytest
from fmi.masters import Fmu

import rensei
from rensei.weather import read_weather


@pytest.fixture(scope="session")
def default_year():
    return read_weather()


@pytest.fixture(scope="session")
def library_fmu(tmp_path_factory, default_year):
    """Gives a library model's FMU, which is exported once."""

    @cache
    def library_fmu(name):
        path = tmp_path_factory.mktemp("library") / "model.fmu"
        return Fmu.of(rensei.load(name), path, name=name, weather=default_year)

    return library_fmu


@pytest.fixture
def own_fmu(tmp_path_factory):
    """Exports any model."""
    return lambda model, **options: Fmu.of(
        model, tmp_path_factory.mktemp("own") / "model.fmu", **options
    )
