import tracemalloc

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.tsa.ardl import ARDL

from windage.errors import InputError
from windage.models.arx import NotIdentifiable, fit_arx, select_orders
from windage.scada.reading import read_scada


def system(rows=4000, noise=0.3, seed=0):
    """y(t) - 1.5 y(t-1) + 0.7 y(t-2) = 2 + u1(t-1) + 0.5 u1(t-2) - 0.8 u2(t-3) + e(t)"""
    rng = np.random.default_rng(seed)
    u = lfilter([1], [1, -0.5], rng.normal(size=(rows, 2)), axis=0) + [10, -3]
    drive = 2 + lfilter([0, 1, 0.5], [1], u[:, 0]) + lfilter([0, 0, 0, -0.8], [1], u[:, 1])
    return lfilter([1], [1, -1.5, 0.7], drive + noise * rng.normal(size=rows))[100:], u[100:]


def lag_matrix(y, u, na, nb, delays, follows):
    reach = max(na, *(m + d - 1 for m, d in zip(nb, delays, strict=True)))
    whole = np.isfinite(y) & np.isfinite(u).all(axis=1)
    rows = [t for t in range(reach, len(y)) if whole[t - reach : t + 1].all() and follows[t - reach + 1 : t + 1].all()]
    rows = np.array(rows)
    inputs = [u[rows - d - lag, i] for i, (m, d) in enumerate(zip(nb, delays, strict=True)) for lag in range(m)]
    return np.column_stack([np.ones(len(rows)), *(-y[rows - lag] for lag in range(1, na + 1)), *inputs]), y[rows]


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("delay", [0, 1])
def test_agrees_with_statsmodels(intercept, delay):
    y, u = system()
    theirs = ARDL(y, 10, u, 9 + delay, trend="c" if intercept else "n", causal=bool(delay)).fit()
    ours = fit_arx(y, u, 10, 10, delay, intercept=intercept)
    signed = np.concatenate([[ours.intercept] * intercept, -ours.a, *ours.b])
    np.testing.assert_allclose(signed, theirs.params, rtol=0, atol=1e-8)
    np.testing.assert_allclose(ours.predict(y, u)[10:], theirs.fittedvalues, rtol=0, atol=1e-8)


@given(st.integers(0, 4), st.tuples(*[st.integers(1, 4)] * 2), st.tuples(*[st.integers(0, 3)] * 2), st.integers(0, 99))
def test_any_orders_delays_and_gaps_match_the_explicit_matrix(na, nb, delays, seed):
    (y, u), rng = system(600), np.random.default_rng(seed)
    y[rng.integers(0, 500, 6)], u[rng.integers(0, 500, 6), 1] = np.nan, np.inf
    follows = rng.random(500) > 0.02
    matrix, target = lag_matrix(y, u, na, nb, delays, follows)
    theirs, ours = sm.OLS(target, matrix).fit(), fit_arx(y, u, na, nb, delays, follows=follows)
    assert ours.rows == len(target)
    np.testing.assert_allclose([ours.intercept, *ours.coefficients], theirs.params, rtol=0, atol=1e-8)
    np.testing.assert_allclose(ours.standard_errors, theirs.bse[1:], rtol=1e-7)


def test_recovers_a_known_system_and_runs_it_freely():
    y, u = system(noise=0)
    model = fit_arx(y, u, 2, [2, 1], [1, 3])
    np.testing.assert_allclose([model.intercept, *model.coefficients], [2, -1.5, 0.7, 1, 0.5, -0.8], atol=1e-9)
    np.testing.assert_allclose(model.gains, [7.5, -4])
    np.testing.assert_allclose(model.simulate(u)[200:], y[200:], atol=1e-8)


def test_a_free_run_starts_at_rest_after_each_gap():
    model = fit_arx(*system(noise=0), 2, [2, 1], [1, 3])
    u = np.array([[1.0, 0]] * 3 + [[np.nan, 0]] + [[2.0, 0]] * 2 + [[0, 1.0]] * 2)
    run = model.simulate(u, follows=np.arange(8) != 6)
    np.testing.assert_allclose(run, [17.5, 17.5, 17.5, np.nan, 25, 25, 6, 6])


def test_a_prediction_never_crosses_a_gap():
    y, u = system(120)
    model, y[5] = fit_arx(*system(), 2, 2), np.nan
    assert np.flatnonzero(np.isnan(model.predict(y, u, np.arange(20) != 12))).tolist() == [0, 1, 6, 7, 12, 13]


def test_stays_accurate_when_the_lags_are_nearly_collinear():
    u = lfilter([1], np.poly([0.98] * 4), np.random.default_rng(0).normal(size=20_000))
    b = np.array([1, -2, 3, -1, 0.5, 0.25])
    matrix = np.column_stack([u[6 - lag : -lag] for lag in range(1, 7)])
    assert np.abs(np.linalg.solve(matrix.T @ matrix, matrix.T @ (matrix @ b)) - b).max() > 1e-4
    np.testing.assert_allclose(fit_arx(lfilter([0, *b], [1], u), u, 0, 6).b[0], b, rtol=0, atol=1e-7)


def test_selects_the_true_orders_and_delay():
    rng = np.random.default_rng(1)
    u = rng.normal(size=3000)
    y = lfilter([1], [1, -1.2, 0.5], lfilter([0, 0, 1, 0.6, -0.4], [1], u) + rng.normal(0, 0.5, 3000))
    assert select_orders(y, u, 5, delays=(0, 1, 2, 3)) == (2, 3, 2)
    assert select_orders(lfilter([0, 1], [1, -0.5], u), u, 3, criterion="aic")[0] >= 1


@pytest.mark.parametrize("dull", [np.full(3900, 10.1), np.zeros(3900), np.sin(np.arange(3900) / 5)])
def test_says_which_input_does_not_excite(dull):
    y, u = system()
    with pytest.raises(NotIdentifiable, match="Input 2 does not excite"):
        fit_arx(y, np.column_stack([u[:, 0], dull]), 2, 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, u: fit_arx(y[:8], u[:8], 2, 2), "Only 6 rows"),
        (lambda y, u: fit_arx(y[:3], u[:3], 10, 10), "Only 0 rows"),
        (lambda y, u: fit_arx([], [], 1, 1), "Only 0 rows"),
        (lambda y, u: fit_arx(y * np.nan, u, 2, 2), "Only 0 rows"),
        (lambda y, u: fit_arx(y, u[:, [0, 0]], 2, 2), "repeats"),
        (lambda y, u: fit_arx(y, u.T, 2, 2), "one row for each time"),
        (lambda y, u: fit_arx(y, u[:, :0], 2, 2), "one column for each input"),
        (lambda y, u: fit_arx(y, u, 2, [2, 2, 2]), "nb is"),
        (lambda y, u: fit_arx(y, u, 2.5, 2), "na is"),
        (lambda y, u: fit_arx(y, u, 2, 2, -1), "delay is"),
        (lambda y, u: fit_arx(y, u, 2, 2, follows=[True]), "follows"),
        (lambda y, u: fit_arx(y, u, 2, 2).simulate(u[:, 0]), "the 2 that"),
        (lambda y, u: select_orders(y, u, criterion="mdl"), "aic"),
        (lambda y, u: select_orders(y, u * 0), "does not excite"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(*system())


def test_memory_does_not_grow_with_rows_times_order():
    y, u = system(200_000)
    tracemalloc.start()
    fit_arx(y, u, 30, 30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.15 * len(y) * 90 * 8


@pytest.mark.parametrize("run", ["Test1", "Test2", "Test3"])
def test_beats_persistence_on_held_out_openfast_time(public_data, run):
    rows = read_scada(public_data / "openfast" / f"{run}.outb")
    power, wind = rows["power"].to_numpy(float), rows["wind_speed"].to_numpy(float)
    cut = int(0.7 * len(power))
    model = fit_arx(power[:cut], wind[:cut], *select_orders(power[:cut], wind[:cut]))
    assert np.mean((power - model.predict(power, wind))[cut:] ** 2) < np.mean(np.diff(power)[cut - 1 :] ** 2)
