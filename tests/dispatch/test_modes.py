import numpy as np
import pytest

from windage.dispatch.modes import (
    WeibullCurve,
    fit_weibull_curve,
    generator_torque,
    mode_power,
    proportional,
    published_dispatch,
)
from windage.errors import InputError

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
