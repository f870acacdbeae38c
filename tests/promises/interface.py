"""What the installed windage offers, as plain data. Run at a release, this writes the file that later ones must meet:

python tests/promises/interface.py tests/fixtures/release-<commit>.json
"""

import inspect
import json
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import pydantic

import windage

NBS = Path(__file__).parents[2] / "nbs"
INTERNAL = ("pipeline", "store", "reports", "scada", "templates")


def arguments(function):
    """Each argument's name, kind and default. A default that does not print as a literal is given as `...`."""

    def default(value):
        if value is inspect.Parameter.empty:
            return None
        return repr(value) if isinstance(value, bool | int | float | str | None) or value == () else "..."

    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[one.name, one.kind.name, default(one.default)] for one in parameters]


def members(cls):
    """The public methods, properties and fields that windage gave a class."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("windage")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    found = {name: getattr(cls, name, None) for name in sorted(names - {"model_config"}) if name[0] != "_"}
    return {name: arguments(value) if inspect.isroutine(value) else None for name, value in found.items()}


def outline(value):
    if not (callable(value) and getattr(value, "__module__", "").startswith("windage")):
        return {}
    return {"arguments": arguments(value)} | ({"members": members(value)} if inspect.isclass(value) else {})


def site_keys(model, prefix=""):
    def models(kind):
        if inspect.isclass(kind) and issubclass(kind, pydantic.BaseModel):
            return [kind]
        return [found for inner in getattr(kind, "__args__", ()) for found in models(inner)]

    for name, field in model.model_fields.items():
        yield prefix + name
        for inner in models(field.annotation):
            yield from site_keys(inner, f"{prefix}{name}.")


def commands():
    found = import_module("windage.cli").main.commands.items()
    return {name: [flag for one in call.params for flag in one.opts + one.secondary_opts] for name, call in found}


def examples():
    """The code of the tutorials and the papers' pages."""
    pages = {}
    for path in sorted([*NBS.glob("tutorials/*.ipynb"), *NBS.glob("papers/*.ipynb")]):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        if code := ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]:
            pages[f"{path.parent.name}/{path.stem}"] = code
    return pages


def interface():
    found = [one.name for one in pkgutil.walk_packages(windage.__path__, "windage.") if "._" not in one.name]
    promised = ["windage", *(name for name in found if name.split(".")[1] not in INTERNAL)]
    modules = {name: import_module(name) for name in promised}
    return {
        "modules": found,
        "names": {
            f"{path}:{name}": outline(getattr(module, name))
            for path, module in modules.items()
            for name in getattr(module, "__all__", ())
        },
        "commands": commands(),
        "site": list(site_keys(import_module("windage.site").Site)),
        "examples": examples(),
    }


if __name__ == "__main__":
    sections = []
    for title, content in interface().items():
        lines = [json.dumps(item, ensure_ascii=False) for item in content]
        if isinstance(content, dict):
            lines = [
                f"{key}: {json.dumps(v, ensure_ascii=False)}" for key, v in zip(lines, content.values(), strict=True)
            ]
        opening, closing = "{}" if isinstance(content, dict) else "[]"
        sections.append(f'"{title}": {opening}\n ' + ",\n ".join(lines) + f"\n{closing}")
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")
