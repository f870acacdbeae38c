import numpy as np
import pandas as pd
import pytest

from windage.periods import Period
from windage.simulate.farm import simulate_farm
from windage.site import TurbineSettings
from windage.turbine.record import Record, describe_turbine, empty_log, overlapped, with_faulty_time

SPAN = Period.parse("2020-01-01/2020-03-31")


def minute(minutes):
    return (SPAN.start + pd.to_timedelta(minutes, unit="min")).as_unit("us")


def log_of(kind, starts, ends):
    return pd.DataFrame({"turbine": "T", "start": minute(starts), "end": minute(ends), "kind": kind})


def record_of(raw, log=None, young=None):
    turbine = describe_turbine("T", raw if young is None else young, TurbineSettings())
    return Record.clean(turbine, SPAN, raw, empty_log() if log is None else log)


@pytest.fixture(scope="module")
def raw():
    return simulate_farm(1, 0.25, gaps=False, bad_values=False).data.drop(columns="turbine").set_index("time")


@pytest.mark.parametrize(
    ("start", "end", "rows"),
    [(10, 30, [1, 2]), (15, 21, [1, 2]), (20, np.nan, [2]), (25, 25, [2]), (-50, 5, [0]), (35, 900, [3]), (40, 50, [])],
)
def test_entries_touch_the_intervals_that_they_overlap(start, end, rows):
    touched = overlapped(minute([0, 10, 20, 30]), pd.Timedelta("10min"), log_of("stop", [start], [end]))
    assert np.flatnonzero(touched).tolist() == rows


def test_one_wild_row_changes_only_itself(raw):
    spoiled = raw.copy()
    spoiled.iloc[100, spoiled.columns.get_loc("power")] = 20_000
    before, after = record_of(raw), record_of(spoiled)
    assert after.turbine.ratings.rated_power_kw == before.turbine.ratings.rated_power_kw == 2000
    assert np.argwhere((after.flags != before.flags).to_numpy()).tolist() == [
        [100, after.flags.columns.get_loc("power")]
    ]
    assert after.rows["state"].iloc[100] == "unknown"


def test_a_calm_baseline_does_not_condemn_later_power(raw):
    record = record_of(raw, young=raw[raw["wind_speed_max"] < 9])
    assert record.turbine.ratings.rated_power_kw < 1200
    assert record.rows["power"].max() == raw["power"].max()


def test_a_signal_needs_a_good_value_in_the_baseline(raw):
    record = record_of(raw.drop(columns="pitch"), young=raw.assign(converter_temp=-273.2))
    assert record.turbine.lacks("converter_temp", "pitch") == ["converter_temp"]
    assert "converter_temp" not in record.rows
    assert record.rows["pitch"].isna().all()


def test_only_logged_stops_make_production_abnormal():
    rows = pd.DataFrame({"power": [900.0, 910, 920, 0, 940]}, minute([0, 10, 20, 30, 40]))
    log = pd.concat([log_of("warning", [0], [10]), log_of("stop", [12], [14])])
    assert record_of(rows, log).rows["normal"].tolist() == [True, False, True, False, True]


def test_a_short_stop_does_not_spoil_a_daily_mean():
    rows = pd.DataFrame({"power": [900.0, 910, 920]}, minute([0, 1440, 2880]))
    assert record_of(rows, log_of("stop", [60, 1500], [90, 2200])).rows["logged"].tolist() == [False, True, False]


def test_the_month_before_a_baseline_failure_is_not_normal(raw):
    failures = log_of("failure", [40 * 1440, 80 * 1440], [np.nan, np.nan])
    logged = record_of(raw, with_faulty_time(failures, Period.parse("2020-01-01/2020-02-29"))).rows.query("logged")
    assert (logged.index[0], len(logged)) == (minute(10 * 1440), 30 * 144)


def test_the_grid_shows_gaps_as_empty_rows(raw):
    grid = record_of(raw[:600].iloc[::6], young=raw).grid
    assert (len(grid), grid["power"].count()) == (595, 100)
    assert set(grid.loc[grid["power"].isna(), "state"]) == {"unknown"}


def test_fast_data_is_aggregated_to_ten_minutes():
    rows = pd.DataFrame({"power": np.tile([800.0, 1200.0], 600)}, minute(np.arange(1200) / 60).round("s"))
    grid = record_of(rows).grid
    assert grid[["power", "power_std", "power_max"]].to_numpy().tolist() == [[1000, 200, 1200]] * 2


def test_no_rows_give_an_empty_record(raw):
    record = record_of(raw[:0], young=raw)
    assert (len(record.rows), len(record.grid), "normal" in record.grid) == (0, 0, True)
