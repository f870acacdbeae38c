"""The numbers that Dai et al. print."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from windage.ageing.fusion import criterion_ratio, fuse, fusion_weights
from windage.ageing.samples import CRITERIA
from windage.errors import InputError
from windage.site import Weights


def test_default_weights_are_the_mean_of_the_four_experts():
    experts = pd.read_csv(Path(__file__).parents[2] / "data" / "ageing_criteria_weights.csv", index_col="expert")
    assert experts.mean().tolist() == pytest.approx([0.125, 0.475, 0.175, 0.225])
    assert fusion_weights(list(CRITERIA)) == pytest.approx(experts.mean().to_dict())


def test_ratios_of_the_printed_modes():
    modes = [(14.5, 13), (0.356, 0.327), (0.19, 0.16), (48.1, 48.4)]
    ratios = [criterion_ratio(name, *pair) for name, pair in zip(CRITERIA, modes, strict=True)]
    assert np.round(ratios, 3).tolist() == [0.897, 1.089, 0.842, 1.006]


@pytest.mark.parametrize(
    ("ratios", "fused"),
    [
        ((0.992, 1.089, 0.842, 1.006), 1.014975),
        ((0.897, 1.089, 0.842, 1.006), 1.0031),
        ((1.167, 1.158, 0.876, 1.048), 1.085025),
    ],
    ids=["table 2", "table 2 with the text's 0.897", "table 3"],
)
def test_fusion(ratios, fused):
    assert fuse(dict(zip(CRITERIA, ratios, strict=True))) == pytest.approx(fused, abs=1e-9)


def test_weights_are_renormalised_over_what_is_known():
    assert fuse({"power_coefficient": 1.07, "bearing_temperature": 1.0}) == pytest.approx(1.0475)
    assert fuse(
        {"vibration": 1.2, "power_fluctuation": 1.0}, Weights(vibration=3, power_fluctuation=1)
    ) == pytest.approx(1.15)
    assert np.isnan(fuse({"vibration": 1.2}, Weights(vibration=0)))
    with pytest.raises(InputError, match='Did you mean "vibration"'):
        fuse({"vibrations": 1})


def test_a_ratio_needs_positive_values():
    assert np.isnan(criterion_ratio("bearing_temperature", [0, -4, 5], [3, -2, -1])).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: criterion_ratio("cp", 0.356, 0.327), "Known: .*power_coefficient"),
        (lambda: criterion_ratio("vibration", [1, 2], [1, 2, 3]), "shapes differ"),
        (lambda: criterion_ratio("vibration", "high", 1), "Give a number"),
        (lambda: criterion_ratio("vibration", pd.Series({"A": 1}), pd.Series({"B": 1})), "labels"),
        (lambda: fuse([0.992, 1.089, 0.842, 1.006]), "Give a dict"),
        (lambda: fuse({"vibration": 1}, [1, 1, 1, 1]), "Give a dict"),
        (lambda: fuse({"vibration": 1}, {"cp": 1}), 'no criterion called "cp"'),
        (lambda: fuse({"vibration": 1}, {"vibration": -1}), "zero or more"),
    ],
)
def test_a_wrong_name_or_shape_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_labelled_input_is_aligned_by_label():
    young, now = pd.Series({"A": 1.0, "B": 2.0}), pd.Series({"B": 3.0, "A": 1.1})
    assert criterion_ratio("vibration", young, now).tolist() == pytest.approx([1.1, 1.5])
    assert fuse(pd.Series({"vibration": 1.2, "mine": 1.0}), pd.Series({"mine": 1, "vibration": 3})) == pytest.approx(
        1.15
    )
