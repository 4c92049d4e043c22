"""Estimate the airflows between rooms from tracer gas concentrations."""

import math
from collections.abc import Iterable, Mapping
from itertools import permutations

import numpy as np

from rensei.analysis.identification.estimates import Estimates
from rensei.analysis.identification.regression.node_equations import NodeEquations, Pairs
from rensei.errors import ModelError, unknown
from rensei.simulation.run.inputs import InputChoice, read_columns
from rensei.text.labels import in_unit, named

OUTDOORS = "outdoors"
_PPM = 1e6


def airflows(
    data: InputChoice,
    volumes: Mapping[str, float],
    gases: Iterable[str] = ("co2",),
    *,
    paths: Pairs | None = None,
    interval: float | None = None,
    hold: bool = True,
) -> Estimates:
    """The steady flows (m3/s) between well-mixed rooms of these `volumes` (m3), as "flow[a,b]".

    For each gas the data have "<room>.<gas>" and "outdoors.<gas>" in ppm, and for any room where
    it is released "<room>.<gas>_release", in m3/s and held from each row. Air may flow between any
    two rooms and to and from outdoors, unless `paths` lists the pairs (from, to).
    """
    for room, volume in volumes.items():
        if room == OUTDOORS or not 0 < volume < math.inf:
            raise ModelError(f"{room} has a volume of {volume}. Give rooms only, each above 0 m3.")
    times, table = read_columns(data)
    places, releases = [*volumes, OUTDOORS], {room: f"{room} release" for room in volumes}
    records, used = [], set()
    for gas in [gases] if isinstance(gases, str) else gases:
        record = {"time": times} | dict.fromkeys(releases.values(), np.array(0.0))
        wanted = [(place, f"{place}.{gas}", "ppm") for place in places]
        wanted += [(releases[room], f"{room}.{gas}_release", "m3/s") for room in volumes]
        for key, name, unit in wanted:
            if label := named(name, table):
                record[key] = in_unit(label, table[label], unit)
                used.add(label)
            elif unit == "ppm":
                raise unknown("The data", "column", name, table)
        records.append(record)
    if stray := [label for label in table if label not in used and "release" in label.lower()]:
        raise ModelError(
            f"{stray[0]} is no release of these gases in these rooms. Mend or drop it."
        )
    streams = list(permutations(places, 2) if paths is None else paths)
    for place in (place for pair in streams for place in pair if place not in places):
        raise unknown("The building", "room", place, places)
    known = {f"capacity[{room}]": volume for room, volume in volumes.items()}
    equations = NodeEquations(
        list(volumes),
        streams=streams,
        sources=releases.items(),
        known=known | {f"source[{room},{name}]": _PPM for room, name in releases.items()},
        interval=interval,
        hold=hold,
        units={"capacity": "m3", "flow": "m3/s", "source": "ppm"},
    )
    return equations.fit(*records)
