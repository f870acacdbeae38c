import numpy as np
import pandas as pd
import pytest

from windage.health.fault_degree import (
    bonferroni_threshold,
    daily_degrees,
    fit_published,
    published_degrees,
    published_episodes,
)

OIL, WINDING = "gearbox_oil_temp", "generator_winding_temp"


def test_thresholds_against_a_t_table():
    """With p = 2 and alpha = 0.1 the quantile is t(0.025), which is 2.776 at 4 degrees of freedom."""
    residuals = np.column_stack([[1, 2, 3, 4, 5], [0, 0, 0, 0, 0]])
    assert bonferroni_threshold(residuals, 0.1, literal=True) == pytest.approx([3 + 2.776 * 0.5**0.5, 0], abs=1e-3)
    assert bonferroni_threshold(residuals, 0.1) == pytest.approx([3 + 2.776 * 3**0.5, 0], abs=1e-3)


def test_eq_6_as_printed_flags_half_of_the_healthy_rows():
    healthy = np.random.default_rng(0).normal(size=(100_000, 2))
    assert (healthy > bonferroni_threshold(healthy, 0.01, literal=True)).mean() == pytest.approx(0.5, abs=0.01)
    assert (healthy > bonferroni_threshold(healthy, 0.01)).mean() == pytest.approx(0.0025, abs=5e-4)


def make_rows():
    random, times = np.random.default_rng(0), pd.date_range("2020-01-01", periods=30 * 144, freq="10min", tz="UTC")
    wind, ambient = random.uniform(4, 14, len(times)), random.uniform(0, 20, len(times))
    rows = pd.DataFrame({"wind_speed": wind, "ambient_temp": ambient, "power": np.minimum(wind**3, 2000)}, times)
    noise = random.uniform(-1, 1, (2, len(times))) * 3**0.5
    return rows.assign(**{OIL: 40 + ambient / 2 + rows["power"] / 100 + noise[0], WINDING: 60 + noise[1]})


def test_three_degrees_and_the_rmse_gate():
    model = fit_published(make_rows())
    assert model.rmse_k == pytest.approx([1, 1], abs=0.05)
    assert model.sub_healthy_k == pytest.approx([1.534, 1.534], abs=0.07)
    assert model.faulty_k == pytest.approx([2.807, 2.807], abs=0.12)
    assert list(model.scaled_rmse < 0.1) == [True, False]
    degrees = model.degrees(pd.DataFrame({OIL: [-9, 2, 4], WINDING: [0, np.nan, 0]}))
    assert degrees.fillna(0).to_numpy().tolist() == [[1, 1], [5, 0], [9, 1]]


def test_episodes_merge_over_72_hours_and_the_last_day_gives_the_degree():
    rows = make_rows()
    model = fit_published(rows[:"2020-01-15"])
    for day in ("2020-01-18", "2020-01-21", "2020-01-30"):
        rows.loc[day, OIL] += 10
    daily = daily_degrees(model, rows)
    episodes = published_episodes(daily)
    assert episodes["first_day"].dt.day.tolist() == [18, 30] and episodes["faulty_rows"].tolist() == [288, 144]
    degrees = published_degrees([OIL, WINDING, "main_bearing_temp"], daily)
    assert degrees["fault_degree"].tolist() == ["faulty", "sub_healthy", "unknown"]


def test_no_model_without_its_inputs():
    assert fit_published(make_rows().drop(columns="wind_speed")) is None
    assert fit_published(make_rows().iloc[:20]) is None
