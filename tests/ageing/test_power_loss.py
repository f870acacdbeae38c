"""Findings on power, from rows: none for a season, and no yearly figure for a few odd days."""

import pandas as pd
import pytest

import windage
from windage.ageing import measure_changes

COLUMNS = ["turbine", "time", "wind_speed", "power", "wind_direction", "ambient_temp"]


@pytest.fixture(scope="module")
def five_months():
    return windage.simulate_farm(4, 0.42, seed=9).data[COLUMNS]


def test_five_sound_months_give_no_finding(five_months):
    assert measure_changes(five_months).findings.empty
    assert measure_changes(five_months.query("turbine == 'T03'")).findings.empty


def test_two_dips_of_two_days_get_their_own_energy(five_months):
    days_left = (five_months["time"].max().normalize() - five_months["time"].dt.normalize()).dt.days
    dipped = (five_months["turbine"] == "T02") & days_left.isin([1, 2, 5, 6]) & five_months["power"].between(0, 1900)
    found = measure_changes(five_months.assign(power=five_months["power"].mask(dipped, 0.7 * five_months["power"])))
    said = found.findings.squeeze()
    assert (said["turbine"], said["level"], "a year" in said["sentence"]) == ("T02", "watch", False)
    assert said["lost_mwh"] == pytest.approx(0.3 * five_months["power"][dipped].sum() / 6000, rel=0.2)
    assert found.table["lost_mwh_per_year"].isna().all()


@pytest.mark.parametrize(("step", "doubted"), [("1D", True), ("1h", False)])
def test_a_loss_in_daily_means_may_be_downtime(step, doubted):
    data = windage.simulate_farm(3, 2, 5, step).data[COLUMNS[:4]]
    lower = (data["turbine"] == "T02") & (data["time"] >= "2021-01-01") & (data["power"] < 1900)
    said = measure_changes(data.assign(power=data["power"].mask(lower, 0.88 * data["power"]))).findings
    said = said.query("turbine == 'T02' and kind == 'power'").squeeze()
    assert ("may be downtime" in said["sentence"], "downtime" in said["action"]) == (doubted, doubted)


@pytest.mark.slow
def test_kelmarshs_summer_is_no_loss(public_data):
    rows = windage.read_scada(sorted((public_data / "kelmarsh").glob("kelmarsh_0*")))
    rows = rows[rows["time"] < pd.Timestamp("2020-10-26 12:00", tz="UTC")]
    for data in (rows, rows[rows["turbine"] == "kelmarsh_06"], rows[rows["time"].dt.month < 10]):
        assert measure_changes(data).findings.empty
