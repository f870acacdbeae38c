"""The hooks that nbdev runs for the docs site and the README, and the check of the site."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Literal

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import windage

ROOT = Path(__file__).parents[2]
PROCESS = """
from nbdev.serve import proc_nbs
proc_nbs(n_workers=0, skip_file_glob="broken*")
try:
    proc_nbs(n_workers=0)
except RuntimeError as error:
    print(error)
"""
EXPORTED = """#| export
from dataclasses import dataclass

@dataclass
class Size:
    metres: float | None = None

def double(x: int) -> int:
    "Twice `x`."
    return 2 * x
"""


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: import_module(f"tools.{name}")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A few notebooks under our own settings, processed as nbdev-docs does. Gives the folder and the error."""
    root = tmp_path_factory.mktemp("project")
    notebooks = {
        "index": ["# Home\n\nText\n\n| [b](b.ipynb) | [a](api/stats/a.ipynb) |"],
        "api/stats/a": [
            "# Title\n\n> About: it\n\nSee [one](../store/plumbing.ipynb), [two](../../index.ipynb), [3](gone.ipynb).",
            EXPORTED,
            "#| hide\nbase = 20",
            "import sys; print('noise', file=sys.stderr); double(base + 1)",
            "base;",
            "#| eval: false\n1 / 0",
            "from IPython.display import HTML; HTML('<b>```</b>')",
            "from matplotlib.figure import Figure; figure = Figure(); figure.add_subplot(); figure",
        ],
        "api/store/plumbing": ["# Plumbing", "open('ran', 'w').close()"],
        "api/store/broken": ["# Broken", "1 / 0"],
        "reports/template": ["No heading", "1 / 0"],
    }
    for name, (head, *code) in notebooks.items():
        path = root / "nbs" / f"{name}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(new_notebook(cells=[new_markdown_cell(head), *map(new_code_cell, code)]), path)
    for name in ("pyproject.toml", "nbs/_quarto.yml", "nbs/reports/.notest"):
        shutil.copy(ROOT / name, root / name)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return root, subprocess.check_output([sys.executable, "-c", PROCESS], cwd=root, env=environment, text=True)


@pytest.fixture
def page(project):
    return json.loads((project[0] / "_proc/api/stats/a.ipynb").read_text(encoding="utf-8"))["cells"]


def test_a_page_keeps_its_opening_prose_and_links_only_to_pages(page):
    front, prose = ("".join(cell["source"]) for cell in page[:2])
    assert front == "---\ndescription: 'About: it'\norder: 1\ntitle: Title\n---"
    assert prose == "See one, [two](../../index.ipynb), [3](gone.ipynb)."


def test_a_page_shows_signatures_and_outputs_but_no_exported_source(page):
    assert not any(word in "".join(cell["source"]) for cell in page for word in ("return 2", "base = 20"))
    size, double, number, html, figure = (output["data"] for cell in page for output in cell.get("outputs", []))
    assert "class Size:\n    metres: float | None = None" in "".join(size["text/markdown"])
    assert "double(x: int) -> int\n```\n\nTwice `x`." in "".join(double["text/markdown"])
    assert "".join(number["text/plain"]) == "42"
    assert "".join(html["text/markdown"]) == "````{=html}\n<b>```</b>\n````" and "text/html" not in html
    assert "image/png" in figure


def test_notebooks_with_no_page_run_too_and_a_cell_that_raises_fails_the_build(project):
    root, error = project
    assert (root / "nbs/api/store/ran").exists()
    assert "broken.ipynb failed" in error and "ZeroDivisionError" in error


Speeds = list[float] | tuple[float, ...]


def gust(speeds: Speeds, *, factor: Literal["iec"] = "iec") -> "float":
    """The largest gust.

    Parameters
    ----------
    speeds
        Means (m/s).

        At hub height.
    factor
        A ratio.

    Returns
    -------
    float
        In m/s.
    """


@dataclass
class Mast:
    height_m: float
    _secret: int = 0

    def shear(self, other):
        """The exponent.

        More.
        """


def test_a_function_is_described_by_its_written_types_and_its_arguments(tool):
    assert tool("signatures").describe(gust, "gust").split("\n\n") == [
        "### gust {.signature}",
        "```python\ngust(speeds: Speeds, *, factor: Literal['iec'] = 'iec') -> float\n```",
        "The largest gust.",
        "**Parameters**",
        "`speeds`\n:   Means (m/s).",
        "    At hub height.",
        "`factor`\n:   A ratio.",
        "**Returns**",
        "`float`\n:   In m/s.",
    ]


def test_a_class_is_described_by_its_public_fields_and_methods(tool):
    assert tool("signatures").describe(Mast, "Mast").split("\n\n")[1:] == [
        "```python\nclass Mast:\n    height_m: float\n```",
        "**Methods and properties**",
        "`shear(other)`\n:   The exponent.",
    ]


def test_the_reference_shows_every_top_level_name():
    pages = {path.stem: path.read_text(encoding="utf-8") for path in (ROOT / "nbs" / "reference").glob("*.ipynb")}
    shown = set(re.findall(r"show_doc\(windage\.(\w+)", "".join(pages.values())))
    assert {name for name in windage.__all__ if callable(getattr(windage, name))} - shown == set()


def test_dead_links_network_loads_and_lost_pages_are_faults(tool, tmp_path):
    links = '<a href="a.html#here"><a href="a.html#gone"><a href="b.html"><a href="https://example.org">'
    scripts = '<script src="https://example.org/x.js">'
    (tmp_path / "index.html").write_text(f'<a href="index.html">{links}<a href="raw.ipynb">{scripts}')
    (tmp_path / "a.html").write_text('<p id="here">')
    (tmp_path / "lost.html").touch()
    (tmp_path / "raw.ipynb").touch()
    assert tool("check_site").faults(tmp_path) == [
        "index.html: a.html#gone",
        "index.html: b.html",
        "index.html: https://example.org/x.js",
        "index.html: raw.ipynb",
        "lost.html is not in the sidebar of nbs/_quarto.yml",
    ]
