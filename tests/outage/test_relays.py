import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windage
from windage.outage.relays import SUN_2016_LIMITS, timed_relay, union
from windage.site import Limit, load_site

STEP = pd.Timedelta("10s")


def series(values, seconds=None):
    seconds = np.arange(len(values)) * 10 if seconds is None else seconds
    return pd.Series(values, pd.to_datetime(seconds, unit="s", utc=True), dtype=float)


def test_equation_11_rises_to_one_and_stays():
    chance = timed_relay(series([15, -16, -16, 0, *[16] * 7]), Limit(upper=15, lower=-15, delay_s=60), STEP)
    assert 6 * chance == pytest.approx([0, 1, 2, 0, 1, 2, 3, 4, 5, 6, 6])


def test_a_gap_a_missing_value_or_a_stop_restarts_the_count():
    pressure = series([130, 130, 130, np.nan, 130, 130, 130], [0, 10, 60, 70, 80, 90, 100])
    chance = timed_relay(pressure, Limit(lower=135, delay_s=40), STEP, np.arange(7) != 5)
    assert 4 * chance == pytest.approx([1, 2, 1, np.nan, 1, 0, 1], nan_ok=True)


def test_a_relay_without_delay_acts_at_once():
    assert timed_relay(series([700, 760]), Limit(upper=750), STEP).tolist() == [0, 1]


def test_table_1_is_a_valid_site_file():
    limits = load_site({"limits": SUN_2016_LIMITS}).limits
    assert (len(limits), limits["yaw_position"].lower, limits["generator_winding_temp"].upper) == (16, -750, 165)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_the_union_is_equation_1(chances):
    assert union([*chances, np.nan]) == pytest.approx(1 - np.prod(1 - np.array(chances)), abs=1e-12)


def test_the_union_of_nothing_known_is_unknown():
    assert np.isnan(union([np.nan, np.nan]))


def test_simulated_yaw_trips_follow_a_rising_probability():
    farm = windage.simulate_farm(1, 2 / 365, step="10s", faults=[windage.Fault("yaw", 45, "2020-01-02")], gaps=False)
    data = farm.data[["turbine", "time", "power", "yaw_error"]]
    results = windage.analyse(data, farm.site, baseline="2020-01-01/2020-01-01", only="outage")
    trips = farm.status.loc[farm.status["message"] == "Yaw error too large", "start"]
    power = data.set_index("time")["power"]
    trips = [trip for trip in trips if power[trip - pd.Timedelta("10min") : trip - STEP].min() > 0]
    assert len(trips) >= 3
    for name in ("outage", "outage_published"):
        outage = results.table(name).query("horizon_min == 10").set_index("time")
        assert outage.index.is_unique and outage.index.is_monotonic_increasing
        for trip in trips:
            before = outage[trip - pd.Timedelta("5min") : trip - STEP]
            assert before["probability"].to_numpy() == pytest.approx(np.arange(31, 61) / 60, abs=0.02)
            assert set(before["cause"]) == {"yaw_error"}
