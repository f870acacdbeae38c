"""Fail unless the notebooks are clean and windage/ is exactly what they export. Works on a temporary copy."""

import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SCRIPTS = Path(sysconfig.get_path("scripts"))


def sources(root: Path) -> dict[Path, str]:
    """As text, so that Windows' line ends make no difference."""
    paths = [*root.glob("windage/**/*.py"), *root.glob("nbs/**/*.ipynb")]
    paths = [path for path in paths if ".ipynb_checkpoints" not in path.parts]
    return {path.relative_to(root): path.read_text(encoding="utf-8") for path in paths}


with tempfile.TemporaryDirectory() as scratch:
    copy = Path(scratch)
    shutil.copytree(ROOT / "nbs", copy / "nbs")
    (copy / "windage").mkdir()
    by_hand = [path.with_suffix(".py").relative_to(ROOT) for path in ROOT.glob("windage/**/__init__.pyi")]
    for name in ("pyproject.toml", "settings.ini", *by_hand):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    for command in ("nbdev-clean", "nbdev-export"):
        subprocess.run([SCRIPTS / command], cwd=copy, check=True)
    ours, fresh = sources(ROOT), sources(copy)

stale = sorted(str(path) for path in ours.keys() | fresh.keys() if ours.get(path) != fresh.get(path))
if stale:
    sys.exit(
        "Out of step with the notebooks (run nbdev-clean and nbdev-export, and delete what has no notebook):\n"
        + "\n".join(stale)
    )
print(f"{len(ours)} notebooks and modules are in step.")
