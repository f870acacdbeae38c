import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from windage.errors import InputError
from windage.models.arma import Arma, fit_arma


def planted(rows, seed=0):
    return 7 + lfilter([1, 0.4], [1, -0.9, 0.2], np.random.default_rng(seed).normal(0, 0.6, rows))


def test_it_agrees_with_statsmodels():
    series = planted(2000)
    model, peer = fit_arma(series), ARIMA(series, order=(2, 0, 1)).fit(cov_type="none")
    assert [model.mean, *model.ar, *model.ma, model.sigma**2] == pytest.approx(peer.params, abs=0.02)
    same = ARIMA(series, order=(2, 0, 1)).filter([model.mean, *model.ar, *model.ma, model.sigma**2], cov_type="none")
    assert [model.forecast(series, steps)[-1] for steps in range(1, 7)] == pytest.approx(same.forecast(6))


def test_planted_coefficients_survive_gaps():
    series = planted(40_000)
    series[np.random.default_rng(1).random(len(series)) < 0.01] = np.nan
    model = fit_arma(series)
    assert [*model.ar, *model.ma, model.sigma] == pytest.approx([0.9, -0.2, 0.4, 0.6], abs=0.03)


@pytest.mark.parametrize("ar, ma, expected", [((0.5,), (), [12, 11, 10.5]), ((), (0.5,), [12, 10, 10])])
def test_forecasts_of_the_simplest_models(ar, ma, expected):
    assert [Arma(10, ar, ma, 1).forecast([14], steps)[0] for steps in (1, 2, 3)] == pytest.approx(expected)


def test_no_lag_crosses_a_gap():
    model = Arma(7, (0.9, -0.2), (0.4,), 1)
    forecast = model.forecast([30, 30, np.nan, 8, 9])
    assert np.isnan(forecast[2])
    assert forecast[3:] == pytest.approx(model.forecast([8, 9]))


def test_a_constant_series_forecasts_itself():
    assert fit_arma(np.full(100, 5.0)).forecast([5.0, 5.0], 3) == pytest.approx([5, 5])


def test_an_overdifferenced_series_still_forgets():
    model = fit_arma(np.diff(np.random.default_rng(0).normal(size=3000)), 0, 1)
    assert model.ma == pytest.approx((-0.95,))


@pytest.mark.parametrize(
    "series, orders", [(np.arange(20), (2, 1)), (np.full(99, np.nan), (2, 1)), (planted(99), (0, 0))]
)
def test_what_cannot_be_fitted_is_refused(series, orders):
    with pytest.raises(InputError, match="Give"):
        fit_arma(series, *orders)
