import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gaussian_kde

from windage.errors import InputError
from windage.stats.kde import bootstrap_modes, kde_mode, kernel_density, scott_bandwidth

RNG = np.random.default_rng(0)
SAMPLES = {
    "skewed": RNG.gamma(4, 5, 2000),
    "two peaks": np.concatenate([RNG.normal(0, 1, 600), RNG.normal(6, 0.5, 500)]),
    "tiny": np.array([1.0, 2.0, 2.4, 7.0]),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_curve_and_mode_match_scipy(name):
    sample = SAMPLES[name]
    ours = kernel_density(sample)
    exact = gaussian_kde(sample, ours.bandwidth / sample.std(ddof=1))
    assert ours.density == pytest.approx(exact(ours.x), abs=2e-3 * ours.density.max())
    fine = np.linspace(sample.min(), sample.max(), 5000)
    assert ours.mode == pytest.approx(fine[exact(fine).argmax()], abs=0.02 * ours.bandwidth)


def test_one_point_gives_the_unit_gaussian():
    curve = kernel_density([3.0], bandwidth=1)
    assert (curve.mode, curve.density.max()) == pytest.approx((3, 0.39894), abs=1e-3)


def test_scott_bandwidth():
    even = np.linspace(0, 1, 32)
    assert scott_bandwidth(even) == pytest.approx(even.std(ddof=1) / 2)
    assert scott_bandwidth([0, 1, 2, 3, 1000], count=32) == pytest.approx(2 / 1.349 / 2)


@pytest.mark.parametrize("value", [0.0, 0.1, -7.5, 2050.0, 1e12])
def test_a_constant_series_has_that_mode(value):
    assert kde_mode([value] * 50) == value
    assert (bootstrap_modes([value] * 50, np.random.default_rng(0), 5) == value).all()


@given(st.floats(1e-6, 1e6), st.floats(-100, 100))
def test_the_mode_follows_the_unit(scale, shift):
    sample = SAMPLES["skewed"]
    assert kde_mode((sample + shift) * scale) / scale - shift == pytest.approx(kde_mode(sample), abs=1e-6)


def test_wild_and_empty_values_do_not_move_the_mode():
    sample = SAMPLES["skewed"]
    assert kde_mode([*sample, 1e15, -1e9, np.nan, np.inf]) == pytest.approx(kde_mode(sample), abs=0.05)


def test_bootstrap_spread_matches_resampling_the_values():
    sample, rng = SAMPLES["skewed"], np.random.default_rng(1)
    plain = [kde_mode(rng.choice(sample, len(sample)), 3) for _ in range(600)]
    fast = bootstrap_modes(sample, rng, 600, bandwidth=3)
    assert len(fast) == 600
    assert np.quantile(fast, [0.1, 0.5, 0.9]) == pytest.approx(np.quantile(plain, [0.1, 0.5, 0.9]), abs=0.15)


def test_blocks_undo_the_false_certainty_of_repeated_values():
    days, rng = RNG.normal(size=100), np.random.default_rng(2)
    rows, labels = np.append(days.repeat(50), np.nan), np.append(np.arange(100).repeat(50), 0)
    honest = bootstrap_modes(days, rng, bandwidth=0.8).std()
    assert bootstrap_modes(rows, rng, bandwidth=0.8, blocks=labels).std() == pytest.approx(honest, rel=0.15)
    assert bootstrap_modes(rows, rng, bandwidth=0.8).std() < honest / 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kernel_density([np.nan]), "finite value"),
        (lambda: kernel_density([1, 2], bandwidth=0), "positive"),
        (lambda: bootstrap_modes([1, 2], RNG, resamples=0), "at least one"),
        (lambda: bootstrap_modes([1, 2], RNG, blocks=[1]), "1 block labels for 2"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("arguments", [(["a", "b"],), (pd.DataFrame({"a": [1], "b": [9]}),), ([1, 2], "scott")])
def test_what_is_not_one_sample_and_a_number_is_refused(arguments):
    with pytest.raises(InputError, match="Give"):
        kde_mode(*arguments)


def test_block_labels_are_aligned_with_the_values():
    values = pd.Series(np.random.default_rng(0).normal(np.arange(200) // 20))
    blocks = pd.Series(np.arange(200) // 20)
    shuffled = bootstrap_modes(values, 1, 20, blocks=blocks.sample(frac=1, random_state=0))
    assert shuffled.tolist() == bootstrap_modes(values, 1, 20, blocks=blocks).tolist()
