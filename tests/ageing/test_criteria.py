import numpy as np
import pandas as pd
import pytest

from windage.ageing.criteria import assess_criteria
from windage.ageing.samples import CRITERIA
from windage.periods import Period
from windage.pipeline.memory import analyse
from windage.plots.criteria import plot_course, plot_criteria, plot_densities
from windage.scada.reading import read_scada
from windage.simulate.farm import simulate_farm
from windage.simulate.faults import Fault
from windage.site import TurbineSettings
from windage.turbine.ratings import Ratings
from windage.turbine.record import Turbine

pytestmark = pytest.mark.filterwarnings("error")
YEARS = Period.parse("2015-01-01/2015-12-31"), Period.parse("2016-01-01/2016-12-31")
SIGNALS = ("wind_speed", "power", "ambient_temp", "nacelle_accel_x", "nacelle_accel_y", "main_bearing_temp")
TURBINE = Turbine("1", pd.Timedelta("1s"), SIGNALS, Ratings(2000, 11), TurbineSettings(rotor_diameter_m=82))


def two_years(quantity, young, now, ambient=5.8):
    times = [pd.date_range(year.start, year.end, len(v) + 1)[:-1] for year, v in zip(YEARS, (young, now), strict=True)]
    values = {"value": [*young, *now], "offset": 0.0, "ambient_temp": ambient}
    return pd.DataFrame({"time": times[0].append(times[1]), "quantity": quantity, **values})


def ageing(start, turbine=None):
    sizes = {"power_fluctuation": 30, "power_loss": 8, "vibration": 25}
    return [
        *(Fault(k, size, start, turbine) for k, size in sizes.items()),
        Fault("temperature", 8, start, turbine, "main_bearing_temp"),
    ]


def criteria(data, site=None, **options):
    return analyse(data, site, only="criteria", **options).table("criteria").set_index("criterion")


@pytest.fixture(scope="module")
def results():
    farm = simulate_farm(2, 2, faults=ageing("2021-01-01", "T02"))
    return analyse(farm.data, farm.site, status=farm.status, only="criteria")


@pytest.fixture(scope="module")
def quarter():
    return simulate_farm(1, 0.25).data


def test_samples_with_the_papers_ratios_give_table_2():
    modes = [(14.5, 14.5 * 0.992), (0.327 * 1.089, 0.327), (0.19, 0.19 * 0.842), (48.1, 48.1 * 1.006)]
    scatter = np.random.default_rng(0).lognormal(0, 0.05, 400)
    parts = [two_years(name, a * scatter, b * scatter) for name, (a, b) in zip(CRITERIA, modes, strict=True)]
    found = assess_criteria(pd.concat(parts).sort_values("time"), TURBINE, *YEARS)
    assert found.table["ratio"].tolist() == pytest.approx([0.992, 1.089, 0.842, 1.006, 3.929, 1.014975], abs=1e-6)
    assert "11 ± 0.25 m/s and 5.8 ± 0.2 °C" in found.table["note"][3]
    assert found.variants["ratio"][1] == pytest.approx((48.39 - 5.8) / (48.1 - 5.8), abs=2e-4)
    assert "<td>fused</td>" in found._repr_html_()


@pytest.mark.parametrize("scatter", [np.ones(50), np.random.default_rng(0).gamma(4, 1, 50)], ids=["constant", "skewed"])
def test_kw_and_mw_give_the_same_ratio(scatter):
    for unit in (1, 1e-3):
        samples = two_years("power_fluctuation", 10 * unit * scatter, 12 * unit * scatter)
        assert assess_criteria(samples, TURBINE, *YEARS).table["ratio"][0] == pytest.approx(1.2)


def test_no_ratio_is_made_of_zeros_or_of_unlike_weather():
    flat = assess_criteria(two_years("power_fluctuation", [0] * 50, [0] * 50), TURBINE, *YEARS).table
    assert (flat["benchmark"][0], "above zero" in flat["note"][0]) == (0, True)
    seasons = two_years("bearing_temperature", [30] * 50, [45] * 50, ambient=[0] * 50 + [20] * 50)
    table = assess_criteria(seasons, TURBINE, *YEARS).table
    assert table["ratio"].isna().all()
    assert "each needs 10" in table["note"][3]


def test_planted_ageing_is_recovered_by_all_four_criteria(results):
    healthy, aged = (results.table("criteria", name).set_index("criterion") for name in ("T01", "T02"))
    assert aged["ratio"][:3].tolist() == pytest.approx([1.3, 1 / 0.92, 1.25], rel=0.04)
    assert aged["ratio"]["power_coefficient"] == pytest.approx(1 / 0.92, abs=0.015)
    assert (aged["current"] - aged["benchmark"])["bearing_temperature"] == pytest.approx(8, abs=1.5)
    assert aged["benchmark"]["power_coefficient"] == pytest.approx(0.44, abs=0.02)
    unchanged = [1, 1, 1, 1, 4, 1]
    assert (aged["low"] > unchanged).all()
    assert ((healthy["low"] <= unchanged) & (healthy["high"] >= unchanged)).all()


@pytest.mark.slow
def test_planted_ageing_is_recovered_at_1_hz():
    farms = (simulate_farm(1, 4 / 365.25, seed=1, step="1s", faults=faults) for faults in (ageing("2020-01-03"), ()))
    found, healthy = (criteria(farm.data, farm.site, baseline="2020-01-01/2020-01-02") for farm in farms)
    assert found["ratio"][:3].tolist() == pytest.approx([1.3, 1 / 0.92, 1.25], rel=0.08)
    # Two days of weather move a slow bearing by several kelvin, so it is held against the same days without the fault.
    # The planted heat comes only while the turbine runs and lags by three hours, so less than all of it shows.
    assert 5 < (found["current"] - healthy["current"])["bearing_temperature"] < 8.5
    assert found["note"][:4].str.contains("probably too narrow").all()
    assert "windows of 10 s" in found["note"]["power_fluctuation"]


def test_the_course_shows_when_the_ageing_came(results):
    course = results.table("criteria_course", "T02").query("criterion == 'power_coefficient'")
    assert course["start"].dt.strftime("%Y-%m-%d").tolist()[::12] == ["2020-01-01", "2021-01-01"]
    assert course["ratio"][:12].max() < 1.04 < course["ratio"][12:].min()


def test_densities_hold_the_modes_of_the_table(results):
    table = results.table("criteria", "T02").set_index("criterion")
    for (name, period), curve in results.table("criteria_densities", "T02").groupby(["criterion", "period"]):
        mode = table.loc[name, "benchmark" if period == "baseline" else "current"]
        assert curve["x"][curve["density"].idxmax()] == pytest.approx(mode, abs=curve["x"].diff().max())
        assert np.trapezoid(curve["density"], curve["x"]) == pytest.approx(1, abs=0.03)


def test_missing_signals_are_named_and_the_site_s_weights_renormalised(quarter):
    data = quarter.drop(columns=["main_bearing_temp", *quarter.filter(like="accel")])
    found = criteria(data, {"weights": {"power_fluctuation": 1, "power_coefficient": 3}})
    assert "main_bearing_temp" in found["note"]["bearing_temperature"]
    assert "nacelle_accel_x" in found["note"]["vibration"]
    assert "rotor_diameter_m" in found["note"]["power_coefficient"]
    assert np.isnan(found["benchmark"]["power_coefficient"])
    assert found["ratio"]["fused"] == pytest.approx(found["ratio"][:2] @ [0.25, 0.75])
    assert found["ratio"]["sum"] == pytest.approx(found["ratio"][:2].sum())


@pytest.mark.parametrize(
    ("change", "options", "reason"),
    [
        (lambda data: data.drop(columns="wind_speed"), {}, "no wind_speed"),
        (lambda data: data.assign(power=0.0), {}, "too little production"),
        (lambda data: data[:4], {}, "too little production"),
        (lambda data: data, {"baseline": "2020-01-01/2020-12-31"}, "No data follows"),
    ],
)
def test_nothing_to_assess_gives_a_reason(quarter, change, options, reason):
    found = criteria(change(quarter), **options)
    assert (len(found), found["ratio"].count()) == (6, 0)
    assert reason in found["note"]["power_coefficient"]


def test_daily_rows_give_what_they_can():
    found = criteria(simulate_farm(1, 2, step="1D").data)
    assert "longer than an hour" in found["note"]["power_fluctuation"]
    assert found["ratio"]["power_coefficient"] == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_la_haute_borne_gives_three_criteria(public_data):
    data = read_scada(public_data / "la-haute-borne" / "all-channels-2013-2018.parquet")
    found = criteria(data, baseline="2013-01-01/2016-12-31")
    assert found.groupby("criterion", sort=False)["ratio"].count().tolist() == [4, 4, 0, 4, 4, 4]
    assert found.loc["power_coefficient", "ratio"].between(0.9, 1.1).all()
    assert found.loc["power_fluctuation", "note"].str.contains("lulls").all()


def test_plots_show_the_tables(results):
    table = results.table("criteria", "T02").set_index("criterion")
    densities = plot_densities(results.table("criteria_densities", "T02"))
    assert [axis.get_xlabel()[-5:] for axis in densities.axes] == [" (kW)", "tion)", "m/s²)", " (°C)"]
    assert densities.axes[0].get_legend().get_texts()[1].get_text() == f"Current: {table['current'].iloc[0]:.4g}"
    course = plot_course(results.table("criteria_course", "T02"), results.settings.baseline)
    assert len(course.axes[1].lines[0].get_ydata()) == 24
    fleet = pd.concat([table.reset_index().assign(turbine=f"${n}$", ratio=1 + n / 100) for n in range(100)])
    names = [text.get_text() for text in plot_criteria(fleet).axes[0].get_yticklabels()]
    assert (len(names), names[0]) == (20, "$99$")


@pytest.mark.parametrize("plot", [plot_densities, plot_course, plot_criteria])
def test_plots_of_nothing_say_so(plot):
    assert plot(pd.DataFrame()).axes[0].texts[0].get_text() == "No criterion could be computed."
