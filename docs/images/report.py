"""Draws report.png: four parts of the passive house's report, side by side. Needs Chromium."""

import io
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import rensei

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from reports.browser import Browser

# Keeps the diagram and three of the plots, and sets them in a grid.
ARRANGE = """(async () => {
  const titled = (title) => [...document.querySelectorAll("figure")]
    .find((figure) => figure.querySelector("h3").textContent.startsWith(title));
  const figures = ["Air in the rooms", "Daily pattern", "Monthly energy"].map(titled);
  figures[0].querySelector("h3").textContent = "The coldest week";
  figures[1].querySelector("h3").textContent = "Room temperature, hour by day";
  [...figures[0].querySelectorAll("button")][1].click();
  const header = document.querySelector("header");
  document.body.replaceChildren(header, document.querySelector(".diagram"), ...figures);
  document.head.insertAdjacentHTML("beforeend", `<style>
    body { display: grid; grid-template: auto auto auto / 11fr 10fr; gap: 0 28px;
      max-width: none; padding: 22px 28px 10px }
    header { padding: 0; grid-row: 1 } h1 { font-size: 28px } .lead { font-size: 14px }
    .diagram { grid-area: 2 / 1 / 4; align-self: center; margin: 0 }
    figure { grid-column: 2; margin: 0 } .plot { min-width: 0 }
    dl, .notice, .zoom, select, figcaption, .modebar, .tiles div:nth-child(n+3):not(:nth-child(4))
      { display: none !important }
  </style>`);
  for (const [index, figure] of figures.entries()) {
    const plot = figure.querySelector(".plot");
    const legend = { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" };
    const margin = { l: 48, r: 4, t: index == 1 ? 8 : 20, b: 26 };
    const layout = { ...plot.layout, legend, margin, height: 178, width: 540 };
    layout.xaxis.nticks = 8;
    const data = plot.data.filter((trace) => trace.visible !== "legendonly");
    for (const trace of data) trace.name = trace.name?.replace(".temperature", "");
    await Plotly.newPlot(plot, data, layout, { staticPlot: true });
  }
})()"""

house = rensei.load("passive-house")
with TemporaryDirectory() as folder:
    rensei.report(house, rensei.run(house), page := Path(folder, "passive-house.html"))
    browser = Browser(Path(folder, "profile"))
    try:
        browser.open(page)
        browser.resize(1220, 100)
        browser.evaluate(ARRANGE)
        picture = Image.open(io.BytesIO(browser.screenshot(scale=1.25))).convert("RGB")
    finally:
        browser.close()
picture.quantize(256, dither=Image.Dither.NONE).save(
    Path(__file__).with_suffix(".png"), optimize=True
)
