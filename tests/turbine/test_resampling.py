import numpy as np
import pandas as pd
import pytest

from windage.turbine.resampling import TEN_MINUTES, aggregate, follows, infer_step, run_length

START = pd.Timestamp("2020-01-01", tz="UTC")


def at(seconds):
    return START + pd.to_timedelta(seconds, unit="s")


@pytest.mark.parametrize(
    ("seconds", "step"),
    [
        (np.arange(50) / 10, "100ms"),
        ([0, 600, 1200, 9000, 9600], "10min"),
        ([0, 600, 1800, 3000, 4200], "10min"),
        ([*range(0, 60_000, 600), 60_001], "10min"),
        ([0, 86_400, 172_800], "1D"),
        ([0], "10min"),
    ],
)
def test_step(seconds, step):
    assert infer_step(at(seconds)) == pd.Timedelta(step)


def test_directions_are_averaged_on_the_circle():
    rows = pd.DataFrame({"wind_direction": [350.0, 10.0], "yaw_error": [170.0, -150.0]}, at([0, 300]))
    mean = aggregate(rows, TEN_MINUTES).iloc[0]
    assert mean.filter(like="wind_direction").tolist() == pytest.approx([0, 350, 10, 10])
    assert mean["yaw_error"] == pytest.approx(-170)


def test_intervals_lie_on_the_clock_and_empty_ones_are_left_out():
    rows = pd.DataFrame({"power": [100, 300, np.nan, 50], "remark": "x"}, at([500, 599, 600, 1900]))
    means = aggregate(rows, TEN_MINUTES)
    assert means.index.equals(at([0, 600, 1800]))
    assert means.iloc[0].to_dict() == {"power": 200, "power_min": 100, "power_max": 300, "power_std": 100}
    assert means.iloc[1].isna().all()


def test_aggregating_in_two_steps_equals_one():
    rows = pd.DataFrame({"power": np.random.default_rng(0).normal(900, 200, 1200)}, at(np.arange(1200)))
    twice = aggregate(aggregate(rows, pd.Timedelta("1min")), TEN_MINUTES)
    pd.testing.assert_frame_equal(twice, aggregate(rows, TEN_MINUTES))


def test_a_statistic_without_its_mean_is_kept():
    rows = pd.DataFrame({"nacelle_accel_x_std": [1.0, 7.0], "power_max": [5.0, 9.0]}, at([0, 300]))
    assert aggregate(rows, TEN_MINUTES).iloc[0].tolist() == [5, 9]


def test_runs_end_at_gaps():
    continues = follows(at([0, 600, 1201, 2400, 3000]), TEN_MINUTES)
    assert run_length(continues).tolist() == [0, 1, 2, 0, 1]
    assert follows(at([]), TEN_MINUTES).tolist() == []
