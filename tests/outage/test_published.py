"""The printed numbers of Sun et al. (2016), and the rest of their method."""

import numpy as np
import pandas as pd
import pytest

from windage.outage.relays import union
from windage.outage.temperature import exceedance, fit_temperature_networks, is_abnormal, published_forecast
from windage.outage.wind import WIND_ERRORS_MS, WindRate, cut_out_probability, error_probabilities, fit_wind_rate
from windage.site import Limit

TABLE_6_WIND = [9.2, 9.7, 10.2, 10.7, 11.2, 11.7, 12.2, 12.7, 13.2]
TABLE_6 = [0.018, 0.05, 0.118, 0.197, 0.2347, 0.197, 0.118, 0.05, 0.018]
TABLE_7_TEMPERATURE = [92.06, 92.59, 93.01, 93.26, 93.34, 93.20, 93.11, 93.15, 93.13]
TABLE_7 = [0.38, 0.52, 0.63, 0.69, 0.71, 0.68, 0.66, 0.67, 0.66]
OIL = "gearbox_oil_temp"


def test_table_2():
    assert error_probabilities(0.839)[4:] == pytest.approx([0.234, 0.197, 0.118, 0.05, 0.018], abs=0.0005)
    assert error_probabilities(0.839).sum() == pytest.approx(1)


def test_table_6():
    assert (11.2 + WIND_ERRORS_MS).tolist() == pytest.approx(TABLE_6_WIND)
    assert error_probabilities(0.839) == pytest.approx(TABLE_6, abs=0.0005)


def test_table_7():
    assert exceedance(TABLE_7_TEMPERATURE, Limit(upper=95), 1.5, 2.5) == pytest.approx(TABLE_7, abs=0.005)


def test_case_1_from_the_printed_tables():
    assert error_probabilities(0.839) @ TABLE_7 == pytest.approx(0.666, abs=0.001)


@pytest.mark.parametrize("sigma_k, expected, within", [(1.5, 0.66, 0.01), (0.73, 0.807, 0.001)])
def test_case_1(sigma_k, expected, within):
    relay = error_probabilities(0.839) @ exceedance(TABLE_7_TEMPERATURE, Limit(upper=95), sigma_k, 2.5)
    assert union([relay, cut_out_probability(11.2, 0.839, 25)]) == pytest.approx(expected, abs=within)


def test_cut_out_and_lower_limits_are_normal_tails():
    assert cut_out_probability([25, 24], 1, 25) == pytest.approx([0.5, 0.158655], abs=1e-6)
    assert exceedance([11, 45], Limit(upper=80, lower=10), 1) == pytest.approx([0.158655, 0], abs=1e-6)


def test_three_invalid_predictions_must_share_an_hour():
    errors = np.array([2.6, 0, -2.6, np.nan, 2.5, 2.6, 0, 0, 2.6, 0], "float32")
    assert np.flatnonzero(is_abnormal(errors, 1, 6)).tolist() == [5]


def test_equation_12():
    rate = WindRate((0,) * 6 + (0.4,) * 7)
    # Winds from 12 m/s on: the errors of +1 and more.
    expected = (0.118 + 0.05 + 0.018) * (1 - np.exp(-0.1))
    chance = rate.probability(np.array([11.2, np.nan], "float32"), 0.839, pd.Timedelta("15min"))
    assert chance == pytest.approx([expected, np.nan], abs=2e-4, nan_ok=True)


def test_a_planted_rate_by_wind_is_recovered():
    rng = np.random.default_rng(0)
    wind = rng.choice([5, 15, np.nan], 90_000).astype("float32")
    follows = rng.random(len(wind)) < np.where(wind > 10, 0.05, 0.01)
    per_hour = fit_wind_rate(wind, follows, pd.Timedelta("10min")).per_hour
    assert [per_hour[2], per_hour[7], per_hour[12]] == pytest.approx([0.06, 0.3, 0.18], rel=0.12)
    assert fit_wind_rate(wind, follows & False, pd.Timedelta("10min")) is None


@pytest.fixture(scope="module")
def rows(healthy):
    return healthy[["wind_speed", "power", "pitch", "ambient_temp", OIL]]


def test_an_abnormal_component_is_shifted_by_its_last_error(rows, timeline_of):
    model = fit_temperature_networks(timeline_of(rows[:"2020-01-31"], horizons=[10]))
    rows = rows["2020-02-01":].copy()
    start = np.flatnonzero(rows["power"].rolling(30).min() > 400)[0] - 20
    rows.loc[rows.index[start : start + 8], OIL] += 2.0 * np.arange(1, 9, dtype="float32")
    timeline = timeline_of(rows, horizons=[10])
    at = timeline.grid.index.get_loc(rows.index[start])
    forecast = published_forecast(model, timeline, {OIL: Limit(upper=float(rows[OIL].iloc[start + 5]) - 0.8)})
    shift, measured = forecast.more["shift"][0, 0], timeline.values(OIL)
    assert (shift[at : at + 2] == 0).all()
    assert (shift[at + 2 : at + 8] > 1.5).all()
    assert forecast.predicted[0, 0, at + 4] == pytest.approx(measured[at + 5], abs=0.7)
    assert forecast.probability[0, 0, at] < 0.01 < 0.8 < forecast.probability[0, 0, at + 4]


def test_rows_that_the_paper_filters_out_teach_nothing(rows, timeline_of):
    timeline = timeline_of(rows, horizons=[10])
    spoilt = rows.copy()
    left_out = timeline.grid.index[~timeline.grid["normal"] | (timeline.grid["power"] <= 100)].intersection(rows.index)
    spoilt.loc[left_out, OIL] += np.float32(30)
    clean, other = (fit_temperature_networks(one).networks[0] for one in (timeline, timeline_of(spoilt, horizons=[10])))
    assert (timeline.grid["state"] == "curtailed").any()
    assert np.array_equal(clean.network.hidden, other.network.hidden)


def test_seasons_with_rows_get_networks_of_their_own(rows, timeline_of):
    timeline = timeline_of(rows, horizons=[10])
    seasonal = fit_temperature_networks(timeline, per_season=True)
    assert [own.season for own in seasonal.networks] == [-1, 0, 3]
    predicted = published_forecast(seasonal, timeline, {}).predicted[0]
    last = np.flatnonzero(~np.isnan(predicted[0]))[-1]
    inputs = [[predicted[1, last], *timeline.grid[["ambient_temp", OIL]].iloc[last]]]
    assert predicted[0, last] == pytest.approx(seasonal.networks[1].network.predict(inputs)[0], abs=1e-3)
