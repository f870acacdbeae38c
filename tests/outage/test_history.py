from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windage
from windage.outage.history import REASONS, fit_hazard, outage_starts, stop_probability, unexplained
from windage.periods import as_times
from windage.turbine.record import empty_log

START = pd.Timestamp("2020-01-01", tz="UTC")


def entries(hours, lasting_h=0.5, kind="stop", category="forced", message="Fault"):
    start = (START + pd.to_timedelta(np.sort(hours), unit="h")).as_unit("us")
    columns = {"turbine": "T01", "start": start, "end": start + pd.Timedelta(hours=lasting_h), "kind": kind}
    return pd.DataFrame(columns | {"category": category, "code": "", "message": message, "component": ""})


def joined(*parts):
    return pd.concat(parts).sort_values("start", ignore_index=True)


def test_only_forced_stops_count_and_near_ones_are_one_outage():
    log = joined(entries([0, 0.6, 1.5]), entries([5], category="grid"), entries([7], kind="warning"))
    assert as_times(outage_starts(log)).strftime("%H:%M").tolist() == ["00:00", "01:30"]


def test_stops_at_random_give_their_rate(timeline_of):
    log = entries(np.random.default_rng(0).uniform(0, 8760, 200))
    timeline = timeline_of(log=log, period="2020-01-01/2020-12-30")
    chance, _ = stop_probability(fit_hazard([timeline]), timeline)
    assert np.nanmean(chance, axis=1) == pytest.approx([200 / 8760 / 6, 200 / 8760], rel=0.1)
    assert np.nanquantile(chance[1], 0.9) < 1.6 * 200 / 8760
    assert np.isnan(chance[:, 0]).all()


def test_the_warning_that_announces_stops_is_told_from_one_that_does_not(timeline_of):
    telling, idle = np.random.default_rng(0).uniform(0, 8760, (2, 60))
    warnings = [entries(hours, 0.1, "warning", "other", text) for hours, text in [(telling, "Hot"), (idle, "Lamp")]]
    model = fit_hazard([timeline_of(log=joined(entries(telling + 0.7), *warnings), period="2020-01-01/2020-12-30")])
    log = joined(*(entries([hour], 0.1, "warning", "other", text) for hour, text in [(0.1, "Lamp"), (48.1, "Hot")]))
    chance, reason = stop_probability(model, timeline_of(log=log, period="2020-01-01/2020-01-04"))
    assert chance[1, 48 * 6 + 1] > 0.4
    assert chance[1, 48 * 6] < 0.01
    assert chance[1, 1] < chance[1, 48 * 6 + 1] / 4
    assert REASONS[reason[1, 48 * 6 + 1]] == "recent warnings"


def test_wind_is_used_where_it_is_known(timeline_of):
    rng = np.random.default_rng(0)
    wind = np.repeat(rng.choice([6, 16], 300), 144) + rng.normal(0, 0.3, 43_200)
    rows = pd.DataFrame({"wind_speed": wind}, pd.date_range(START, periods=len(wind), freq="10min"))
    log = entries((np.flatnonzero(rng.random(len(wind)) < np.where(wind > 10, 0.004, 0.0002)) + 0.5) / 6)
    model = fit_hazard([timeline_of(rows, log)])
    rows.iloc[-1000:] = np.nan
    chance = stop_probability(model, timeline_of(rows, log))[0][1]
    assert np.nanmean(chance[:-1000][wind[:-1000] > 10]) > 5 * np.nanmean(chance[:-1000][wind[:-1000] < 10])
    assert np.isfinite(chance[-1000:]).all()


def test_a_neighbours_stop_raises_the_risk_where_turbines_stop_together():
    storms = np.random.default_rng(0).uniform(0, 8760, 80)
    log = joined(entries(storms).assign(turbine="A"), entries(storms + 0.6).assign(turbine="B"))
    outage = (
        windage.analyse(status=log, only="outage").table("outage", "B").query("horizon_min == 60").set_index("time")
    )
    after = outage.reindex(log.loc[log["turbine"] == "A", "start"].dt.ceil("10min")).dropna(subset="probability")
    assert after["probability"].median() > 0.4 > 0.01 > outage["probability"].median()
    assert after["cause"].mode()[0] == "stops nearby"


def test_what_starts_at_or_after_an_origin_changes_nothing_there(timeline_of):
    storms = np.random.default_rng(0).uniform(0, 2000, 40)

    def timeline(own, nearby):
        alone = timeline_of(log=entries(own), period="2020-01-01/2020-03-31")
        return replace(alone, record=replace(alone.record, others=entries(nearby)[["turbine", "start"]]))

    model, origin = fit_hazard([timeline(storms + 0.6, storms)]), 100 * 6
    quiet = stop_probability(model, timeline([1], [1]))[0]
    for own, nearby in ([1, 100], [1]), ([1], [1, 100]):
        chance = stop_probability(model, timeline(own, nearby))[0]
        np.testing.assert_array_equal(chance[:, : origin + 1], quiet[:, : origin + 1])
    assert chance[1, origin + 1] > 10 * quiet[1, origin + 1]


def test_a_log_without_forced_stops_gives_no_hazard(timeline_of):
    for log in (empty_log(), entries([1, 50], category="maintenance")):
        assert fit_hazard([timeline_of(log=log, period="2020-01-01/2020-01-09")]) is None


def test_a_stop_at_a_temperature_limit_is_left_to_that_relay(timeline_of):
    oil = np.linspace(50, 60, 60)
    oil[29] = 80.5
    rows = pd.DataFrame({"gearbox_oil_temp": oil}, pd.date_range(START, periods=60, freq="10min"))
    timeline = timeline_of(rows, entries([2, 5]), limits={"gearbox_oil_temp": 80})
    assert unexplained(timeline)["start"].dt.hour.tolist() == [2]


@pytest.mark.slow
def test_kelmarsh_has_skill_from_its_log_alone(public_data):
    log = windage.read_status(public_data / "kelmarsh" / "status-2016-2021.csv.gz")
    results = windage.analyse(status=log[log["kind"] != "info"], baseline="2016-04-15/2019-12-31", only="outage")
    skill = results.table("outage_farm_skill").query("horizon_min == 60 and event == 'stop'").iloc[0]
    assert skill["log_low"] < 0.06 < skill["log_skill"] < skill["log_high"]
    assert set(results.table("outage")["covers"]) == {"log"}
    assert results.table("forecasts").empty
