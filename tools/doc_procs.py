"""The steps that nbdev takes on each notebook for the site and the README, as `doc_procs` in pyproject.toml lists them.

nbdev renders the outputs that a notebook stores, and ours store none, so `Execute` makes them.
"""

import atexit
import contextlib
import re
import traceback
from functools import partial
from itertools import groupby
from pathlib import Path

import yaml
from execnb.shell import CaptureShell
from fastcore.nbio import does_cell_eval, mk_cell, read_nb
from IPython.core.displaypub import CapturingDisplayPublisher
from IPython.core.pylabtools import retina_figure
from IPython.display import display
from matplotlib.figure import Figure
from nbdev.config import get_config
from nbdev.process import Processor
from nbdev.showdoc import BasicMarkdownRenderer

from tools.signatures import describe

HEAD = re.compile(r"# (?P<title>.+)\n*(?P<description>(?:> .+\n?)*)")
NOTEBOOK_LINK = re.compile(r"\[(?P<text>[^\[\]]+)\]\((?P<path>[^):#\s]+\.ipynb)(?:#[^)]*)?\)")


def has_page(notebook: Path) -> bool:
    """False for a notebook that a line with `!` leaves out of `render` in _quarto.yml."""
    root = get_config().nbs_path
    rules = yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))["project"]["render"]
    return not any(notebook.resolve().is_relative_to(root / rule[1:]) for rule in rules if rule.startswith("!"))


def _linked_from_home() -> list[Path]:
    config = get_config()
    text = "\n".join(cell.source for cell in read_nb(config.nbs_path / config.readme_nb).cells)
    return [config.nbs_path / link["path"] for link in NOTEBOOK_LINK.finditer(text.rpartition("\n\n|")[2])]


class Head(Processor):
    """Turn the title and the quotation under it into front matter, and keep the prose that shares their cell.

    nbdev would drop that prose. The sidebar follows the home page's last table, and then the alphabet.
    """

    def begin(self) -> None:
        path, first = Path(self.nb.path_).resolve(), self.nb.cells[0]
        if not has_page(path):
            return
        if not (head := HEAD.match(first.source)):
            raise ValueError(f"{path} must start with a heading.")
        front = {"title": head["title"]}
        if head["description"]:
            front["description"] = " ".join(line[2:] for line in head["description"].splitlines())
        if path in (listed := _linked_from_home()):
            front["order"] = listed.index(path)
        first.source = first.source[head.end() :].strip()
        self.nb.cells.insert(0, mk_cell(f"---\n{yaml.safe_dump(front, allow_unicode=True)}---", "raw"))


class Links(Processor):
    """Leave only the text of a link to a notebook that has no page. A link to a missing one stays, for the check."""

    def cell(self, cell) -> None:
        def linked(link: re.Match[str]) -> str:
            target = Path(self.nb.path_).parent / link["path"]
            return link["text"] if target.exists() and not has_page(target) else link[0]

        if cell.cell_type == "markdown":
            cell.source = NOTEBOOK_LINK.sub(linked, cell.source)


def _png(figure: Figure) -> object:
    """The figures of `windage.plots` make their own pictures, which matplotlib's inline backend would overrule."""
    return figure._repr_png_() if hasattr(figure, "_repr_png_") else retina_figure(figure)


def _show(shell: CaptureShell, value: object) -> None:
    """Display a cell's value once. execnb would draw it twice, and print the text of a report's section."""
    if value is not None and not shell.displayhook.quiet():
        display(value)


def _new_shell(exported: str) -> CaptureShell:
    shell = CaptureShell()
    atexit.unregister(shell.atexit_operations)  # a full garbage collection for each notebook that the process has run
    formatters = shell.display_formatter.formatters
    formatters["image/png"].for_type(Figure, _png)
    formatters["text/markdown"].for_type(
        BasicMarkdownRenderer, lambda shown: describe(shown.sym, shown.nm, shown.title_level, exported)
    )
    shell.display_trap.hook = partial(_show, shell)
    shell.run("from nbdev.showdoc import show_doc")
    return shell


def _for_the_page(outputs: list) -> list:
    """Without warnings, progress bars and widgets. HTML goes inside Markdown, or Quarto loads jQuery from the web."""
    for data in (output["data"] for output in outputs if "data" in output):
        for kind in [kind for kind in data if "json" in kind]:
            del data[kind]
        if html := "".join(data.pop("text/html", "")):
            fence = "`" * max(3, 1 + max(map(len, re.findall("`*", html))))
            data.setdefault("text/markdown", f"{fence}{{=html}}\n{html}\n{fence}")
    return [output for output in outputs if output.get("name") != "stderr"]


class Execute(Processor):
    """Run what `nbdev-test` would and keep the outputs. Notebooks with no page run too, so the build tests them all."""

    def begin(self) -> None:
        path = Path(self.nb.path_).resolve()
        if path.with_name(".notest").exists():
            return
        self._arrange_signatures(has_page(path))
        exported = "\n".join(cell.source for cell in self.nb.cells if "export" in cell.directives_)
        with contextlib.chdir(path.parent), contextlib.closing(_new_shell(exported)) as shell:
            for cell in self.nb.cells:
                if cell.cell_type == "code" and does_cell_eval(cell, True, cell.directives_):
                    shell.cell(cell)
                    if shell.exc:
                        error = "".join(traceback.format_exception(shell.exc))
                        raise RuntimeError(f"{path} failed in this cell:\n\n{cell.source}\n\n{error}")
                    cell.outputs = _for_the_page(cell.outputs)
            shell.user_ns.clear()  # one process runs many notebooks, and would keep all their data

    def _arrange_signatures(self, wanted: bool) -> None:
        """nbdev adds a `show_doc` cell for each name that a cell exports, last name first."""
        cells = []
        for added, run in groupby(self.nb.cells, lambda cell: cell.get("has_sd", False)):
            if not added:
                cells += run
            elif wanted:
                cells += reversed(list(run))
        self.nb.cells = cells
        for index, cell in enumerate(cells):
            cell.idx_ = index


def quiet_tests(cells: list) -> None:
    """The `test_setup` of `nbdev-test`, which would print the text of each report section that a cell shows."""
    CaptureShell.display_pub_class = CapturingDisplayPublisher
