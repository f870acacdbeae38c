"""A program written against a release keeps working. Each release has a file in fixtures/, made by interface.py."""

import gzip
import inspect
import json
import runpy
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

from windage.site import Site

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_bytes()) for path in sorted(HERE.parent.glob("fixtures/release-*.json"))}
today = SimpleNamespace(**runpy.run_path(HERE / "interface.py"))
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
pytestmark = pytest.mark.filterwarnings("ignore:windage.*is now:DeprecationWarning")


def broken_calls(before, now):
    """How a call that was valid with the arguments `before` could fail, or do something else, with those of `now`."""
    current = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if name not in current:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and current[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in (None, "...", current[name][2]) or (default and not current[name][2]):
            yield f"{name} no longer defaults to {default}"
    for name, kind, default in now:
        if default is None and not kind.startswith("VAR") and name not in [one[0] for one in before]:
            yield f"{name} is new and has no default"


def test_the_check_sees_each_kind_of_break():
    def arguments(source):
        return today.arguments(eval(f"lambda {source}: 0"))

    def broken(now):
        return list(broken_calls(arguments("a, b=1, *, c=2"), arguments(now)))

    assert broken("a, b=1, d=0, c=2, *, e=3") == []
    assert broken("a, *, c=2") == ["b is gone"]
    assert broken("a, d=0, b=1, c=2") == broken("a, *, b=1, c=2") == ["b has moved"]
    assert broken("a, b=5, *, c=2") == ["b no longer defaults to 1"]
    assert broken("a, b=1, *, c=2, d") == ["d is new and has no default"]


@each_release
def test_every_module_imports_from_its_old_path(release):
    assert all(inspect.ismodule(import_module(name)) for name in release["modules"])


@each_release
def test_every_name_takes_its_old_arguments(release):
    faults = []
    for address, before in release["names"].items():
        module, name = address.split(":")
        if not hasattr(import_module(module), name):
            faults.append(f"{address} is gone")
        elif before:
            now = today.outline(getattr(import_module(module), name))
            faults += [f"{address}: {fault}" for fault in broken_calls(before["arguments"], now["arguments"])]
            for member, arguments in before.get("members", {}).items():
                if member not in now["members"]:
                    faults.append(f"{address}.{member} is gone")
                elif arguments:
                    found = broken_calls(arguments, now["members"][member] or [])
                    faults += [f"{address}.{member}: {fault}" for fault in found]
    assert faults == []


@each_release
def test_every_command_flag_and_site_key_is_still_there(release):
    flags = today.commands()
    assert [(name, flag) for name, old in release["commands"].items() for flag in old if flag not in flags[name]] == []
    assert set(release["site"]) <= set(today.site_keys(Site))


@pytest.mark.parametrize(
    ("page", "cells"),
    [pytest.param(*page, id=f"{name}/{page[0]}") for name, one in RELEASES.items() for page in one["examples"].items()],
)
def test_a_documented_example_runs(page, cells, request, monkeypatch, tmp_path):
    if page.endswith("la_haute_borne"):  # it would download the same file; a quarter of it runs the same calls
        with gzip.open(request.getfixturevalue("public_data") / "la-haute-borne/2014-2015.csv.gz") as packed:
            lines = packed.readlines()
        (cache := tmp_path / ".cache/windage").mkdir(parents=True)
        (cache / "la-haute-borne-data-2014-2015.csv").write_bytes(b"".join(lines[: len(lines) // 4]))
        monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.chdir((today.NBS / page).parent)
    names = {"display": repr}
    for cell in cells:
        exec(cell, names)
