"""A file is read a block at a time, however large it is."""

import tracemalloc

import numpy as np
import pandas as pd

from windage.scada.account import Account
from windage.scada.reading import stream_scada
from windage.site import Site


def test_what_has_been_read_of_a_parquet_file_does_not_stay_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("windage.scada.files.formats._BLOCK_CELLS", 40_000)
    random, rows, path = np.random.default_rng(0), 600_000, tmp_path / "farm.parquet"
    times = pd.date_range("2020", periods=rows, freq="1min", tz="UTC")
    signals = {"power": random.uniform(0, 2000, rows), "wind_speed": random.uniform(0, 20, rows)}
    pd.DataFrame({"turbine": "T01", "time": times} | signals).to_parquet(path, row_group_size=10_000)
    next(stream_scada(path, Site(), Account()))  # what a first reading imports is not counted
    tracemalloc.start()
    held = [tracemalloc.get_traced_memory()[0] for _ in stream_scada(path, Site(), Account())]
    tracemalloc.stop()
    assert len(held) >= 50 and max(held) < path.stat().st_size / 4
