"""A researcher's own criterion."""

import numpy as np
import pandas as pd
import pytest

import windage
from windage import Fault, InputError, ageing
from windage.ageing import Criterion
from windage.pipeline.analyses import criteria as adapter
from windage.plots.criteria import plot_course, plot_criteria, plot_densities

HALVES = "2020-01-01/2020-03-31", "2020-04-01/2020-06-30"


def planted(rows):
    """10 in the baseline and 12 afterwards, with 1% of noise."""
    hours = rows["power"].resample("1h").mean().dropna().index
    return pd.Series(np.where(hours.month > 3, 12, 10) * np.random.default_rng(0).normal(1, 0.01, len(hours)), hours)


@pytest.fixture(scope="module")
def farm():
    return windage.simulate_farm(1, 0.5, faults=[Fault("vibration", 20, "2020-04-01")])


@pytest.fixture(scope="module")
def record(farm):
    return windage.prepare(farm.data, farm.site, status=farm.status)


def assessed(record, *own, **options):
    return ageing.assess_criteria(
        ageing.criteria_samples(record, own), record.turbine, *HALVES, criteria=own, **options
    )


def test_it_is_treated_like_the_four_and_leaves_them_as_they_were(record):
    found = assessed(record, Criterion("up", planted, "bar", weight=1), Criterion("down", planted, "", "lower", 0))
    table, plain = found.table.set_index("criterion"), assessed(record).table.set_index("criterion")
    assert table.loc[["up", "down"], "ratio"].tolist() == pytest.approx([1.2, 1 / 1.2], abs=0.005)
    assert 1.19 < table.loc["up", "low"] < 1.2 < table.loc["up", "high"] < 1.21
    assert table.loc["fused", "ratio"] == pytest.approx((plain.loc["fused", "ratio"] + 1.2) / 2, abs=0.003)
    assert table.loc["sum", "benchmark"] == 6
    pd.testing.assert_frame_equal(table[:4], plain[:4])
    course = found.course.query("criterion == 'up'")["ratio"]
    assert [course.iloc[0], course.iloc[-1]] == pytest.approx([1, 1.2], abs=0.01)


def test_it_reaches_a_runs_tables_and_figures(farm, monkeypatch):
    own = [Criterion("oil $<b>", planted, "bar"), Criterion("absent", planted, needs="hub_temp")]
    monkeypatch.setattr(adapter, "ANALYSIS", adapter.AgeingCriteria(own))
    results = windage.analyse(farm.data, farm.site, baseline=HALVES[0], only="criteria")
    table = results.table("criteria")
    assert table.loc[4, ["criterion", "unit"]].tolist() == ["oil $<b>", "bar"]
    assert table.loc[5, "note"] == "Cannot assess. The data has no hub_temp."
    assert results.table("notes")["note"].str.contains("Your own criteria that could not be computed: absent").any()
    figures = plot_criteria(table), plot_densities(results.table("criteria_densities"))
    for figure in (*figures, plot_course(results.table("criteria_course"))):
        assert figure.axes[4].get_title("left") == "Oil $<b>"


def test_it_gets_only_normal_rows_and_cannot_harm_them(record):
    def meddling(rows):
        assert rows["normal"].all()
        rows["power"] = 7.0
        return rows["power"].groupby(rows.index.date).mean()

    samples = ageing.criteria_samples(record, [Criterion("daily", meddling)])
    assert set(samples.query("quantity == 'daily'")["value"]) == {7}
    assert record.rows["power"].max() > 1000


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (lambda rows: None, "returned None for T01"),
        (lambda rows: 1.5, "a float"),
        (lambda rows: rows[["power"]], "a DataFrame"),
        (lambda rows: rows["power"].to_numpy(), "ndarray"),
        (lambda rows: rows["power"].reset_index(drop=True), "index is integer"),
        (lambda rows: rows["power"] > 5, "bool values"),
        (lambda rows: rows["state"], "category values"),
        (lambda rows: rows["power"].shift(freq="400D"), "outside the days"),
        (lambda rows: rows["powr"], 'Did you mean "power"'),
        (lambda rows: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_function_that_returns_the_wrong_thing_is_refused(record, measure, message):
    with pytest.raises(InputError, match=message):
        ageing.criteria_samples(record.during("2020-01-01/2020-01-05"), [Criterion("mine", measure)])


@pytest.mark.parametrize(
    "wrong",
    [{"name": "fused"}, {"name": "=1"}, {"measure": "power"}, {"worse": "up"}, {"weight": -1}, {"weight": np.nan}],
    ids=str,
)
def test_a_wrong_field_is_refused(wrong):
    with pytest.raises(InputError, match=str(*wrong.values())):
        Criterion(**{"name": "mine", "measure": planted} | wrong)


def test_criteria_are_distinct_objects():
    with pytest.raises(InputError, match="Two criteria"):
        adapter.AgeingCriteria([Criterion("a", planted)] * 2)
    with pytest.raises(InputError, match=r"ageing\.Criterion\(name"):
        adapter.AgeingCriteria([planted])
