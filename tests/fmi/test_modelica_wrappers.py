"""The wrappers around imported FMUs, against the FMUs' own descriptions."""

import re

import openmodelica
import pytest

import rensei
from rensei.files.library import library
from rensei.fmi.exporting.signals import build_for_export
from rensei.fmi.modelica.catalogue import package
from rensei.fmi.modelica.wrapper import Importer


def plain(name):
    return re.sub(r"[][ .,()]", "_", name)


def quoted(name):
    return name if name.isidentifier() else f"'{name}'"


@pytest.mark.parametrize("name", [name for name in library() if "/" not in name])
def test_every_wrapper_fits_its_fmu(name, library_fmu, default_year):
    """It leaves nothing of the FMU out, and passes on the FMU's own start values."""
    fmu = library_fmu(name)
    assert len({plain(name) for name in fmu.variables}) == len(fmu.variables)
    program = build_for_export(rensei.load(name), default_year).program
    text = package({name: program}, Importer("{}_fmu"))
    signals = fmu.named("input") + [
        name for name in fmu.named("output") if not fmu.variables[name].start
    ]
    assert set(re.findall(r"\bfmu\.(\w+)", text)) == set(map(plain, signals))
    values = dict(re.findall(r"parameter Real (\w+)\([^\n]*?\) = (\S+) ", text))
    handed = re.findall(r"final (\w+)=(\w+)", text)
    assert {inner: float(values[outer]) for inner, outer in handed} == {
        plain(item.name): float(item.start)
        for item in map(fmu.variables.get, fmu.named("parameter"))
        if item.min is None or item.min != item.max
    }


class Awkward(rensei.Component):
    """Says "hi" \\ and ends"""

    end: float = rensei.parameter(1.0, unit="1", description='"; end Awkward; //')
    fmu: float = rensei.signal(2.0, unit="1")

    def build(self, net):
        net.output("fmu_in", self.end * self.fmu, unit="1", description="\\")
        net.output("2 more", self.end, unit="1")


def imported_class(fmu, title, spell):
    """What another tool's importer would declare."""
    lines = [f"parameter Real {spell(name)} = 0;" for name in fmu.named("parameter")]
    lines += [f"Modelica.Blocks.Interfaces.RealInput {spell(name)};" for name in fmu.named("input")]
    lines += [f"output Real {spell(name)} = time;" for name in fmu.named("output")]
    return "\n".join([f"model {title}", *lines, f"end {title};\n"])


@pytest.mark.parametrize("spell", [plain, quoted])
def test_wrappers_compile_with_either_spelling(spell, own_fmu, tmp_path):
    openmodelica.prefix()
    models = {"model": Awkward(), "storage": rensei.load("storage")}
    programs = {name: build_for_export(model, None).program for name, model in models.items()}
    files = tmp_path / "Imported.mo", tmp_path / "Rensei.mo"
    files[0].write_text(
        "".join(
            imported_class(own_fmu(model, name=name), f"{name}_fmu", spell)
            for name, model in models.items()
        )
    )
    files[1].write_text(package(programs, Importer("{}_fmu", quoted=spell is quoted)))
    script = "checkModel(Rensei.Model); checkModel(Rensei.Storage); getErrorString();"
    printed = openmodelica.run_script(tmp_path, script, files=files)
    assert len(re.findall(r"has (\d+) equation\(s\) and \1 variable", printed)) == 2, printed
