import numpy as np
import pandas as pd
import pytest

from windage.ageing.samples import criteria_samples
from windage.periods import Period
from windage.simulate.farm import simulate_farm
from windage.site import TurbineSettings
from windage.turbine.ratings import Ratings
from windage.turbine.record import Record, Turbine, describe_turbine, empty_log

SPAN = Period.parse("2020-01-01/2020-12-31")


def samples_of(quantity, step, count, diameter=None, drop=(), **columns):
    raw = pd.DataFrame(columns, pd.date_range(SPAN.start, periods=count, freq=step, name="time"), dtype=float)
    ratings, settings = Ratings(2000, rated_wind_ms=12), TurbineSettings(rotor_diameter_m=diameter)
    turbine = Turbine("T", pd.Timedelta(step), tuple(columns), ratings, settings)
    samples = criteria_samples(Record.clean(turbine, SPAN, raw.drop(raw.index[list(drop)]), empty_log()))
    return samples[samples["quantity"] == quantity]


def test_fluctuation_is_the_spread_of_ten_whole_rows_above_rated_wind():
    rows = {"wind_speed": [14] * 35 + [11] * 5, "power": [1990, 2010] * 5 + [1970, 2030] * 15, "drop": [25]}
    assert samples_of("power_fluctuation", "1s", 40, **rows)["value"].tolist() == [10, 30]
    assert samples_of("power_range", "1s", 40, **rows)["value"].tolist() == [20, 60]


def test_averaged_fluctuation_keeps_the_depth_of_the_lull():
    rows = {"wind_speed": [14, 15, 11], "power": 1960, "power_std": [12, 150, 200], "power_min": [1900, 1000, 900]}
    found = samples_of("power_fluctuation", "10min", 3, **rows)
    assert found[["value", "offset"]].to_numpy() == pytest.approx(np.array([[12, 0.05], [150, 0.5]]))


@pytest.mark.parametrize(("diameter", "expected"), [(82, 0.44260), (None, 2337.4)])
def test_power_coefficient_sums_energies_before_dividing(diameter, expected):
    # 0.6125 kg/m³ × 5,281 m² × (5³ + 7³) m³/s³ = 1,513.8 kW of wind for 670 kW of power
    rows = {"wind_speed": [5, 7] * 3, "power": [270, 400] * 3, "ambient_temp": 15, "humidity": 0}
    found = samples_of("power_coefficient", "10min", 6, diameter, **rows)
    assert found["value"].tolist() == pytest.approx([expected], rel=2e-4)


@pytest.mark.parametrize(
    ("step", "signals", "expected"),
    [
        ("1s", {"nacelle_accel_x": [0.3, -0.3] * 3, "nacelle_accel_y": -0.4}, [0.5]),
        ("10min", {"nacelle_accel_x": -0.03, "nacelle_accel_x_std": 0.04, "nacelle_accel_y_std": 0.12}, [0.13]),
        ("10min", {"nacelle_accel_x": 0.2}, [0.2]),
        ("10min", {"nacelle_accel_x": [0.01, -0.01] * 3}, []),
    ],
    ids=["snapshots", "RMS", "mean magnitude", "signed mean"],
)
def test_vibration(step, signals, expected):
    found = samples_of("vibration", step, 6, wind_speed=12, power=1900, **signals)
    assert found["value"].tolist() == pytest.approx(expected)


def test_vibration_is_one_mode_for_each_period_at_rated_wind():
    shaking = [0.1] * 140 + [3] * 4 + [0.2] * 44 + [0.9] * 100
    found = samples_of("vibration", "1s", 288, wind_speed=[12] * 188 + [15] * 100, power=1950, nacelle_accel_x=shaking)
    assert found["value"].tolist() == pytest.approx([0.1, 0.2], abs=1e-3)


def test_two_bearing_sensors_are_averaged_and_both_are_needed():
    sensors = {"main_bearing_1_temp": [47, 48, 49, 50], "main_bearing_2_temp": [49, np.nan, 50, 50]}
    found = samples_of("bearing_temperature", "10min", 4, wind_speed=12, power=[1900, 1900, 1900, 0], **sensors)
    assert found["value"].tolist() == [48, 49.5]


@pytest.mark.parametrize(("step", "days"), [("10min", 40), ("7s", 3)])
def test_a_day_s_samples_depend_on_that_day_alone(step, days):
    raw = simulate_farm(1, days / 365.25, 1, step, bad_values=False).data.drop(columns="turbine").set_index("time")
    turbine, day = describe_turbine("T", raw, TurbineSettings()), SPAN.start + pd.Timedelta(days=days // 3)
    whole, later = (criteria_samples(Record.clean(turbine, SPAN, rows, empty_log())) for rows in (raw, raw[day:]))
    assert later["quantity"].nunique() == 5
    pd.testing.assert_frame_equal(whole[whole["time"] >= day].reset_index(drop=True), later)
