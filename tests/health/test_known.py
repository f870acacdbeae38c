"""Dispatch spares the turbines that have a case, by the case's size, and looks back only."""

import pandas as pd
import pytest

import windage
from windage.reports.sections.dispatch import answer
from windage.reports.view import View

pytestmark = pytest.mark.filterwarnings("error")
OIL, WINDING = "gearbox_oil_temp", "generator_winding_temp"


def analysed(data):
    site = {"maintenance": [{"turbine": "T01", "component": "generator", "date": "2020-06-01"}]}
    return windage.analyse(data, site, baseline="2020-01-01/2020-03-31", only="dispatch")


@pytest.fixture(scope="module")
def data():
    """T01 and T04 are hot from the start, and T01 is mended. T02 is hot under load. T03 runs cool, and then less so."""
    data = windage.simulate_farm(6, 0.5, seed=4, step="1h").data
    data = data[(data["time"] < "2020-06-10") | (data["power"] < 400)].copy()
    name, time, load = data["turbine"], data["time"], data["power"].clip(0, 2000) / 2000
    data[WINDING] += 15 * ((name == "T04") | ((name == "T01") & (time < "2020-06-01")))
    data[OIL] += 12 * load * ((name == "T02") & (time >= "2020-04-15"))
    data["main_bearing_temp"] += (name == "T03") * (5 * (time >= "2020-05-25") - 6 * (time >= "2020-04-01"))
    return data


@pytest.fixture(scope="module")
def results(data):
    return analysed(data)


def test_the_turbines_with_a_case_give_way_and_no_others(results):
    cases = results.cases.query("kind == 'heat' and closed.isna()").set_index("turbine")
    last = results.table("dispatch").groupby("turbine", observed=True)["severity"].last()
    assert sorted(last.index[last > 0]) == sorted(cases.index) == ["T02", "T04"]
    known = results.table("health_states").query("until.isna() and severity > 0").set_index("turbine")
    assert known["excess_k"].to_dict() == pytest.approx(cases["size"].to_dict(), abs=1.5)
    assert known["alarmed"].to_dict() == {"T02": True, "T04": False}
    assert results.table("alarms", "T03")["end"].isna().tolist() == [True]


def test_an_old_fault_counts_from_the_baselines_end_to_its_repair(results):
    states = results.table("health_states", "T01")
    assert states["time"].min() <= pd.Timestamp("2020-04-03", tz="UTC")
    assert states["until"].max() == pd.Timestamp("2020-06-01", tz="UTC")


def test_later_rows_change_no_earlier_day(data, results):
    early = analysed(data[data["time"] < "2020-05-29"]).table("health_states").drop(columns="until")
    later = results.table("health_states").query("time <= '2020-05-28 00:00Z'").drop(columns="until")
    early = early[early["time"] <= later["time"].max()]
    pd.testing.assert_frame_equal(early.reset_index(drop=True), later.reset_index(drop=True))


def test_la_haute_bornes_gearbox_gives_way_first_through_a_calm(public_data):
    data = windage.read_scada(public_data / "la-haute-borne" / "all-channels-2013-2018.parquet")
    columns = ["turbine", "time", "power", "wind_speed", *(name for name in data if name.endswith("_temp"))]
    results = windage.analyse(data.loc[data["time"] < "2017-10-01", columns], only="dispatch")
    assert results.latest_setpoints().set_index("turbine")["severity"].idxmax() == "R80711"
    known = results.table("health_states", "R80711").query("signal == @OIL")["excess_k"].iloc[-1]
    assert known == pytest.approx(results.cases.query("signal == @OIL")["size"].item(), abs=1.5)


def test_todays_advice_has_the_severity_of_health_on_every_day_of_its_week(results):
    advice = results.table("dispatch_now").astype({"turbine": "str"}).groupby("turbine")["severity"]
    worst = results.table("health").groupby("turbine")["severity"].max().to_dict()
    assert advice.min().to_dict() == pytest.approx(worst) and advice.max().to_dict() == pytest.approx(worst)
    assert results.latest_setpoints()["time"].max() == results.table("dispatch")["time"].max()


def test_the_page_names_the_size_that_a_turbine_gives_way_for(results):
    case = results.cases.query("turbine == 'T04' and kind == 'heat'").iloc[0]
    assert f"gives way for its generator winding temperature, {case['size']:.1f} K too warm." in answer(View(results))
