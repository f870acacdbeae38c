import numpy as np
import pandas as pd
import pytest

from windage.errors import InputError
from windage.health.fault_degree import (
    bonferroni_threshold,
    daily_degrees,
    degree_history,
    fit_fault_degree,
    published_degrees,
    published_episodes,
)

OIL, WINDING = "gearbox_oil_temp", "generator_winding_temp"


def test_thresholds_against_a_t_table():
    """With p = 2 and alpha = 0.1 the quantile is t(0.025), which is 2.776 at 4 degrees of freedom."""
    residuals = np.column_stack([[1, 2, 3, 4, 5], [0, 0, 0, 0, 0]])
    assert bonferroni_threshold(residuals, 0.1, literal=True) == pytest.approx([3 + 2.776 * 0.5**0.5, 0], abs=1e-3)
    assert bonferroni_threshold(residuals, 0.1) == pytest.approx([3 + 2.776 * 3**0.5, 0], abs=1e-3)


def test_eq_6_as_printed_flags_half_of_the_healthy_rows():
    healthy = np.random.default_rng(0).normal(size=(100_000, 2))
    assert (healthy > bonferroni_threshold(healthy, 0.01, literal=True)).mean() == pytest.approx(0.5, abs=0.01)
    assert (healthy > bonferroni_threshold(healthy, 0.01)).mean() == pytest.approx(0.0025, abs=5e-4)


def make_rows():
    random, times = np.random.default_rng(0), pd.date_range("2020-01-01", periods=30 * 144, freq="10min", tz="UTC")
    wind, ambient = random.uniform(4, 14, len(times)), random.uniform(0, 20, len(times))
    rows = pd.DataFrame({"wind_speed": wind, "ambient_temp": ambient, "power": np.minimum(wind**3, 2000)}, times)
    noise = random.uniform(-1, 1, (2, len(times))) * 3**0.5
    return rows.assign(**{OIL: 40 + ambient / 2 + rows["power"] / 100 + noise[0], WINDING: 60 + noise[1]})


def test_three_degrees_and_the_rmse_gate():
    model = fit_fault_degree(make_rows())
    assert model.rmse_k == pytest.approx([1, 1], abs=0.05)
    assert model.sub_healthy_k == pytest.approx([1.534, 1.534], abs=0.07)
    assert model.faulty_k == pytest.approx([2.807, 2.807], abs=0.12)
    assert list(model.scaled_rmse < 0.1) == [True, False]
    degrees = model.degrees(pd.DataFrame({OIL: [-9, 2, 4], WINDING: [0, np.nan, 0]}))
    assert degrees.fillna(0).to_numpy().tolist() == [[1, 1], [5, 0], [9, 1]]


def test_episodes_merge_over_72_hours():
    rows = make_rows()
    model = fit_fault_degree(rows[:"2020-01-15"])
    for day in ("2020-01-18", "2020-01-21", "2020-01-30"):
        rows.loc[day, OIL] += 10
    daily = daily_degrees(model, rows)
    episodes = published_episodes(daily)
    assert episodes["first_day"].dt.day.tolist() == [18, 30] and episodes["faulty_rows"].tolist() == [288, 144]


def days_of(*counts, signal=OIL):
    """Days from 1 January with so many rows, sub-healthy rows and faulty rows."""
    table = pd.DataFrame(counts, columns=["rows", "sub_healthy_rows", "faulty_rows"])
    return table.assign(time=pd.date_range("2020-01-01", periods=len(counts), tz="UTC"), signal=signal, highest_k=1.0)


@pytest.mark.parametrize(
    ("counts", "degree"),
    [
        ([(144, 0, 0), (144, 10, 3)], "healthy"),
        ([(144, 0, 0), (144, 0, 144)], "healthy"),
        ([(144, 1, 0), (144, 0, 144)], "sub_healthy"),
        ([(144, 0, 1), (144, 0, 144)], "faulty"),
        ([(144, 0, 144), (144, 0, 144), (2, 0, 0)], "faulty"),
        ([(144, 0, 144)] * 9 + [(144, 0, 0)] * 2, "healthy"),
        ([(144, 0, 144), (143, 0, 143)], "unknown"),
    ],
)
def test_a_degree_is_that_of_most_rows_in_48_hours_of_production(counts, degree):
    daily = pd.concat([days_of(*counts), days_of(*[(144, 0, 0)] * 3, signal="gearbox_bearing_temp")[:1]])
    degrees = published_degrees([OIL, "gearbox_bearing_temp", "main_bearing_temp"], daily)
    assert degrees["fault_degree"].tolist() == [degree, "unknown"]


def test_rows_beyond_the_training_range_give_no_degree_and_an_old_one_lapses():
    rows = make_rows()
    model, later = fit_fault_degree(rows), rows.shift(30, freq="D").assign(ambient_temp=35.0)
    daily = daily_degrees(model, pd.concat([rows, later]).assign(**{OIL: lambda both: both[OIL] + 50}))
    oil = degree_history(daily).query("component == 'gearbox'")
    assert oil["fault_degree"].tolist() == ["faulty", "unknown"]
    assert oil["time"].dt.strftime("%m-%d").tolist() == ["01-03", "02-29"]


def test_the_history_holds_what_each_midnight_would_have_said():
    random, signals = np.random.default_rng(0), [OIL, "gearbox_bearing_temp", WINDING]
    parts = [
        days_of(*((n, *random.multinomial(n, [0.1, 0.42, 0.48])[:2]) for n in random.integers(1, 25, 25)), signal=s)
        for s in signals
    ]
    daily, step = pd.concat(parts).sample(frac=0.8, random_state=0).sort_values("time"), pd.Timedelta("1h")
    history = degree_history(daily, step)
    assert history["fault_degree"].nunique() > 1
    for midnight in pd.date_range("2020-01-02", periods=25, tz="UTC"):
        said = published_degrees(signals, daily[daily["time"] < midnight], step).query("fault_degree != 'unknown'")
        held = history[history["time"] <= midnight].groupby("component")["fault_degree"].last()
        assert held.to_dict() == dict(zip(said["component"], said["fault_degree"], strict=True))


def test_columns_are_named_by_argument_and_found_by_name():
    rows = make_rows()
    theirs = rows.set_axis(["Ws", "Ot", "P", "Oil", "Winding"], axis=1)
    usual, named = (
        fit_fault_degree(rows),
        fit_fault_degree(theirs, inputs=["Ws", "Ot", "P"], targets=["Oil", "Winding"]),
    )
    residuals = named.residuals(theirs.iloc[:, ::-1])
    np.testing.assert_allclose(residuals, usual.residuals(rows))
    assert named.degrees(pd.DataFrame({"Winding": [0, 4], "Oil": [2, 0]})).to_dict("list") == {
        "Winding": [1, 9],
        "Oil": [5, 1],
    }
    assert named.plot().axes[0].has_data() and len(named.plot(theirs[:50]).axes) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rows: fit_fault_degree(rows.rename(columns={"power": "P"})), "lack power. They have .* P, .*inputs="),
        (lambda rows: fit_fault_degree(rows.rename(columns={OIL: "a", WINDING: "b"})), "a, b is named .*targets="),
        (lambda rows: fit_fault_degree(rows, targets="oil"), "lack oil"),
        (lambda rows: fit_fault_degree(rows, targets="power"), "no column twice"),
        (lambda rows: fit_fault_degree(rows[:20]), "Fewer than 64 rows"),
        (lambda rows: fit_fault_degree(rows.assign(power="high")), "more than numbers in power"),
        (lambda rows: fit_fault_degree(rows.assign(turbine=rows.index.day % 2)), "2 turbines"),
        (lambda rows: fit_fault_degree(rows.to_numpy()), "Give a DataFrame"),
        (lambda rows: fit_fault_degree(rows).residuals(rows.drop(columns="power")), "lack power"),
        (lambda rows: fit_fault_degree(rows).residuals(rows.drop(columns=[OIL, WINDING])), f"lack {OIL}"),
        (lambda rows: fit_fault_degree(rows).degrees(rows), "no threshold for wind_speed"),
        (lambda rows: bonferroni_threshold(rows[OIL], 25), "between 0 and 1"),
    ],
)
def test_wrong_rows_are_refused_by_name(call, message):
    with pytest.raises(InputError, match=message):
        call(make_rows()[:500])
