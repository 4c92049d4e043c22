"""Fuzz the program and state loaders, under the address and undefined-behaviour sanitizers.

    python tools/fuzz.py [SECONDS [FOLDER]]

It needs clang with libFuzzer. The seeds are the small library models and their saved states. It
exits with 0 if nothing was found; otherwise `FOLDER/fuzz FOLDER/crash-...` repeats the finding.
The tests make a short seeded run of the same target.
"""

import struct
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import fmpy

import rensei
from rensei.components import Orifice, Outdoors, Room, Schedule, Thermostat
from rensei.files.library import library
from rensei.runtime.library import BINARIES, SOURCES

LARGEST_SEED = 40_000  # bytes
TIMED_OUT = 70  # libFuzzer's status when the last input was a slow one
WEATHER = """# latitude: 36
# longitude: 140
# time_zone: 9
time,temperature,global
2024-01-01 09:00,2,200
2024-01-01 10:00,4,300
2024-01-01 11:00,6,400
"""
SANITIZERS = (
    *("-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"),
    "-fno-sanitize-coverage=trace-cmp",  # it slows the solver tenfold
)
TIMEOUTS = 2, 300  # s for one input: while fuzzing, and for a slow one with no sanitizer


def models() -> Iterator[rensei.Component]:
    yield from (rensei.load(name) for name in library() if "/" not in name)
    for method in "forward", "backward", "crank-nicolson", "radau":
        yield rensei.load("raw-network", {"method": method, "step": 300})
    yield rensei.load("storage", {"tanks": 1, "volume": 0.001})  # its steps are divided
    yield ventilated_rooms()
    yield Integrator()


class Integrator(rensei.Component):
    """With a signed node of strong influence, like notices, and a clock."""

    def build(self, net: rensei.Network) -> None:
        node = net.node("integral", capacity=600.0, start=1.0, unit="1")
        net.source(node, -node * abs(node))
        net.output("held", net.sample("held", lambda _: node, period=250.0), unit="1")
        for limit in 0.9, 0.5, 0.3, 0.2, 0.1:
            net.notice(f"it is {{}}, below {limit}.", when=node < limit, value=node)


def ventilated_rooms() -> rensei.System:
    """Small, yet with weather, a schedule, a switch and a pressure network that fills in."""
    system = rensei.System()
    system.add("outdoors", Outdoors())
    system.add("gains", Schedule(values=[(0.1, 500), (0.3, 0)], unit="W"))
    system.add("thermostat", Thermostat())
    for name in "abcd":
        system.add(name, Room(air_changes=0, start_temperature=ord(name) - 80))
    system.connect("gains.value", "a.gains")
    system.connect("a.temperature", "thermostat.temperature")
    for height, ends in enumerate(["ab", "bc", "cd", "da", ("outdoors", "a"), ("c", "outdoors")]):
        system.add(f"opening_{height}", Orifice(area=0.05, elevation=height))
        system.connect(f"{ends[0]}.air", f"opening_{height}.first")
        system.connect(f"{ends[1]}.air", f"opening_{height}.second")
    return system


def saved_states(folder: str) -> Iterator[bytes]:
    description = fmpy.read_model_description(folder)
    inputs = [item for item in description.modelVariables if item.name.endswith(".mass_flow")]
    for kind in ["CoSimulation"] + ["ModelExchange"] * bool(description.modelExchange):
        instance = fmpy.instantiate_fmu(folder, description, kind)
        for flow in inputs:
            if flow.causality == "input":
                instance.setReal([flow.valueReference], [0.05])
        yield instance.serializeFMUstate(instance.getFMUstate())
        instance.enterInitializationMode()
        instance.exitInitializationMode()
        if kind == "CoSimulation":
            instance.doStep(0, 600)
        yield instance.serializeFMUstate(instance.getFMUstate())
        instance.freeInstance()


def seeds(folder: Path, models: Iterable[rensei.Component]) -> Iterator[bytes]:
    """Inputs for fuzz.c: each model's program, alone and with each of its saved states."""
    (weather := folder / "weather.csv").write_text(WEATHER)
    for model in models:
        with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as unpacked:
            try:
                rensei.export(model, folder / "seed.fmu", weather=weather)
            except rensei.ModelError:  # it runs Python, and so has no native FMU
                continue
            fmpy.extract(folder / "seed.fmu", unpacked)
            program = Path(unpacked, "resources", "program.bin").read_bytes()
            if len(program) <= LARGEST_SEED:
                for state in b"", *saved_states(unpacked):
                    yield struct.pack("<I", len(program)) + program + state


def write_corpus(folder: Path, models: Iterable[rensei.Component]) -> Path:
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(seeds(folder, models)):
        (corpus / f"seed-{index}").write_bytes(seed)
    return corpus


def build(program: Path, *options: str) -> Path:
    sources = [path for path in SOURCES.rglob("*.c") if path.name != "resources.c"]
    sources.append(Path(__file__).with_suffix(".c"))
    flags = "-g", "-O1", f"-I{SOURCES}", f"-I{BINARIES}", *options
    subprocess.run(["clang", *flags, *sources, "-o", program], check=True)
    return program


def main(seconds: str = "600", place: str | None = None) -> int:
    folder = Path(place or tempfile.mkdtemp(prefix="rensei-fuzz-")).resolve()
    corpus = write_corpus(folder, models())
    fuzzer = build(folder / "fuzz", *SANITIZERS)
    plain = build(folder / "plain", "-fsanitize=fuzzer", "-fno-sanitize-coverage=trace-cmp")
    options = "-fork=1", "-ignore_ooms=0", f"-timeout={TIMEOUTS[0]}", f"-max_total_time={seconds}"
    status = subprocess.run([fuzzer, *options, corpus], cwd=folder).returncode
    findings = [path for kind in ("crash", "leak", "oom") for path in folder.glob(f"{kind}-*")]

    # A damaged model can be slow to step, but the step must end.
    slow = sorted(folder.glob("timeout-*"))
    for path in slow:
        command = [plain, f"-timeout={TIMEOUTS[1]}", path]
        if subprocess.run(command, cwd=folder, capture_output=True).returncode:
            findings.append(path)
    print(f"{len(slow)} slow inputs, {len(findings)} findings in {folder}", *findings, sep="\n")
    return bool(findings) or status not in (0, TIMED_OUT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
