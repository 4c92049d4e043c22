"""Past a limit comes a clear refusal, before the work is done."""

import pytest
from oracle import model

import rensei
from rensei.network.model import network
from rensei.text import toml


def test_nodes(monkeypatch):
    monkeypatch.setattr(network, "MAX_NODES", 1000)
    with pytest.raises(rensei.ModelError, match=r"storage.*past 1,000 nodes"):
        rensei.run(rensei.load("storage", {"tanks": 100, "layers": 100}))


def test_a_component_that_contains_itself():
    class Doll(rensei.Component):
        def build(self, net):
            net.add("inner", Doll())

    with pytest.raises(rensei.ModelError, match="48 levels"):
        rensei.run(Doll())


def chain(folder, depth, width):
    for level in range(depth):
        part = f'"{level + 1}.toml"' if level + 1 < depth else '"Gain"'
        parts = "".join(f"components.p{index}.type = {part}\n" for index in range(width))
        (folder / f"{level}.toml").write_text(f"format = 1\n{parts}")
    return folder / "0.toml"


@pytest.mark.parametrize(("depth", "width", "words"), [(40, 1, "32 deep"), (20, 3, "10,000 times")])
def test_includes(tmp_path, depth, width, words):
    with pytest.raises(rensei.ModelError, match=words):
        rensei.load(chain(tmp_path, depth, width))


def test_a_circular_include(tmp_path):
    first = chain(tmp_path, 3, 1)
    (tmp_path / "2.toml").write_text('format = 1\ncomponents.back.type = "0.toml"')
    with pytest.raises(rensei.ModelError, match=r"0\.toml includes 1.* includes 0\.toml"):
        rensei.load(first)


def test_file_size(tmp_path):
    (tmp_path / "long.toml").write_text("format = 1\n#" + "-" * toml.LARGEST)
    with pytest.raises(rensei.ModelError, match="20,000,000 characters"):
        rensei.load(tmp_path / "long.toml")


@pytest.mark.parametrize(
    ("step", "options", "words"), [(1e-3, {"days": 365}, "steps"), (600, {"every": 0.01}, "rows")]
)
def test_steps_and_rows(step, options, words):
    with pytest.raises(rensei.ModelError, match=f"{words}.*more than"):
        rensei.run(model(lambda net: net.output("one", 1, unit="1"), step=step), **options)
