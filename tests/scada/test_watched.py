"""Pressures, vibration and the columns that a site file asks to watch."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import windage
from windage import InputError, load_site, read_scada
from windage.scada.account import Account
from windage.scada.mapping.layouts import read_names
from windage.signals import label, part_of, unit_of, watched
from windage.simulate.farm import simulate_farm
from windage.simulate.faults import Fault

TIMES = pd.date_range("2020-01-01", periods=3, freq="10min", tz="UTC")
FLOW = {"watch": {"column": "Oil flow (l/min)", "component": "gearbox"}}


def rows(**more):
    return pd.DataFrame({"turbine": "T01", "time": TIMES, "power": [500.0, 600, 700], **more})


@pytest.mark.parametrize(
    ("name", "signal", "part"),
    [
        ("Gear oil inlet pressure (bar)", "gearbox_oil_inlet_pressure", "gearbox"),
        ("Hyd_Oil_Pres_Avg", "hydraulic_oil_pressure", "hydraulic"),
        ("hyd_oil_pressure", "hyd_oil_pressure", "hydraulic"),
        ("Yaw hydraulic pressure (psi)", "yaw_hydraulic_pressure", "yaw"),
        ("Rotor brake pressure", "rotor_brake_pressure", "brake"),
        ("液压系统压力", "hydraulic_pressure", "hydraulic"),
        ("Drive train acceleration (mm/ss)", "drive_train_accel", "drive_train"),
        ("Generator bearing DE vibration RMS (g)", "generator_bearing_de_accel", "generator"),
        ("Main bearing vibration (mm/s)", "main_bearing_vibration", "main_bearing"),
        ("Tower Acceleration X, StdDev (mm/ss)", "nacelle_accel_x_std", "tower"),
    ],
)
def test_a_pressure_or_vibration_is_watched_under_its_component(name, signal, part):
    assert (watched([read_names([name])[1][0].name]), part_of(signal)) == ([signal], part)


@pytest.mark.parametrize(
    "name",
    ["Air pressure", "Nacelle pressure (hPa)", "Hub height pressure", "Pitch acceleration", "Gearbox vibration limit"],
)
def test_air_pressures_and_limits_are_not_watched(name):
    assert watched(meaning.name for meaning in read_names([name])[1] if meaning) == []


def test_one_statistic_stands_for_each_vibration():
    every = [base + end for base in ("nacelle_accel_x", "drive_train_accel") for end in ("", "_min", "_max", "_std")]
    assert watched([*every, "nacelle_accel_y", "hydraulic_pressure_std", "gearbox_oil_temp"]) == [
        "drive_train_accel",
        "nacelle_accel_x_std",
        "nacelle_accel_y",
    ]
    assert (label("nacelle_accel_x_std"), unit_of("nacelle_accel_x_std")) == ("fore-aft tower vibration", "m/s²")


def test_vibration_and_pressure_come_in_canonical_units():
    given = {"Drive train acceleration (mm/ss)": [40.0, 50, 60], "Hydraulic pressure (MPa)": [18.0, 18.1, 17.9]}
    table = read_scada(rows(**given))
    assert table["drive_train_accel"].tolist() == pytest.approx([0.04, 0.05, 0.06])
    assert table["hydraulic_pressure"].tolist() == pytest.approx([180, 181, 179])


def test_a_watched_column_keeps_its_values_and_unit_but_not_its_codes():
    frame, name = rows(**{"Oil flow (l/min)": [999, -9999, 1e6]}), "gearbox_oil_flow_watched"
    record = windage.prepare(read_scada(frame, FLOW), FLOW)
    np.testing.assert_array_equal(record.rows[name], [999, np.nan, 1e6])
    assert watched(record.turbine.signals) == [name]
    assert (part_of(name), label(name), unit_of(name, load_site(FLOW).units)) == (
        "gearbox",
        "gearbox oil flow",
        "l/min",
    )


@pytest.mark.parametrize("columns", [("T01_flow", "T02_flow"), ("flow T01", "flow T02")])
def test_a_wide_file_is_watched_by_the_shared_name(columns):
    wide = pd.DataFrame({"time": TIMES, "T01_power": 5e2, "T02_power": 6e2, columns[0]: 1.5, columns[1]: 2.5})
    assert read_scada(wide, {"watch": "flow"})["other_flow_watched"].tolist() == [1.5] * 3 + [2.5] * 3
    one = read_scada(wide, {"watch": {"column": columns[1], "name": "flow"}})
    np.testing.assert_array_equal(one["other_flow_watched"], [np.nan] * 3 + [2.5] * 3)


def test_a_long_file_is_watched_by_its_tag():
    long = rows(flow=[1.0, 2, 3]).melt(["turbine", "time"], var_name="signal")
    assert read_scada(long, {"watch": "flow"})["other_flow_watched"].tolist() == [1, 2, 3]


def test_watching_a_known_column_does_not_take_it_away():
    frame = rows(**{"Reactive power (Mvar)": [0.1, 0.2, 0.3], "gearbox_oil_temp": 50.0})
    table = read_scada(frame, {"watch": ["Reactive power (Mvar)", "gearbox_oil_temp"]}, account := Account())
    assert table["reactive_power"].tolist() == pytest.approx([100, 200, 300])
    assert table["other_reactive_power_watched"].tolist() == pytest.approx([0.1, 0.2, 0.3])
    assert watched(table) == ["other_reactive_power_watched"]
    assert any("watched anyway, as gearbox_oil_temp" in notice for notice in account.notices)


@pytest.mark.parametrize("name", ["=1+1 <b>x</b>", "../金属颗粒", "Ölfluß, Max", "%", "İ 10 min"])
def test_any_name_can_be_watched_and_survives_a_round_trip(name, tmp_path):
    site = {"watch": [name]}
    table = read_scada(rows(**{name: [1.0, 2, 3]}), site)
    (signal,) = watched(table)
    assert signal.replace("_", "").isalnum()
    table.to_csv(tmp_path / "table.csv", index=False)
    assert read_scada(tmp_path / "table.csv", site, account := Account())[signal].tolist() == [1, 2, 3]
    assert not account.pressing
    drafted = windage.inspect(table, site).draft_site()
    assert load_site(tomllib.loads(drafted)).watch == load_site(site).watch


@pytest.mark.parametrize(
    ("watch", "message"),
    [
        ("mode", 'holds text such as "run"'),
        ("time", "time or turbine"),
        (["a b", "A-B"], "Give one a name"),
        ({"column": "mode", "component": "gearbx"}, "gearbox"),
    ],
)
def test_what_cannot_be_watched_is_refused(watch, message):
    with pytest.raises(InputError, match=message):
        read_scada(rows(mode="run"), {"watch": watch})


def test_entries_that_fit_no_file_are_told(tmp_path):
    rows(flow=1.0).to_csv(tmp_path / "2020-01.csv", index=False)
    site = {"watch": "flwo", "files": {"2021-*.csv": {"stamp": "end"}, "2020-*": {"decimal": "."}}}
    pattern, column = windage.inspect(tmp_path, site).pressing[:2]
    assert pattern == 'The site file\'s [files."2021-*.csv"] is not used: it matches none of 2020-01.csv.'
    assert column.startswith('"flwo" is not watched') and '"flow"' in column


def test_an_update_brings_a_watched_column_and_spares_old_patterns(tmp_path):
    frame = rows(**{"Oil flow (l/min)": [1.0, 2, 3]})
    frame[:2].to_csv(tmp_path / "old.csv", index=False)
    frame[2:].to_csv(tmp_path / "new.csv", index=False)
    site = FLOW | {"files": {"old*": {"decimal": "."}}}
    windage.run(tmp_path / "old.csv", out=tmp_path / "run", site=site, only="quality", reports=False, jobs=1)
    run = windage.update(tmp_path / "run", tmp_path / "new.csv", reports=False, jobs=1)
    assert run.rows("T01")["gearbox_oil_flow_watched"].tolist() == [1, 2, 3]
    assert not [notice for notice in run.notices if "] is not used" in notice or "not watched" in notice]


def test_a_frame_from_read_scada_follows_the_site_file_once():
    table = read_scada(rows(gearbox_bearing_temp=40.0)).assign(T_204=122.0).rename(columns={"turbine": "who"})
    site = {"turbine": "who", "gearbox_oil_temp": {"column": "T_204", "unit": "°F"}, "power": {"unit": "MW"}}
    site["main_bearing_temp"] = {"column": "gearbox_bearing_temp", "unit": "°F"}
    read = read_scada(table, {"columns": site}, account := Account())
    assert read.drop(columns="time").iloc[0].to_dict() == {
        "turbine": "T01",
        "power": 500,
        "gearbox_oil_temp": 50,
        "main_bearing_temp": 40,
    }
    assert any("its power is kept as it is" in notice for notice in account.notices)


def test_simulated_pressures_change_nothing_else_and_show_their_fault():
    fault = Fault("pressure", -20, "2020-01-10", signal="gearbox_oil_pressure")
    plain, sound, faulty = (
        simulate_farm(1, 0.05, bad_values=False, **more) for more in ({}, {"pressures": True}, {"faults": [fault]})
    )
    pd.testing.assert_frame_equal(faulty.data.drop(columns=["gearbox_oil_pressure", "hydraulic_pressure"]), plain.data)
    ratio = (faulty.data["gearbox_oil_pressure"] / sound.data["gearbox_oil_pressure"]).round(4)
    assert ratio.groupby(plain.data["time"] >= "2020-01-10").unique().map(list).tolist() == [[1], [pytest.approx(0.8)]]
    assert faulty.truth.loc[0, ["component", "unit"]].tolist() == ["gearbox", "%"]
