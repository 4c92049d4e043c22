"""Change every free parameter of every library model, in a sweep and in fresh runs.

    python benchmarks/changed_parameters.py [MODEL ...]

Each parameter takes up to three values across its range, for a day in January and one in July, with
the model's inputs swinging. Each output's mean, least and greatest value must be within 0.5 % of
the fresh run's, with the same notices and the same refusals. Each parameter must change an output,
give a notice, or be in `WITHOUT_EFFECT`. The status is 1 if any does not. Of the ASHRAE 140 cases,
a parameter is taken once for each value that it has in a component of the same structure.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatch

import numpy as np

import rensei
from rensei.constants import DAY
from rensei.coupling.codegen.variables import Kind
from rensei.errors import RenseiError, RenseiWarning
from rensei.files.library import library
from rensei.network.model.system import SETTINGS, as_system
from rensei.simulation.run.building import build
from rensei.simulation.run.rebuilding import Builds, part_parameters
from rensei.simulation.run.running import run_build
from rensei.weather import read_weather

LIMIT = 0.005
STARTS, DAYS = (14 * DAY, 195 * DAY), 1
LONG_DAYS = 14  # for a parameter that seems to change nothing
TOGETHER = 10  # parameters that are free in one sweep, and changed one at a time

# Parameters that change nothing in these runs, by reason, as patterns of "model:parameter".
WITHOUT_EFFECT = {
    "No sun reaches it, since no Outdoors is connected": (
        "box-room:*.azimuth box-room:*.sill greenhouse:*.azimuth greenhouse:*.sill "
        "linear-house:*.azimuth linear-house:*.sill linear-house:storage_wall.inside_absorptance "
        "detail:*.absorptance limb:*.absorptance polygon-room:*.rotation "
        "solar-collector:*.incidence_loss"
    ),
    "Plain films do not depend on it": "wall:wall.tilt linear-moist-wall:*.tilt",
    "It divides gains that are 0": (
        "*-house:*.radiant_share humid-room:*.radiant_share *:sunspace.radiant_share"
    ),
    "Heating is off in this case": "ashrae140/650:hvac.heating_*",
    "The vents stay shut": "linear-house:greenhouse.*_vent_flow *:sunspace.*_vent_flow",
    "It multiplies a 0 in a layer without mass": "*.floor_2.density *.floor_2.specific_heat",
    "The limit is not reached": "*.tank_limit *:heating_curve.highest *.least_o*_time",
    "No opening at another height is connected": "tall-space:tall_space.elevation",
}

# By unit, the middle and the swing of an input, and the size of a parameter that is 0.
SWINGS = {"degC": (20, 14), "1": (0.5, 0.5), "kg/s": (0.05, 0.04), "W": (200, 200), "Pa": (0, 10)}
SWINGS |= {"W/m2": (300, 300), "m/s": (1, 1), "m3/s": (0.02, 0.02)}
SIZES = {"W": 200, "J/K": 1e5, "kg/s": 0.01, "m3/s": 0.01, "s": 900, "W/m2": 100, "1": 0.2}


@dataclass
class Findings:
    parameters: int = 0
    cases: int = 0  # each in both seasons
    refused: int = 0
    worst: tuple[float, str] = 0.0, ""
    only_notice: list[str] = field(default_factory=list)
    without_effect: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class Model:
    """A library model, with values to try for each of its free parameters."""

    def __init__(self, name, weather):
        self.name, self.system = name, as_system(rensei.load(name)).with_values({"warm_up": 0})
        program = build(self.system, weather, tunable=True).program
        assembly = program.equations.assembly
        self.weather = weather if assembly.has_weather else None
        self.inputs = program.of_kind(Kind.INPUT)
        free = [item for item in program.of_kind(Kind.PARAMETER) if item.name not in SETTINGS]
        self.given = {item.name: item.start for item in free}
        of_parts = part_parameters(self.system, self.given)
        self.builds = Builds(self.system, {name: name for name in self.given}, of_parts)
        plausible = {
            f"{it.owner}.{it.name}": it.declaration.plausible for it in assembly.flat.given
        }
        self.trials = {item.name: trial_values(item, plausible.get(item.name)) for item in free}

    def structure(self, name):
        """The names of all parameters of the component that has this one."""
        component = name.partition(".")[0] + "."
        return frozenset(other for other in self.given if other.startswith(component))

    def options(self, start, days=DAYS):
        """Those of a run. Each input swings with a period of its own."""
        hours = np.arange(24 * days + 1)
        inputs = {"time": start + 3600.0 * hours}
        for index, item in enumerate(self.inputs):
            middle, swing = SWINGS.get(item.quantity.unit, (item.start, abs(item.start) / 2))
            if item.name.endswith("set_point"):  # so that heating stays below cooling
                middle, swing = item.start, 2
            inputs[item.name] = middle + swing * np.sin(hours / (2 + 0.7 * index) + index)
        return {"inputs": inputs if self.inputs else None, "start": start, "days": days}

    def fresh(self, values):
        """For each season, the results of a build with these values, or its refusal."""
        outcomes, built = [], None
        for start in STARTS:
            try:
                built = built or self.builds.fresh(values, self.weather)
                outcomes.append(run_build(built, **self.options(start)))
            except RenseiError as error:
                outcomes.append(str(error))
        return outcomes

    def has_rare_effect(self, name):
        """Whether a parameter changes any row of longer runs, with a row for each step."""

        def rows(values):
            built = self.builds.fresh(values, self.weather)
            runs = (run_build(built, **self.options(it, LONG_DAYS), every=600) for it in STARTS)
            return np.concatenate([run[column] for run in runs for column in run.columns])

        usual = rows({})
        for value in self.trials[name]:
            with suppress(RenseiError):
                if not np.allclose(rows({name: value}), usual, rtol=1e-9, atol=1e-9):
                    return True
        return False

    def swept(self, table, start):
        """For each row, the results of its case in one sweep, or its refusal."""
        kept = []
        figures = {"kept": lambda results: kept.append(results) or 0}
        options = self.options(start) | {"weather": self.weather, "workers": 1}
        errors = rensei.sweep(self.system, table=table, figures=figures, **options)["error"]
        return [error or kept.pop(0) for error in errors]


def trial_values(parameter, plausible):
    """Values to both sides of the given one, and the ends of its range where it has any."""
    quantity, given = parameter.quantity, parameter.start
    if quantity.unit == "degC":
        return [given - 12, given - 3, given + 15]
    size = given or SIZES.get(quantity.unit, 1.0)
    values = [0.0 if quantity.unit == "1" else 0.15 * size, 0.15 * size, 0.7 * size, 4 * size]
    if quantity.unit == "deg":
        values = [given - 70, given + 20, given + 100]
    low, high = plausible or (None, None)
    low, high = quantity.minimum if low is None else low, quantity.maximum if high is None else high
    values = [min(max(value, low), high) for value in (*values, low, high)]
    values = sorted({v for v in values if np.isfinite(v) and quantity.allows(v) and v != given})
    return sorted({values[0], values[len(values) // 2], values[-1]})


def figures(results):
    """The mean, the least and the greatest value of each output."""
    columns = {name: np.asarray(results[name]) for name in results.columns if name != "time"}
    return {name: np.array([it.mean(), it.min(), it.max()]) for name, it in columns.items()}


def gap(found, wanted):
    """The largest relative difference of two runs' figures, and its output.

    A figure near 0 is measured against a hundredth of its output's greatest size, or 1e-6.
    """
    found, wanted = figures(found), figures(wanted)
    if found.keys() != wanted.keys():
        return np.inf, "the outputs' names"
    return max(
        (
            float(
                (abs(found[name] - it) / np.maximum(abs(it), max(abs(it).max() / 100, 1e-6))).max()
            ),
            name,
        )
        for name, it in wanted.items()
    )


def check(model, names, findings):
    """Compare one sweep over these parameters with fresh runs."""
    given = {name: model.given[name] for name in names}
    changes = [(name, value) for name in names for value in model.trials[name]]
    table = [given, *(given | {name: value} for name, value in changes)]
    seasons = [model.swept(table, start)[1:] for start in STARTS]
    before, changing, noticed = model.fresh({}), set(), set()
    if all(isinstance(item, str) for item in seasons[0]):
        findings.faults.append(f"{model.name}: every case is refused, as in: {seasons[0][0]}")
    findings.faults += [f"{model.name} is refused: {it}" for it in before if isinstance(it, str)]
    for (name, value), row, *swept in zip(changes, table[1:], *seasons, strict=True):
        place, fresh = f"{model.name}:{name}={value:g}", model.fresh(row)
        findings.cases += 1
        findings.refused += any(isinstance(item, str) for item in fresh)
        for found, wanted, usual in zip(swept, fresh, before, strict=True):
            if isinstance(found, str) or isinstance(wanted, str):
                if not (isinstance(found, str) and found == wanted):
                    findings.faults.append(f"{place}: {found!s:.90} for {wanted!s:.90}")
                continue
            size, output = gap(found, wanted)
            findings.worst = max(findings.worst, (size, f"{place}, {output}"))
            if size > LIMIT:
                findings.faults.append(f"{place}: {output} is {size:.2%} off")
            if lost := [it for it in wanted.notices if it not in found.notices]:
                findings.faults.append(f"{place}: the sweep lacks the notice {lost[0]}")
            if isinstance(usual, str) or gap(wanted, usual)[0] > 1e-9:
                changing.add(name)
            if any(
                name.rpartition(".")[2] in it and "implausibl" not in it for it in wanted.notices
            ):
                noticed.add(name)
    findings.parameters += len(names)
    for name in (name for name in names if name not in changing):
        place = f"{model.name}:{name}"
        if name in noticed:
            findings.only_notice.append(place)
        elif any(fnmatch(place, pattern) for pattern in " ".join(WITHOUT_EFFECT.values()).split()):
            findings.without_effect.append(place)
        elif not model.has_rare_effect(name):
            findings.faults.append(f"{place} changes nothing, and gives no notice")


def groups(names) -> Iterator[tuple[Model, list[str]]]:
    """Each model with a few of its parameters at a time."""
    weather, seen = read_weather(), set()
    for model in (Model(name, weather) for name in names):
        family = model.name.partition("/")[0]
        keys = {
            name: (family, model.structure(name), name, value)
            for name, value in model.given.items()
        }
        new = [name for name, key in keys.items() if key not in seen]
        seen.update(keys.values())
        for first in range(0, len(new), TOGETHER):
            yield model, new[first : first + TOGETHER]


def main(names):
    warnings.simplefilter("ignore", RenseiWarning)
    findings = Findings()
    for model, parameters in groups(names):
        known = len(findings.faults)
        print(f"{model.name}: {parameters[0]} ...", file=sys.stderr, flush=True)
        check(model, parameters, findings)
        for fault in dict.fromkeys(findings.faults[known:]):
            print(fault, flush=True)
    print(
        f"{len(names)} models, {findings.parameters} parameters, {findings.cases} cases, of which "
        f"{findings.refused} are refused alike.\nThe largest gap is {findings.worst[0]:.2g}, for "
        f"{findings.worst[1]}.\n{len(findings.only_notice)} parameters only give a notice. "
        f"{len(findings.without_effect)} are listed: {', '.join(findings.without_effect)}"
    )
    return bool(findings.faults)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(library())))
