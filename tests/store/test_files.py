import json
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windage.errors import InputError
from windage.periods import Period
from windage.store import files
from windage.store.models import load_model, save_model
from windage.store.series import read_parts, split_parts, write_frame, write_parts
from windage.turbine.ratings import Ratings


def test_plain_names_are_their_own_ids():
    assert files.turbine_ids(["R80711", "01", "1", "NA", "Kelmarsh 2"]) == {
        "R80711": "R80711",
        "01": "01",
        "1": "1",
        "NA": "NA",
        "Kelmarsh 2": "Kelmarsh_2",
    }


@given(st.sets(st.text(max_size=60) | st.sampled_from(["a/b", "a_b", "A_B", "..", "CON", ".x", "_x"]), max_size=8))
def test_ids_are_safe_and_distinct(names):
    ids = files.turbine_ids(names)
    assert len({id_.casefold() for id_ in ids.values()}) == len(names)
    assert all(re.fullmatch(r"[^\W_][\w-]*", id_) and len(id_.encode()) < 200 and id_ != "CON" for id_ in ids.values())


def test_a_known_turbine_keeps_its_id():
    ids = files.turbine_ids(["a b", "a_b"], known={"a b": "a_b"})
    assert ids["a b"] == "a_b" != ids["a_b"]


def test_a_write_that_fails_leaves_the_old_file_and_no_scratch(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError), files.replacing(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise OSError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_sharing_copies_where_links_are_impossible(tmp_path, monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError("no links here")

    monkeypatch.setattr("os.link", refuse)
    (tmp_path / "a").write_text("text")
    files.share(tmp_path / "a", tmp_path / "b/c")
    assert (tmp_path / "b/c").read_text() == "text"


def test_a_model_comes_back_with_its_types(tmp_path):
    model = {
        "ratings": Ratings(2050.0, tracking_rpm=(10.5, 15.5)),
        "times": [pd.Timestamp("2020-01-01 00:10", tz="UTC"), pd.Timedelta("100ms")],
        "nested": {(1, "a"): (None, True, np.float32(0.1), float("inf"))},
    }
    save_model(tmp_path / "m.npz", (model, np.arange(6, dtype=np.float32).reshape(2, 3)))
    loaded, array = load_model(tmp_path / "m.npz")
    assert loaded == model
    assert array.dtype == np.float32 and array.tolist() == [[0, 1, 2], [3, 4, 5]]


def test_a_model_needs_no_pickle_and_runs_no_foreign_code(tmp_path):
    @dataclass
    class Foreign:
        x: int

    with pytest.raises(ValueError, match="pickle"):
        save_model(tmp_path / "m.npz", np.array([object()]))
    save_model(tmp_path / "m.npz", Foreign(1))
    with pytest.raises(InputError, match="not one of windage's models"):
        load_model(tmp_path / "m.npz")
    structure = json.dumps({"dataclass": ["windage.store.files", "Path", {"dict": {"list": []}}]}).encode()
    np.savez(tmp_path / "m.npz", structure=np.frombuffer(structure, np.uint8))
    with pytest.raises(InputError, match="not one of windage's models"):
        load_model(tmp_path / "m.npz")


def test_a_series_is_cut_into_years_and_its_last_month(tmp_path):
    times = pd.date_range("2020-03-01", "2022-05-20", freq="10min", tz="UTC")
    series = pd.DataFrame({"time": times, "x": np.arange(len(times), dtype="float32")})
    parts = write_parts(tmp_path, "s.", series)
    assert parts == ["s.2020-03-01.parquet", "s.2021-01-01.parquet", "s.2022-01-01.parquet", "s.2022-05-01.parquet"]
    assert split_parts(parts, pd.Timestamp("2022-05-19", tz="UTC")) == (parts[:3], parts[3:])
    pd.testing.assert_frame_equal(read_parts(tmp_path, parts), series)
    around_new_year = read_parts(tmp_path, parts, ["x", "absent"], Period.parse("2020-12-31/2021-01-01"))
    assert around_new_year["x"].tolist() == list(range(305 * 144, 307 * 144))


def test_each_kind_of_float_is_stored_without_loss_in_the_encoding_that_suits_it(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.4, 10_000)
    columns = {"raw": noise, "decimals": noise.round(2), "binary": np.rint(noise * 128) / 128, "few": noise.round()}
    write_frame(tmp_path / "f.parquet", frame := pd.DataFrame(columns, dtype="float32"))
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "f.parquet"), frame, check_exact=True)
    stored = pq.read_metadata(tmp_path / "f.parquet").row_group(0)
    assert [stored.column(at).has_dictionary_page for at in range(4)] == [False, True, False, True]
