"""A short seeded fuzz of the program and state loaders, under ASan and UBSan."""

import shutil
import subprocess

import pytest

import rensei

RUNS = 3000


def test_damaged_programs_and_states_are_refused_or_run_safely(script, tmp_path):
    if not shutil.which("clang"):
        pytest.skip("needs clang with libFuzzer")
    fuzz = script("tools/fuzz.py")
    models = fuzz.ventilated_rooms(), *map(rensei.load, ["wall", "storage", "ideal-loads"])
    corpus = fuzz.write_corpus(tmp_path, models)
    assert len(list(corpus.iterdir())) > 2 * len(models)
    fuzzer = fuzz.build(tmp_path / "fuzz", *fuzz.SANITIZERS, "-O0")  # it compiles much faster
    command = [fuzzer, "-seed=1", f"-runs={RUNS}", "-reload=0", corpus]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-6000:]
    assert f"Done {RUNS} runs" in done.stderr
