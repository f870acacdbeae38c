"""An executed notebook as Markdown, for the docs site and the README. Run as a script, this writes README.md.

Cells keep nbdev's directives: `hide` or `include: false` leaves a cell out, `echo: false` its code, and
`output: false` its outputs; with `output: asis`, what it prints is Markdown.
"""

import base64
import json
import posixpath
import re
from collections.abc import Callable
from pathlib import Path

from fastcore.nbio import read_nb

ROOT = Path(__file__).resolve().parents[1]
EXECUTED = ROOT / "_proc" / "executed" / "nbs"
DIRECTIVE = re.compile(r"^# ?\| *(.*?) *$\n?", re.MULTILINE)
LOCAL_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)[^)\s]+(?=\))")


def fenced(text: str, kind: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{kind}\n{text.rstrip()}\n{fence}"


def output_text(output: dict, image: Path | None, as_is: bool, prose: Callable[[str], str]) -> str:
    """One output. A picture is saved as `image`; with no `image`, the result is plain enough for any Markdown."""
    data = {kind: "".join(value) for kind, value in output.get("data", {}).items() if "json" not in kind}
    if image and "image/png" in data:
        image.write_bytes(base64.b64decode(data["image/png"]))
        about = output["metadata"].get("image/png", {})
        width = f" width={about['width']}" if "width" in about else ""
        return f"![]({image.name}){{fig-alt={json.dumps(about.get('alt', 'Figure'), ensure_ascii=False)}{width}}}"
    if "text/markdown" in data:
        return prose(data["text/markdown"])
    if image and "text/html" in data:
        return fenced(f'<div class="output">{data["text/html"]}</div>', "{=html}")
    text = "".join(output["text"]) if output.get("name") == "stdout" else data.get("text/plain", "")
    return text.strip() if as_is or not text.strip() else fenced(text, "{.output}" if image else "text")


def markdown(notebook: Path, prose: Callable[[str], str], images: Path | None = None) -> str:
    """A notebook as text, with its Markdown cells put through `prose`. Pictures are saved in the folder `images`."""
    parts = []
    for cell in read_nb(notebook).cells:
        directives, source = set(DIRECTIVE.findall(cell.source)), DIRECTIVE.sub("", cell.source).strip()
        if directives & {"hide", "include: false"}:
            continue
        if cell.cell_type != "code":
            parts.append(prose(source))
            continue
        if source and "echo: false" not in directives:
            parts.append(fenced(source, "{.python .exported}" if "export" in directives else "python"))
        for output in [] if "output: false" in directives else cell.outputs:
            image = images and images / f"{notebook.stem}-{len(parts)}.png"
            parts.append(output_text(output, image, "output: asis" in directives, prose))
    return "\n\n".join(filter(None, parts)) + "\n"


def from_the_top(text: str) -> str:
    """Text of the home page, with links that work from the top of the repository."""
    return LOCAL_LINK.sub(lambda link: posixpath.normpath(f"nbs/{link[0]}"), text)


if __name__ == "__main__":
    readme = markdown(EXECUTED / "index.ipynb", from_the_top)
    (ROOT / "README.md").write_text(
        f"<!-- Made from nbs/index.ipynb by `make readme`. -->\n\n{readme}", encoding="utf-8"
    )
