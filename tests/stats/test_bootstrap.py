import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from windage.stats.bootstrap import Estimate, block_estimate


def mean_of(values, block):
    return block_estimate(values.mean(), (values - values.mean()) / len(values), block)


def test_blocks_of_one_give_students_interval():
    values = np.random.default_rng(0).normal(3, 2, 25)
    found = mean_of(values, block=1)
    assert (found.low, found.high) == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))


def test_the_closed_form_is_what_resampling_gives():
    generator = np.random.default_rng(1)
    values = lfilter([1], [1, -0.8], generator.normal(size=400))
    rows = (generator.integers(0, 400, (10_000, 20, 1)) + np.arange(20)) % 400
    assert mean_of(values, 20).error == pytest.approx(values[rows].mean(axis=(1, 2)).std() / np.sqrt(0.95), rel=0.02)


def test_blocks_cover_where_single_days_do_not():
    records = lfilter([1], [1, -0.8], np.random.default_rng(2).normal(size=(500, 730)))
    covered = {b: np.mean([mean_of(days, b).low < 0 < mean_of(days, b).high for days in records]) for b in (1, 56)}
    assert covered[1] < 0.6
    assert 0.92 <= covered[56] <= 0.98


def test_one_value_has_no_interval():
    assert np.isnan(mean_of(np.array([1.0]), 5).low)


def test_widening_and_scaling():
    wider = Estimate(1, 3, 10).widened(4)
    assert (wider.error, wider.freedom) == pytest.approx((5, 77.16), abs=0.01)
    assert Estimate(1, 0, 10).widened(1).margin == pytest.approx(1.96, abs=0.001)
    assert Estimate(2, 1).scaled(-3).high == pytest.approx(-0.12, abs=0.001)
