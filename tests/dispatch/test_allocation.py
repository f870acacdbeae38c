from itertools import product

import numpy as np
import pytest

from windage.dispatch.allocation import allocate, with_outage_risk
from windage.errors import InputError

TOLERANCE = 1e-6


def fleet(seed, faulty, minimums):
    """300 times for 1 to 30 turbines, with calms, stops, and demands from zero to more than there is."""
    random = np.random.default_rng(seed)
    count = [1, 2, 4, 7, 30][seed]
    ceiling = random.uniform(-300, 2400, (300, count)).clip(0, 2000) * (random.random((300, 1)) > 0.05)
    share = {"none": 0, "one": np.arange(count) == 0, "some": random.random((300, count)) < 0.4, "all": 1}[faulty]
    severity = random.lognormal(-1, 1.5, ceiling.shape) * share
    minimum = {"zero": np.zeros(count), "equal": np.full(count, 400.0), "mixed": random.uniform(0, 900, count)}[
        minimums
    ]
    demand = random.uniform(-0.1, 1.2, 300).clip(0) * np.maximum(ceiling.sum(axis=1), 100)
    return ceiling, demand, severity, minimum


@pytest.mark.parametrize("minimums", ["zero", "equal", "mixed"])
@pytest.mark.parametrize("faulty", ["none", "one", "some", "all"])
@pytest.mark.parametrize("seed", range(5))
def test_the_promises_hold_for_any_fleet(seed, faulty, minimums):
    ceiling, demand, severity, minimum = fleet(seed, faulty, minimums)
    setpoints = allocate(ceiling, demand, severity, minimum)
    total, running, able = setpoints.sum(axis=1), setpoints > 0, ceiling >= minimum
    assert ((setpoints >= 0) & (setpoints <= ceiling)).all()
    assert (setpoints >= minimum)[running].all()
    assert (total <= demand + TOLERANCE).all()
    roomy = (minimum * able).sum(axis=1) <= demand
    np.testing.assert_allclose(total[roomy], np.minimum(demand, (ceiling * able).sum(axis=1))[roomy], atol=TOLERANCE)
    assert (np.abs(setpoints - ceiling)[running & (total < demand - TOLERANCE)[:, None]] < TOLERANCE).all()

    above_minimum, cut = setpoints > minimum + TOLERANCE, 1 - setpoints / np.maximum(ceiling, 1e-9)
    healthy_cut = (running & (severity == 0) & (cut > TOLERANCE)).any(axis=1)
    assert not (healthy_cut & (above_minimum & (severity > 0)).any(axis=1)).any()
    free = above_minimum & (severity > 0)
    per_severity = cut / np.where(free, severity, 1)
    assert (
        np.where(free, per_severity, -np.inf).max(axis=1)
        <= np.where(free, per_severity, np.inf).min(axis=1) + TOLERANCE
    ).all()


@pytest.mark.parametrize("minimums", ["equal", "mixed"])
@pytest.mark.parametrize("seed", range(4))
def test_no_choice_of_turbines_leaves_less_shortfall(seed, minimums):
    ceiling, demand, severity, minimum = fleet(seed, "some", minimums)
    choices = np.array(list(product([0, 1], repeat=len(minimum))))
    allowed = ((ceiling < minimum) @ choices.T == 0) & (choices @ minimum <= demand[:, None])
    best = np.minimum(demand, np.where(allowed, ceiling @ choices.T, 0).max(axis=1))
    np.testing.assert_allclose(allocate(ceiling, demand, severity, minimum).sum(axis=1), best, atol=TOLERANCE)


def test_a_demand_that_only_one_combination_meets():
    assert allocate([650, 510, 510], 1000, minimum_kw=[600, 500, 500]).tolist() == [0, 500, 500]


def test_a_large_farm_keeps_a_faulty_turbine_rather_than_fall_short():
    assert allocate([110] * 19 + [1000], 150, [0] * 19 + [1], 100).tolist() == [0] * 19 + [150]


def test_the_order_of_turbines_and_rows_does_not_matter():
    ceiling, demand, severity, minimum = fleet(4, "all", "zero")
    turned = allocate(ceiling[::-1, ::-1], demand[::-1], severity[::-1, ::-1], minimum)
    np.testing.assert_allclose(turned[::-1, ::-1], allocate(ceiling, demand, severity, minimum), atol=TOLERANCE)


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        (5000, [1000, 1000, 1000]),
        (2600, [1000, 900, 700]),
        (1700, [1000, 500, 200]),
        (900, [500, 200, 200]),
        (500, [300, 200, 0]),
        (250, [250, 0, 0]),
        (100, [0, 0, 0]),
    ],
)
def test_a_falling_demand(demand, expected):
    assert allocate([1000, 1000, 1000], demand, [0, 0.1, 0.3], 200) == pytest.approx(expected)


def test_missing_power_and_empty_farms():
    assert allocate([np.nan, -5, 100], 80).tolist() == [0, 0, 80]
    assert allocate(np.empty((0, 3)), 80).shape == (0, 3) and allocate(np.empty((2, 0)), 80).shape == (2, 0)


@pytest.mark.parametrize("arguments", [(-1,), (np.nan,), ([1, 2],), (1, [1, 2, 3]), (1, -1), (1, 0, np.inf)])
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        allocate([100, 100], *arguments)


def test_only_a_real_outage_risk_adds_to_severity():
    assert with_outage_risk([0, 0, 0.5, 0], [np.nan, 0.01, 0.27, 1]) == pytest.approx([0, 0, 1, 1.96])
