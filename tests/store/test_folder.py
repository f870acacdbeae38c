import json
import os
from pathlib import Path

import pytest

from windage import atomic
from windage.errors import InputError
from windage.store.folder import drafting, publish, read_manifest


def finish(folder, label, files=("tables/a.csv", "index.html")):
    with drafting(folder) as draft:
        for file in files:
            (draft / file).parent.mkdir(exist_ok=True)
            (draft / file).write_text(label)
        (draft / "run.json").write_text(json.dumps({"format_version": 1, "package_version": label}))
        publish(folder, draft, files)


def test_new_results_replace_the_old_but_not_the_users_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    finish(tmp_path, "old", ["tables/a.csv", "tables/b.csv", "turbines/T1.html", "index.html"])
    (tmp_path / "turbines/my copy.ipynb").write_text("mine")
    finish(tmp_path, "new", ["tables/a.csv"])
    found = {p.relative_to(tmp_path).as_posix(): p.read_text() for p in tmp_path.rglob("*.*") if p.is_file()}
    assert {name: text for name, text in found.items() if not name.endswith("json")} == {
        "notes.txt": "mine",
        "turbines/my copy.ipynb": "mine",
        "tables/a.csv": "new",
    }


@pytest.mark.parametrize("name", ["data/scada.csv", "index.html", "run.json"])
def test_a_folder_that_windage_did_not_make_is_refused_untouched(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"format_version": 1}')
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(InputError, match="windage did not make"):
        finish(tmp_path, "new")
    assert sorted(tmp_path.rglob("*")) == before


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text('{"format_version": 2, "package_version": "9.0"}')
    for attempt in (lambda: read_manifest(tmp_path), lambda: finish(tmp_path, "new")):
        with pytest.raises(InputError, match=r"format 2, from a newer windage \(9.0\)"):
            attempt()


def test_a_second_run_on_the_folder_is_turned_away(tmp_path):
    with drafting(tmp_path) as draft:
        with pytest.raises(InputError, match="Another windage run"):
            finish(tmp_path, "second")
        assert draft.is_dir()


def test_bad_input_leaves_no_new_folder(tmp_path):
    with pytest.raises(InputError), drafting(tmp_path / "out"):
        raise InputError("bad")
    assert not list(tmp_path.iterdir())


def test_dying_at_any_rename_leaves_one_whole_run(tmp_path, monkeypatch):
    rename, seen = Path.rename, set()
    for survives in range(20):
        folder, count = tmp_path / str(survives), iter(range(survives))
        finish(folder, "old", ["tables/a.csv", "index.html", "turbines/T1.html"])

        def dying(self, target, count=count):
            if next(count, None) is None:
                raise KeyboardInterrupt
            return rename(self, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "rename", dying)
            try:
                finish(folder, "new")
            except KeyboardInterrupt:
                seen.add("died")
        label = read_manifest(folder)["package_version"]
        assert (folder / "tables/a.csv").read_text() == (folder / "index.html").read_text() == label
        assert (folder / "turbines").exists() == (label == "old")
        seen.add(label)
    assert seen == {"died", "old", "new"}


def test_a_dead_runs_draft_is_taken_over_under_a_new_name(tmp_path):
    with pytest.raises(KeyboardInterrupt), drafting(tmp_path) as first:
        (first / "work").write_text("done")
        raise KeyboardInterrupt
    with drafting(tmp_path) as second:
        assert (second / "work").read_text() == "done" and not first.exists()


def texts(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".windage" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


OLD = ["tables/a.csv", "tables/b.csv", "tables.xlsx", "index.html", "turbines/T1.html", "models/m.npz"]


@pytest.mark.parametrize("held", [*OLD, "run.json", "data/files.json"])
def test_a_file_held_open_changes_nothing_and_is_named(tmp_path, monkeypatch, held):
    finish(tmp_path, "old", OLD)
    before, rename = texts(tmp_path), Path.rename

    def as_on_windows(self, target):
        if (tmp_path / held).is_relative_to(self):
            raise PermissionError(13, "Access is denied", str(self))
        return rename(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(atomic, "_WAITS_S", ())
        patch.setattr(Path, "rename", as_on_windows)
        with pytest.raises(InputError, match="Earlier results are unchanged") as refusal:
            finish(tmp_path, "new")
        assert str(refusal.value).startswith(f"Close {tmp_path / held}, which")
        assert texts(tmp_path) == before and read_manifest(tmp_path)["package_version"] == "old"
    with drafting(tmp_path) as draft:
        assert (draft / "tables/a.csv").read_text() == "new", "the work was thrown away"


@pytest.mark.parametrize("refusals", [1, 100])
def test_a_refusal_at_any_rename_gives_all_or_nothing(tmp_path, monkeypatch, refusals):
    monkeypatch.setattr(atomic, "_WAITS_S", ())
    rename, seen = Path.rename, set()
    for allowed in range(16):
        folder, calls = tmp_path / str(allowed), iter([False] * allowed + [True] * refusals)
        finish(folder, "old", OLD)
        before, said = texts(folder), ""

        def refusing(self, target, calls=calls):
            if next(calls, False):
                raise PermissionError(13, "Access is denied", str(self))
            return rename(self, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "rename", refusing)
            try:
                finish(folder, "new")
            except InputError as error:
                said = str(error)
        if "unchanged" in said:
            assert texts(folder) == before
        label = read_manifest(folder)["package_version"]
        assert label == ("old" if "unchanged" in said else "new")
        assert {text for name, text in texts(folder).items() if not name.endswith("json")} == {label}
        assert refusals > 1 or not said or label == "old"
        seen.add(label)
    assert seen == {"old", "new"}


def test_a_scanner_that_lets_go_is_waited_for(tmp_path, monkeypatch):
    rename, calls = Path.rename, iter([False, True, True])

    def busy(self, target):
        if next(calls, False):
            raise PermissionError(13, "Access is denied")
        return rename(self, target)

    monkeypatch.setattr(Path, "rename", busy)
    finish(tmp_path, "new")
    assert texts(tmp_path)["tables/a.csv"] == "new"


def test_new_results_are_on_the_disk_before_the_old_are_touched(tmp_path, monkeypatch):
    finish(tmp_path, "old")
    events, rename = [], Path.rename
    monkeypatch.setattr(os, "fsync", lambda handle: events.append(os.fstat(handle).st_ino))
    monkeypatch.setattr(Path, "rename", lambda self, target: (events.append(target.name), rename(self, target)))
    finish(tmp_path, "new")
    written = [path for path in tmp_path.rglob("*") if ".windage" not in path.parts]
    ready = events.index("ready")
    assert {path.stat().st_ino for path in written if path.is_file() or os.name == "posix"} <= set(events[:ready])
    if os.name == "posix":
        assert events[ready + 1] == (tmp_path / ".windage").stat().st_ino
        assert events[-3] == tmp_path.stat().st_ino and events[-2].startswith("old-")


def test_a_workbook_of_the_users_own_is_not_replaced(tmp_path):
    (tmp_path / "tables.xlsx").write_text("mine")
    for label in ("old", "new"):
        finish(tmp_path, label, OLD)
        assert texts(tmp_path)["tables.xlsx"] == "mine"
