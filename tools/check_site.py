"""Fail unless the site that `nbdev-docs` built in _docs/ is whole and works offline."""

import re
import sys
from pathlib import Path
from urllib.parse import unquote

SITE = Path(__file__).resolve().parents[1] / "_docs"


def faults(site: Path) -> list[str]:
    """Links that lead nowhere, anything that a page would fetch from the network, and pages that the sidebar lacks."""
    pages = {path: path.read_text(encoding="utf-8") for path in site.rglob("*.html")}
    if site / "index.html" not in pages:
        return ["There is no index.html. Run nbdev-docs."]
    found, from_home = [], set()
    for page, html in pages.items():
        for element, address in re.findall(r'<(a|img|link|script)\b[^>]*? (?:href|src)="([^"]+)"', html):
            path, _, anchor = unquote(address).partition("#")
            target = (page.parent / path).resolve() if path else page
            if re.match(r"[a-z]+:|//", address):
                is_sound = element == "a" or address.startswith("data:")
            else:
                is_sound = target.exists() and (not anchor or f'id="{anchor}"' in pages.get(target, ""))
                is_sound &= target.suffix != ".ipynb"
            if not is_sound:
                found.append(f"{page.relative_to(site).as_posix()}: {address}")
            if page == site / "index.html":
                from_home.add(target)
    lost = [page.relative_to(site).as_posix() for page in pages.keys() - from_home]
    return sorted({*found, *(f"{page} is not in the sidebar of nbs/_quarto.yml" for page in lost)})


if __name__ == "__main__":
    if found := faults(SITE):
        sys.exit("\n  ".join(["The site has faults:", *found]))
    print(f"Docs: {SITE / 'index.html'}")
