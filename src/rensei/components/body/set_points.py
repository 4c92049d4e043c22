"""The set points of thermoregulation: the temperatures of a thermally neutral body."""

import numpy as np

from rensei.components.body.anatomy import BASAL, BLOOD, SEGMENTS
from rensei.components.body.heat_loss import Clothing, convection, evaporation, respiration
from rensei.components.body.tissues import MET, Tissues
from rensei.math import nominal

_CORE = 37.15  # °C, in the middle of the trunk: the mean of the set points of JOS-3 there
_VAPOUR = 2000.0  # Pa, or 50 % at 29 °C


def neutral_temperatures(body: Tissues) -> dict[str, float]:
    """Each node's steady temperature (°C) in a bare body at 1 met, with no regulation.

    The temperature of the still air around it is adjusted until the trunk's core is at 37.15 °C.
    """
    rows = {node: row for row, node in enumerate(body.capacities)}
    effort = {name: (MET - BASAL) * body.area * item.shares.work for name, item in SEGMENTS.items()}
    resting = {name: segment.blood[-1] for name, segment in SEGMENTS.items()}
    couplings = [*body.links, *((second, first, value) for first, second, value in body.links)]
    couplings += [
        (first, second, BLOOD.specific_heat * nominal(flow))
        for first, second, flow in body.circulation(effort, resting)
    ]
    inner, produced = np.zeros((len(rows), len(rows))), np.zeros(len(rows))
    for first, second, conductance in couplings:
        inner[rows[second], [rows[second], rows[first]]] += conductance, -conductance
    for node, heat in body.heat(effort):
        produced[rows[node]] = nominal(heat)

    air, temperatures = 29.0, np.full(len(rows), 34.0)
    for _ in range(12):  # the losses are nearly linear, so each iteration gains a digit
        matrix, gains = inner.copy(), produced.copy()
        gains[rows["heart"]] = -nominal(sum(respiration(float(produced.sum()), air, _VAPOUR)))
        for name, segment in SEGMENTS.items():
            cover = Clothing(body.size * segment.area, 0.0, convection(0.0))
            skin = float(temperatures[row := rows[f"{name}_skin"]])
            film = nominal(cover.film * cover.area + cover.radiation(skin, air))
            conductance = 1 / (1 / film + body.skin_resistance(name))
            dry_skin = nominal(evaporation(0.0, cover.max_evaporation(skin, _VAPOUR)))
            matrix[row, row] += conductance
            gains[row] += conductance * air - dry_skin
        temperatures = np.linalg.solve(matrix, gains)
        lacking = _CORE - float(temperatures[rows["trunk_tissue_1"]])
        air, temperatures = air + lacking, temperatures + lacking
    return dict(zip(rows, temperatures.tolist(), strict=True))
