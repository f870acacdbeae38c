"""Dull causes get their own name, and the machine is not blamed for them."""

import numpy as np
import pandas as pd
import pytest

import windage
from windage import Fault
from windage.events.attention import event_findings
from windage.events.event import Event, events_table
from windage.pipeline import stages
from windage.site import Site
from windage.turbine.corrections import log_on_true_time

POWER = ["turbine", "time", "wind_speed", "power", "pitch", "wind_direction", "ambient_temp"]
HEAT = [*POWER, "gearbox_oil_temp", "main_bearing_temp"]


def day(text):
    return pd.Timestamp(text, tz="UTC")


def blamed(findings):
    return set(findings.loc[findings["analysis"].isin(["ageing", "health"]), "turbine"])


@pytest.fixture(scope="module")
def power():
    faults = [
        Fault("icing", 40, "2021-01-10", "T01", end="2021-01-31"),
        Fault("cap", 1200, "2021-02-01", "T02"),
        Fault("schedule", 900, "2021-02-01", "T03"),
        Fault("clock_shift", 8, "2021-02-01", "T04"),
        Fault("north_shift", 25, "2021-03-01", "T04"),
        Fault("cap", 1500, "2021-03-01", "T05"),
        Fault("power_loss", 5, "2021-01-01", "T05"),
    ]
    farm = windage.simulate_farm(5, 1.5, seed=2, step="1h", faults=faults)
    return farm, windage.analyse(farm.data[POWER], farm.site, baseline="2020", only="ageing")


def test_only_the_worn_rotor_is_blamed_though_it_is_capped_too(power):
    findings = pd.concat(map(power[1].table, ["findings", "past_findings"]))
    assert blamed(findings) == {"T05"}
    assert set(findings.loc[findings["analysis"] == "events", ["turbine", "cause"]].itertuples(index=False)) == {
        *[("T01", "rotor"), ("T02", "cap"), ("T03", "schedule"), ("T05", "cap")],
        *[("T04", "clock_shift"), ("T04", "north_shift")],
    }


def test_old_ice_is_over_and_has_its_own_energy(power):
    farm, run = power
    (ice,) = run.table("past_findings").query("kind == 'icing'").to_dict("records")
    assert ice["lost_mwh"] == pytest.approx(farm.truth.query("kind == 'icing'")["lost_mwh"].item(), rel=0.25)
    assert day("2021-01-10") <= ice["onset"] < ice["opened"] < ice["as_of"] <= day("2021-01-31")


def test_capped_rows_keep_their_readings_and_are_not_normal(power):
    rows = power[1].rows("T02", "2021-03")
    at_cap = rows["power"].between(1190, 1210)
    assert at_cap.sum() > 100 and not rows["normal"][at_cap].any()
    assert rows["normal"][rows["power"].between(200, 450)].mean() > 0.9


def test_the_clock_and_north_are_put_back(power):
    own, peer = (power[1].rows(name, "2021-04-01/2021-06-29") for name in ("T04", "T01"))
    assert own["wind_speed"].corr(peer["wind_speed"]) > 0.98
    assert ((own["wind_direction"] - peer["wind_direction"] + 180) % 360 - 180).median() == pytest.approx(0, abs=2)


@pytest.fixture(scope="module")
def heat():
    """T01's thermometer goes 8 K low and T02's sticks. T03 has none, and hot oil. T04's clock is out."""
    faults = [
        Fault("temperature", 15, "2020-04-01", "T03", "gearbox_oil_temp"),
        Fault("clock_shift", 8, "2020-04-05", "T04"),
    ]
    farm = windage.simulate_farm(5, 0.35, seed=3, step="1h", faults=faults)
    data = farm.data[HEAT].copy()
    late, name = data["time"] >= day("2020-03-20 14:00"), data["turbine"]
    data["ambient_temp"] = (data["ambient_temp"] - 8 * (late & (name == "T01"))).mask(late & (name == "T02"), -2.5)
    data["ambient_temp"] = data["ambient_temp"].mask(name == "T03").astype("float32")
    options = {"site": farm.site, "baseline": "2020-01-01/2020-02-29"}
    return data, options, windage.analyse(data, only="health", **options)


def test_bad_thermometers_are_cases_and_the_real_fault_is_found(heat):
    findings = heat[2].table("findings")
    sensors = findings[findings["cause"] == "ambient_temp"].set_index("turbine").sort_index()
    assert list(sensors.index) == ["T01", "T02", "T03"] and set(sensors["kind"]) == {"sensor"}
    assert all(map(str.__contains__, sensors["sentence"], [" K low", "stuck", "no readings"]))
    assert sensors.loc["T01", "low"] < sensors.loc["T01", "size"] == pytest.approx(-8, abs=0.2)
    assert blamed(findings) == {"T03"}
    assert set(findings.query("analysis == 'health'")["component"]) == {"gearbox"}


@pytest.mark.slow
def test_the_library_gives_the_answers_of_a_run(heat, power):
    data, options, run = heat
    alarms = windage.health.find_alarms(data, **options).alarms
    pd.testing.assert_frame_equal(alarms, run.table("alarms")[alarms.columns], check_dtype=False, atol=1e-3)
    farm, run = power
    changes = windage.ageing.measure_changes(farm.data[POWER], farm.site, baseline="2020", turbine="T02")
    np.testing.assert_allclose(changes.table["change"], run.table("ageing", "T02")["change"], atol=0.01)


@pytest.mark.slow
def test_an_update_goes_back_to_a_late_event_and_no_further(heat, tmp_path, monkeypatch):
    (data, options, whole), quiet = heat, {"reports": False, "jobs": 1}
    cuts = [day("2020-04-06 09:30"), day("2020-05-06")]
    windage.run(data[data["time"] < cuts[0]], tmp_path, only="health", **options, **quiet)
    score, starts = stages.score, {}

    def noting(analyses, record, *rest):
        starts[record.turbine.name] = record.span.start
        return score(analyses, record, *rest)

    monkeypatch.setattr(stages, "score", noting)
    monkeypatch.setattr(stages, "fit", lambda *_: pytest.fail("a model was fitted again"))
    windage.update(tmp_path, data[data["time"].between(*cuts, inclusive="left")], **quiet)
    assert starts["T04"] < starts["T05"]
    updated = windage.update(tmp_path, data[data["time"] >= cuts[1]], **quiet)
    assert min(starts.values()) >= cuts[1] - pd.Timedelta(days=13)
    for name in ("events", "alarms", "thermal_daily", "availability_power"):
        expected = whole.table(name)
        pd.testing.assert_frame_equal(updated.table(name).astype(expected.dtypes), expected, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("ahead_h", [0, 8])
def test_a_log_moves_with_the_clock_only_if_it_shares_it(ahead_h):
    rows = pd.DataFrame({"time": pd.date_range("2021-01-01", periods=48, freq="h", tz="UTC")})
    rows["stopped"] = rows.index.isin([10, 11])
    log = pd.DataFrame({"kind": "stop", "start": rows["time"][[10 + ahead_h]], "end": rows["time"][12 + ahead_h]})
    events = events_table([Event("clock_shift", day("2021-01-01"), None, 8, "h", 0, "", np.nan, "")])
    assert log_on_true_time(log, events, rows)["start"].item() == day("2021-01-01 10:00")


def limit(start, lost_mwh, cause="cap", shared=False):
    start, end = day(start), day(start) + pd.Timedelta(days=2)
    return Event("derating", start, end, 1000, "kW", lost_mwh, cause, 20, "Held.", 2, start, shared)


def found_in(events, now):
    return event_findings(events_table(events), 2000, day(now), Site())


def test_repeats_are_one_finding_that_clears_30_days_after_the_last():
    events = [limit("2021-01-01", 30), limit("2021-03-01", 40)]
    (binding,), (idle,), (over,) = (found_in(events, now) for now in ("2021-03-04", "2021-04-01", "2021-04-02"))
    assert (binding.level, idle.level, idle.closed, over.closed) == ("act", "watch", None, day("2021-04-02"))
    assert (idle.lost_mwh, idle.onset, idle.low, idle.high) == (70, day("2021-01-01"), 998, 1002)
    assert idle.sentence == "Held. That was for 40 h in 2 spells, from 2021-01-01 to 2021-03-02, and cost 70 MWh."


def test_slight_and_shared_limits_are_no_finding():
    assert not found_in([limit("2021-01-01", 3), limit("2021-01-05", 90, "setpoint", shared=True)], "2021-01-08")


def test_a_farm_wide_setpoint_is_an_event_and_no_finding():
    farm = windage.simulate_farm(3, 0.15, faults=[Fault("setpoint", 900, "2020-02-01")])
    events = windage.events.find_events(farm.data[[*POWER, "power_setpoint"]], farm.site)
    assert set(events.query("lost_mwh > 12")["turbine"]) == {"T01", "T02", "T03"}
    assert not event_findings(events, 2000, farm.data["time"].max(), Site())
