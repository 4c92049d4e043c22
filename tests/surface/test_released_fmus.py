"""A pythonfmu FMU that the release exported still runs, though its pickle has the old names.

stored/pythonfmu-1 holds the resources of three such FMUs, with the state that the release
serialized halfway through a run and the outputs that it gave at the end. The binaries of the
imported FMUs were taken out of the pickle, and the path of pydantic was replaced. If a test here
fails after a rename, add the old name to simulation/checkpoint/released_names.toml.
"""

import io
import json
import pickle
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest
from importing import kit
from surface.listing import REACHED

from rensei.fmi.importing import package
from rensei.fmi.slave import Slave
from rensei.simulation.checkpoint.released_names import Unpickler

STORED = Path(__file__).parent / "stored" / "pythonfmu-1"
STEP = 4000.0  # s


@pytest.fixture(params=["plain", "callbacks", "slaves"])
def resources(request, tmp_path, monkeypatch):
    folder = STORED / request.param
    python = json.loads((folder / "model.json").read_bytes())["python"]
    if python not in (None, "{}.{}".format(*sys.version_info)):
        pytest.skip(f"the stored FMU holds code for Python {python}")
    if request.param == "slaves":
        sources = Path(kit.__file__).parent
        library = kit.compiled(tmp_path, sources / "models.c", sources / "unused.c", "-DSTRICT=0")
        binary = {"binaries/linux64/models.so": library}
        monkeypatch.setattr(package, "write_archive", lambda to, own: kit.zipped(to, own | binary))
    return folder


def started(resources):
    slave = Slave(instance_name="model", resources=str(resources))
    slave.setup_experiment(0.0, None, None)
    slave.enter_initialization_mode()
    slave.exit_initialization_mode()
    return slave


def check_outputs(slave, resources, steps):
    for index in steps:
        slave.do_step(index * STEP, STEP)
    variables = json.loads((resources / "model.json").read_bytes())["variables"]
    references = {entry[0]: int(reference) for reference, entry in variables.items()}
    expected = json.loads((resources / "outputs.json").read_bytes())
    found = slave.get_real([references[name] for name in expected])
    assert dict(zip(expected, found, strict=True)) == pytest.approx(expected, rel=1e-9)


def test_it_gives_the_outputs_of_the_release(resources):
    check_outputs(started(resources), resources, range(6))


def test_it_goes_on_from_a_state_that_the_release_serialized(resources):
    slave, state = started(resources), (resources / "halfway.state").read_bytes()
    slave._set_fmu_state(state)
    check_outputs(slave, resources, range(3, 6))


def test_whatever_a_users_object_may_hold_is_found_by_its_released_name():
    """Each line has a module and a name of the release, and any public name of the same thing."""
    for line in (STORED / "names.txt").read_text(encoding="utf-8").splitlines():
        module, name, *public = line.split()
        found = Unpickler(io.BytesIO()).find_class(module, name)
        assert all(found is (REACHED.get(item) or resolve_name(item)) for item in public), line


def test_a_name_that_is_gone_is_reported():
    with pytest.raises(pickle.UnpicklingError, match=r"has no rensei\.network\.gone\.Lost"):
        Unpickler(io.BytesIO(b"crensei.network.gone\nLost\n.")).load()
