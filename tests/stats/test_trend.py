import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from windage import InputError, stats
from windage.stats.trend import fit_shape

SIX_YEARS, TWO_YEARS = np.arange(2191.0), np.arange(730.0)


def shape_of(days, signal, seed=0, noise=0.5):
    values = signal + lfilter([1], [1, -0.6], np.random.default_rng(seed).normal(0, noise, len(days)))
    return fit_shape(days, values, np.ones_like(days), days < 365, smallest=1)


def test_noise_and_seasons_have_no_shape():
    shapes = [shape_of(SIX_YEARS, np.sin(2 * np.pi * SIX_YEARS / 365.25), seed) for seed in range(40)]
    assert not any(shape.latest.known for shape in shapes)


def test_a_rate_is_covered_by_its_interval():
    shapes = [shape_of(SIX_YEARS, -0.5 * SIX_YEARS / 365.25, seed) for seed in range(100)]
    assert np.mean([shape.rate.low < -0.5 < shape.rate.high for shape in shapes]) >= 0.88
    assert not any(shape.stepped for shape in shapes)


def test_the_rate_is_that_of_weighted_least_squares():
    generator, years = np.random.default_rng(0), SIX_YEARS / 365.25
    weights = generator.uniform(0.2, 2, len(years))
    values = generator.normal(0.05 * years, weights**-0.5)
    design = np.column_stack([years, years**0, np.sin(2 * np.pi * years), np.cos(2 * np.pi * years)])
    found = fit_shape(SIX_YEARS, values, weights, years < 1, smallest=1).rate
    assert found.value == pytest.approx(sm.WLS(values, design, weights).fit().params[0])


def test_steps_are_dated_and_sized():
    shape = shape_of(SIX_YEARS, 3 * (SIX_YEARS >= 800) - 5 * (SIX_YEARS >= 1700))
    assert [point.kind for point in shape.points] == ["step", "step"]
    assert [point.day for point in shape.points] == pytest.approx([800, 1700], abs=3)
    assert [point.size.value for point in shape.points] == pytest.approx([3, -5], abs=0.3)
    assert shape.latest.value == pytest.approx(-2, abs=0.3)


def test_a_step_against_a_drift_hides_neither():
    shape = shape_of(SIX_YEARS, -0.5 * SIX_YEARS / 365.25 + 2 * (SIX_YEARS >= 1400))
    assert shape.rate.value == pytest.approx(-0.5, abs=0.08)
    assert [point.day for point in shape.points] == pytest.approx([1400], abs=10)


def test_a_late_ramp_has_its_own_start_and_rate():
    shape = shape_of(SIX_YEARS, 4 * np.maximum(SIX_YEARS - 1500, 0) / 365.25)
    assert [(point.kind, point.day) for point in shape.points] == [("ramp", pytest.approx(1500, abs=40))]
    assert shape.rate.value == pytest.approx(4, abs=0.4)


def test_a_slow_rise_that_levels_off_is_not_a_step():
    shape = shape_of(SIX_YEARS, 5 * np.clip((SIX_YEARS - 900) / 250, 0, 1))
    assert shape.latest.value == pytest.approx(5, abs=0.5)
    assert not shape.stepped


def test_a_change_across_a_long_gap_has_no_known_shape():
    days = np.concatenate([np.arange(300.0), np.arange(600.0, 800)])
    shape = shape_of(days, 4.0 * (days > 400))
    assert shape.latest.value == pytest.approx(4, abs=0.8)
    assert not shape.stepped


def test_two_noisy_years_give_no_rate():
    assert not shape_of(TWO_YEARS, 0.5 * TWO_YEARS / 365.25, noise=1).rate.known


def test_a_constant_has_no_shape():
    assert not shape_of(TWO_YEARS, 7.0, noise=0).latest.known


def test_a_series_gives_its_planted_step_and_rate_in_any_order_and_zone():
    hours = pd.date_range("2020-01-01", "2023-12-31", freq="6h", tz="Europe/Paris")
    truth = 40 - 0.5 * np.arange(len(hours)) / 4 / 365.25 + 2 * (hours >= "2022-06-01")
    values = pd.Series(np.random.default_rng(0).normal(truth), hours).mask(np.arange(len(hours)) % 50 < 9, np.inf)
    trend = stats.fit_trend(values.sample(frac=1, random_state=0), smallest=1)
    table = trend.table.set_index("kind")
    assert abs(table.loc["step", "time"] - pd.Timestamp("2022-06-01", tz="Europe/Paris")) <= pd.Timedelta(days=2)
    assert table.loc[["step", "rate", "change"], "size"].tolist() == pytest.approx([2, -0.5, 0], abs=0.15)
    assert trend.plot().axes[0].lines[1].get_ydata()[0] == pytest.approx(40, abs=0.15)


@pytest.mark.parametrize(
    "values", [np.ones(50), pd.Series(np.ones(50)), pd.Series(1, pd.date_range("2020", periods=19))]
)
def test_a_trend_needs_twenty_dated_days(values):
    with pytest.raises(InputError, match="needs"):
        stats.fit_trend(values)
