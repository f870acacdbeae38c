import numpy as np
import pandas as pd
import pytest

from windage.outage.adaptation import RecentErrors, corrected_odds
from windage.outage.timeline import Horizons

STEP_US = 600_000_000
ORIGINS = np.arange(1, 1441) * STEP_US


def test_a_shift_is_the_ridge_fit_of_five_days_of_known_errors_however_the_rows_are_fed():
    rng = np.random.default_rng(0)
    hidden, errors = rng.normal(size=(4, 1440)).astype("float32"), rng.normal(size=(1, 1440)).astype("float32")
    whole, recent = RecentErrors(4, 1, 6 * STEP_US).shifts(ORIGINS, hidden, errors), RecentErrors(4, 1, 6 * STEP_US)
    parts = [recent.shifts(ORIGINS[at], hidden[:, at], errors[:, at]) for at in np.array_split(np.arange(1440), 7)]
    assert np.hstack(parts) == pytest.approx(whole, abs=1e-6)
    # The last midnight is origin 1439, and the errors of the six origins before it are not all known by then.
    known = hidden[:, 720:1434]
    beta = np.linalg.solve(known @ known.T + 700 * np.eye(4), known @ errors[0, 720:1434].clip(-1, 1))
    assert whole[0, -1] == pytest.approx(beta @ hidden[:, -1], abs=1e-6)
    assert (whole[0, :143] == 0).all()


def test_the_odds_follow_known_outcomes_and_then_forget_them():
    happened = np.full(600, np.nan, "float32")
    happened[10] = 1
    chance = corrected_odds(np.full(600, 0.2, "float32"), happened, 2, Horizons(pd.Timedelta("10min"), (2,)))
    odds = 0.25 * (1 + 0.8 / 2.16)
    assert chance[[11, 12, 443, 444]] == pytest.approx([0.2, odds / (1 + odds), odds / (1 + odds), 0.2])
