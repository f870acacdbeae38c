"""The thermal, health and dispatch analyses, through `analyse`."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from windage.dispatch.farm import summarise_gains
from windage.errors import InputError
from windage.pipeline.memory import analyse
from windage.plots.dispatch import plot_gains, plot_setpoints, plot_shares
from windage.plots.health import plot_alarm_timeline, plot_excess, plot_published_residual, plot_ranking
from windage.simulate.farm import simulate_farm
from windage.simulate.faults import Fault

pytestmark = pytest.mark.filterwarnings("error")
OIL, WINDING = "gearbox_oil_temp", "generator_winding_temp"
SIGNALS = ["wind_speed", "power", "generator_speed", "ambient_temp", "nacelle_temp", OIL, WINDING]
BASELINE = "2020-01-01/2020-04-30"
SITE = {
    "turbine": {"rated_power_kw": 2000, "minimum_load_kw": 50},
    "limits": {OIL: 75},
    "dispatch": {"thermal_cap": True},
}


@pytest.fixture(scope="module")
def data():
    faults = [
        Fault("temperature", 9, "2020-05-20", "T02", OIL),
        Fault("temperature_sensor", 5, "2020-06-01", "T03", WINDING),
    ]
    return simulate_farm(turbines=3, years=0.55, faults=faults).data[["turbine", "time", *SIGNALS]]


def run(data, site=SITE, baseline=BASELINE):
    return analyse(data, site, baseline=baseline, only="dispatch")


@pytest.fixture(scope="module")
def results(data):
    return run(data)


def test_planted_faults_are_raised_told_apart_and_ranked(results):
    alarms = results.table("alarms")
    assert alarms[["turbine", "signal", "sensor_fault"]].to_numpy().tolist() == [
        ["T02", OIL, "unlikely"],
        ["T03", WINDING, "likely"],
    ]
    assert (alarms["start"] - pd.to_datetime(["2020-05-20", "2020-06-01"], utc=True)).dt.days.between(1, 6).all()
    assert alarms["latest_k"].tolist() == pytest.approx([9, 5], abs=1.5)
    health = results.table("health").drop_duplicates("turbine")
    assert health["turbine"].tolist() == ["T02", "T03", "T01"] and health["weight"].sum() == pytest.approx(1)
    assert results.table("findings", "T02").query("analysis == 'health'")["level"].tolist() == ["act"]
    assert results.table("published_health", "T02")["fault_degree"].iloc[0] != "healthy"


def test_the_setpoints_keep_their_promises_and_relieve_the_worst_turbine(results):
    table = results.table("dispatch")
    farm = table.groupby("time").agg(
        {"setpoint_kw": "sum", "shortfall_kw": "first", "demand_kw": "first", "available_kw": "sum"}
    )
    np.testing.assert_allclose(farm["setpoint_kw"] + farm["shortfall_kw"], farm["demand_kw"], atol=0.01)
    np.testing.assert_allclose(farm["demand_kw"], 0.8 * farm["available_kw"], atol=0.01)
    assert ((table["setpoint_kw"] == 0) | table["setpoint_kw"].between(50, table["available_kw"])).all()
    best = summarise_gains(results.table("dispatch_daily")).iloc[0]
    assert (best["turbine"], best["signal"]) == ("T02", OIL)
    assert best["torque_change_pct"] < -10 and best["temperature_change_k"] < -1


@pytest.mark.parametrize("cut", ["2020-05-22 13:20", "2020-06-12"])
def test_cutting_off_the_future_changes_no_alarm_start_and_no_setpoint(data, results, cut):
    early = run(data[data["time"] < cut])
    starts, setpoints = results.table("alarms")["start"], results.table("dispatch")
    assert early.table("alarms")["start"].tolist() == starts[starts <= cut].tolist()
    pd.testing.assert_frame_equal(early.table("dispatch"), setpoints[setpoints["time"] < cut], atol=0.01)


def test_another_demand_over_any_days_needs_no_refit(results):
    whole, part = results.redispatch("1.5MW"), results.redispatch("1500kW", "2020-06-10/2020-06-11")
    assert set(whole["dispatch"]["demand_kw"]) == {1500}
    for name, frame in whole.items():
        same_days = frame[frame["time"].between("2020-06-10", "2020-06-12", inclusive="left")]
        pd.testing.assert_frame_equal(part[name], same_days.reset_index(drop=True))


def test_dispatch_loads_without_torch():
    code = (
        "import sys; from windage.pipeline.stages import select; select('dispatch'); assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_bad_demand_stops_the_run(data):
    with pytest.raises(InputError, match="no unit"):
        run(data, {"dispatch": {"demand": "80"}})


def test_a_demand_file_that_covers_part_of_the_time_is_noted(data, tmp_path):
    (path := tmp_path / "demand.csv").write_text("time,demand_kw\n2020-05-02,0\n2020-05-03,0\n")
    results = run(data[(data["turbine"] == "T01") & (data["time"] < "2020-05-08")], {"dispatch": {"demand": str(path)}})
    assert results.table("notes")["note"].str.contains("covers only 2020-05-02/2020-05-03").any()
    table = results.table("dispatch")
    assert table["setpoint_kw"].tolist() == table["available_kw"].mask(table["time"].dt.day.isin([2, 3]), 0).tolist()


def test_a_reference_turbine_trains_the_published_model_and_a_matrix_is_judged(data, results):
    health = {"reference_turbine": "T01", "pairwise": [[1, 9, 1 / 9], [1 / 9, 1, 9], [9, 1 / 9, 1]]}
    pooled = run(data[data["time"] < "2020-05-05"], SITE | {"health": health})
    own = results.table("published_thresholds", "T01")["faulty_k"].tolist()
    assert pooled.table("published_thresholds", "T03")["faulty_k"].tolist() == own
    assert pooled.table("notes")["note"].str.contains("contradict").any()


def test_a_repair_in_the_site_file_ends_the_alarm_but_not_a_fault_that_stays(data):
    repair = {"maintenance": [{"turbine": "T02", "component": "gearbox", "date": "2020-07-12"}]}
    repaired = run(data[data["turbine"] == "T02"], SITE | repair)
    assert repaired.table("alarms").query("component == 'gearbox'")["end"].iloc[0] == pd.Timestamp(
        "2020-07-12", tz="UTC"
    )
    assert repaired.table("health")["fault_degree"].iloc[0] == "faulty"


def daily(data):
    good = data[
        data[[OIL, WINDING, "ambient_temp", "nacelle_temp"]].abs().lt(150).all(axis=1)
        & data["power"].between(-50, 2200)
    ]
    return good.set_index("time").groupby("turbine")[SIGNALS].resample("D").mean().reset_index()


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[data["turbine"] == "T02"],
        lambda data: data[["turbine", "time", "power", OIL]],
        daily,
    ],
    ids=["alone", "power only", "daily"],
)
def test_less_data_still_finds_the_fault(data, change):
    health = run(change(data)).table("health").iloc[0]
    assert (health["turbine"], health["component"]) == ("T02", "gearbox") and health["weight"] > 0.5


@pytest.mark.parametrize(
    ("change", "baseline", "reason"),
    [
        (lambda data: data.drop(columns=[OIL, WINDING]), BASELINE, "no component temperature"),
        (lambda data: data.drop(columns="power"), BASELINE, "without power"),
        (lambda data: data[:30], None, "No thermal model"),
        (lambda data: data[data["time"] < "2020-05-01"], BASELINE, "is unknown"),
        (lambda data: data.assign(power=0.0), BASELINE, "No thermal model"),
    ],
    ids=["no temperatures", "no power", "five hours", "nothing after the baseline", "never ran"],
)
def test_what_cannot_be_assessed_gives_a_reason(data, change, baseline, reason):
    results = run(change(data[data["turbine"] == "T01"]), baseline=baseline)
    assert results.table("notes")["note"].str.contains(reason).any()
    assert results.table("alarms").empty and (results.table("health")["fault_degree"] == "unknown").all()


def test_the_plots_draw_results_and_nothing(results, tmp_path):
    def figures(table):
        return [
            plot_excess(table("health_weekly", "T02"), table("alarms", "T02"), results.settings.baseline.end),
            plot_published_residual(table("health_published", "T02"), table("published_thresholds", "T02"), OIL),
            plot_ranking(table("health")),
            plot_alarm_timeline(table("alarms"), results.span.end),
            plot_setpoints(table("dispatch")),
            plot_shares(table("dispatch_daily")),
            plot_gains(summarise_gains(table("dispatch_daily"))),
        ]

    for figure in figures(results.table):
        assert figure.axes[0].has_data()
        figure.savefig(tmp_path / "figure.png", dpi=30)
    assert not any(axis.has_data() for figure in figures(lambda *_: pd.DataFrame()) for axis in figure.axes)
    assert [tick.get_text() for tick in plot_ranking(results.table("health")).axes[0].get_yticklabels()] == [
        "T02",
        "T03",
        "T01",
    ]
