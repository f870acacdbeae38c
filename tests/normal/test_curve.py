import numpy as np
import pandas as pd
import pytest

from windage.normal.curve import daily_residuals, fit_curve
from windage.normal.neighbours import neighbour_gaps
from windage.normal.vibration import mean_square
from windage.periods import Period

TIMES = pd.date_range("2020-01-01", periods=144 * 30, freq="10min", tz="UTC")


@pytest.fixture(scope="module")
def rows():
    generator = np.random.default_rng(0)
    wind, cold = generator.uniform(4, 11, len(TIMES)), generator.normal(size=len(TIMES))
    return wind, pd.DataFrame({"cold": cold}, TIMES), wind**3 * generator.normal(1 + 0.03 * cold, 0.02)


def test_the_curve_ignores_wild_rows_and_knows_its_range(rows):
    wind, conditions, power = rows
    curve = fit_curve(wind, conditions, np.where(np.arange(len(wind)) % 50, power, 0))
    found = curve.predict(np.array([10.0, 10, 10, 10, 20]), pd.DataFrame({"cold": [0, 1, np.nan, 9, 0]}))
    assert found == pytest.approx([1000, 1030, 1000, np.nan, np.nan], rel=0.005, nan_ok=True)


@pytest.mark.parametrize("loss", [0.02, 0.2])
def test_clipping_leaves_a_loss_at_its_full_size(rows, loss):
    wind, conditions, power = rows
    days = daily_residuals(fit_curve(*rows), wind, conditions, power * (1 - loss), power / 2000)
    assert days["excess"].sum() / days["expected"].sum() == pytest.approx(-loss, rel=0.05)


def test_rows_outside_the_range_are_counted(rows):
    wind, conditions, power = rows
    days = daily_residuals(fit_curve(*rows), wind, conditions.add(20.0 * (TIMES.day == 2), axis=0), power, power)
    assert days[["rows", "outside_rows"]].to_numpy()[:2].tolist() == [[144, 0], [0, 144]]


def test_too_few_rows_or_a_constant_driver_give_no_curve(rows):
    wind, conditions, power = rows
    assert fit_curve(wind[:5], conditions[:5], power[:5]) is None
    assert fit_curve(wind * 0, conditions, power) is None


def test_a_signed_mean_alone_is_not_a_vibration():
    signed = pd.DataFrame({"x": [3.0, -3.0]}, TIMES[:2])
    assert mean_square(signed, "x").isna().all()
    assert mean_square(signed.abs(), "x").tolist() == [9, 9]
    assert mean_square(signed.assign(x_std=4.0), "x").tolist() == [25, 25]


def test_a_change_in_the_wind_rose_is_not_a_change_in_the_anemometer():
    generator, hours = np.random.default_rng(0), pd.date_range("2020-01-01", periods=2400, freq="h", tz="UTC")
    late = hours >= "2020-03-01"
    wind, direction = generator.uniform(5, 11, 2400), generator.uniform(np.where(late, 0.5, -3.1), 2.8)
    waked = wind * (1 - 0.1 * (direction > 0)) * generator.normal(1, 0.005, 2400)
    own = pd.DataFrame({"wind_speed": waked * (1 + 0.01 * late), "power": waked**3, "direction": direction}, hours)
    peer = pd.DataFrame({"wind_speed": wind, "power": wind**3, "direction": direction}, hours)
    gaps = neighbour_gaps(own, {"B": peer}, hours[::24], Period.parse("2020-01-01/2020-02-29"))
    assert gaps["wind_speed"].values[60:].mean() == pytest.approx(1, abs=0.1)
    assert gaps["power"].values[60:].mean() == pytest.approx(0, abs=0.3)
