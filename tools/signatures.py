"""What `show_doc` shows on the site: a signature with its types as they are written, and a numpydoc docstring."""

import ast
import dataclasses
import inspect
import re
from collections import ChainMap
from functools import cached_property
from textwrap import dedent, indent

SECTION = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)
ENTRY = re.compile(r"^(\S.*)\n?((?:(?: .*)?\n)*)", re.MULTILINE)
LISTING_SECTIONS = {"Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"}
WIDTH = 100


def _definition(thing: object, exported: str) -> ast.stmt | None:
    try:
        return ast.parse(dedent(inspect.getsource(thing))).body[0]
    except (OSError, TypeError, SyntaxError):  # Python keeps no source for a class that a cell defines
        classes = (node for node in ast.parse(exported).body if isinstance(node, ast.ClassDef))
        return next((node for node in classes if node.name == getattr(thing, "__name__", None)), None)


def _unquoted(kind: str) -> str:
    return kind if "Literal[" in kind else kind.replace("'", "")


def _written_types(thing: object, exported: str = "") -> dict[str, str]:
    """By the name of an argument or field, or `return`. At run time an alias has become the whole union."""
    node, found = _definition(thing, exported), {}
    if isinstance(node, ast.FunctionDef):
        found = {arg.arg: arg.annotation for arg in ast.walk(node.args) if isinstance(arg, ast.arg)}
        found["return"] = node.returns
    elif isinstance(node, ast.ClassDef):
        found = {ast.unparse(line.target): line.annotation for line in node.body if isinstance(line, ast.AnnAssign)}
    return {name: _unquoted(ast.unparse(kind)) for name, kind in found.items() if kind}


def _declared(name: str, kind: str | None, default: object) -> str:
    text = f"{name}: {kind}" if kind else name
    if default is inspect.Parameter.empty or default is dataclasses.MISSING:
        return text
    value = getattr(default, "__name__", None) or repr(default)
    return f"{text} = {value if len(value) <= 60 and '<' not in value else '...'}"


def _call(function: object, name: str) -> str:
    types, parts = _written_types(function), []
    for argument in inspect.signature(function).parameters.values():
        stars = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind, "")
        if argument.kind is argument.KEYWORD_ONLY and not any(part.startswith("*") for part in parts):
            parts.append("*")
        if argument.name not in ("self", "cls"):
            parts.append(_declared(stars + argument.name, types.get(argument.name), argument.default))
    result = f" -> {types['return']}" if "return" in types else ""
    line = f"{name}({', '.join(parts)}){result}"
    return line if len(line) <= WIDTH else "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){result}"])


def _class(kind: type, name: str, exported: str) -> str:
    if not dataclasses.is_dataclass(kind):
        return _call(kind.__init__, name).removesuffix(" -> None") if "__init__" in vars(kind) else f"class {name}"
    types = ChainMap(*(_written_types(base, exported) for base in kind.__mro__))
    public = [field for field in dataclasses.fields(kind) if not field.name.startswith("_")]
    lines = [f"    {_declared(field.name, types.get(field.name), field.default)}" for field in public]
    return "\n".join([f"class {name}:", *lines])


def _listing(heading: str, entries: list[tuple[str, str]]) -> str:
    """A definition list, which styles.css sets in two columns."""
    items = [f"`{term}`\n:{indent(text.strip() or '&nbsp;', '    ')[1:]}" for term, text in entries]
    return "\n\n".join([f"**{heading}**", *items]) if items else ""


def _section(heading: str, text: str) -> str:
    if heading in LISTING_SECTIONS:
        entries = [(term, dedent(about)) for term, about in ENTRY.findall(text + "\n")]
        if any(about.strip() for _, about in entries):
            return _listing(heading, entries)
    if text.lstrip().startswith(">>>"):
        text = f"```python\n{text.strip()}\n```"
    return f"**{heading}**\n\n{text.strip()}"


def _members(kind: type) -> list[tuple[str, str]]:
    """The methods and properties that the class's own package gives it, each with its first paragraph."""
    package, found = kind.__module__.partition(".")[0], {}
    for base in (base for base in kind.__mro__ if base.__module__.partition(".")[0] in (package, "windage")):
        for name in (name for name in vars(base) if not name.startswith("_")):
            member = getattr(kind, name, None)
            about = (inspect.getdoc(member) or "").partition("\n\n")[0]
            if isinstance(member, property | cached_property):
                found[name] = about
            elif inspect.isroutine(member):
                arguments = [argument for argument in inspect.signature(member).parameters if argument != "self"]
                found[f"{name}({', '.join(arguments)})"] = about
    return list(found.items())


def describe(thing: object, name: str, level: int = 3, exported: str = "") -> str:
    """A function, class or constant as Markdown, under a heading of that `level`.

    `exported` is the source of the notebook that is being run.
    """
    heading, thing = f"{'#' * level} {name} {{.signature}}", inspect.unwrap(thing)
    if not callable(thing):
        return f"{heading}\n\n```python\n{thing!r}\n```"
    is_class = inspect.isclass(thing)
    text = inspect.cleandoc(thing.__doc__ or "")
    summary, *sections = SECTION.split("" if text.startswith(f"{name}(") else text)  # as a dataclass makes up
    signature = _class(thing, name, exported) if is_class else _call(thing, name)
    parts = [heading, f"```python\n{signature}\n```", summary.strip()]
    parts += map(_section, sections[::2], sections[1::2])
    parts += [_listing("Methods and properties", _members(thing))] if is_class else []
    return "\n\n".join(filter(None, parts))
