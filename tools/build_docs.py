"""Render the executed notebooks in _proc/executed to the site in _docs/, with Quarto, and check the site's links.

Each notebook is a page. Under api/ each package is one, with its modules in the order of their imports.
"""

import json
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from pages import EXECUTED, LOCAL_LINK, ROOT, markdown

PROJECT = ROOT / "_proc" / "site"
SITE = ROOT / "_docs"
OWN_QUARTO = ROOT / ".tools" / "quarto"
HEAD = re.compile(r"# (.+)\n*(?:> (.+(?:\n> .+)*))?")


def quarto() -> list[str]:
    """The command that runs Quarto. Where there is none, conda-forge's is installed in .tools/."""
    if shutil.which("quarto"):
        return ["quarto"]
    if not shutil.which("micromamba"):
        raise SystemExit(
            "The docs need Quarto. Install it from https://quarto.org/docs/get-started/, or install micromamba, "
            "and `make docs` will fetch Quarto into .tools/."
        )
    micromamba = ["micromamba", "--root-prefix", str(OWN_QUARTO.with_name("mamba"))]
    if not (OWN_QUARTO / "bin" / "quarto").exists():
        create = ["create", "-q", "-y", "-p", str(OWN_QUARTO), "--override-channels", "-c", "conda-forge", "quarto"]
        subprocess.run([*micromamba, *create], check=True)
    return [*micromamba, "run", "-p", str(OWN_QUARTO), "quarto"]


def relink(text: str, folder: Path) -> str:
    """`text` from a notebook in `folder`, with its links to notebooks turned into links to their pages."""

    def page_of(link: re.Match[str]) -> str:
        target, _, anchor = link[0].partition("#")
        if target.endswith(".ipynb") and (folder / target).resolve().is_relative_to(EXECUTED / "api"):
            return f"{Path(target).with_name('index.md').as_posix()}#{anchor or f'module-{Path(target).stem}'}"
        return link[0].replace(".ipynb", ".md")

    return LOCAL_LINK.sub(page_of, text)


def write_page(path: Path, text: str, **front: object) -> None:
    lines = [
        f"{key.replace('_', '-')}: {json.dumps(value, ensure_ascii=False)}" for key, value in front.items() if value
    ]
    path.write_text("\n".join(["---", *lines, "---", "", text]), encoding="utf-8")


def write_notebook(notebook: Path, folder: Path) -> None:
    """As in nbdev, a notebook's heading and the quotation under it are its title and description."""
    text = markdown(notebook, partial(relink, folder=notebook.parent), folder)
    if not (head := HEAD.match(text)):
        raise SystemExit(f"{notebook} must start with a heading.")
    description = (head[2] or "").replace("\n> ", " ")
    write_page(folder / f"{notebook.stem}.md", text[head.end() :], title=head[1], description=description)


def write_package(package: Path, folder: Path) -> None:
    name = ".".join(["windage", *package.relative_to(EXECUTED / "api").parts])
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted(package.glob("*.ipynb"))}
    imports = {
        stem: [other for other in texts if re.search(rf"from {name}\.{other} import", text)]
        for stem, text in texts.items()
    }
    order: list[str] = []
    while left := [stem for stem in texts if stem not in order]:
        order.append(min(left, key=lambda stem: len(set(imports[stem]) - set(order))))

    def prose(text: str, stem: str) -> str:
        text = re.sub(r"^(#{2,5} )", r"#\1", relink(text, package), flags=re.MULTILINE)
        return re.sub(r"\A# (.+)", rf"## \1 {{#module-{stem}}}", text)

    parts = [markdown(package / f"{stem}.ipynb", partial(prose, stem=stem), folder) for stem in order]
    write_page(folder / "index.md", "\n".join(parts), title=name, toc_depth=2)


def write_project() -> None:
    """A Quarto project of Markdown pages."""
    shutil.rmtree(PROJECT, ignore_errors=True)
    names = [path.relative_to(EXECUTED) for path in EXECUTED.rglob("*")]
    for name in (name for name in names if (ROOT / "nbs" / name).is_file()):  # and not what a notebook has written
        folder = PROJECT / name.parent
        folder.mkdir(parents=True, exist_ok=True)
        if name.suffix != ".ipynb":
            shutil.copyfile(EXECUTED / name, PROJECT / name)
        elif name.parts[0] != "api":
            write_notebook(EXECUTED / name, folder)
        elif not (folder / "index.md").exists():
            write_package(EXECUTED / name.parent, folder)


def faults() -> list[str]:
    """Links that lead nowhere, anything that a page would fetch from the network, and pages that the sidebar lacks."""
    pages = {path: path.read_text(encoding="utf-8") for path in SITE.rglob("*.html")}
    found, from_home = [], set()
    for page, html in pages.items():
        for element, address in re.findall(r'<(a|img|link|script)\b[^>]*? (?:href|src)="([^"]+)"', html):
            path, _, anchor = unquote(address).partition("#")
            target = (page.parent / path).resolve() if path else page
            if re.match(r"[a-z]+:|//", address):
                is_sound = element == "a" or address.startswith("data:")
            else:
                is_sound = target.exists() and (not anchor or f'id="{anchor}"' in pages.get(target, ""))
            found += [] if is_sound else [f"{page.relative_to(SITE)}: {address}"]
            from_home |= {target} if page == SITE / "index.html" else set()
    return found + [
        f"{page.relative_to(SITE)} is not in the sidebar of nbs/_quarto.yml" for page in pages.keys() - from_home
    ]


def main() -> int:
    command = quarto()
    write_project()
    subprocess.run([*command, "render", "--log-level", "warning"], cwd=PROJECT, check=True)
    shutil.rmtree(SITE, ignore_errors=True)
    shutil.move(PROJECT / "_site", SITE)
    if found := faults():
        print("The site has faults:", *sorted(set(found)), sep="\n  ", file=sys.stderr)
        return 1
    print(f"Docs: {SITE.relative_to(ROOT) / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
