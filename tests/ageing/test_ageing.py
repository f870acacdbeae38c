"""The ageing analysis through the product's interface, on simulated and on real data."""

import io

import numpy as np
import pandas as pd
import pytest

import windage
from windage import Fault
from windage.plots.ageing import plot_against_load, plot_changes, plot_monthly

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
OIL = "gearbox_oil_temp"
VERDICTS = ["drift", "step", "sensor"]


def run(made, data=None, **options):
    data = made.data if data is None else data
    unused = data.filter(regex="bearing|winding").columns
    return windage.analyse(data.drop(columns=unused), made.site, status=made.status, only="ageing", **options)


def rows(results):
    return results.table("ageing").set_index(["turbine", "quantity"])


def findings(results):
    return results.table("findings").query("analysis == 'ageing'").sort_values("score", ascending=False)


@pytest.fixture(scope="module")
def decade():
    faults = [
        Fault("power_loss", 0.5, "2020-01-01", "T01", shape="rate"),
        Fault("temperature", 3, "2026-09-10", "T02", OIL),
        Fault("temperature", 0.5, "2020-01-01", None, "converter_temp", "rate"),
        Fault("vibration", 20, "2029-06-01", "T03"),
        Fault("temperature", 6, "2023-01-01", "T03", OIL, repaired="2024-05-01"),
    ]
    return run(windage.simulate_farm(3, 10, 7, "1h", faults))


@pytest.mark.slow
def test_ten_years_recover_a_rate(decade):
    row = rows(decade).loc["T01", "power"]
    assert row["verdict"] == "drift"
    assert -0.6 < row["rate_low"] < -0.5 < row["rate_high"] < -0.35


@pytest.mark.slow
def test_ten_years_call_a_step_a_step(decade):
    assert rows(decade).loc[[("T02", OIL), ("T03", "vibration")], "verdict"].tolist() == ["step", "step"]
    step = decade.table("ageing_events", "T02").squeeze()
    assert abs(step["time"] - pd.Timestamp("2026-09-10", tz="UTC")) <= pd.Timedelta(days=3)
    assert step["size"] == pytest.approx(3, abs=0.4)


@pytest.mark.slow
def test_shared_ageing_shows_in_the_absolute_change(decade):
    converters = rows(decade).xs("converter_temp", level="quantity")
    assert set(converters["verdict"]) == {"no_change"}
    assert set(converters["absolute_verdict"]) == {"drift"}
    assert converters["absolute_change"].tolist() == pytest.approx([4.5] * 3, abs=0.5)
    assert (converters["years_to_limit_low"] < converters["years_to_limit_high"]).all()
    assert (
        findings(decade).query("signal == 'converter_temp'")["sentence"].str.contains("peers have changed").sum() == 3
    )


@pytest.mark.slow
def test_a_repair_restarts_the_baseline(decade):
    row = rows(decade).loc["T03", OIL]
    assert (row["verdict"], row["baseline"][:7]) == ("no_change", "2024-05")
    assert "repair" in decade.table("ageing_events", "T03")["kind"].tolist()


@pytest.mark.slow
def test_only_what_was_planted_has_a_verdict(decade):
    called = rows(decade).query("verdict in @VERDICTS").index
    assert set(called) == {("T01", "power"), ("T02", OIL), ("T03", "vibration")}


@pytest.mark.slow
def test_the_plots_show_the_tables(decade):
    monthly = plot_monthly(decade.table("ageing_monthly", "T03"), decade.table("ageing_events", "T03"))
    assert {"Peers", "Step", "Repair"} <= {text.get_text() for text in monthly.legends[0].get_texts()}
    assert [axis.get_ylabel() for axis in monthly.axes] == ["Residual (%)"] * 3 + ["Residual (K)"] * 2
    load = plot_against_load(decade.table("ageing_load", "T02"), [OIL])
    assert np.nanmedian(load.axes[0].lines[1].get_ydata()) == pytest.approx(3, abs=0.5)
    many = pd.concat(decade.table("ageing").assign(turbine=lambda t, n=n: t["turbine"] + f"${n}$") for n in range(33))
    fleet = plot_changes(many, ["power"])
    assert {text.get_text()[:3] for text in fleet.axes[0].get_yticklabels()} == {"T01"}
    fleet.savefig(io.BytesIO())
    for plot in (plot_monthly, plot_against_load, plot_changes):
        assert "No change could be assessed" in plot(pd.DataFrame()).axes[0].texts[0].get_text()


@pytest.fixture(scope="module")
def months():
    faults = [Fault("power_loss", 5, "2020-03-10", "T01"), Fault("temperature", 6, "2020-03-10", "T01", OIL)]
    return windage.simulate_farm(3, 0.33, 3, faults=faults)


def test_a_few_months_give_a_result(months):
    assert set(rows(run(months)).query("verdict in @VERDICTS").index) == {("T01", "power"), ("T01", OIL)}


def test_one_turbine_gives_absolute_changes_and_a_reason(months):
    table = rows(run(months, months.data.query("turbine == 'T01'"))).loc["T01"]
    assert table.loc[["power", OIL], "basis"].tolist() == ["absolute"] * 2
    assert table.loc[OIL, "verdict"] == "step"
    assert table.loc["wind_speed", "verdict"] == "insufficient_data"
    assert "another turbine" in table.loc["wind_speed", "note"]


@pytest.mark.parametrize(
    ("missing", "lost"),
    [("wind_speed", {"power", "wind_speed"}), ("nacelle_accel", {"vibration"}), ("ambient_temp|direction", set())],
)
@pytest.mark.slow
def test_a_missing_signal_switches_off_only_what_needs_it(months, missing, lost):
    table = rows(run(months, months.data.drop(columns=months.data.filter(regex=missing).columns))).loc["T01"]
    unassessed = table.query("verdict == 'insufficient_data'")
    assert set(unassessed.index) == lost
    assert unassessed["note"].str.contains("there is no").all()


@pytest.mark.parametrize("count", [1, 1000])
def test_too_short_a_record_gives_reasons(months, count):
    table = rows(run(months, months.data.groupby("turbine").head(count)))
    assert set(table["verdict"]) == {"insufficient_data"}
    assert table["note"].str.contains("baseline").all()


@pytest.mark.slow
def test_a_dead_sensor_is_called_one(months):
    late = (months.data["turbine"] == "T02") & (months.data["time"] > "2020-03-05")
    results = run(months, months.data.assign(**{OIL: months.data[OIL].mask(late, 205)}))
    assert rows(results).loc[("T02", OIL), "verdict"] == "sensor"
    assert "impossible values" in findings(results).query("turbine == 'T02'")["sentence"].item()


def test_a_stop_inside_a_daily_mean_is_no_dip():
    data = windage.simulate_farm(3, 1, 5, "1D").data[["turbine", "time", "wind_speed", "power"]]
    last_month = data[(data["turbine"] == "T01") & (data["time"] >= "2020-12-05")]
    data.loc[last_month.query("power < 1200")["power"].idxmax(), "power"] *= 0.5
    assert windage.ageing.measure_changes(data).findings.empty


def test_daily_data_gives_a_result():
    table = rows(run(windage.simulate_farm(3, 2, 5, "1D", [Fault("temperature", 5, "2021-02-01", "T02", OIL)])))
    assert table.query("verdict in @VERDICTS")["verdict"].to_dict() == {("T02", OIL): "step"}


@pytest.mark.slow
def test_r80711s_gearbox_leads_the_findings_and_no_rotor_is_blamed(public_data):
    data = public_data / "la-haute-borne" / "all-channels-2013-2018.parquet"
    found = findings(windage.analyse(data, baseline="2013-01-01/2016-12-31", only="ageing"))
    assert tuple(found.iloc[0][["turbine", "component", "level"]]) == ("R80711", "gearbox", "act")
    assert not found["signal"].isin(["power", "wind_speed"]).any()


@pytest.fixture(scope="module")
def shuffled(public_data):
    """La Haute Borne with alternate months swapped between the two years, which leaves no trend to find."""
    data = windage.read_scada(public_data / "la-haute-borne" / "2014-2015.csv.gz")
    away = np.where(data["time"].dt.year == 2014, 365, -365) * (data["time"].dt.month % 2)
    return data.assign(time=data["time"] + pd.to_timedelta(away, "D"))


def with_planted(data, turbine, signal, factor):
    late = (data["time"].dt.year == 2015) & (data["turbine"] == turbine)
    data = data.assign(**{signal: data[signal].mask(late, data[signal] * factor)})
    return rows(windage.analyse(data, baseline="2014-01-01/2014-12-31", only="ageing"))


def test_a_two_percent_loss_in_real_data(shuffled):
    power = with_planted(shuffled, "R80721", "power", 0.98).xs("power", level="quantity")
    assert power.loc["R80721", "verdict"] in ("drift", "step")
    assert power.loc["R80721", "low"] < -2 < power.loc["R80721", "high"] < 0
    healthy = power.drop("R80721")
    assert set(healthy["verdict"]) == {"no_change"}
    assert np.sqrt((healthy["change"] ** 2).mean()) <= 0.5


@pytest.mark.slow
def test_a_one_percent_anemometer_error_in_real_data(shuffled):
    table = with_planted(shuffled, "R80736", "wind_speed", 1.01)
    assert set(table.query("verdict == 'sensor'").index) == {("R80736", "power"), ("R80736", "wind_speed")}


@pytest.mark.slow
def test_a_one_kelvin_rise_in_real_data(public_data):
    """Even weeks are the baseline, and odd weeks are moved behind them."""
    data = windage.read_scada(public_data / "la-haute-borne" / "all-channels-2013-2018.parquet")
    week = (data["time"] - pd.Timestamp("2017-08-10", tz="UTC")).dt.days // 7
    data = data.assign(time=data["time"] + pd.to_timedelta(7 * (week // 2 + 11 * (week % 2) - week), "D"))
    data = data[week.between(0, 21)].drop(columns=data.filter(regex="(gearbox|generator).*temp|temp_").columns)
    rise = (week % 2)[data.index] * (data["turbine"] == "R80736")
    before, after = (
        rows(windage.analyse(one, baseline="2017-08-10/2017-10-25", only="ageing")).loc["R80736", "main_bearing_temp"]
        for one in (data, data.assign(main_bearing_temp=data["main_bearing_temp"] + rise))
    )
    assert after["change"] - before["change"] == pytest.approx(1, abs=0.05)
    assert (before["verdict"], after["low"] > 0) == ("no_change", True)
