"""Compile PI.mo to PI.fmu, beside this file. It needs `pip install rumoca==0.9.13` and `cc`."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import fmpy
from rumoca import Session

HERE = Path(__file__).parent

with tempfile.TemporaryDirectory() as name:
    folder = Path(name, "PI")
    Session().load(str(HERE / "PI.mo"), model="PI").codegen("fmi2").save_all(str(folder))
    library = folder / "binaries" / fmpy.platform / f"PI{fmpy.sharedLibraryExtension}"
    library.parent.mkdir(parents=True)
    source = folder / "sources" / "PI.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-O1", source, "-lm", "-o", library], check=True)
    shutil.move(shutil.make_archive(str(folder), "zip", folder), HERE / "PI.fmu")
print(f"Wrote {HERE / 'PI.fmu'}.")
