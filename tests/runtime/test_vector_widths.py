"""Every vector width that this processor has gives the bits of the installed runtime."""

import ctypes
from pathlib import Path

import pvlib
import pytest

import rensei
from rensei.runtime import library

WEATHER = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
MODELS = [
    "linear-house",  # a symmetric matrix, the rule of 4 points, and condensed walls
    "passive-house",  # bundles, the lookahead, and coefficients that vary
    "office",  # a pressure network, and the rule of 8 points with its error estimate
    "heat-pump-house",  # streams, and the trials of step division
]


@pytest.fixture(scope="module")
def forced_runtime(script, tmp_path_factory):
    """The runtime, compiled as it is shipped but with a width that can be set."""
    pytest.importorskip("hatchling")
    build, name = script("hatch_build.py"), library.binary(library.this_platform()).name
    sources = [path for path in sorted(build.SOURCES.rglob("*.c")) if path.name != "vectors.c"]
    sources.append(Path(__file__).with_name("forced_width.c"))
    slices = [build.compile_for(target, name, sources) for target in build.TARGETS[name]]
    path = tmp_path_factory.mktemp("runtime") / name
    path.write_bytes(build.universal(slices) if len(slices) > 1 else slices[0])
    return path


def results_of(name):
    results = rensei.run(rensei.load(name, {"warm_up": 0.5}), weather=WEATHER, days=2)
    return {column: results[column].tobytes() for column in results.columns}


@pytest.mark.parametrize("name", MODELS)
def test_each_width_gives_the_same_bits(name, forced_runtime, monkeypatch, request):
    expected = results_of(name)
    forced = ctypes.CDLL(str(forced_runtime))
    width, asked = (ctypes.c_int.in_dll(forced, item) for item in ("forced_width", "times_asked"))
    monkeypatch.setattr(library, "binary", lambda _: forced_runtime)
    library.load.cache_clear()
    request.addfinalizer(library.load.cache_clear)
    for doubles in 2, 4, 8:
        if doubles <= forced.widest_width():
            width.value, asked.value = doubles, 0
            assert results_of(name) == expected, f"with {doubles} doubles in a vector"
            assert asked.value
