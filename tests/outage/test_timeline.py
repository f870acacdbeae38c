import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windage.outage.timeline import horizons_of, later, peak_ahead
from windage.periods import as_times
from windage.site import TurbineSettings
from windage.turbine.ratings import Ratings
from windage.turbine.record import Turbine


@pytest.mark.parametrize(
    "step, asked, minutes",
    [
        ("10min", [], [10, 60]),
        ("1s", [], [10, 60]),
        ("1h", [], [60]),
        ("15min", [], [15, 60]),
        ("10min", [15], [20]),
        ("1min", [60, 15], [15, 60]),
        ("2min", [15], [20]),
        ("1D", [], [10, 60]),
        ("10min", [1e-9, 1e15], [10, 4320]),
    ],
)
def test_horizons_are_whole_steps(step, asked, minutes):
    turbine = Turbine("T", pd.Timedelta(step), ("power",), Ratings(), TurbineSettings())
    assert horizons_of(turbine, asked).minutes.tolist() == minutes


@given(st.lists(st.sampled_from([1.0, 2.0, 5.0, 7.0, 9.0, np.nan]), max_size=20), st.integers(1, 7))
def test_looking_ahead_or_back_never_crosses_a_gap(values, steps):
    values = np.array(values, "float32")
    windows = [values[at : at + steps + 1] for at in range(len(values))]
    whole = [window if len(window) > steps and not np.isnan(window).any() else np.full(2, np.nan) for window in windows]
    np.testing.assert_array_equal(later(values, steps), [window[-1] for window in whole])
    np.testing.assert_array_equal(later(values[::-1], -steps)[::-1], later(values, steps))
    np.testing.assert_array_equal(peak_ahead(values, steps), [window[1:].max() for window in whole])


def test_fast_rows_are_averaged_and_an_unfinished_interval_is_left_out(timeline_of):
    rows = pd.DataFrame({"wind_speed": np.arange(12)}, pd.date_range("2020-01-01", periods=12, freq="min", tz="UTC"))
    timeline = timeline_of(rows, horizons=[15])
    assert timeline.values("wind_speed").tolist() == [2, 7]
    assert as_times(timeline.origins - timeline.row_us).minute.tolist() == [4, 9]
