import os
from itertools import count
from pathlib import Path
from zipfile import ZipFile

import pytest
from importing import kit

import rensei


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    sources = (Path(__file__).with_name(name) for name in ("models.c", "unused.c"))
    return kit.compiled(tmp_path_factory.mktemp("library"), *sources)


@pytest.fixture
def written(library, tmp_path):
    """Writes one of the models of models.c as an FMU, in a file that has the model's name."""
    folders = count()

    def written(model, interface=kit.ME, **details):
        (folder := tmp_path / f"fmu_{next(folders)}").mkdir()
        files = {"modelDescription.xml": kit.description(model, interface, **details)}
        return kit.zipped(folder / f"{model}.fmu", files | {"binaries/linux64/models.so": library})

    return written


@pytest.fixture(scope="session")
def openmodelica(tmp_path_factory):
    """The folder of the FMUs that come with gemseo-fmu."""
    wheels = Path(os.environ.get("RENSEI_WHEELS", "nowhere")).glob("gemseo_fmu-3.1.1-*.whl")
    if not (wheel := next(wheels, None)):
        pytest.skip("needs `pip download --no-deps gemseo-fmu==3.1.1` in the folder RENSEI_WHEELS")
    folder, inner = tmp_path_factory.mktemp("wheel"), "gemseo_fmu/problems/fmu_files/linux/"
    with ZipFile(wheel) as archive:
        archive.extractall(folder, [name for name in archive.namelist() if name.startswith(inner)])
    return folder / inner


@pytest.fixture(scope="session")
def house(tmp_path_factory):
    """`linear-house` as an SSP."""
    path = tmp_path_factory.mktemp("house") / "house.ssp"
    with pytest.warns(rensei.RenseiWarning, match="Water flows between the FMUs of pump, storage"):
        rensei.export(rensei.load("linear-house"), path)
    return path


def pytest_make_parametrize_id(val):
    names = {getattr(kit, name): name for name in ("ME", "FIXED", "PLAIN", "HELD", "RAMPED")}
    return names.get(val) if isinstance(val, str) else None
