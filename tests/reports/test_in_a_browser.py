"""The page as a reader meets it: from a file, in Chromium, with no network."""

import json
import re

import numpy as np
import pytest
from building.shapes import laid_out
from reports.browser import Browser, find_chromium
from reports.pages import HEATER, ROOM, TANK, awkward_house
from reports.test_building_picture import AWKWARD, ROOMS

import rensei
from rensei.fmi.diagram.drawing import COLOURS
from rensei.reports.building_picture import write_picture

# For each plot: its title, and how many lines, bars or maps it has drawn.
SURVEY = """[...document.querySelectorAll("figure")].map((figure) => {
  const kinds = ".js-line, .point path, path.point, .hm image";
  const marks = figure.querySelectorAll(`.cartesianlayer :is(${kinds})`);
  const seen = [...marks].filter((mark) => mark.getBBox().width + mark.getBBox().height > 1);
  const scenes = figure.querySelectorAll(".gl-container canvas");
  return [figure.querySelector("h3").textContent, seen.length + scenes.length];
})"""
# The names in legends that reach beyond the window or their plot, or that must be scrolled to.
CUT_OFF = """[...document.querySelectorAll(".legendtext")].filter((name) => {
  const own = name.getBoundingClientRect();
  const frames = [name.closest("figure"), name.closest(".legend").querySelector(".bg")];
  return own.right > innerWidth || frames.map((item) => item.getBoundingClientRect()).some(
    (box) => own.left < box.left || own.right > box.right + 1 || own.bottom > box.bottom + 1);
}).map((name) => name.textContent)"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """One Chromium for all tests, since it is costly to start."""
    if not find_chromium():
        pytest.skip("needs Chromium on the path, or named in CHROMIUM, and Linux or macOS")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and gives the plots' titles. It must stay quiet to the end of the test."""
    path = tmp_path / "report.html"

    def show(model=None, results=None, **options):
        if model:
            rensei.report(model, results, path, **options)
        browser.resize(1200, 500)
        browser.open(path)
        plots = browser.evaluate(SURVEY)
        assert [plot for plot in plots if not plot[1]] == []
        return [title for title, *_ in plots]

    yield show
    assert (browser.errors if browser.texts("canvas") else browser.complaints) == []
    assert browser.requests == [path.resolve().as_uri()]


def plot(title):
    figures = "[...document.querySelectorAll('figure')]"
    is_it = f"(item) => item.querySelector('h3').textContent == {json.dumps(title)}"
    return f"{figures}.find({is_it}).querySelector('.plot')"


def choose(browser, title, choice):
    browser.evaluate(
        f"{{ const menu = {plot(title)}.parentElement.querySelector('select');"
        f"menu.value = {json.dumps(choice)}; menu.dispatchEvent(new Event('change')) }}"
    )


def click(browser, selector, words):
    found = f"[...document.querySelectorAll({json.dumps(selector)})]"
    browser.evaluate(f"{found}.find((item) => item.textContent == {json.dumps(words)}).click()")


def hover(browser, title, mark=".nsewdrag"):
    """The label that shows in the middle of a plot, or of its first such mark."""
    browser.mouse(("Moved", *middle(browser, f"{plot(title)}.querySelector('{mark}')")))
    wait_for(browser, f"{plot(title)}.querySelector('.hoverlayer text')")
    return browser.evaluate(f"{plot(title)}.querySelector('.hoverlayer').textContent")


def rows(browser, title):
    """A table as it is shown: a mapping from headings to cells for each row."""
    headings, *cells = browser.evaluate(
        "[...[...document.querySelectorAll('summary')]"
        f".find((item) => item.textContent == {json.dumps(title)}).nextElementSibling"
        ".querySelectorAll('tr')].map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
    return [dict(zip(headings, row, strict=True)) for row in cells]


def tiles(browser):
    words = browser.texts(".tiles div > *")
    return {words[at]: words[at + 1 : at + 3] for at in range(0, len(words), 3)}


def middle(browser, element):
    """Scrolls to an element, and gives its centre."""
    return browser.evaluate(
        f"{{ const item = {element}; item.scrollIntoView({{block: 'center'}});"
        "const { x, y, width, height } = item.getBoundingClientRect();"
        "[x + width / 2, y + height / 2] }"
    )


def wait_for(browser, condition):
    browser.evaluate(
        "new Promise((done, fail) => { setTimeout(fail, 30000);"
        f"const look = () => ({condition}) ? done() : setTimeout(look, 50); look() }})"
    )


def test_a_faulty_page_is_noticed(browser, tmp_path):
    (page := tmp_path / "faulty.html").write_text('<img src="lost.png"><script>oops()</script>')
    browser.open(page)
    assert (tmp_path / "lost.png").resolve().as_uri() in browser.requests
    assert "oops is not defined" in str(browser.complaints)


AIR, MAP, TANKS = "Air in the rooms", "Daily pattern", "Layer temperatures in storage"


def test_the_passive_house_is_read_zoomed_and_narrowed(show, browser):
    """One page serves for all of this, since each costs seconds to draw."""
    model = rensei.load("passive-house", {"warm_up": 0})
    results = rensei.run(model, start=150 * 86400, days=80)
    titles = show(model, results)
    assert titles[:2] == ["Net gains and losses", "Gains and losses by month"]
    assert {AIR, MAP, TANKS, "Monthly energy", "Heat in and out over the run"} < set(titles)
    _check_the_diagram(browser)
    _check_the_figures(browser, results)
    assert browser.evaluate(f"{plot(AIR)}.data[0].x.length") == 80
    assert re.match(r"Mean of (9|10) Jul", hover(browser, AIR))
    _check_zooming(browser, results)
    _check_narrowing(browser)

    x, y = middle(browser, f"{plot(MAP)}.querySelector('.nsewdrag')")
    browser.mouse(*2 * [("Pressed", x, y), ("Released", x, y)])  # a double click resets
    wait_for(browser, f"{plot(TANKS)}.data[0].x.length == 80")
    assert browser.evaluate(f"{plot(MAP)}.data[0].x.length") == 80
    assert browser.evaluate(f"{plot(MAP)}.layout.xaxis.range[0]").startswith("2001-05-31")


def _check_the_diagram(browser):
    lines = browser.evaluate(
        "[...document.querySelector('.diagram').querySelectorAll('polyline')]"
        ".filter((line) => line.textContent == 'room.outdoors \u2013 outdoors.air')"
        ".map((line) => [line.getAttribute('stroke'), line.getAttribute('points')])"
    )
    assert sorted(colour for colour, _ in lines) == sorted([COLOURS["heat"], COLOURS["fluid"]])
    assert lines[0][1] != lines[1][1]
    joints = [tuple(row.values()) for row in rows(browser, "Connections")]
    assert len(set(joints)) == len(joints)
    through = next(row[3] for row in joints if row[:3] == ("room.outdoors", "outdoors.air", "heat"))
    assert through == "room.west, room.east, room.roof, room.window_1, room.window_2"


def _check_the_figures(browser, results):
    outputs = {row["Output"]: row for row in rows(browser, "Every output in figures")}
    assert not [cell for cell in browser.texts("td:not(.text)") if re.search(r"\de\D?\d", cell)]
    joules = next(name for name, unit in results.units.items() if unit == "J")
    assert outputs[joules]["Unit"] == "kWh" and "In J" not in browser.texts("option")
    highest = float(outputs[joules]["Highest"].replace(",", ""))
    assert highest == pytest.approx(results[joules].max() / 3.6e6, rel=1e-3)
    drawn = browser.evaluate(f"{plot('Other temperatures')}.data.map((trace) => trace.name)")
    note = browser.evaluate(f"{plot('Other temperatures')}.nextElementSibling.textContent")
    omitted = note.partition("Not drawn: ")[2].removesuffix(".").split("; ")
    others = {
        name for name, unit in results.units.items() if unit == "degC" and "layer" not in name
    }
    in_rooms = {"room.temperature", "greenhouse.temperature", "outdoors.temperature"}
    assert len(drawn) == 16 and {*drawn, *omitted} == others - in_rooms


def _check_zooming(browser, results):
    x, y = middle(browser, f"{plot(AIR)}.querySelector('.nsewdrag')")
    browser.mouse(("Pressed", x, y), ("Moved", x + 90, y), ("Released", x + 90, y))
    wait_for(browser, f"{plot(TANKS)}.data[0].x.length != 80")
    linked = AIR, "Heat flows and powers", MAP, TANKS
    first, *others = (browser.evaluate(f"{plot(title)}.layout.xaxis.range") for title in linked)
    assert others == 3 * [first] and [edge[5:7] for edge in first] == ["07", "07"]
    assert browser.evaluate(f"{plot(MAP)}.data[0].z[0].length") < 15
    # Now each row is drawn, at its own hour, though the browser is in another time zone.
    dates, values = browser.evaluate(f"[{plot(AIR)}.data[0].x, {plot(AIR)}.data[0].y]")
    hours = (np.array(dates, "M8[ms]") - np.datetime64("2001")) // np.timedelta64(1, "h") - 150 * 24
    assert hours.size > 200 and (np.diff(hours) == 1).all()
    assert values == pytest.approx(results["room.temperature"][hours], abs=6e-4)
    assert re.match(r"\d+ Jul \d\d:00", hover(browser, AIR))


def _check_narrowing(browser):
    click(browser, "button", "Coldest week")
    week = browser.evaluate(f"{plot(MAP)}.layout.xaxis.range")
    assert np.diff(np.array(week, "M8[ms]")) == np.timedelta64(7, "D")
    browser.resize(600, 500)
    pictures = "[...document.querySelectorAll('.plot .main-svg')]"
    wait_for(browser, f"{pictures}.every((item) => item.clientWidth < 600)")
    areas = "[...document.querySelectorAll('figure')].map((it) => it.querySelector('.nsewdrag'))"
    sizes = browser.evaluate(f"{areas}.map((it) => [it.getBBox().width, it.getBBox().height])")
    assert (np.min(sizes, axis=0) > (300, 40)).all()
    assert browser.evaluate(f"{plot(AIR)}.offsetHeight") >= 320
    assert browser.evaluate(f"{plot(AIR)}.layout.xaxis.range") == week
    assert len(browser.texts(".legendtext")) > 50 and browser.evaluate(CUT_OFF) == []
    assert browser.evaluate("document.documentElement.scrollWidth") <= 600


def test_the_seasonal_efficiency_and_the_step_that_was_taken_lead(show, browser):
    model = rensei.load("heat-pump-house", {"warm_up": 0})
    results = rensei.run(model, days=1, every=30)
    show(model, results)
    heat, power = (results.figures[f"heat_pump.{name}"].total for name in ("heat", "power"))
    assert tiles(browser)["Seasonal efficiency in heating"] == [f"{heat / power:.2f}", "heat_pump"]
    assert rows(browser, "Seasonal efficiency")[0]["Efficiency"] == f"{heat / power:.2f}"
    assert re.search(r"in steps of (up to )?30 s", browser.texts("dl")[0])


def test_the_office_shows_its_hottest_room(show, browser):
    model = rensei.load("office", {"warm_up": 0, "office.storeys": 4})
    results = rensei.run(model, start=190 * 86400, days=1)
    titles = show(model, results)
    assert "Hours in bands of air temperature" in titles
    assert {"32 x Zone", "32 × Heater"} <= set(browser.texts("svg text"))
    highest = {name: results.hourly(name)["temperature"].max() for name in results.rooms}
    hottest = max(highest, key=highest.get)
    storeys = [item.max for name, item in results.figures.items() if "storey" in name]
    assert highest[hottest] > max(storeys) + 0.2
    name, remark = tiles(browser)["Hottest room, while occupied"]
    assert name == hottest and remark.startswith(f"{highest[hottest]:.1f} °C")
    title = "Temperatures and overheating by room"
    assert rows(browser, title)[0]["Room"] == hottest
    assert rows(browser, "Comfort in figures, the least comfortable first")[0]["Room"] in highest
    for _ in range(2):
        click(browser, "th", "Highest air, °C")
    assert rows(browser, title)[0]["Highest air, °C"] == f"{min(highest.values()):.1f}"


def test_a_building_is_coloured_by_a_figure_and_each_room_has_its_balance(show, browser, command):
    command("new")
    model = rensei.load("house.toml", {"warm_up": 0})
    results = rensei.run(model, days=1)
    show(model, results)
    rooms, title = results.rooms, "house, coloured by"
    walls = f"{plot(title)}.data.filter((trace) => trace.name == 'Outer walls')"
    choose(browser, title, "Heating, kWh")
    coloured, faint = browser.evaluate(walls)
    corners = {corner for key in "ijk" for corner in coloured[key]}
    shown = {
        coloured["text"][at][3:].partition(".")[0]: coloured["intensity"][at] for at in corners
    }
    assert shown == {name[6:]: room.heating for name, room in rooms.items() if room.occupied}
    assert all(faint["text"][corner].startswith("<b>attic.") for corner in faint["i"])
    choose(browser, title, "Kinds of face")
    assert browser.evaluate(f"{walls}.map((trace) => 'intensity' in trace)") == [False]

    choose(browser, "Net gains and losses", "Room: house.kitchen")  # the menu below follows
    columns = browser.evaluate(f"{plot('Gains and losses by month')}.data")
    lines = rooms["house.kitchen"].heat_balance.lines
    lines = {line: kwh for line, kwh in lines.items() if abs(kwh) > 1e-3}
    assert {it["name"].lower(): it["y"][0] for it in columns} == pytest.approx(lines, rel=1e-4)


def test_a_steady_state_is_drawn_as_bars(show, browser):
    model = awkward_house()
    assert len(show(model, rensei.steady_state(model))) == 4
    assert {f"{ROOM}.temperature", f"{HEATER}.heat"} <= set(browser.texts(".ytick text"))


def test_names_stay_text_in_the_page_its_legends_and_its_hover_labels(show, browser):
    model = awkward_house()
    titles = show(model, rensei.run(model, days=2), title=ROOM)
    assert browser.texts("title")[0] == browser.texts("h1")[0] == ROOM
    assert browser.texts(".lead") == [model.description]
    assert browser.texts("b, i, u, s") == []
    assert {ROOM, HEATER, TANK} <= set(browser.texts(".diagram text"))
    names = {f"{ROOM}.temperature", f"{HEATER}.heat", f"{TANK}.loss"}
    assert names <= set(browser.texts(".legendtext"))

    for title, wanted in {
        "Air in the rooms": [f"{ROOM}.temperature"],
        "Other temperatures": [f"{TANK}.mean_temperature"],
        "Daily energy": [f"{HEATER}.heat", "24.00 kWh"],
        "Flows, signals and the rest": [f"{TANK}."],
    }.items():
        label = hover(browser, title)
        assert all(words in label for words in wanted), label
    assert f"{HEATER}: 48.0" in hover(browser, "Heat in and out over the run", ".point path")

    choose(browser, titles[-1], "In {<s>%}")  # a menu draws its other figure
    wait_for(browser, f"{plot(titles[-1])}.querySelector('.ytitle').textContent == '{{<s>%}}'")
    assert "gauge.<u>" in browser.texts(".legendtext")


def test_a_comparison_names_its_best_case_as_text(show, browser, command, tmp_path):
    variants = f"[variants]\n{json.dumps(HEATER + TANK)} = {{ room.air_changes = 0.1 }}"
    (tmp_path / "box.toml").write_text(f'format = 1\nbase = "ashrae140/600"\n{variants}')
    done = command("compare", "box.toml", "--days", 1, "--report", "report.html")
    assert done.status == 0 and "Energy by end use" in show()
    assert tiles(browser)["Least heating"][0] == HEATER + TANK
    assert HEATER + TANK in browser.texts(".legendtext") and browser.texts("b, i, u, s") == []
    assert hover(browser, "The cases by", ".point:last-child path").startswith(HEATER + TANK)


def test_a_sweep_is_drawn_with_its_names_as_text(show, browser):
    wall = rensei.load("wall")
    cases = [{"case": ROOM, "area": 5}, {"case": TANK, "area": 9}, {"case": HEATER, "area": -1}]
    options = {"inputs": {"wall.outside.temperature": 0}, "figures": ["wall.outside.heat_flow"]}
    assert len(show(wall, rensei.sweep(wall, table=cases, days=1, **options))) == 2
    assert {f"1: {ROOM}", f"2: {TANK}"} < set(browser.texts(".ytick text"))
    assert browser.texts(".stopped")[0].startswith(f"3: {HEATER} failed: ")
    assert browser.texts("b, i, u, s") == []


def test_a_picture_needs_no_network_keeps_text_as_text_and_hides_storeys(browser, tmp_path):
    path = tmp_path / "picture.html"
    write_picture({AWKWARD: (laid_out(ROOMS).geometry, 0)}, path, AWKWARD, [AWKWARD])
    triangles = (
        "document.querySelector('.plot').data.find((it) => it.name === 'Outer walls').i.length"
    )
    browser.open(path)
    assert browser.texts(".storeys label") == ["Floor at 2.7 m", AWKWARD, "Floor at 0 m", "down"]
    assert browser.texts("h1, .notice") == [AWKWARD] * 2 and browser.texts("img") == []
    before = browser.evaluate(triangles)
    browser.evaluate("document.querySelector('.storeys input').click()")
    assert browser.evaluate(triangles) == before - 8
    assert browser.requests == [path.resolve().as_uri()]
    assert browser.errors == []


def test_the_report_of_a_fit(browser, show, tmp_path):
    model, hours = rensei.load("two-node"), np.arange(72)
    data = {"time": 3600 * hours, "outdoor": 5 * np.sin(hours / 4), "heat": 900 * (hours % 9 < 4)}
    data["indoor"] = rensei.run(model, inputs=data)["indoor"] + 0.02 * np.cos(hours**2)
    data["indoor"][20:24] = np.nan
    fit = rensei.analysis.fit(model, data, free=["r_out"], hold_out=1, interpolation="ramps")
    rensei.report_fit(fit, tmp_path / "report.html", title="<b>Hut</b>")
    assert show() == ["Over time", "Measured less simulated", "One against the other"]
    assert browser.texts("h1") == ["<b>Hut</b>"]
    assert f"{fit.held_out.scores['indoor'].rmse:.4f} K" in browser.texts(".tiles strong")
