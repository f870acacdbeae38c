"""Give this Python's environment a `quarto` command, unless there is one. Without it, nbdev installs Quarto by sudo."""

import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

PREFIX = Path(__file__).resolve().parents[1] / ".tools" / "quarto"
LAUNCHER = Path(sysconfig.get_path("scripts"), "quarto")
SCRIPT = f"""#!/bin/sh
# conda-forge's Quarto finds its parts only when its environment is activated.
export CONDA_PREFIX={shlex.quote(str(PREFIX))}
for script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$script"; done
exec "$CONDA_PREFIX/bin/quarto" "$@"
"""


def main() -> None:
    if (found := shutil.which("quarto")) and Path(found) != LAUNCHER:
        return
    if sys.platform == "win32":  # nbdev starts Quarto without a shell, so only the installer's quarto.exe will do
        sys.exit("The docs need Quarto. Install it from https://quarto.org/docs/get-started/ and open a new terminal.")
    if not (PREFIX / "bin" / "quarto").exists():
        if not shutil.which("micromamba"):
            sys.exit(
                "The docs need Quarto. Install it from https://quarto.org/docs/get-started/, or install micromamba "
                "and run this again, to fetch Quarto into .tools/."
            )
        create = ["create", "-q", "-y", "-p", PREFIX, "--override-channels", "-c", "conda-forge", "quarto=1.9"]
        subprocess.run(["micromamba", "--root-prefix", PREFIX.with_name("mamba"), *create], check=True)
    LAUNCHER.write_text(SCRIPT, encoding="utf-8")
    LAUNCHER.chmod(0o755)


if __name__ == "__main__":
    main()
