"""Fail unless the notebooks are clean and windage/ is exactly what they export. Works on a temporary copy."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
TOOLS = Path(sys.executable).parent


def sources(root: Path) -> dict[Path, bytes]:
    paths = [*root.glob("windage/**/*.py"), *root.glob("nbs/**/*.ipynb")]
    return {path.relative_to(root): path.read_bytes() for path in paths if ".ipynb_checkpoints" not in path.parts}


with tempfile.TemporaryDirectory() as scratch:
    copy = Path(scratch)
    shutil.copytree(ROOT / "nbs", copy / "nbs")
    (copy / "windage").mkdir()
    for name in ("pyproject.toml", "settings.ini", "windage/__init__.py"):
        shutil.copy(ROOT / name, copy / name)
    for command in ("nbdev-clean", "nbdev-export"):
        subprocess.run([TOOLS / command], cwd=copy, check=True)
    ours, fresh = sources(ROOT), sources(copy)

stale = sorted(str(path) for path in ours.keys() | fresh.keys() if ours.get(path) != fresh.get(path))
if stale:
    sys.exit(
        "Out of step with the notebooks (run `make export`, and delete what has no notebook):\n" + "\n".join(stale)
    )
print(f"{len(ours)} notebooks and modules are in step.")
