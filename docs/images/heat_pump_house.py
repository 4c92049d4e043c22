"""Draws heat_pump_house.png: a cold week of the default year."""

from pathlib import Path

import matplotlib.pyplot as plt

import rensei

PANELS = {
    "Air, °C": ["room.temperature", "set_point.value", "outdoors.temperature"],
    "Water, °C": ["tank.top_temperature", "tank.bottom_temperature", "curve.supply"],
    "Power, W": ["heat_pump.heat", "heat_pump.power", "radiators.heat"],
}

week = rensei.run(rensei.load("heat-pump-house"), start=32 * 86400, days=7, every=600)
figure, panels = plt.subplots(3, figsize=(10, 6), sharex=True, layout="constrained")
for panel, (label, names) in zip(panels, PANELS.items(), strict=True):
    for name in names:
        panel.plot(week["time"] / 86400 - 30, week[name], label=name, linewidth=1)
    panel.set_ylabel(label)
    panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
panels[-1].set_xlabel("Day of February")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=80)
