import numpy as np
import pytest

from windage.stats.changes import find_moves

DAYS = np.arange(400)


def moves_of(truth, seed=0):
    return find_moves(truth + np.random.default_rng(seed).normal(0, 0.5, 400), np.ones(400), 1.5).moves


@pytest.mark.parametrize("seed", range(5))
def test_noise_has_no_move(seed):
    assert moves_of(np.zeros(400), seed) == ()


@pytest.mark.parametrize(
    ("truth", "expected"),
    [
        (5.0 * (DAYS >= 250), [("step", 250, 5)]),
        (np.clip((DAYS - 250) / 20, 0, None), [("drift", 250, 7.5)]),
        (np.clip((DAYS - 200) / 10, 0, 8), [("plateau", 200, 8)]),
        (7.0 * ((DAYS >= 100) & (DAYS < 110)), [("step", 100, 7), ("step", 110, -7)]),
        (-4.0 * (DAYS >= 50) + np.clip((DAYS - 200) / 10, 0, 6), [("step", 50, -4), ("plateau", 200, 6)]),
    ],
    ids=["step", "drift", "plateau", "episode", "two"],
)
def test_each_shape_is_named_dated_and_sized(truth, expected):
    found = [(move.kind, move.first, move.size) for move in moves_of(truth)]
    assert found == [(kind, pytest.approx(day, abs=7), pytest.approx(size, abs=0.6)) for kind, day, size in expected]


def test_a_move_in_a_gap_is_a_step_between_two_days():
    (move,) = moves_of(np.where((DAYS > 99) & (DAYS < 300), np.nan, np.clip((DAYS - 95) / 50, 0, 4.2)))
    assert (move.kind, move.after, move.first) == ("step", 99, 300)


@pytest.mark.parametrize("values", [[], [np.nan] * 3, [1.0], [2.0] * 50])
def test_too_little_has_no_move(values):
    assert find_moves(np.array(values), np.ones(len(values))).moves == ()
