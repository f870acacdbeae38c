import numpy as np
import pytest

from windage.errors import InputError
from windage.models.mlp import fit_networks

RNG = np.random.default_rng(0)
INPUTS, UNSEEN = RNG.uniform(-2, 2, (2, 1500, 2))
NOISE = RNG.normal(0, 0.1, 1500)


def plane(x):
    return 50 + 3 * x[:, 0] - x[:, 1]


def wave(x):
    return np.sin(2 * x[:, 0]) + x[:, 1] ** 2


def test_each_sample_gets_its_own_curve_and_a_size_that_can_hold_it():
    flat, wavy = fit_networks([(INPUTS[:400], (plane(INPUTS) + NOISE)[:400]), (INPUTS, wave(INPUTS) + NOISE)])
    assert np.std(flat.predict(UNSEEN) - plane(UNSEEN)) < 0.08
    assert np.std(wavy.predict(UNSEEN) - wave(UNSEEN)) < 0.15
    assert 2 <= flat.nodes <= 10
    assert 5 <= wavy.nodes <= 10


def test_a_network_does_not_depend_on_its_batch():
    sample = (INPUTS, plane(INPUTS) + NOISE)
    alone, beside = fit_networks([sample], [4])[0], fit_networks([(INPUTS, wave(INPUTS)), sample], [4])[1]
    assert beside.predict(UNSEEN) == pytest.approx(alone.predict(UNSEEN), abs=0.02)


def test_only_a_linear_output_can_pass_the_training_maximum():
    target, beyond = plane(INPUTS), np.array([[2.6, -2.6]])
    linear, logistic = (fit_networks([(INPUTS, target)], [3], logistic=flag)[0] for flag in (False, True))
    assert logistic.predict(beyond)[0] <= target.max() < linear.predict(beyond)[0] - 1
    assert np.std(logistic.predict(UNSEEN) - plane(UNSEEN)) < np.std(target) / 10


def test_a_constant_column_is_harmless_and_a_missing_input_gives_nan():
    (network,) = fit_networks([(np.c_[INPUTS[:, 0], np.ones(1500)], np.full(1500, 40.0))], [2])
    assert network.predict([[0.3, 1], [np.nan, 1]]) == pytest.approx([40, np.nan], abs=0.01, nan_ok=True)


@pytest.mark.parametrize("sample", [(INPUTS[:10], NOISE[:10]), (INPUTS, NOISE * np.nan)])
def test_short_or_incomplete_samples_are_refused(sample):
    with pytest.raises(InputError, match="at least 50"):
        fit_networks([sample])
