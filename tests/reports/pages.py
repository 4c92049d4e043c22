"""Models to report on, and a page as a reader or a script would take it in."""

import json
import re
from base64 import b64decode
from html.parser import HTMLParser

import numpy as np

import rensei
from rensei.components import Ambient, Heater, Room, Storage
from rensei.runtime.engine import Statistics
from rensei.simulation.run.columns import Columns
from rensei.simulation.run.results import EnergyBalance

DAY = 86400
ROOM, HEATER, TANK = '<b>&"', "</script><!--", "=1+1 %{y} $x$ &lt;"


class Gauge(rensei.Component):
    """Reads <i>nothing</i>."""

    def build(self, net):
        net.output("<u>", net.time / DAY, unit="{<s>%}")


def awkward_house():
    """Every name and text in it means something to HTML, plotly or a spreadsheet."""
    house = rensei.System(description="</title><i>slanted</i> 連成")
    house.add("outdoors", Ambient(temperature=5))
    house.add(ROOM, Room(air_changes=2))
    house.add(HEATER, Heater(power=1000, command=1))
    house.add(TANK, Storage(tanks=1, start_temperature=60))
    house.add("gauge", Gauge())
    house.connect(f"{ROOM}.outdoors", "outdoors.air")
    for port in f"{HEATER}.room", f"{TANK}.air", f"{TANK}.ground":
        house.connect(port, f"{ROOM}.air")
    for port in "inlet", "outlet":
        house.close(f"{TANK}.{port}")
    return house


def made_up(time, balance=None, *, leap=False, **columns):
    """Results whose numbers are known. A keyword such as room__sun gives a unit and values."""
    names = ["time", *(name.replace("__", ".") for name in columns)]
    rows = Columns(names)
    rows.append(np.column_stack([time, *(values for _, values in columns.values())]).astype(float))
    units = dict(zip(names, ["s", *(unit for unit, _ in columns.values())], strict=True))
    statistics = Statistics(*[0.0] * len(Statistics._fields))
    return rensei.Results(
        rows, units, balance or EnergyBalance({}, {}, 0), statistics, (), leap=leap
    )


def giving(results):
    """A model with the outputs of made-up results."""

    class Giver(rensei.System):
        def build(self, net):
            for name, unit in list(results.units.items())[1:]:
                net.output(name, 0, unit=unit)

    return Giver()


class Page(HTMLParser):
    """Its tags, words, tables by title, and plots by title with their numbers decoded."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.words, self.tables, self._data = set(), [], {}, {}
        self.sections, self._titles, self._open, self._rows = [], [], ("", {}), []
        self.feed(html)
        self.text = " ".join(self.words)
        arrays = [_decoded(**item) for item in json.loads(self._data.get("arrays", "[]"))]
        content = json.loads(
            self._data.get("content", '{"plots": []}'),
            object_hook=lambda item: arrays[item["array"]] if "array" in item else item,
        )
        figures = (_completed(*plot["figures"]) for plot in content["plots"])
        titles = [title for title in self._titles if not title.startswith("Inside ")]
        self.plots, self.zoom = dict(zip(titles, figures, strict=True)), content.get("zoom")

    def traces(self, title, choice=0):
        return {trace.get("name"): trace for trace in self.plots[title][choice]["data"]}

    def numbers(self, title):
        """A table as {row: {column: number}}."""
        headings, *rows = self.tables[title]
        return {
            name: {
                heading: float(re.sub(",", "", cell).replace("−", "-"))
                for heading, cell in zip(headings[1:], cells, strict=True)
            }
            for name, *cells in rows
        }

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._open = tag, dict(attributes)
        if tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        self._open = "", {}

    def handle_data(self, data):
        tag, attributes = self._open
        if tag in ("script", "style"):
            self._data[attributes.get("id")] = data
            return
        self.words.append(data)
        if tag in ("td", "th"):
            self._rows[-1][-1] = data
        elif tag == "summary":
            self._rows = self.tables[data] = []
        elif tag in ("h2", "h3"):
            (self.sections if tag == "h2" else self._titles).append(data)


def _completed(first, *others):
    """A menu's choices, of which the later ones are stored as changes to the first."""

    def changed(base, changes):
        return {k: v for k, v in (base | changes).items() if v is not None and k != "like"}

    for other in others:
        traces = other.get("data", first["data"])
        other["data"] = [
            changed(first["data"][it["like"]], it) if "like" in it else it for it in traces
        ]
        other["layout"] = changed(first["layout"], other.get("layout", {}))
    return [first, *others]


def _decoded(dates=None, numbers=None, steps=None, first=0, power=0):
    if steps is None:
        values = np.frombuffer(b64decode(dates or numbers), "<f8")
        return values.astype(np.int64).astype("M8[ms]") if dates else values
    counts = np.frombuffer(b64decode(steps), "<u2").astype(float)
    return np.where(counts == 65535, np.nan, (first + counts) * 10.0**power)
