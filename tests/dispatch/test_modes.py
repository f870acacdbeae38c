import numpy as np
import pandas as pd
import pytest

from windage.dispatch.allocation import allocate
from windage.dispatch.modes import (
    WeibullCurve,
    fit_weibull_curve,
    generator_torque,
    mode_power,
    proportional,
    published_dispatch,
)
from windage.errors import InputError
from windage.health.ranking import published_weights

WEIGHTS = [0, 0, 0, 0, 0.692381, 0.307619]


def test_the_papers_cuts_of_56_and_24_points():
    shares = published_dispatch(np.full(6, 2100), 0.8 * 6 * 2100, WEIGHTS) / 2100
    assert shares == pytest.approx([1, 1, 1, 1, 0.246, 0.554], abs=5e-4)
    assert 80 - 100 * shares[4:] == pytest.approx([56, 24], abs=0.65)
    assert shares.mean() == pytest.approx(0.8)


def test_eq_14_taken_literally_misses_the_demand():
    shares = published_dispatch(np.ones(6), 4.8, WEIGHTS, literal=True)
    assert 1 - shares[4:] == pytest.approx([0.692, 0.308], abs=5e-4)
    assert shares.mean() == pytest.approx(0.833, abs=5e-4)
    assert published_dispatch([1, 1], 1.6, [0, 1], literal=True).tolist() == [1, 0]


def test_without_faults_dispatch_is_proportional():
    available, expected = [[100, 300], [0, 0], [10, 30]], [[50, 150], [0, 0], [10, 30]]
    assert proportional(available, 200).tolist() == published_dispatch(available, 200, [0, 0]).tolist() == expected


@pytest.mark.parametrize(
    ("mode", "expected"),
    [("baseline", [300, 2000]), ("derated", [300, 1680]), ("percentage", [240, 1600]), ("delta", [0, 1500])],
)
def test_the_four_modes(mode, expected):
    assert mode_power([300, 2000], 2100, mode) == pytest.approx(expected)


@pytest.mark.parametrize(("mode", "amount"), [("delat", None), ("percentage", 80), ("delta", -1)])
def test_a_wrong_mode_or_amount_is_refused(mode, amount):
    with pytest.raises(InputError):
        mode_power([300], 2100, mode, amount)


def test_the_curve_has_no_jump_at_rated_wind_and_nothing_beyond_its_range():
    curve = WeibullCurve(2100, shape=3, scale_ms=10, rated_wind_ms=12)
    assert curve.power_kw([3, 11.9999, 12, 24.9, 25, 26]) == pytest.approx([0, 2100, 2100, 2100, 0, 0], abs=0.1)
    assert curve.power_kw(10) == pytest.approx(2100 * 0.632121 / 0.822361, rel=1e-5)


def test_the_fit_recovers_shape_and_scale_among_curtailed_points():
    random = np.random.default_rng(0)
    wind = random.uniform(0, 20, 3000)
    power = WeibullCurve(2100, 4.2, 9.3, 13).power_kw(wind) + random.normal(0, 20, 3000)
    power[::30] *= 0.3
    fitted = fit_weibull_curve(wind, power, 2100, 13)
    assert (fitted.shape, fitted.scale_ms) == pytest.approx((4.2, 9.3), abs=0.08)
    with pytest.raises(InputError, match="three or more"):
        fit_weibull_curve([1, 20], [0, 2100], 2100, 13)


def test_torque_by_eq_15():
    assert generator_torque([0, 0.125, 1]) == pytest.approx([0, 0.25, 1])
    assert 1 - generator_torque(0.246) / generator_torque(0.8) == pytest.approx(0.544, abs=5e-4)
    assert generator_torque([0.0625, 0.5, 0.8], rated_speed_load=0.5) == pytest.approx([0.125, 0.5, 0.8])


SIX = pd.Series(1000.0, [f"T{number}" for number in range(1, 7)])
LONE = published_weights(pd.DataFrame({"turbine": ["T5"], "component": "gearbox", "fault_degree": "faulty"}))


@pytest.mark.parametrize("share", [published_dispatch, allocate])
def test_one_faulty_turbine_of_six_is_found_by_its_label(share):
    expected = [1000, 1000, 1000, 1000, 400, 1000]
    assert share(SIX, 5400, LONE) == pytest.approx(expected)
    assert share(dict(SIX[::-1]), 5400, dict(LONE)) == pytest.approx(expected[::-1])
    assert share(SIX, 5400, LONE[:0]) == pytest.approx([900] * 6)
    frame = pd.DataFrame([SIX, SIX], pd.date_range("2020-01-01", periods=2))
    demand, weights = pd.Series([5400, 6000], frame.index), pd.DataFrame({"T5": [1, 0]}, frame.index)
    assert share(frame, demand[::-1], weights[::-1]) == pytest.approx(np.array([expected, SIX]))


@pytest.mark.parametrize("share", [published_dispatch, allocate])
@pytest.mark.parametrize(
    ("available", "demand", "weights", "message"),
    [
        (np.ones(6), 4.8, LONE, "each of the 6 turbines.*labelled by turbine"),
        (SIX, 4800, [1], "each of the 6 turbines"),
        (np.ones((3, 6)), 4.8, np.ones((3, 1)), "each of the 6 turbines"),
        (np.ones((3, 6)), [4.8], WEIGHTS, "each of the 3 times"),
        (SIX, SIX, WEIGHTS, "each of the 1 times"),
        (SIX, 4800, {"T05": 1}, 'turbine "T05".*Did you mean "T5"'),
        (SIX, 4800, pd.Series(0.5, ["T5", "T5"]), "twice"),
        (SIX, "80%", WEIGHTS, "more than numbers"),
        (SIX, 4800, {"T5": np.nan}, "missing"),
        (pd.DataFrame([SIX, SIX], ["a", "b"]), pd.Series(1, ["a", "c"]), WEIGHTS, "no value for b"),
    ],
)
def test_what_does_not_fit_the_power_is_refused(share, available, demand, weights, message):
    with pytest.raises(InputError, match=message):
        share(available, demand, weights)


def test_a_missing_power_does_not_lift_the_demand_and_each_time_has_its_own_weights():
    assert proportional([100, np.nan, 300], 200).tolist() == [50, 0, 150]
    assert published_dispatch(np.ones((2, 2)), 1.5, [[0, 0], [0, 1]]).tolist() == [[0.75, 0.75], [1, 0.5]]


@pytest.mark.parametrize(
    "call",
    [
        lambda: published_dispatch([1, 1], 1.5, [0, 69]),
        lambda: generator_torque(1500),
        lambda: fit_weibull_curve([4, 6, 8], [60, 330], 2100, 13),
        lambda: fit_weibull_curve([4, 6, 8], [60, 330, 850], 2.1, 13),
        lambda: fit_weibull_curve([4, 6, 8], [60, 330, 850], 13, 2100),
    ],
)
def test_other_units_and_shapes_are_refused(call):
    with pytest.raises(InputError):
        call()
