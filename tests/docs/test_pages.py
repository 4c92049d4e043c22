"""The manual's code runs, its links lead somewhere, and its reference is that of the code.

The code of the released manual, which tests/surface/released keeps verbatim, runs here too.
"""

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
RELEASED = ROOT / "tests" / "surface" / "released"
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)


def blocks(page):
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def script(page):
    """What a reader of a page does, in order, as pairs of an action and its text.

    A block that begins with a file's name is saved. `console` blocks are not run.
    """
    steps = []
    for language, text in blocks(page):
        if re.match(r"# \S+\.(toml|py|csv)\n", text):
            steps.append(("save", text))
        elif language == "python" or (language == "sh" and text.startswith("rensei ")):
            steps.append((language, text))
    return tuple(steps)


def distinct_scripts():
    """One page for each script. A released page is run apart once today's page differs from it."""
    pages = {}
    for page in *PAGES, *sorted(RELEASED.rglob("*.md")):
        if steps := script(page):
            pages.setdefault(steps, str(page.relative_to(ROOT)))
    return list(pages.values())


@pytest.mark.parametrize("name", distinct_scripts())
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_code_runs(name, command, tmp_path, monkeypatch):
    """If a released page fails, mend the package: users have written programs like it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "page", module := type(sys)("page"))
    for action, text in script(ROOT / name):
        if action == "save":
            (tmp_path / text.split()[1]).write_text(text, encoding="utf-8")
        elif action == "python":
            exec(compile(text, name, "exec"), vars(module))
        else:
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
    sources = [text for page in PAGES for language, text in blocks(page) if language == "python"]
    sources += [path.read_text(encoding="utf-8") for path in ROOT.glob("examples/*.py")]
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rensei"):
            public = getattr(importlib.import_module(node.module), "__all__", [])
            names = [alias.name for alias in node.names]
            packages = [
                "analysis",
                "components",
                "control",
                "fields",
                "math",
                "surfaces",
                "weather",
            ]
            assert set(names) <= {*public, *packages}, (node.module, names)
            assert node.module in ["rensei", *(f"rensei.{package}" for package in packages)]


def test_the_component_reference_is_current(monkeypatch):
    monkeypatch.delitem(os.environ, "RENSEI_LIBRARY", raising=False)
    tool = runpy.run_path(str(ROOT / "tools" / "write_reference.py"))
    assert tool["PAGE"].read_text(encoding="utf-8") == tool["page"](), "run write_reference.py"
