"""Every analysis on thin or lopsided input gives a result or a reason, and never an error or a warning."""

import numpy as np
import pandas as pd
import pytest

import windage

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def small():
    made = windage.simulate_farm(2, 3 / 365, seed=2)
    columns = ["turbine", "time", "wind_speed", "power", "pitch", "rotor_speed", "ambient_temp", "gearbox_oil_temp"]
    return made.data[columns], made.status


def only(*signals):
    return lambda data: data[["turbine", "time", *signals]]


def second_turbine(keep):
    return lambda data: data[(data["turbine"] == "T01") | keep(data["time"])]


CASES = {
    "one row": lambda data: data.head(1),
    "an hour": lambda data: data.head(6),
    "power alone": only("power"),
    "wind alone": only("wind_speed"),
    "a temperature alone": only("gearbox_oil_temp"),
    "no power": only("wind_speed", "ambient_temp", "gearbox_oil_temp"),
    "never producing": lambda data: data.assign(power=0.0),
    "constant": lambda data: data.assign(power=800.0, wind_speed=7.5, gearbox_oil_temp=50.5),
    "a turbine with no values": lambda data: data.assign(
        **{c: data[c].where(data["turbine"] == "T01") for c in data.columns[2:]}
    ),
    "a turbine with no baseline": second_turbine(lambda time: time >= "2020-01-03"),
    "a turbine with only a baseline": second_turbine(lambda time: time < "2020-01-02"),
    "stamps off the grid": lambda data: data.assign(time=data["time"] + pd.Timedelta("4min 7s")),
    "seven-minute rows": lambda data: data.assign(time=data["time"].min() + (data["time"] - data["time"].min()) * 0.7),
    "two steps": second_turbine(lambda time: time.dt.minute == 0),
    "weekly rows": lambda data: data.head(30).assign(time=pd.date_range("2020-01-01", periods=30, freq="7D", tz="UTC")),
    "infinite values": lambda data: data.assign(power=data["power"].where(data.index % 9 > 0, np.inf)),
}


@pytest.mark.parametrize("case", CASES)
def test_odd_input_gives_results_or_reasons(small, tmp_path, case):
    data, site = CASES[case](small[0]), {"limits": {"gearbox_oil_temp": 80}}
    run = windage.run(data, tmp_path, site, status=small[1], reports=False, jobs=1)
    assert run.failures == {}
    ageing = pd.read_csv(tmp_path / "tables/ageing.csv")
    assert set(ageing["turbine"]) >= set(data["turbine"])
    assert ageing.loc[ageing["verdict"] == "insufficient_data", "note"].notna().all()
    assert run.table("alarms").empty
    assert "T01" in run._repr_html_()
