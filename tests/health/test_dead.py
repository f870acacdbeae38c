"""A sensor that stops telling is a case, and its silence is not health."""

import numpy as np
import pandas as pd
import pytest

import windage
from windage.health import find_alarms
from windage.reports.evidence import CaseEvidence
from windage.reports.view import View

pytestmark = pytest.mark.filterwarnings("error")
OIL, MAIN, PRESSURE = "gearbox_oil_temp", "main_bearing_temp", "gearbox_oil_pressure"
GENERATOR = ["generator_winding_temp", "generator_bearing_1_temp", "generator_bearing_2_temp"]
SINCE, BASELINE = pd.Timestamp("2020-06-05", tz="UTC"), "2020-01-01/2020-03-31"


@pytest.fixture(scope="module")
def data():
    data = windage.simulate_farm(6, 0.5, seed=4, step="1h", pressures=True).data
    late = {name: (data["turbine"] == name) & (data["time"] >= SINCE) for name in data["turbine"].unique()}
    data.loc[late["T01"], MAIN] = 71.0  # whole numbers pass for two days, and look hot
    data.loc[late["T02"], MAIN] = np.nan
    data.loc[late["T03"], PRESSURE] = 0.5
    data.loc[late["T04"], GENERATOR] = 850.0
    data.loc[late["T05"] & (data["time"] < "2020-06-20"), OIL] = np.nan
    data.loc[data["turbine"] == "T06", PRESSURE] = 2.5
    data.loc[data["time"] >= SINCE, "converter_temp"] = np.nan
    return data[~data["time"].between("2020-06-15", "2020-06-15 06:00")]


@pytest.fixture(scope="module")
def results(data):
    return windage.analyse(data, baseline=BASELINE, only="ageing,dispatch")


def test_each_dead_sensor_is_one_case_and_no_part_is_blamed(results):
    cases = results.cases.query("closed.isna() and kind != 'stops'").set_index("turbine").sort_index()
    assert cases["signal"].to_dict() == {"T01": MAIN, "T02": MAIN, "T03": PRESSURE, "T04": ""} and len(cases) == 4
    assert (cases["kind"] == "sensor").all() and (cases["onset"] - SINCE).abs().max() <= pd.Timedelta(days=2)
    words = {"T01": "has been stuck", "T02": "has given no readings", "T03": "has been stuck", "T04": "3 sensors give"}
    assert all(text in cases.loc[name, "sentence"] for name, text in words.items())
    assert not results.latest_setpoints()["severity"].any()


def test_a_dead_sensor_is_drawn_beside_the_peers_that_go_on(results):
    case = next(case for case in View(results, "T02").cases if case.kind == "sensor")
    (chart,) = CaseEvidence(View(results, "T02"), case).charts()
    assert chart.caption == "Main bearing temperature over time, beside the peers'."
    assert chart.draw().axes[1].get_ylabel().startswith("Less the peers'")


def test_a_part_with_no_live_sensor_is_unknown(results):
    health = results.table("health").query("component != 'converter' and fault_degree != 'healthy'")
    assert sorted(zip(health["turbine"], health["component"], health["fault_degree"], strict=True)) == [
        ("T01", "main_bearing", "unknown"),
        ("T02", "main_bearing", "unknown"),
        ("T04", "generator", "unknown"),
    ]


def test_a_column_that_every_turbine_lost_is_a_note(results):
    notes = results.table("notes", "T06")["note"]
    assert (
        notes.str.contains("Neither it nor a peer has had the converter temperature since about 2020-06-0").sum() == 1
    )
    assert set(results.table("health").query("component == 'converter'")["fault_degree"]) == {"unknown"}


def test_find_alarms_says_what_a_run_says(data, results):
    found = find_alarms(data, baseline=BASELINE).findings
    assert sorted(found["sentence"]) == sorted(results.table("findings").query("analysis == 'health'")["sentence"])
