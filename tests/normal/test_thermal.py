import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from windage.normal.features import driver_sets, settled, smoothed
from windage.normal.heat_curve import HeatCurve
from windage.normal.thermal import daily_residuals, fit_thermal, resting_residuals, thermal_residuals

STEP = pd.Timedelta("10min")
OIL = "gearbox_oil_temp"


def make_grid(days=50):
    """Oil that settles at 30 °C + 0.5 ambient + 25 K at full load, with a lag of two hours."""
    random = np.random.default_rng(0)
    times = pd.date_range("2020-01-01", periods=days * 144, freq=STEP, tz="UTC", name="time")
    load = np.repeat(random.uniform(-0.2, 1, days * 3).clip(0), 48)
    ambient = 10 + 5 * np.sin(np.arange(len(times)) / 23) + np.repeat(random.normal(0, 2, days), 144)
    kept = np.exp(-1 / 12)
    oil = 35 + lfilter([1 - kept], [1, -kept], 0.5 * ambient + 25 * load - 5) + random.normal(0, 0.5, len(times))
    columns = {"power": 2000 * load, "ambient_temp": ambient, "nacelle_temp": ambient + 8 * load, OIL: oil}
    return pd.DataFrame(columns | {"normal": load > 0.03}, times)


def daily(model, grid):
    return daily_residuals(model, grid, thermal_residuals(model, grid)).set_index("time")


@pytest.fixture(scope="module")
def model():
    return fit_thermal(make_grid()[:"2020-01-30"], 2000, STEP)


def test_smoothing_matches_pandas_and_forgets_across_a_gap():
    values = np.random.default_rng(0).normal(size=200)
    values[50:60] = np.nan
    expected = pd.Series(values).ewm(alpha=1 - np.exp(-1 / 6)).mean().where(np.isfinite(values))
    np.testing.assert_allclose(smoothed(values, STEP, pd.Timedelta("1h")), expected)
    assert smoothed(np.r_[100, [np.nan] * 200, 1], STEP, pd.Timedelta("1h"))[-1] == pytest.approx(1)


def test_rows_settle_two_hours_after_a_long_gap_but_not_after_one_missing_row():
    power = np.ones(200)
    power[[*range(30, 130), 180]] = np.nan
    ready = settled(pd.DataFrame({"power": power}), STEP)
    assert not ready[130:139].any() and ready[141:].all()


def test_drivers_are_those_that_the_baseline_has():
    rows = pd.DataFrame({"power": 1.0, "rotor_speed": 1.0, "generator_speed": [1, np.nan], "ambient_temp": 1.0, OIL: 1})
    assert driver_sets(rows) == [("power", "rotor_speed", "ambient_temp"), ("power", "ambient_temp")]
    assert driver_sets(rows[["power"]]) == [("power",)]


def test_a_planted_rise_is_recovered_despite_a_spike(model):
    grid = make_grid()
    grid.loc["2020-02-10":, OIL] += 1.5
    grid.loc[grid.index[grid["normal"]][-300], OIL] = 190
    residual = daily(model, grid)["residual_k"]
    assert residual["2020-01-31":"2020-02-09"].mean() == pytest.approx(0, abs=0.1)
    assert residual["2020-02-10":].mean() == pytest.approx(1.5, abs=0.1)


def test_baseline_days_are_predicted_by_a_model_that_has_not_seen_them():
    grid = make_grid(12)
    grid.loc["2020-01-05", OIL] += 6
    assert daily(fit_thermal(grid, 2000, STEP), grid).loc["2020-01-05", "residual_k"] == pytest.approx(6, abs=0.4)


def test_ten_days_of_history_give_the_same_residuals(model):
    grid = make_grid()
    whole, tail = daily(model, grid), daily(model, grid["2020-01-25":"2020-02-12"])
    pd.testing.assert_frame_equal(whole["2020-02-04":"2020-02-12"], tail["2020-02-04":], atol=1e-5)


@pytest.mark.parametrize("lost", ["nacelle_temp", "ambient_temp"])
def test_a_failed_air_sensor_falls_back_on_the_other(model, lost):
    grid = make_grid()
    grid.loc["2020-02-05":, lost] = np.nan
    residual = daily(model, grid)["residual_k"]["2020-02-05":]
    assert len(residual) == 15 and residual.abs().max() < 0.5


def test_weather_beyond_the_baseline_is_counted_and_left_out(model):
    grid = make_grid()
    grid.loc["2020-02-10", "ambient_temp"] = 45
    day = daily(model, grid).loc["2020-02-10"]
    assert (day["rows"], day["outside_rows"]) == (0, grid.loc["2020-02-10", "normal"].sum())
    assert np.isnan(day["residual_k"])


def test_a_surge_is_timed_to_the_end_of_its_second_hour(model):
    grid = make_grid().assign(normal=True)
    grid.loc["2020-02-10 06:00":"2020-02-10 12:00", OIL] += 30
    grid.loc["2020-02-12 06:00":"2020-02-12 07:00", OIL] += 30
    assert daily(model, grid)["surge_h"].dropna().to_dict() == {pd.Timestamp("2020-02-10", tz="UTC"): 8}


def test_an_offset_shows_at_rest(model):
    grid = make_grid()["2020-01-31":]
    assert resting_residuals(model, grid.assign(**{OIL: grid[OIL] + 4}))["residual_k"].mean() == pytest.approx(
        4, abs=0.5
    )


def test_a_repair_within_the_baseline_drops_the_rows_before_it():
    grid = make_grid()
    grid.loc[:"2020-01-15", OIL] += 6
    model = fit_thermal(grid, 2000, STEP, {OIL: pd.Timestamp("2020-01-16", tz="UTC")})
    assert daily(model, grid)["residual_k"]["2020-01-16":].mean() == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("rows", [0, 1, 200])
def test_too_little_baseline_gives_no_model(rows):
    assert fit_thermal(make_grid(3).iloc[:rows], 2000, STEP) is None


def test_the_heat_curve_recovers_the_steady_state(model):
    assert model.curves[OIL].temperature([0.2, 0.9], [0, 20]) == pytest.approx([35, 62.5], abs=0.7)


def test_the_highest_load_inverts_the_curve():
    curve = HeatCurve((40, 50, 50, 56, 70), ambient_c=10, per_ambient=0.5)
    assert [float(curve.highest_load(limit)) for limit in (30, 45, 53, 63, 90)] == pytest.approx(
        [0, 0.075, 0.5, 0.825, 1]
    )
    load = curve.highest_load(70, ambient_c=[20, 30], offset_k=2, per_load_k=10)
    assert curve.temperature(load, [20, 30], 2, 10) == pytest.approx([70, 70])
