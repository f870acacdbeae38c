import numpy as np
import pandas as pd
import pytest

from windage.outage.skill import daily_errors, daily_scores, error_table, reliability_table, skill_table, weekly_scores
from windage.outage.timeline import blank_forecast

TIMES = pd.date_range("2020-01-01", periods=144 * 140, freq="10min", tz="UTC")


def test_error_measures_are_equations_4_to_6(timeline_of):
    timeline = timeline_of(pd.DataFrame({"gearbox_temp": [40, 50, 40]}, TIMES[:3]), horizons=[10])
    forecast = blank_forecast(["gearbox_temp"], timeline, "shift")
    forecast.predicted[:], forecast.more["shift"][:] = [53, 36, 99], [0, -2, 5]
    table = error_table(pd.concat(daily_errors(timeline, {"published": forecast}, np.ones(3, bool)))).set_index(
        "method"
    )
    assert table.loc["published", ["rows", "mae", "rmse", "mape_pct"]].tolist() == pytest.approx([2, 3.5, 12.5**0.5, 8])
    assert table["mae"].to_dict() == {"persistence": 10, "published": 3.5, "original": 2, "adjusted": 4}


@pytest.fixture(scope="module")
def timeline(timeline_of):
    return timeline_of(pd.DataFrame({"wind_speed": np.arange(len(TIMES)) % 9}, TIMES), horizons=[10])


def sums_of(timeline, chance, happened, rate):
    pair = (np.float32(chance), np.float32(happened))
    return daily_scores(timeline, 0, [pair], rate).assign(event="stop", method="default")


def test_skill_and_reliability_match_a_direct_count(timeline):
    rng = np.random.default_rng(0)
    chance = rng.choice([0.02, 0.5], len(TIMES), p=[0.9, 0.1])
    happened = rng.random(len(TIMES)) < chance
    sums = sums_of(timeline, chance, happened, 0.07)
    skill = skill_table(weekly_scores(sums)).iloc[0]
    losses = [np.log(np.where(happened, p, 1 - p)).sum() for p in (chance, 0.07)]
    assert skill["log_skill"] == pytest.approx(1 - losses[0] / losses[1], abs=1e-4)
    assert skill["brier_skill"] == pytest.approx(
        1 - np.mean((chance - happened) ** 2) / np.mean((0.07 - happened) ** 2), abs=1e-4
    )
    # The true Brier skill is 1 - 0.04264 / 0.06338.
    assert 0.28 < skill["brier_low"] < 0.327 < skill["brier_high"] < 0.38
    bins = reliability_table(sums)
    assert bins["predicted"].tolist() == pytest.approx([0.02, 0.5])
    assert bins["observed"].tolist() == pytest.approx([happened[chance == p].mean() for p in (0.02, 0.5)])


def test_a_forecast_is_counted_on_the_day_its_outcome_is_known(timeline):
    happened = np.where(np.arange(len(TIMES)) == 143, 1, np.nan)
    sums = sums_of(timeline, np.zeros(len(TIMES)), happened, 0.1)
    assert sums["time"].tolist() == [pd.Timestamp("2020-01-02", tz="UTC")]
    assert np.isfinite(sums["log_loss"]).all()
    assert np.isnan(skill_table(weekly_scores(sums)).loc[0, "log_skill"])
