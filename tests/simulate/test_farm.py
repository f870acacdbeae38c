import numpy as np
import pandas as pd
import pytest

from windage.errors import InputError
from windage.signals import component_temperatures, describe
from windage.simulate.farm import DEMO_FAULTS, demo_farm, simulate_farm, simulate_turbines
from windage.simulate.faults import Fault
from windage.site import load_site
from windage.turbine.record import empty_log, overlapped

TEN_MINUTES = pd.Timedelta("10min")


def clean(turbines=1, years=0.25, **options):
    return simulate_farm(turbines, years, gaps=False, bad_values=False, **options)


@pytest.fixture(scope="module")
def farm():
    return clean(2, 3)


@pytest.fixture(scope="module")
def first(farm):
    return farm.data[farm.data["turbine"] == "T01"].set_index("time")


@pytest.fixture(scope="module")
def healthy():
    return clean().data


def test_the_tables_are_canonical(farm, first):
    assert (len(first), str(first.index[-1])) == (1096 * 144, "2022-12-31 23:50:00+00:00")
    assert len(component_temperatures(first.columns)) == 8
    for name, values in first.drop(columns="turbine").items():
        assert values.between(describe(name).low, describe(name).high).all(), name
    for name in ("wind_speed", "power", "rotor_speed", "pitch"):
        assert first[name].between(first[f"{name}_min"] - 1e-3, first[f"{name}_max"] + 1e-3).all()
    assert farm.status.dtypes.equals(empty_log().dtypes[:8])
    assert farm.status["start"].is_monotonic_increasing
    assert load_site(farm.site).for_turbine("T01").limits["yaw_error"].delay_s == 600


def test_a_turbine_depends_on_the_seed_and_not_on_its_neighbours():
    alone = list(simulate_turbines(2, 0.1, seed=3))[1]
    crowd = simulate_farm(5, 0.1, seed=3, faults=[Fault("yaw", 40, "2020-01-01", "T01")])
    for table in ("data", "status"):
        own = getattr(crowd, table).query("turbine == 'T02'").reset_index(drop=True)
        pd.testing.assert_frame_equal(own, getattr(alone, table))
    assert not simulate_farm(1, 0.1, seed=3).data.equals(simulate_farm(1, 0.1, seed=4).data)


def test_weather_has_seasons_and_days(first):
    months, hours = (
        first.groupby(key)[["wind_speed", "ambient_temp"]].mean() for key in (first.index.month, first.index.hour)
    )
    assert months.loc[7, "ambient_temp"] > months.loc[1, "ambient_temp"] + 10
    assert months.loc[[12, 1, 2], "wind_speed"].mean() > months.loc[[6, 7, 8], "wind_speed"].mean() + 1
    assert hours.loc[15, "ambient_temp"] > hours.loc[3, "ambient_temp"] + 4


def test_wind_is_shared_and_wakes_slow_it(farm, first):
    wind = farm.data.pivot(index="time", columns="turbine", values="wind_speed")
    assert 0.95 < wind["T01"].corr(wind["T02"]) < 0.995
    ratio = (wind["T02"] / wind["T01"])[wind["T01"].between(5, 9)]
    waked, free = (ratio[first["wind_direction"].between(a, a + 10)].median() for a in (265, 225))
    assert waked / free == pytest.approx(0.88, abs=0.04)


def test_temperature_lags_the_load(first):
    rise = first["main_bearing_temp"] - 0.75 * first["ambient_temp"]
    assert np.argmax([rise.corr(first["rotor_speed"].shift(lag)) for lag in range(40)]) >= 6


def test_the_log_explains_every_stop(farm, first):
    stops = farm.status.query("turbine == 'T01' and kind == 'stop'")
    logged = overlapped(first.index, TEN_MINUTES, stops)
    assert logged[first["pitch_min"] > 80].all()
    assert (first["pitch_max"][logged] > 80).mean() > 0.999
    assert set(stops["category"]) == {"environment", "forced", "maintenance", "grid"}
    assert (first.loc[first["wind_speed"] > 26, "power"] < 0).all()


def test_forced_outages_cluster_and_follow_warnings(farm):
    log = farm.status.query("turbine == 'T01'")
    forced, warnings = (log.loc[mask, ["start"]] for mask in (log["category"] == "forced", log["kind"] == "warning"))
    assert (forced["start"].diff() < pd.Timedelta("1D")).mean() > 0.2  # about 0.05 if they were independent
    warned = pd.merge_asof(forced, warnings.assign(warned=1), on="start", tolerance=pd.Timedelta("90min"))
    assert 0.1 < warned["warned"].notna().mean() < 0.6


def test_curtailment_holds_power_at_the_setpoint(first):
    held = first[(first["power_setpoint"] < 2000) & (first["wind_speed"] > 12) & (first["pitch_max"] < 80)]
    assert len(held) > 50
    assert (held["power"] - held["power_setpoint"]).abs().median() < 2


def test_gaps_and_bad_values_can_be_switched(healthy):
    gappy, spoiled = simulate_farm(1, 1, bad_values=False).data, simulate_farm(1, 0.25, gaps=False).data
    assert 0.97 < len(gappy) / (366 * 144) < 1
    assert gappy.notna().all().all()
    assert {-99_999, 20_000} <= set(simulate_farm(1, 1).data["power"])
    assert 0 < (spoiled["power"] != healthy["power"]).mean() < 0.002


@pytest.mark.parametrize(
    ("fault", "column", "where", "ratio"),
    [
        ("power_loss", "power", "4 < wind_speed < 7", 0.9),
        ("anemometer", "wind_speed", "wind_speed > 5", 1.1),
        ("vibration", "nacelle_accel_x_std", "wind_speed > 5", 1.1),
        ("power_fluctuation", "power_std", "wind_speed > 16", 1.1),
        ("yaw", "power", "4 < wind_speed < 7", 0.97),
    ],
)
def test_a_fault_has_its_stated_size_from_its_start(healthy, fault, column, where, ratio):
    faulty = clean(faults=[Fault(fault, 10, "2020-01-15")]).data
    before = healthy["time"] < "2020-01-15"
    pd.testing.assert_frame_equal(faulty[before], healthy[before])
    rows = ~before & healthy.eval(where) & (healthy["power_min"] > 0)
    assert (faulty[column] / healthy[column])[rows].median() == pytest.approx(ratio, abs=0.003)


def test_heat_goes_at_a_stop_but_a_sensor_fault_stays(healthy):
    kinds = {"temperature": "converter_temp", "temperature_sensor": "gearbox_oil_temp"}
    faulty = clean(faults=[Fault(kind, 4, "2020-01-01", signal=name) for kind, name in kinds.items()]).data
    excess, stopped = (
        (faulty[list(kinds.values())] - healthy[list(kinds.values())]),
        (healthy["power_max"] < 0).rolling(12).mean(),
    )
    assert excess[stopped == 0].median().tolist() == pytest.approx([4, 4], abs=0.01)
    assert excess[stopped == 1].median().tolist() == pytest.approx([0, 4], abs=0.01)


def test_shapes():
    days = np.array([0, 10, 15, 375.25]) * 86_400
    sizes = {
        shape: Fault("vibration", 8, "2020-01-11", shape=shape, ramp_days=20).size_at(days)
        for shape in ("step", "ramp", "rate")
    }
    assert sizes["step"].tolist() == [0, 8, 8, 8]
    assert sizes["ramp"].tolist() == [0, 0, 2, 8]
    assert sizes["rate"] == pytest.approx([0, 0, 0.1095, 8], abs=1e-4)


def test_a_hot_gearbox_trips_and_cools_until_it_is_repaired():
    hot = clean(faults=[Fault("temperature", 25, "2020-01-10", signal="gearbox_oil_temp", repaired="2020-03-01")])
    rows, trips = hot.data.set_index("time"), hot.status[hot.status["message"].str.contains("too high")]
    oil = rows["gearbox_oil_temp"]
    assert len(trips) > 20
    assert trips["start"].between("2020-01-10", "2020-03-01").all()
    assert (oil[trips["start"] - TEN_MINUTES] >= 75).all()
    assert (rows.loc[trips["start"], "power"] < 0).all()
    assert (oil[trips["end"] - TEN_MINUTES] < 65).all()
    assert hot.status.query("kind == 'repair'")["component"].tolist() == ["gearbox"]
    assert [str(repair.date) for repair in load_site(hot.site).maintenance] == ["2020-03-01"]
    assert hot.truth[["size", "final_size"]].to_numpy().tolist() == [[25, 0]]


def test_a_yaw_error_trips_after_the_delay():
    askew = clean(years=1 / 365.25, step="1s", seed=1, faults=[Fault("yaw", 50, "2020-01-01 06:00")])
    trip, rows = askew.status.query("code == '6200'")["start"].iloc[0], askew.data
    askew_and_running = rows.loc[(rows["yaw_error"] > 30) & (rows["pitch"] < 80), "time"]
    assert askew_and_running.iloc[599] == trip - pd.Timedelta("1s")
    assert (rows.set_index("time").loc[trip : trip + pd.Timedelta("59min"), "power"] < 0).all()


@pytest.mark.parametrize(("step", "rows"), [("1s", 172_800), ("1min", 2880), ("15min", 192), ("1D", 2)])
def test_every_step_sees_the_same_weather(step, rows, healthy):
    data = clean(years=2 / 365.25, step=step).data
    assert (len(data), "power_std" in data) == (rows, step != "1s")
    assert data["wind_speed"].mean() == pytest.approx(healthy["wind_speed"][:288].mean(), rel=0.03)


def test_hourly_rows_are_averages_of_ten_minute_rows(healthy):
    hour, parts = clean(step="1h").data.iloc[30], healthy.iloc[180:186]
    assert (hour["power"], hour["power_max"]) == pytest.approx((parts["power"].mean(), parts["power_max"].max()))


def test_the_demo_has_its_faults_and_trips():
    demo = demo_farm()
    assert (len(demo.truth), demo.data["turbine"].nunique()) == (len(DEMO_FAULTS), 6)
    assert set(demo.status.loc[demo.status["message"].str.contains("too high"), "turbine"]) == {"T03"}
    assert demo.truth.set_index("kind").loc["power_loss", "final_size"] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate_turbines(0), "at least one turbine"),
        (lambda: simulate_turbines(seed=-1), "not negative"),
        (lambda: simulate_turbines(years=float("nan")), "nan years"),
        (lambda: simulate_turbines(step="often"), "such as 10min"),
        (lambda: simulate_turbines(step="1s"), "63,158,400 rows"),
        (lambda: simulate_turbines(faults=[Fault("yaw", 5, "2020-06-01", "T4")]), 'Did you mean "T04"'),
        (lambda: Fault("powerloss", 5, "2020-06-01"), 'Did you mean "power_loss"'),
        (lambda: Fault("yaw", 5, "2020-06-01", shape="slope"), "cannot have the shape"),
        (lambda: Fault("temperature", 5, "2020-06-01"), "needs a component"),
        (lambda: Fault("yaw", 5, "2020-06-01", signal="converter_temp"), "takes no signal"),
        (lambda: Fault("yaw", np.nan, "2020-06-01"), "finite size"),
        (lambda: Fault("yaw", 5, "June"), "not a time"),
        (lambda: Fault("yaw", 5, "2020-06-01", repaired="2020-05-01"), "not after"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(InputError, match=message):
        call()
