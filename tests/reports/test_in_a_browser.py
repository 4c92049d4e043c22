"""The page as a reader meets it: from a file, in Chromium, with no network."""

import numpy as np
import pytest
from reports.browser import Browser, find_chromium
from reports.pages import HEATER, ROOM, TANK, awkward_house

import rensei

# For each plot: its title, and how many lines, bars or maps it has drawn.
SURVEY = """[...document.querySelectorAll("figure")].map((figure) => {
  const marks = figure.querySelectorAll(".cartesianlayer :is(.js-line, .point path, .hm image)");
  const seen = [...marks].filter((mark) => mark.getBBox().width + mark.getBBox().height > 1);
  return [figure.querySelector("h3").textContent, seen.length];
})"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not find_chromium():
        pytest.skip("needs Chromium on the path, or named in CHROMIUM, and Linux or macOS")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and gives the plots' titles. It must stay quiet to the end of the test."""
    path = tmp_path / "report.html"

    def show(model, results, **options):
        rensei.report(model, results, path, **options)
        browser.open(path)
        plots = browser.evaluate(SURVEY)
        assert [plot for plot in plots if not plot[1]] == []
        return [title for title, *_ in plots]

    yield show
    assert browser.complaints == []
    assert browser.requests == [path.resolve().as_uri()]


def plot(index):
    return f"document.querySelectorAll('div.plot')[{index}]"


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


def test_the_passive_house_is_drawn_and_zooms(show, browser):
    model = rensei.load("passive-house", {"warm_up": 0})
    results = rensei.run(model, start=150 * 86400, days=80)
    titles = show(model, results)
    assert titles[:8] == [
        "Air in the rooms",
        "Other temperatures",
        "Heat flows and powers",
        "Daily pattern",
        "Monthly energy",
        "Layer temperatures in storage",
        "Hours in bands of operative temperature in room",
        "Heat in and out over the run",
    ]
    assert browser.evaluate(f"{plot(0)}.data[0].x.length") == 80

    x, y = middle(browser, f"{plot(0)}.querySelector('.nsewdrag')")
    browser.mouse(("Pressed", x, y), ("Moved", x + 90, y), ("Released", x + 90, y))
    wait_for(browser, f"{plot(5)}.data[0].x.length != 80")
    ranges = [browser.evaluate(f"{plot(index)}.layout.xaxis.range") for index in (0, 2, 5)]
    assert ranges[0] == ranges[1] == ranges[2]
    assert [edge[5:7] for edge in ranges[0]] == ["07", "07"]
    # Now each row is drawn, at its own hour, though the browser is in another time zone.
    dates, values = browser.evaluate(f"[{plot(0)}.data[0].x, {plot(0)}.data[0].y]")
    hours = (np.array(dates, "M8[ms]") - np.datetime64("2001")) // np.timedelta64(1, "h") - 150 * 24
    assert hours.size > 200 and (np.diff(hours) == 1).all()
    assert values == pytest.approx(results["room.temperature"][hours], abs=6e-4)

    browser.evaluate("document.querySelector('button').click()")  # "Whole run"
    wait_for(browser, f"{plot(5)}.data[0].x.length == 80")


def test_the_office_is_drawn(show, browser):
    model = rensei.load("office", {"warm_up": 0, "office.storeys": 4})
    titles = show(model, rensei.run(model, days=1))
    assert "Hours in bands of air temperature" in titles
    assert {"32 x Zone", "32 × Heater"} <= set(browser.texts("svg text"))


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
        place = plot(titles.index(title))
        browser.mouse(("Moved", *middle(browser, f"{place}.querySelector('.nsewdrag')")))
        wait_for(browser, f"{place}.querySelector('.hoverlayer text')")
        label = browser.evaluate(f"{place}.querySelector('.hoverlayer').textContent")
        assert all(words in label for words in wanted), label
    balance = plot(titles.index("Heat in and out over the run"))
    browser.mouse(("Moved", *middle(browser, f"{balance}.querySelector('.point path')")))
    wait_for(browser, f"{balance}.querySelector('.hovertext')")
    assert f"{HEATER}: 48.0" in browser.evaluate(
        f"{balance}.querySelector('.hoverlayer').textContent"
    )

    # A menu draws its other figure.
    choose = "menu.value = 'In {<s>%}'; menu.dispatchEvent(new Event('change'))"
    browser.evaluate(f"{{ const menu = [...document.querySelectorAll('select')].pop(); {choose} }}")
    last = plot(len(titles) - 1)
    wait_for(browser, f"{last}.querySelector('.ytitle').textContent == '{{<s>%}}'")
    assert "gauge.<u>" in browser.texts(".legendtext")
