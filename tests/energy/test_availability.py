import io

import numpy as np
import pandas as pd
import pytest

from windage.pipeline.memory import analyse
from windage.plots.availability import plot_causes, plot_fleet_losses, plot_months
from windage.scada.logs.reading import read_status
from windage.scada.mapping.names import align
from windage.scada.reading import read_scada
from windage.site import load_site

pytestmark = pytest.mark.filterwarnings("error")
TIMES = pd.date_range("2020-01-01", "2020-04-10", freq="10min", tz="UTC", inclusive="left")  # 2,400 h
SITE = {"energy_price_per_mwh": 50, "currency": "EUR", "turbine": {"rated_power_kw": 2000}}


def at(text):
    return pd.Timestamp(f"2020-{text}", tz="UTC")


def log_of(*entries):
    table = pd.DataFrame(entries, columns=["start", "end", "message"]).assign(turbine="$T1$")
    return read_status(table.assign(start=table["start"].map(at), end=table["end"].map(at, na_action="ignore")))


def data_with(*stops):
    """From March on the wind is a steady 13 to 14 m/s, in which the turbine makes 2,000 kW."""
    rng = np.random.default_rng(0)
    wind = np.where(at("03-01") > TIMES, rng.uniform(4, 16, len(TIMES)), rng.uniform(13, 14, len(TIMES)))
    power = np.minimum(2000 * (wind / 12) ** 3, 2000)
    for start, end, share in stops:
        power[(at(start) <= TIMES) & (at(end) > TIMES)] *= share
    return pd.DataFrame({"turbine": "$T1$", "time": TIMES, "wind_speed": wind, "power": power})


def run(data, log=None):
    return analyse(data, SITE, status=log, only="availability", baseline="2020-01-01/2020-02-29")


@pytest.fixture(scope="module")
def planted():
    stops = [("03-02 00:00", "03-02 00:10", 0.5), ("03-02 00:10", "03-02 02:00", 0), ("03-05", "03-05 03:00", 0)]
    stops += [("03-10", "03-10 01:00", 0), ("03-31", "04-03", 0)]
    entries = [("03-02 00:05", "03-02 02:00", "Pitch fault"), ("03-02 01:00", "03-02 01:30", "Manual stop")]
    entries += [("03-05", "03-05 03:00", "Grid loss"), ("03-31", None, "Converter fault")]
    return run(data_with(*stops), log_of(*entries))


def test_planted_stops_have_their_hours_and_energy(planted):
    stops = planted.table("stops")
    assert stops["category"].tolist() == ["forced", "grid", "unlogged", "forced"]
    assert stops["hours"].tolist() == pytest.approx([115 / 60, 3, 1, 72])
    assert stops["lost_kwh"].tolist() == pytest.approx([2000 * 115 / 60, 6000, 2000, 144_000], rel=1e-4)


def test_availability_leaves_out_the_grid(planted):
    row, down = planted.table("availability").iloc[0], 115 / 60 + 1 + 72
    assert row[["hours", "availability", "lost_mwh", "lost_value"]].tolist() == pytest.approx(
        [2400, 1 - down / 2400, 2 * down, 100 * down], rel=1e-4
    )
    assert row["energy_availability"] == pytest.approx(row["produced_mwh"] / (row["produced_mwh"] + 2 * down), rel=1e-4)
    assert planted.table("losses").set_index("category")["stops"].to_dict() == {"forced": 2, "grid": 1, "unlogged": 1}


def test_a_stop_over_a_months_end_is_shared(planted):
    monthly = planted.table("availability_monthly")
    assert monthly["hours"].tolist() == [744, 696, 744, 216]
    assert monthly["forced_hours"].tolist() == pytest.approx([0, 0, 24 + 115 / 60, 48])


def test_a_long_stop_is_one_finding(planted):
    (finding,) = planted.table("findings").itertuples()
    assert (finding.component, finding.level, finding.kind) == ("converter", "act", "long_stop")
    assert finding.sentence == (
        'It stood for 72 h from 2020-03-31 00:00 UTC, under "Converter fault" (forced). '
        "That lost 144 MWh (7,200 EUR) by the anemometer."
    )


def test_a_log_alone_gives_hours_and_no_energy():
    results = run(
        None, log_of(("01-01", "01-01 12:00", "Pitch fault"), ("01-05", None, "Yaw fault"), ("01-10", "01-11", "Icing"))
    )
    row = results.table("availability").iloc[0]
    assert row[["hours", "stops", "availability", "running_share", "source"]].tolist() == [240, 3, 0.95, 0.85, "log"]
    assert np.isnan(row["lost_mwh"])


def test_calm_is_not_a_stop_and_gaps_give_no_figure():
    data = data_with(("03-05", "03-06", 0))
    data.loc[data["power"] == 0, "wind_speed"] = 1.5
    assert run(data).table("availability").loc[0, ["stops", "availability"]].tolist() == [0, 1]
    islands = run(data[(data["time"] < at("01-20")) | (data["time"] > at("04-01"))])
    assert np.isnan(islands.table("availability")["availability"][0])
    assert islands.table("notes")["note"].str.contains("less than half").any()


def test_the_plots_draw_with_and_without_energy_or_stops(planted):
    repairs = pd.DataFrame({"time": [at("03-15")], "component": "gearbox"})
    for results in (planted, run(None, log_of(("01-05", None, "$x^$")))):
        figures = [
            plot_months(results.table("availability_monthly"), repairs),
            plot_causes(results.table("stops")),
            plot_fleet_losses(results.table("availability"), results.table("losses")),
        ]
        for figure in figures:
            figure.savefig(io.BytesIO(), dpi=30)
        assert figures[2].axes[0].get_xlabel() == ("Energy lost (MWh)" if results is planted else "Time lost (h)")
        assert any(text.get_text() == "gearbox repair " for text in figures[0].axes[-1].texts) == (results is planted)


def test_kelmarshs_log_and_its_power_tell_the_same_story(public_data):
    data = read_scada(public_data / "kelmarsh/kelmarsh_06.parquet")
    log = align(["kelmarsh_06"], read_status(str(public_data / "kelmarsh/Status_Kelmarsh_6*")), load_site())[0]
    logged, unlogged = (analyse(data, status=status, only="availability").table("losses") for status in (log, None))
    assert logged["lost_mwh"].sum() == pytest.approx(unlogged["lost_mwh"].sum(), rel=0.1)
    assert logged.set_index("category")["lost_mwh"]["unlogged"] < 0.02 * logged["lost_mwh"].sum()
