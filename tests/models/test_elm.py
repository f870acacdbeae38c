import numpy as np
import pytest
from scipy.special import expit

from windage.errors import InputError
from windage.models.elm import fit_elm, fit_ridge_elm


def problem(rows=3000, seed=0):
    random = np.random.default_rng(seed)
    x = random.uniform([0, -5, 0], [20, 30, 2000], (rows, 3))
    truth = np.column_stack([np.sin(x[:, 0] / 4) + x[:, 1] / 10, np.sqrt(x[:, 2] / 2000 + 0.1)])
    return x, truth + random.normal(0, 0.05, truth.shape), truth


def hidden(elm, x):
    return expit((2 * (x - elm.low) / (elm.high - elm.low) - 1) @ elm.weights + elm.biases)


@pytest.mark.parametrize("rows", [10, 5000])
def test_the_output_is_numpys_minimum_norm_solution(rows):
    x, y, _ = problem(rows)
    elm = fit_elm(x, y)
    assert elm.output.shape == (32, 2)
    np.testing.assert_allclose(elm.output, np.linalg.pinv(hidden(elm, x)) @ y, rtol=1e-3, atol=1e-4)
    np.testing.assert_allclose(elm.predict(x), hidden(elm, x) @ elm.output, atol=1e-9)


def test_a_target_with_gaps_is_fitted_on_its_own_rows():
    x, y, _ = problem()
    y[::3, 1] = np.nan
    elm, known = fit_elm(x, y), np.isfinite(y[:, 1])
    expected = np.linalg.lstsq(hidden(elm, x)[known], y[known, 1], rcond=None)[0]
    np.testing.assert_allclose(elm.predict(x)[:, 1], hidden(elm, x) @ expected, atol=1e-5)
    np.testing.assert_allclose(elm.predict(x)[:, 0], fit_elm(x, y[:, 0]).predict(x)[:, 0], atol=1e-6)


def test_the_seed_decides_the_machine():
    x, y, _ = problem(200)
    assert np.array_equal(fit_elm(x, y, seed=1).output, fit_elm(x, y, seed=1).output)
    assert not np.allclose(fit_elm(x, y, seed=1).weights, fit_elm(x, y, seed=2).weights)


def test_the_ridge_machine_learns_a_curve_and_extends_a_line():
    x, y, _ = problem()
    elm, _ = fit_ridge_elm(x, y, np.arange(len(x)) % 4)
    new, _, truth = problem(seed=1)
    assert np.sqrt(np.mean((elm.predict(new) - truth) ** 2)) < 0.03
    line, _ = fit_ridge_elm(x, 2 * x[:, 1] + np.random.default_rng(0).normal(0, 1, len(x)), np.arange(len(x)) % 4)
    assert line.predict([[10, 60, 1000]])[0, 0] == pytest.approx(120, abs=2)


def test_a_held_out_machine_has_not_seen_its_fold():
    x = np.random.default_rng(0).uniform(size=(900, 2))
    folds = np.arange(900) % 3
    whole, held_out = fit_ridge_elm(x, 6.0 * (folds == 2), folds)
    assert [machine.predict(x).mean() for machine in (*held_out, whole)] == pytest.approx([3, 3, 0, 2], abs=0.05)


def test_an_input_that_hardly_moved_in_training_cannot_throw_the_ridge_machine():
    random = np.random.default_rng(0)
    elm, _ = fit_ridge_elm(random.uniform(0.999, 1, 100), random.normal(50, 1, 100), np.arange(100) % 4)
    assert elm.predict([0])[0, 0] == pytest.approx(50, abs=5)


def test_a_target_known_in_one_fold_only_is_still_predicted_there():
    x, folds = np.linspace(0, 1, 90), np.arange(90) % 3
    _, held_out = fit_ridge_elm(x, np.where(folds == 0, 50 + x, np.nan), folds)
    assert held_out[0].predict([0.5])[0, 0] == pytest.approx(50.5, abs=0.01)


def test_constant_missing_and_no_inputs():
    elm = fit_elm(np.ones((50, 2)), np.full(50, 7.0))
    assert elm.predict([[1, 1]])[0, 0] == pytest.approx(7)
    assert np.isnan(elm.predict([[np.nan, 1]])).all()
    assert elm.predict(np.empty((0, 2))).shape == (0, 1)


@pytest.mark.parametrize(("x", "y"), [([], []), ([1, 2], [1]), ([1, np.nan], [1, 2])])
def test_unusable_rows_are_refused(x, y):
    with pytest.raises(InputError):
        fit_elm(x, y)
