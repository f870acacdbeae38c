"""Install windage outside the checkout, from a wheel and from a git URL, and make a small run from the wheel.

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
DEPENDENCIES = [path for path in sys.path if path.endswith("site-packages")]


def place(kind: str, environment: Path) -> Path:
    """An environment's folder of `scripts` or its `purelib`, which differ between systems."""
    return Path(sysconfig.get_path(kind, "venv", vars={"base": environment}))


def install(source: str | Path, folder: Path) -> Path:
    """Make an environment that holds `source`, and give the folder of the installed package."""
    venv.create(folder, symlinks=sys.platform != "win32")
    packages = place("purelib", folder)
    pip = [sys.executable, "-m", "pip", "--python", folder]
    subprocess.run([*pip, "install", "-q", "--no-deps", "--no-compile", source], check=True)
    (packages / "dependencies.pth").write_text("\n".join(DEPENDENCIES), encoding="utf-8")
    return packages / "windage"


def differences(first: Path, second: Path) -> list[Path]:
    names = {path.relative_to(root) for root in (first, second) for path in root.rglob("*") if path.is_file()}
    _, unequal, missing = filecmp.cmpfiles(first, second, sorted(names), shallow=False)
    return unequal + missing


def left_out(source: Path, package: Path) -> list[str]:
    """What the installed `package` lacks of the checkout's modules, menus, data and report templates."""
    homes = {source / "windage": package, source / "nbs" / "reports": package / "templates"}
    return [
        path.relative_to(source).as_posix()
        for folder, home in homes.items()
        for path in folder.rglob("[!.]*")
        if path.is_file() and not (home / path.relative_to(folder)).exists()
    ]


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name).resolve()
    subprocess.run(["git", "clone", "-q", ROOT, scratch / "source"], check=True)
    subprocess.run([sys.executable, "-m", "build", "-q", "-o", scratch / "dist", scratch / "source"], check=True)
    from_wheel = install(next(scratch.glob("dist/*.whl")), scratch / "wheel")
    if missing := left_out(scratch / "source", from_wheel):
        sys.exit(f"The wheel lacks these files. Add their kind to package_data in setup.py: {missing}")
    if from_wheel.with_name("tools").exists():
        sys.exit("The wheel holds tools/, which is for an editable install alone.")
    from_git = install(f"git+{(scratch / 'source').as_uri()}", scratch / "git")
    if unequal := differences(from_wheel, from_git):
        sys.exit(f"The wheel and the git URL install different files: {unequal}")
    scripts = place("scripts", scratch / "wheel")
    where = [scripts / "python", "-c", "import windage; print(windage.__path__[0])"]
    if Path(subprocess.check_output(where, cwd=scratch, text=True).strip()) != from_wheel:
        sys.exit("The environment imports the checkout, not the wheel.")
    for command in ("simulate --out farm.parquet --turbines 1 --years 0.1", "run farm.parquet --out farm --jobs 1"):
        subprocess.run([scripts / "windage", *command.split()], cwd=scratch, check=True)
    pages = [scratch / "farm/index.html", *scratch.glob("farm/turbines/*.html")]
    if len(pages) != 2 or not all("<img" in page.read_text(encoding="utf-8") for page in pages):
        sys.exit(f"A run should write a fleet page and a turbine's, both with figures: {pages}")
print("The wheel is whole, the git URL installs the same, and a run from it writes its reports.")
