"""Draws house.png: the building of the README's plan. Needs Chromium."""

import io
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "tests"))
from reports.browser import Browser  # noqa: E402

with TemporaryDirectory() as folder:
    plan = re.search(r"```toml\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    Path(folder, "house.toml").write_text(plan, "utf-8")
    subprocess.run(["rensei", "show", "house.toml", "--picture", "a.html"], cwd=folder, check=True)
    browser = Browser(Path(folder, "profile"))
    try:
        browser.open(Path(folder, "a.html"))
        browser.resize(1000, 560)
        place = 'document.querySelector(".js-plotly-plot").getBoundingClientRect().toJSON()'
        box = browser.evaluate(f"new Promise((done) => setTimeout(() => done({place}), 2000))")
        picture = Image.open(io.BytesIO(browser.screenshot())).convert("RGB")
    finally:
        browser.close()
picture = picture.crop((box["left"], box["top"], box["right"] - 100, box["bottom"] - 60))
picture.quantize(256, dither=Image.Dither.NONE).save(
    Path(__file__).with_suffix(".png"), optimize=True
)
