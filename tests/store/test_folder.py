import json
from pathlib import Path

import pytest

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
