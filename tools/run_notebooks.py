"""Execute every notebook under nbs/, in a copy in _proc/, and save the outputs there. The reports have their own tests.

The heavy libraries are imported once, and each notebook gets a fresh process forked from that one. Give paths to run
only some notebooks. With --reuse, nothing is run if the copy was made from the present sources.
"""

import hashlib
import multiprocessing
import os
import shutil
import sys
import traceback
from base64 import b64encode
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from nbformat.v4 import new_output
from traitlets.config import Config

ROOT = Path(__file__).resolve().parents[1]
COPY = ROOT / "_proc" / "executed"
STAMP = COPY / "fingerprint"
PRELOADED = ["IPython", "nbformat", "numba", "scipy.signal", "torch", "windage.api.runs", "windage.plots.theme"]
SLOW_FIRST = ("tutorials", "papers", "validation")


def sources() -> list[Path]:
    found = (path for folder in ("nbs", "data", "windage") for path in (ROOT / folder).rglob("*") if path.is_file())
    return sorted(path for path in found if {"__pycache__", ".ipynb_checkpoints"}.isdisjoint(path.parts))


def fingerprint() -> str:
    return hashlib.sha256(b"".join(bytes(path) + path.read_bytes() for path in sources())).hexdigest()


def show(value: object, quiet: bool) -> None:
    if value is not None and not quiet:
        display(value)


def as_text(bundle: dict) -> dict:
    return {kind: b64encode(data).decode() if isinstance(data, bytes) else data for kind, data in bundle.items()}


def execute(path: Path) -> tuple[float, str]:
    """Run one notebook in its folder. Gives the CPU seconds that it took and, if it failed, the cell and traceback."""
    notebook = nbformat.read(path, 4)
    os.chdir(path.parent)
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.display_formatter.active_types = shell.display_formatter.format_types
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        shell.display_trap.hook = partial(show, quiet=cell.source.endswith(";"))
        with capture_output() as captured:
            result = shell.run_cell(cell.source)
        if error := result.error_before_exec or result.error_in_exec:
            return sum(os.times()[:4]), f"{cell.source}\n\n{''.join(traceback.format_exception(error))}"
        cell.outputs = [new_output("stream", text=captured.stdout)] if captured.stdout else []
        for shown in captured.outputs:
            cell.outputs.append(new_output("display_data", as_text(shown.data), metadata=shown.metadata))
    nbformat.write(notebook, path)
    return sum(os.times()[:4]), ""


def copy_sources(chosen: list[Path]) -> list[Path]:
    """Make the copy afresh, and give its notebooks that are to be run."""
    shutil.rmtree(COPY, ignore_errors=True)
    notebooks = []
    for source in sources():
        target = COPY / source.relative_to(ROOT)
        if not source.is_relative_to(ROOT / "windage") and not source.is_relative_to(ROOT / "nbs" / "reports"):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
            if source.suffix == ".ipynb" and any(source.is_relative_to(path) for path in chosen):
                notebooks.append(target)
    return sorted(notebooks, key=lambda path: path.parent.name not in SLOW_FIRST)


def main(arguments: list[str]) -> int:
    before = fingerprint()
    if "--reuse" in arguments and STAMP.exists() and STAMP.read_text() == before:
        return 0
    chosen = [Path(argument).resolve() for argument in arguments if argument != "--reuse"]
    notebooks = copy_sources(chosen or [ROOT])
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", MPLBACKEND="Agg")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    seconds, failed = {}, []
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 8), context, max_tasks_per_child=1) as pool:
        names = {pool.submit(execute, path): path.relative_to(COPY) for path in notebooks}
        for future in as_completed(names):
            seconds[names[future]], error = future.result()
            if error:
                failed.append(names[future])
                print(f"FAILED {names[future]}\n\n{error}", file=sys.stderr)
    slowest = sorted(seconds, key=seconds.__getitem__, reverse=True)[:5]
    passed, total = len(notebooks) - len(failed), sum(seconds.values())
    print(f"{passed} of {len(notebooks)} notebooks ran, in {total:.0f} CPU seconds. The slowest:")
    print(*(f"{seconds[name]:6.1f} s  {name}" for name in slowest), sep="\n")
    if not failed and not chosen:
        STAMP.write_text(before)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
