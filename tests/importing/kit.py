"""Describe the models of models.c as FMUs, and put FMUs into SSPs."""

import shutil
import subprocess
from pathlib import Path
from zipfile import ZipFile

import fmpy
import numpy as np
import pytest

import rensei

HOUR, DAY, KELVIN = 3600.0, 86400.0, 273.15
PLACES = ["X", "X2", "DX", "DX2", "U", "U2", "U3", "Y", "Y2", "A", "B", "C"]
PLACES += ["fault", "fault_time", "longest", "only_step"]
FAULTS = ["", "discard", "error", "fatal", "nan", "warn", "end", "forgetful", "no ramps", "stale"]
FAULTS += ["counts", "prints"]
CAUSALITIES = {"X": "local", "U": "input", "Y": "output"}

ME = "<ModelExchange modelIdentifier='models'/>"
FIXED = "<CoSimulation modelIdentifier='models' />"
PLAIN = FIXED.replace("/>", "canHandleVariableCommunicationStepSize='true' />")
HELD = PLAIN.replace("/>", "canGetAndSetFMUstate='true' canSerializeFMUstate='true' />")
RAMPED = HELD.replace("/>", "canInterpolateInputs='true' />")

# Each variable's place, start, and any of its unit and type.
MODELS = {
    "lag": {
        "x": ("X", 0),
        "u": ("U", 0),
        "y": ("Y",),
        "tau": ("A", 1),
        "rests": ("C", 0, "", "Boolean"),
    },
    "gain": {"u": ("U", 0), "y": ("Y",), "k": ("A", 1), "bias": ("B", 0), "limit": ("C", 1e30)},
    "square": {"x": ("X", 0), "u": ("U", 0), "y": ("Y",), "tau": ("A", 1)},
    "pulse": {"x": ("X", 0), "y": ("Y",), "begins": ("B", 9000), "ends": ("C", 10500)},
    "spill": {"x": ("X", 0), "u": ("U", 1), "y": ("Y",), "tau": ("A", 1000), "brim": ("B", 5000)},
    "stiff": {"x": ("X", 1), "z": ("X2", 1), "y": ("Y",)},
    "ball": {
        "h": ("X", 1),
        "v": ("X2", 0),
        "y": ("Y",),
        "bounces": ("Y2", None, "", "Integer"),
        "e": ("A", 0.7),
    },
    "mass": {
        "x": ("X", 293.15, "K"),
        "Q": ("U", 0, "W"),
        "T": ("Y", None, "K"),
        "C": ("A", 1e6, "J/K"),
    },
    "film": {"T": ("U", 0, "K"), "Q": ("Y", None, "kW"), "G": ("A", 0.1), "T0": ("B", 303.15, "K")},
    "tank": {
        "x": ("X", 20, "degC"),
        "T_in": ("U", 20, "degC"),
        "m_flow": ("U2", 0, "kg/s"),
        "T_out": ("Y", None, "degC"),
        "C": ("A", 4e5),
        "heat": ("B", 1000, "W"),
    },
    "switch": {
        "T": ("U", 293.15, "K"),
        "Q": ("Y", None, "W"),
        "on": ("Y2", None, "", "Boolean"),
        "power": ("A", 2000, "W"),
        "T_set": ("B", 293.15, "K"),
        "band": ("C", 0.5, "K"),
    },
    "logic": {
        "u": ("U", 0),
        "enable": ("U2", 0, "", "Boolean"),
        "count": ("U3", 0, "", "Integer"),
        "y": ("Y", None, "", "Integer"),
        "high": ("Y2", None, "", "Boolean"),
        "times": ("A", 2, "", "Integer"),
        "level": ("B", 0.5),
    },
    "counter": {"y": ("Y", None, "", "Integer"), "period": ("A", 0.3)},
    "single": {"y": ("Y",)},
}


def compiled(folder, *sources):
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    library, headers = folder / "library.so", Path(fmpy.__file__).parent / "c-code"
    command = ["gcc", "-shared", "-fPIC", f"-I{headers}", *sources, "-lm", "-o", library]
    subprocess.run(command, check=True)
    return library.read_bytes()


def zipped(path, files):
    with ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def unzipped(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def description(model, interface, experiment="", variables=None, **starts):
    """`starts` are by the variables' names, or else by the places' names."""
    starts["fault"] = FAULTS.index(starts.get("fault", ""))
    values, lines, states, outputs = dict.fromkeys(PLACES, 0), [], [], []
    for name, (place, *rest) in (MODELS[model] | (variables or {})).items():
        start, unit, kind = (*rest, *(None, "", "Real")[len(rest) :])
        start, causality = starts.pop(name, start), CAUSALITIES.get(place[0], "parameter")
        values[place] = start or 0
        variability = "continuous" if kind == "Real" else "discrete"
        variability = "fixed" if causality == "parameter" else variability
        lines.append(
            f"<ScalarVariable name='{name}' valueReference='{PLACES.index(place)}' "
            f"causality='{causality}' variability='{variability}' "
            + "initial='exact'" * (causality == "local")
            + f"><{kind}" + f" start='{start}'" * (start is not None)
            + f" unit='{unit}'" * bool(unit) + "/></ScalarVariable>"
        )  # fmt: skip
        if causality == "output":
            lags = model in ("lag", "square", "spill", "mass", "tank") and place == "Y"
            outputs.append(f"<Unknown index='{len(lines)}'" + " dependencies=''" * lags + "/>")
        if causality == "local":
            lines.append(
                f"<ScalarVariable name='der({name})' valueReference='{PLACES.index(place) + 2}'>"
                f"<Real derivative='{len(lines)}'/></ScalarVariable>"
            )
            states.append(f"<Unknown index='{len(lines)}'/>")
    text = (
        "<ScalarVariable name='label' valueReference='0' causality='parameter' variability='fixed'>"
    )
    lines += [f"{text}<String start=''/></ScalarVariable>"] * (model == "logic")
    guid = " ".join([model, *map(str, (values | starts).values())])
    return f"""<?xml version='1.0'?>
        <fmiModelDescription fmiVersion='2.0' modelName='{model}' guid='{guid}'
            numberOfEventIndicators='{int(model in ("ball", "switch"))}'>{interface}
        <DefaultExperiment {experiment}/><ModelVariables>{"".join(lines)}</ModelVariables>
        <ModelStructure><Outputs>{"".join(outputs)}</Outputs>
        <Derivatives>{"".join(states)}</Derivatives></ModelStructure></fmiModelDescription>"""


def system(*connections, step=None, **components):
    model = rensei.System(**({"step": step} if step else {}))
    for name, component in components.items():
        model.add(name, component)
    for pair in connections:
        model.connect(*pair.split())
    return model


def ssd(body, after=""):
    standard = "http://ssp-standard.org/SSP1/SystemStructure"
    return f"""<SystemStructureDescription version='1.0' name='test' xmlns='{standard}Description'
        xmlns:ssc='{standard}Common' xmlns:ssv='{standard}ParameterValues'
        xmlns:ssm='{standard}ParameterMapping'>
        <System name='top'>{body}</System>{after}</SystemStructureDescription>"""


def connection(start, end, inside="", attributes=""):
    ends = ""
    for side, address in ("start", start), ("end", end):
        element, _, connector = address.rpartition(".")
        ends += f" {side}Connector='{connector}'" + f" {side}Element='{element}'" * bool(element)
    return f"<Connection{ends} {attributes}>{inside}</Connection>"


def ssp(path, fmus, *connections, after=""):
    """Of FMUs by their components' names."""
    elements = "".join(f"<Component name='{name}' source='resources/{name}.fmu'/>" for name in fmus)
    joins = "".join(connection(*pair.split()) for pair in connections)
    text = ssd(f"<Elements>{elements}</Elements><Connections>{joins}</Connections>", after)
    files = {f"resources/{name}.fmu": Path(file).read_bytes() for name, file in fmus.items()}
    return zipped(path, {"SystemStructure.ssd": text, **files})


def methods(results):
    """The coupling that the notices report for each FMU."""
    found = {}
    for notice in results.notices:
        owners, is_report, rest = notice.partition(': coupling "')
        if is_report:
            found |= dict.fromkeys(owners.split(", "), rest.partition('"')[0])
    return found


def gap(first, second):
    return float(np.abs(np.subtract(first, second)).max())
