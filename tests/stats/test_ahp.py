import numpy as np
import pytest

from windage.errors import InputError
from windage.stats.ahp import overall_weights, pairwise_from, priorities


def test_the_papers_weights():
    criteria = priorities(pairwise_from([9, 5, 1])).weights
    assert criteria == pytest.approx([0.6, 0.3333, 0.0667], abs=5e-5)
    assert overall_weights([[9, 9, 1], [5, 1, 9]], criteria) == pytest.approx([0.692381, 0.307619], abs=1e-6)
    assert overall_weights([[9, 1, 9], [5, 9, 1]], criteria)[0] == pytest.approx(0.479, abs=5e-4)


@pytest.mark.parametrize("count", [1, 2, 12, 40])
def test_any_number_of_alternatives(count):
    ratings = np.random.default_rng(count).integers(1, 10, count)
    found = priorities(pairwise_from(ratings))
    assert found.weights == pytest.approx(ratings / ratings.sum())
    assert found.consistency_ratio == pytest.approx(0, abs=1e-9)


def test_the_consistency_ratio_follows_the_closed_form_for_three_items():
    root = (3 * 4 / 5) ** (1 / 3)
    found = priorities([[1, 3, 5], [1 / 3, 1, 4], [1 / 5, 1 / 4, 1]])
    assert found.consistency_ratio == pytest.approx((root + 1 / root - 2) / 2 / 0.58)
    assert priorities([[1, 9, 1 / 9], [1 / 9, 1, 9], [9, 1 / 9, 1]]).consistency_ratio > 1


@pytest.mark.parametrize("matrix", [[], [[1, 2]], [[1, 2], [2, 1]], [[1, -1], [-1, 1]], [[2]], [[np.nan]]])
def test_a_matrix_that_is_no_comparison_is_refused(matrix):
    with pytest.raises(InputError, match="pairwise matrix"):
        priorities(matrix)


def test_ratings_must_be_positive():
    with pytest.raises(InputError, match="positive"):
        pairwise_from([1, 0])
