"""Install windage outside the checkout, from a wheel and from a git URL, and run the demo from the wheel.

The dependencies come from the environment that runs this script, so only windage itself is installed.
"""

import filecmp
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]


def install(source: str | Path, folder: Path) -> Path:
    """Make an environment that holds `source`, and give the folder of the installed package."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python"]
    subprocess.run([*pip, "install", "-q", "--no-deps", "--no-compile", source], check=True)
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return packages / "windage"


def differences(first: Path, second: Path) -> list[Path]:
    names = {path.relative_to(root) for root in (first, second) for path in root.rglob("*") if path.is_file()}
    _, unequal, missing = filecmp.cmpfiles(first, second, sorted(names), shallow=False)
    return unequal + missing


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    subprocess.run(["git", "clone", "-q", ROOT, scratch / "source"], check=True)
    subprocess.run([sys.executable, "-m", "build", "-q", "-o", scratch / "dist", scratch / "source"], check=True)
    from_wheel = install(next(scratch.glob("dist/*.whl")), scratch / "wheel")
    from_git = install(f"git+{(scratch / 'source').as_uri()}", scratch / "git")
    if unequal := differences(from_wheel, from_git):
        sys.exit(f"The wheel and the git URL install different files: {unequal}")
    where = [scratch / "wheel/bin/python", "-c", "import windage; print(windage.__path__[0])"]
    if Path(subprocess.check_output(where, cwd=scratch, text=True).strip()) != from_wheel:
        sys.exit("The environment imports the checkout, not the wheel.")
    subprocess.run([scratch / "wheel/bin/windage", "demo", "--out", "demo"], cwd=scratch, check=True)
    pages = [scratch / "demo/index.html", *scratch.glob("demo/turbines/*.html")]
    if len(pages) != 8 or not all("<img" in page.read_text(encoding="utf-8") for page in pages):
        sys.exit(f"The demo should write a fleet page and seven reports, all with figures: {pages}")
print("The wheel and the git URL install the same package, and its demo writes its reports.")
