"""A self-contained HTML page of sections, plots and tables, with its arrays encoded for page.js."""

import json
import math
from base64 import b64encode
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rensei.fmi.markup import text
from rensei.reports.style import Figure
from rensei.text import replacing

# The browser itself then refuses to fetch anything.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_MISSING = 65535  # the code of a value that is missing; all lower ones are steps
_LONG_VALUE = 17  # letters in a tile, beyond which they are set smaller
_OPEN_NOTICES = 4  # more are folded away, so that the results stay near the top


class Tile(NamedTuple):
    """A main figure at the head of a page."""

    name: str
    value: str
    remark: str = ""


def heading(
    title: str,
    lead: str = "",
    facts: Mapping[str, str] | None = None,
    tiles: Iterable[Tile] = (),
    notices: Iterable[str] = (),
    alarms: Iterable[str] = (),
) -> str:
    """The head of a page, from plain text. `alarms` are notices of what failed."""
    items = (
        f"<div><dt>{text(name)}</dt><dd>{text(fact)}</dd></div>"
        for name, fact in (facts or {}).items()
        if fact
    )
    boxes = (
        f"<div{' class=long' * (len(value) > _LONG_VALUE)}><span>{text(name)}</span>"
        f"<strong>{text(value)}</strong><span>{text(remark)}</span></div>"
        for name, value, remark in tiles
    )
    lines = [f"<h1>{text(title)}</h1>", f'<p class="lead">{text(lead)}</p>']
    lines += f"<dl>{''.join(items)}</dl>", f'<div class="tiles">{"".join(boxes)}</div>'
    lines += (f'<p class="notice stopped">{text(words)}</p>' for words in alarms)
    notes = [f'<p class="notice">{text(words)}</p>' for words in notices]
    lines += notes[:_OPEN_NOTICES]
    if rest := notes[_OPEN_NOTICES:]:
        lines += f"<details><summary>More notices ({len(rest)})</summary>", *rest, "</details>"
    return "\n".join(lines)


class Page:
    """Collects sections and renders them. Titles and notes are plain text, and are escaped here."""

    def __init__(self) -> None:
        self._sections: dict[str, list[str]] = {}
        self._latest: list[str] = []
        self._plots: list[dict[str, Any]] = []
        self._arrays: dict[str, int] = {}  # each as JSON, with its number

    def section(self, title: str) -> None:
        self._latest = self._sections.setdefault(title, [])

    def add(self, html: str) -> None:
        self._latest.append(html)

    def paragraph(self, words: str) -> None:
        self.add(f"<p>{text(words)}</p>")

    def plot(
        self, title: str, choices: Mapping[str, Figure], note: str = "", *, linked: bool = False
    ) -> None:
        """One figure, or a menu of several. Those that are `linked` zoom in time together.

        A later choice takes from the first whatever entries it lacks, such as its `data`.
        """
        options = "".join(f"<option>{text(label)}</option>" for label in choices)
        menu = f'<select aria-label="{text(title)}">{options}</select>' * (len(choices) > 1)
        self.add(
            f'<figure><div class="bar"><h3>{text(title)}</h3>{menu}</div>\n'
            f'<div class="plot"></div><figcaption>{text(note)}</figcaption></figure>'
        )
        first, *others = self._packed(list(choices.values()))
        figures = [first, *(_shortened(other, first) for other in others)]
        self._plots.append({"linked": linked, "figures": figures})

    def table(
        self,
        title: str,
        html: str,
        note: str = "",
        *,
        folded: bool = False,
        totals: bool = False,
        whole: bool = False,
    ) -> None:
        """A table that the reader can fold away. With `totals` its last row stands out.

        It scrolls if it is long and can be sorted, unless it is to be read `whole`.
        """
        # Most cells are numbers, so the page is smaller if the others carry the class.
        html = html.replace("<td>", '<td class="text">').replace('<td class="number">', "<td>")
        self.add(
            f"<details{' open' * (not folded)}><summary>{text(title)}</summary>\n"
            f'<div class="table{" totals" * totals}{" whole" * whole}">{html}</div>'
            f'<p class="note">{text(note)}</p></details>'
        )

    def write(
        self,
        path: str | Path,
        title: str,
        header: str,
        footer: str = "",
        zoom: Mapping[str, Any] | None = None,
    ) -> None:
        """Write the whole page. `zoom` holds the zoom presets of the linked plots."""
        footer = f"Made with Rensei {version('rensei')}. {footer}"
        html = self._html(title, header, footer, zoom or {})
        with replacing(path) as partial:
            partial.write_text(html, encoding="utf-8", newline="\n")

    def _html(self, title: str, header: str, footer: str, zoom: Mapping[str, Any]) -> str:
        links = "".join(f'<a href="#{_anchor(name)}">{text(name)}</a>' for name in self._sections)
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f'<link rel="icon" href="data:,">\n<title>{text(title)}</title>',
            f"<style>\n{_resource('page.css')}</style>\n</head>\n<body>",
            f"<header>{header}</header>\n<nav>{links}</nav>\n<main>",
            '<noscript><p class="notice">The plots need JavaScript.</p></noscript>',
        ]
        for name, parts in self._sections.items():
            lines += f'<section id="{_anchor(name)}"><h2>{text(name)}</h2>', *parts, "</section>"
        lines.append(f"</main>\n<footer>{text(footer)}</footer>")
        if self._plots:
            content = _json({"plots": self._plots, "zoom": self._packed(zoom, exact=True)})
            library = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
            lines += (
                f'<script type="application/json" id="content">{content}</script>',
                f'<script type="application/json" id="arrays">[{",".join(self._arrays)}]</script>',
                f"<script>{library}</script>\n<script>\n{_resource('page.js')}</script>",
            )
        return "\n".join([*lines, "</body>\n</html>\n"])

    def _packed(self, item: Any, *, exact: bool = False) -> Any:
        """Replace each array by its index in a shared list, so that it is stored only once."""
        if isinstance(item, Mapping):
            return {k: self._packed(value, exact=exact or k == "x") for k, value in item.items()}
        if isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim > 1):
            return [self._packed(value) for value in item]
        if isinstance(item, np.ndarray):
            stored = _json(_encode_exact(item) if exact else _encode_quantised(item))
            return {"array": self._arrays.setdefault(stored, len(self._arrays))}
        return None if isinstance(item, float) and not math.isfinite(item) else item


def _shortened(figure: Figure, first: Figure) -> Figure:
    """A later choice of a menu, without what its layout and its traces share with the first's.

    A trace names the place of the one that it is `like`.
    """

    def changes(own: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
        return {key: own.get(key) for key in (*other, *own) if own.get(key) != other.get(key)}

    if "data" not in figure:
        return figure
    places = {trace.get("name"): place for place, trace in enumerate(first["data"])}
    traces = [
        {"like": place, **changes(trace, first["data"][place])}
        if (place := places.get(trace.get("name"))) is not None
        else trace
        for trace in figure["data"]
    ]
    return {"data": traces, "layout": changes(figure["layout"], first["layout"])}


def _json(item: object) -> str:
    """JSON with "<" escaped, so that no text can close the script element around it."""
    return json.dumps(item, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def _resource(name: str) -> str:
    return (files("rensei.reports") / name).read_text("utf-8")


def _encode_exact(times: NDArray[Any]) -> dict[str, Any]:
    """Times as base64 of 64-bit floats, without loss."""
    if times.dtype.kind == "M":
        return {"dates": _base64(times.astype("M8[ms]").astype(np.int64).astype("<f8"))}
    return {"numbers": _base64(times.astype("<f8"))}


def _encode_quantised(values: NDArray[Any]) -> dict[str, Any]:
    """Values as 16-bit multiples of a power of ten, so that round numbers stay round."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    width = max(high - low, 1e-4 * max(abs(low), abs(high)), 1e-200)
    power = math.ceil(math.log10(width / (_MISSING - 3)))
    first = math.floor(low / 10.0**power)
    steps = np.where(known, np.round(values / 10.0**power) - first, _MISSING)
    return {"steps": _base64(steps.astype("<u2")), "first": first, "power": power}


def _base64(values: NDArray[Any]) -> str:
    return b64encode(values.tobytes()).decode()
