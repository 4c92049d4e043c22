"""What the FMU of every library model must do."""

import logging
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from fmi.masters import CS, HOUR
from fmpy.validation import validate_fmu

import rensei
from rensei.files.library import library
from rensei.network.units import flow_integral

ALONE = [name for name in library() if "/" not in name]  # without the families of variants


@pytest.mark.parametrize("name", library())
def test_passes_both_checkers(name, library_fmu, caplog, fmutool):
    fmu = library_fmu(name)
    assert validate_fmu(fmu.path) == []
    fmutool(fmu.path)
    assert [record.message for record in caplog.records if record.levelno > logging.INFO] == []
    assert "No semantic error" in caplog.text
    assert Path(fmu.path).stat().st_size < 2e6


@pytest.fixture(scope="module")
def fmutool():
    """Runs `fmutool -check` in this process, which then reads the schema only once."""
    tool = pytest.importorskip("fmu_manipulation_toolbox.cli.fmutool")
    xmlschema = pytest.importorskip("xmlschema")

    def check(path):
        patch.setattr("sys.argv", ["fmutool", "-input", path, "-check"])
        tool.fmutool()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(xmlschema, "XMLSchema", cache(xmlschema.XMLSchema))
        yield check


@pytest.mark.parametrize("name", ALONE)
def test_runs_as_rensei_run_does(name, library_fmu, default_year):
    fmu = library_fmu(name)
    results = rensei.run(rensei.load(name, {"warm_up": 0}), weather=default_year, days=1)
    found = fmu.started(CS, {"warm_up": 0}).run([HOUR] * 24)
    for output, column in results.columns.items():
        if results.units[output] == "W":
            means = np.diff(found[f"{output}_energy"]) / HOUR
            assert means == pytest.approx(column[1:], rel=1e-7, abs=1e-5), output
        elif output == "time" or fmu.variables[output].unit != results.units[output]:
            continue
        elif flow_integral(results.units[output]):  # a row has its mean, as for a power
            (total,) = (
                name
                for name, item in fmu.variables.items()
                if item.description == f"Total of {output}" and item.causality == "output"
            )
            means = np.diff(found[total]) / HOUR
            assert means == pytest.approx(column[1:], rel=1e-7, abs=1e-12), output
        else:
            assert found[output] == pytest.approx(column, rel=1e-7, abs=1e-8), output
    assert not fmu.temperatures or fmu.gap(found, results) < 1e-8


def nearby(fmu, values, seed):
    """Each value a little changed, within its range."""
    random, changed = np.random.default_rng(seed), {}
    for name, value in values.items():
        variable = fmu.variables[name]
        size = 1 if variable.unit in ("K", "W", "W/m2") else 0.01 * (abs(value) or 1)
        limits = float(variable.min or "-inf"), float(variable.max or "inf")
        changed[name] = np.clip(value + size * random.uniform(0.1, 1), *limits)
    return changed


@pytest.mark.parametrize("name", ALONE)
def test_declares_every_dependency(name, library_fmu):
    """Moving all the inputs and states that an unknown does not declare leaves it where it is."""
    fmu = library_fmu(name)
    instance = fmu.instance()
    instance.setupExperiment(startTime=12 * HOUR)
    instance.set({"warm_up": 0})
    instance.enterInitializationMode()
    knowns = fmu.nodes + fmu.named("input")
    origin = nearby(fmu, dict(zip(knowns, instance.get(knowns), strict=True)), seed=1)
    moved = nearby(fmu, origin, seed=2)
    unknowns = fmu.description.outputs + fmu.description.derivatives
    for unknown in unknowns[:: 1 + len(unknowns) // 60]:
        declared = {variable.name for variable in unknown.dependencies}
        instance.set(origin)
        before = instance[unknown.variable.name]
        instance.set({known: moved[known] for known in knowns if known not in declared})
        after = instance[unknown.variable.name]
        assert after == pytest.approx(before, rel=1e-8, abs=1e-10), unknown.variable.name
