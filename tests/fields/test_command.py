"""rensei field"""

import pytest
from PIL import Image

TWO = """format = 1
expose = { inside = ["a.inside", "b.inside"], outside = ["a.outside", "b.outside"] }
components = { a = { type = "detail" }, b = { type = "detail" } }
"""


def test_prints_the_ratings_and_draws_the_field(command, tmp_path):
    done = command("field", "detail", "--at", "outside=-10", "-o", "field.png")
    assert done.status == 0
    rows = {row[0]: row[1:] for row in map(str.split, done.out.splitlines()) if row}
    assert float(rows["inside"][1]) == pytest.approx(30 * float(rows["coupling"][0]), rel=1e-3)
    assert "linear_transmittance" in rows
    with Image.open(tmp_path / "field.png") as picture:
        colours = [colour for _, colour in picture.convert("RGB").getcolors(10**6)]
    assert any(red > 150 and blue < 60 for red, _, blue in colours)
    assert any(red < 70 and blue > 140 for red, _, blue in colours)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["wall"], "0 components of type Detail"),
        (["two.toml"], "--part: a, b"),
        (["two.toml", "--part", "c"], "no detail 'c'"),
        (["detail", "--at", "outside"], "not PORT=DEGREES"),
        (["detail", "--at", "outside=nan"], "must be finite"),
        (["detail", "--at", "outsde=0"], "Did you mean 'outside'"),
        (["detail", "-o", "field.doc"], "no format 'doc'"),
    ],
)
def test_mistakes(command, tmp_path, arguments, words):
    (tmp_path / "two.toml").write_text(TWO)
    done = command("field", *arguments)
    assert done.status == 2
    assert words in done.err
