"""Draws balcony.png and limb.png: the steady fields of two library models."""

import subprocess
from pathlib import Path

from PIL import Image

for model, name in ("detail", "balcony.png"), ("limb", "limb.png"):
    path = Path(__file__).with_name(name)
    subprocess.run(["rensei", "field", model, "-o", path], check=True)
    Image.open(path).convert("RGB").quantize(96).save(path, optimize=True)
