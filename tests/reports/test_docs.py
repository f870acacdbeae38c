"""The tools that turn notebooks into the docs site and the README."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

TOOLS = Path(__file__).parents[2] / "tools"


@pytest.fixture
def build_docs(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(TOOLS)
    module = import_module("build_docs")
    monkeypatch.setattr(module, "SITE", tmp_path)
    return module


def execute(path, *cells):
    """Run a notebook in a process of its own, as the tool does. Gives the error."""
    nbformat.write(new_notebook(cells=list(cells)), path)
    script = f"import pathlib, run_notebooks; print(run_notebooks.execute(pathlib.Path({str(path)!r}))[1], end='')"
    return subprocess.run([sys.executable, "-c", script], cwd=TOOLS, capture_output=True, text=True, check=True).stdout


def test_a_notebook_is_executed_and_follows_its_directives(build_docs, tmp_path):
    sources = ["#| hide\nbase = 40", "#| echo: false\n#| output: asis\nprint('**big**')", "base + 2", "base + 3;"]
    cells = [new_markdown_cell("# Title\n\n> About\n\nSee [it](a.ipynb#b)."), *map(new_code_cell, sources)]
    assert execute(tmp_path / "page.ipynb", *cells) == ""
    build_docs.write_notebook(tmp_path / "page.ipynb", tmp_path)
    front, blocks = '---\ntitle: "Title"\ndescription: "About"\n---', ["See [it](a.md#b).", "**big**"]
    blocks += ["```python\nbase + 2\n```", "```{.output}\n42\n```", "```python\nbase + 3;\n```"]
    assert [part.strip() for part in (tmp_path / "page.md").read_text().split("\n\n") if part] == [front, *blocks]


def test_a_cell_that_raises_fails_its_notebook(tmp_path):
    assert "ZeroDivisionError" in execute(tmp_path / "page.ipynb", new_code_cell("1 / 0"))


def test_links_to_modules_go_to_their_packages_page(build_docs):
    text = "[a](../api/stats/kde.ipynb) [b](https://example.org/x.ipynb)"
    linked = build_docs.relink(text, build_docs.EXECUTED / "papers")
    assert linked == "[a](../api/stats/index.md#module-kde) [b](https://example.org/x.ipynb)"


def test_dead_links_network_loads_and_lost_pages_are_faults(build_docs, tmp_path):
    links = '<a href="a.html#here"><a href="a.html#gone"><a href="b.html"><a href="https://example.org">'
    (tmp_path / "index.html").write_text(f'<a href="index.html">{links}<script src="https://example.org/x.js">')
    (tmp_path / "a.html").write_text('<p id="here">')
    (tmp_path / "lost.html").touch()
    assert build_docs.faults() == [
        "index.html: a.html#gone",
        "index.html: b.html",
        "index.html: https://example.org/x.js",
        "lost.html is not in the sidebar of nbs/_quarto.yml",
    ]
