import numpy as np
import pandas as pd
import pytest

from windage.normal.fleet import agreeing, common_part, gaps_to_peers


def test_the_common_part_outvotes_one_faulty_peer():
    peers = pd.DataFrame({"A": [2.1, 2.1, None, None], "B": [12, 12, 12, None], "C": [1.9, None, None, None]})
    assert common_part(pd.Series([2.0] * 4), peers).tolist() == pytest.approx([2.1, 2.1, 2, np.nan], nan_ok=True)


def test_a_faulty_turbine_keeps_its_fault():
    peers = pd.DataFrame({"A": [2.0, 2.0], "B": [2.0, None]})
    assert common_part(pd.Series([9.0, 9.0]), peers).tolist() == [2, 2]
    assert common_part(pd.Series([9.0]), pd.DataFrame()).isna().all()


def test_gaps_use_only_shared_days():
    own = pd.DataFrame({"residual": [1, 2, np.nan], "weight": [10, 10, 0]})
    gaps = gaps_to_peers(own, {"B": pd.DataFrame({"residual": [5, 5, 5], "weight": 4}, index=[1, 2, 3])})
    assert gaps.values.ravel().tolist() == [0, -3, 0]
    assert gaps.weights.ravel().tolist() == [0, 4, 0]


@pytest.mark.parametrize(
    ("own", "peers", "expected"),
    [
        (0, [0.1, -0.2, -5], [True, True, False]),
        (-5, [0.1, -0.2, 0], [True, True, True]),
        (0.5, [0.6, -4, -4.2], [True, False, False]),
        (0, [-3, -3.2, -5], [False, False, False]),
        (-3, [0, -3.2, -5], [True, False, False]),
        (-3, [-3.1, -2.9, -3], [True, True, True]),
        (0, [-5], [False]),
        (-5, [0], [True]),
        (0, [np.nan, 0.3], [False, True]),
        (0, [np.nan], [False]),
    ],
)
def test_which_peers_agree(own, peers, expected):
    assert agreeing(np.array([own], float), own - np.array([peers], float), 1.5, worse=-1)[0].tolist() == expected
