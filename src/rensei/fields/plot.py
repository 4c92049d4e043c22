"""A picture of a temperature field."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rensei.errors import extra, unknown
from rensei.fields.mesh.triangulation import triangulate
from rensei.fields.plane import Array
from rensei.fields.section.section import Section
from rensei.text import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = ("black", "tab:green", "tab:purple", "tab:brown", "tab:pink")  # of the boundaries
_WIDTH = 5.5  # inches, of the section's longer side


def plot(
    section: Section,
    at: Callable[[Array], Array],
    legends: Mapping[str, str],
    path: str | Path | None,
) -> Figure:
    """The isotherms of the temperatures `at` points, the borders, and each boundary's legend."""
    figures = extra("matplotlib.figure", "fields", "Plotting a field")
    points, triangles, _ = triangulate(section, 1.5)
    temperatures = at(points).round(6)
    width, height = _WIDTH * np.ptp(points, axis=0) / section.size
    figure: Figure = figures.Figure((max(width, 3.5) + 1, height + 1.9), layout="compressed")
    axes = figure.add_subplot(aspect="equal", xlabel="x, m", ylabel="y, m")
    mesh = extra("matplotlib.tri", "fields", "Plotting a field").Triangulation(*points.T, triangles)
    bands = axes.tricontourf(mesh, temperatures, 20, cmap="RdYlBu_r")
    axes.tricontour(mesh, temperatures, list(bands.levels), colors="k", linewidths=0.25)
    edges = np.stack([section.starts, section.ends, np.full_like(section.ends, np.nan)], axis=1)
    axes.plot(*edges.reshape(-1, 2).T, color="black", linewidth=0.8, clip_on=False)
    for name, colour in zip(section.names, cycle(_COLOURS)):
        along = edges[np.isin(section.patch, section.patches_of(name))].reshape(-1, 2)
        label = legends[name].replace("$", r"\$")
        axes.plot(*along.T, color=colour, linewidth=2.5, clip_on=False, label=label)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.02), frameon=False)
    place = "bottom" if width > 2 * height else "right"
    figure.colorbar(bands, label="°C", location=place, aspect=30)
    if path is not None:
        kind, kinds = Path(path).suffix[1:].lower(), ("png", "svg", "pdf")
        if kind not in kinds:
            raise unknown(f"{path}: a picture", "format", kind, kinds)
        with replacing(path) as temporary:
            figure.savefig(temporary, format=kind, dpi=110, bbox_inches="tight")
    return figure
