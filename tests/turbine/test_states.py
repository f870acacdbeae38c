from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from windage.simulate.farm import simulate_farm
from windage.simulate.faults import Fault
from windage.site import TurbineSettings
from windage.turbine.ratings import Ratings, infer_ratings
from windage.turbine.states import operating_state

STEP = pd.Timedelta("10min")
RATINGS = Ratings(
    2000, fine_pitch_deg=0, tracking_rpm=(10, 15), curve_wind_ms=(3, 8, 12), curve_power_kw=(0, 800, 2000)
)


@pytest.mark.parametrize(
    ("row", "state"),
    [
        ({"power": np.nan}, "unknown"),
        ({"power": -5}, "stopped"),
        ({"power": 40}, "starting"),
        ({"power": 400, "power_min": -3, "pitch_max": 88}, "starting"),
        ({"power": 400}, "tracking"),
        ({"power": 900, "rotor_speed": 14}, "tracking"),
        ({"power": 150, "rotor_speed": 9}, "transition"),
        ({"power": 1500, "rotor_speed": 16}, "transition"),
        ({"power": 1950, "wind_speed": 15, "pitch": 12}, "rated"),
        ({"power": 1000, "wind_speed": 14, "pitch": 15}, "curtailed"),
        ({"power": 1000, "wind_speed": 14, "power_setpoint": 1000}, "curtailed"),
        ({"power": 1000, "wind_speed": 14, "power_std": 3}, "curtailed"),
        ({"power": 1000, "wind_speed": 14, "pitch": 0, "power_std": 200}, "transition"),
        ({"power": 800, "wind_speed": 8, "power_setpoint": 800}, "transition"),
    ],
)
def test_each_rule(row, state):
    assert list(operating_state(pd.DataFrame([row]), RATINGS, STEP)) == [state]


def test_daily_means_are_never_curtailed_and_an_unreached_rating_never_rated():
    rows = pd.DataFrame({"power": [1000, 1990], "wind_speed": 14, "pitch": 15})
    assert list(operating_state(rows, RATINGS, pd.Timedelta("1D"))) == ["transition", "rated"]
    assert operating_state(rows, replace(RATINGS, reached=False), STEP)[1] == "transition"


def test_flat_power_is_not_judged_across_a_gap():
    times = pd.to_datetime(["2020-01-01 00:00", "2020-01-01 00:10", "2020-01-01 06:00"], utc=True)
    states = operating_state(pd.DataFrame({"power": 1000, "wind_speed": 14}, times), RATINGS, STEP)
    assert list(states) == ["transition", "curtailed", "transition"]


def test_at_10_hz_a_swing_is_rated_and_a_steady_cap_is_curtailed():
    times = pd.date_range("2020-01-01", periods=1800, freq="100ms", tz="UTC")
    for power, state in ((2000 + 350 * np.sin(np.arange(1800) / 50), "rated"), (1650, "curtailed")):
        rows = pd.DataFrame({"power": power, "wind_speed": 18, "pitch": 14}, times)
        assert set(operating_state(rows, RATINGS, pd.Timedelta("100ms"))[600:]) == {state}


@pytest.mark.parametrize("hidden", [[], ["power_setpoint"], ["power_setpoint", "pitch"]])
def test_simulated_curtailment_is_found_and_a_power_loss_is_not_mistaken_for_it(hidden):
    farm = simulate_farm(1, 2, faults=[Fault("power_loss", 15, "2021-01-01")], bad_values=False)
    truth = farm.data.drop(columns="turbine").set_index("time")
    rows = truth.drop(columns=hidden)
    curtailed = operating_state(rows, infer_ratings(rows[:"2020-12-31"], TurbineSettings()), STEP) == "curtailed"
    capped = truth["power_setpoint"] < 2000
    assert curtailed[capped & (truth["power_min"] > 0.95 * truth["power_setpoint"])].mean() > 0.95
    assert curtailed[~capped].mean() < 0.001
