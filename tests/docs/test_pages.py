"""The manual's code runs, its links lead somewhere, and its reference is that of the code."""

import ast
import importlib
import os
import re
import runpy
import shlex
import sys

import pytest
from oracle import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), *ROOT.glob("fmus/*.md")]
NAMES = [str(page.relative_to(ROOT)) for page in PAGES]
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)


def blocks(name):
    return _BLOCK.findall((ROOT / name).read_text(encoding="utf-8"))


def runs(language, text):
    return language == "python" or (language == "sh" and text.startswith("rensei "))


@pytest.mark.parametrize("name", [name for name in NAMES if any(runs(*b) for b in blocks(name))])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_code_runs(name, command, tmp_path, monkeypatch):
    """Blocks run in order. One that begins with a file's name is saved; `console` is not run."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "page", module := type(sys)("page"))
    for language, text in blocks(name):
        if named := re.match(r"# (\S+\.(?:toml|py|csv))\n", text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, name, "exec"), vars(module))
        elif runs(language, text):
            for line in text.replace("\\\n", " ").splitlines():
                done = command(*shlex.split(line, comments=True)[1:])
                assert done.status == 0, (line, done.err)


@pytest.mark.parametrize("name", NAMES)
def test_the_links_lead_somewhere(name):
    page = ROOT / name
    for target in re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_every_page_is_linked():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [page.name for page in PAGES[1:] if f"{page.name})" not in text] == []


def test_pages_and_examples_import_only_public_names():
    sources = [text for name in NAMES for language, text in blocks(name) if language == "python"]
    sources += [path.read_text(encoding="utf-8") for path in ROOT.glob("examples/*.py")]
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rensei"):
            public = getattr(importlib.import_module(node.module), "__all__", [])
            names = [alias.name for alias in node.names]
            packages = ["analysis", "components", "control", "fields", "math", "weather"]
            assert set(names) <= {*public, *packages}, (node.module, names)
            assert node.module in ["rensei", *(f"rensei.{package}" for package in packages)]


def test_the_component_reference_is_current(monkeypatch):
    monkeypatch.delitem(os.environ, "RENSEI_LIBRARY", raising=False)
    tool = runpy.run_path(str(ROOT / "tools" / "write_reference.py"))
    assert tool["PAGE"].read_text(encoding="utf-8") == tool["page"](), "run write_reference.py"
