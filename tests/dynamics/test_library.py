"""The tasks that a researcher does from a plain DataFrame."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import windage
from windage import InputError, dynamics
from windage.pipeline.memory import analyse
from windage.simulate.campaign import simulate_campaigns
from windage.simulate.wind import constant_wind

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def frame():
    return simulate_campaigns("2020-01-01", "2021-01-01", healthy_hours=14, aged_hours=12).data


@pytest.fixture(scope="module")
def slow():
    """Ten-minute rows, a twentieth of them lost, whose power remembers 20% of the last row and then 40%."""
    rng, times = np.random.default_rng(0), pd.date_range("2020-01-01", "2020-08-28", freq="10min", inclusive="left")
    wind = 8 + lfilter([0.4], [1, -0.8], rng.normal(size=len(times)))
    drive = np.split(150 * wind + rng.normal(0, 10, len(wind)), 2)
    power = np.concatenate(
        [lfilter([0, 1 - kept], [1, -kept], half) for kept, half in zip((0.2, 0.4), drive, strict=True)]
    )
    return pd.DataFrame({"turbine": "T1", "time": times, "wind_speed": wind, "power": power})[
        rng.random(len(wind)) > 0.05
    ]


REPAIR = {"maintenance": [{"turbine": "DFIG", "component": "generator", "date": "2020-06-01"}]}


@pytest.mark.parametrize("given", [{}, {"site": REPAIR, "current": "2020-03-01/2021-12-31"}], ids=["plain", "repaired"])
def test_both_methods_give_a_runs_tables(frame, given):
    run, found = analyse(frame, only="dynamics", **given), dynamics.find_aged_parts(frame, **given)
    pd.testing.assert_frame_equal(found.table, run.table("dynamics"))
    pd.testing.assert_frame_equal(dynamics.measure_shifts(frame, **given).table, run.table("dynamics_arx"))
    assert (found.baseline, found.current) == (run.settings.baseline, run.settings.current)
    assert found.table.query("verdict == 'aged'")["component"].tolist() == ["pitch_rate"]
    assert ("2020-06-01" in found.table["note"].iloc[3]) == bool(given)


def test_the_steps_give_the_whole_and_each_result_draws(frame):
    record, periods = windage.prepare(frame), ("2020-01-01/2020-01-01", "2021-01-01/2021-01-01")
    gauges = dynamics.learn_gauges(record.during(periods[0]))
    hours = dynamics.summarise_hours(record, gauges)
    found = dynamics.diagnose(hours, gauges, record.turbine, *periods)
    pd.testing.assert_frame_equal(found.table, dynamics.find_aged_parts(record).table)
    assert gauges.summary()["learnt"].all() and len(found.summary()) == 4
    for figure in (
        gauges.plot(hours),
        *(found.plot(show) for show in ("severities", "trend", "pitch_speeds", "shifts")),
    ):
        assert "(" in figure.axes[0].get_xlabel()
    for call, words in [
        (lambda: found.plot("trends"), 'Did you mean "trend"'),
        (lambda: dynamics.summarise_hours(frame, gauges), "prepare"),
        (lambda: dynamics.diagnose(frame, gauges, record.turbine, *periods), "summarise_hours"),
        (lambda: dynamics.diagnose(hours, gauges, record.turbine, *periods[::-1]), "a later one"),
    ]:
        with pytest.raises(InputError, match=words):
            call()


def test_a_planted_shift_is_recovered_from_slow_rows_with_gaps(slow):
    shifts = dynamics.measure_shifts(slow, {"turbine": {"rated_power_kw": 2000}}, order=1)
    found = shifts.table.set_index("polynomial")[["baseline", "current", "shift"]]
    np.testing.assert_allclose(found, [[-0.2, -0.4, -0.2], [0.06, 0.045, -0.015]], atol=0.004)
    assert shifts.summary()[["baseline_runs", "current_runs", "moved"]].values.tolist() == [[4, 4, "1 of 1"]] * 2
    assert shifts.plot().axes[0].get_xlabel() == "Lag (steps of 600 s)"


def test_a_single_run_has_no_interval_and_is_not_called_unmoved(slow):
    shifts = dynamics.measure_shifts(slow, baseline="2020-01-01/2020-01-31", order=1)
    assert shifts.table["low"].isna().all() and set(shifts.summary()["moved"]) == {"too few runs"}


def test_an_arx_on_la_haute_borne_is_least_squares_on_rows_that_follow_each_other(public_data):
    raw = pd.read_csv(public_data / "la-haute-borne/2014-2015.csv.gz", nrows=20_000)
    rows = windage.read_scada(raw).query("turbine == 'R80711' and power > 0").set_index("time")
    model = windage.models.fit_arx(rows["power"], rows["wind_speed"], na=1, nb=1, delay=0)
    paired = rows.assign(before=rows["power"].shift(freq="10min"), one=1.0).dropna(subset=["before", "wind_speed"])
    expected = np.linalg.lstsq(paired[["before", "wind_speed", "one"]].to_numpy(float), paired["power"])[0]
    assert model.rows == len(paired) < len(rows) - 20
    np.testing.assert_allclose([-model.a[0], model.b[0][0], model.intercept], expected, rtol=1e-6)


def test_the_default_method_says_why_it_cannot_run_on_slow_rows(slow):
    found = dynamics.find_aged_parts(slow)
    ((verdict, note),) = found.summary()[["verdict", "note"]].values
    assert verdict == "insufficient_data" and "10 minutes apart" in note
    assert "once a second" in found.plot().axes[0].texts[0].get_text()


def test_published_coefficients_take_a_list_a_frame_or_rows_of_an_array(frame):
    rows = frame.set_index("time").iloc[:7200].drop(frame["time"][100:150])
    power, inputs = rows["power"] / 2000, rows[["wind_speed", "pitch"]]
    expected = windage.models.fit_arx(power, inputs, 3, 3).coefficients
    for given in (inputs[::-1], [rows["wind_speed"][::-1], rows["pitch"]], inputs.to_numpy().T):
        np.testing.assert_allclose(dynamics.published_coefficients(power, given, 3), expected, atol=1e-9)


def test_shared_noise_shows_a_proportional_shift_that_independent_noise_hides():
    shared, alone = (dynamics.run_experiments("C", noise=noise) for noise in ("shared", "independent"))
    assert shared.scores["r_squared"].item() > 0.9 > 0.7 > alone.scores["r_squared"].item()
    assert shared.scores["shift_over_noise"].item() < 0.3 < 0.5 < alone.scores["shift_over_noise"].item() < 2
    assert shared.table.groupby("severity_pct").size().to_dict() == {1: 30, 2: 30, 5: 30, 10: 30}
    np.testing.assert_allclose(shared.table["shift"], shared.table["aged"] - shared.table["healthy"])


def test_orders_severities_and_experiments_of_ones_own():
    result = dynamics.run_experiments("AB", order=(5, 7), severities=[20], repeats=1, seconds=300)
    assert result.table.groupby(["experiment", "order"]).size().tolist() == [10, 14, 10, 14, 15, 21]
    assert result.scores[["r_squared", "shift_over_noise", "error_kw"]].isna().all(axis=None)
    assert [sum(axis.get_visible() for axis in result.plot(name, 5).axes) for name in ("A", "B", None)] == [4, 3, 7]
    own = dynamics.Experiment("mechanical_power", constant_wind(8, 1800), severities=(30,))
    table = dynamics.run_experiments({"mine": own}, order=2, repeats=2).table
    assert table.query("polynomial == 'b_wind'")["shift"].sum() < 0  # a weaker rotor answers a gust with less power


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: dynamics.run_experiments("E"), "letters"),
        (lambda rows: dynamics.run_experiments(rows), "letters"),
        (lambda _: dynamics.run_experiments(noise=True), "independent"),
        (lambda _: dynamics.run_experiments(turbine="T1"), "simulated"),
        (lambda _: dynamics.run_experiments(order=0), "order is 0"),
        (lambda _: dynamics.run_experiments(repeats=0), "repeats is 0"),
        (lambda _: dynamics.run_experiments(severities=[5, 100]), "below 100"),
        (lambda _: dynamics.run_experiments(seconds=20), "Only 10 rows"),
        (lambda _: dynamics.Experiment("pitchrate", constant_wind(8, 60)), 'Did you mean "pitch_rate"'),
        (lambda _: dynamics.Experiment("pitch_rate", 8), "Give a Wind"),
        (lambda rows: dynamics.measure_shifts(rows.drop(columns="wind_speed")), "no wind speed"),
        (lambda rows: dynamics.measure_shifts(rows, turbine="T2"), "no turbine"),
        (lambda rows: dynamics.measure_shifts(rows[::144]), "No month of the baseline"),
        (lambda rows: dynamics.learn_gauges(rows), "600 s apart"),
    ],
)
def test_a_careless_call_is_explained(slow, call, words):
    with pytest.raises(InputError, match=words):
        call(slow)
