"""Names that no layout lists, the vendors' layouts, and the hints for what is left out."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import windage
from windage.errors import InputError
from windage.scada.account import Account
from windage.scada.mapping.layouts import read_names, role_meanings
from windage.scada.reading import read_scada

pytestmark = pytest.mark.filterwarnings("error")

WIND, POWER = [5.5, 7.25, 9, 10.5, 8, 6.5], [250, 600, 1100, 1650, 800, 400]


def export(columns, time="Time"):
    return pd.DataFrame({time: pd.date_range("2021-05-03", periods=6, freq="10min", tz="UTC"), **columns})


def read(columns, site=None):
    account = Account()
    return read_scada(export(columns), site, account).drop(columns="time"), " ".join(account.notices)


def signals(*names):
    return [meaning and meaning.name for meaning in read_names(names)[1]]


@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("Turbine Wind Speed Max", "wind_speed_max"),
        ("WIND_Wind speed 5min-Aver", "wind_speed"),
        ("grid_power15min_average", "power"),
        ("PWR_TotalActivePower-Std", "power_std"),
        ("Grid - Active Power [kW]", "power"),
        ("ACTIVEPOWR", "power"),
        ("Reactve power", "reactive_power"),
        ("WGENSpeed", "generator_speed"),
        ("WROT.RotorSpd.Avg", "rotor_speed"),
        ("wnac_sdv_WSpd2", "wind_speed_std"),
        ("rPitchAngleBlade1", "pitch"),
        ("iwindspeed_avg", "wind_speed"),
        ("Yaw: nacelle pos.", "nacelle_direction"),
        ("External power limit", "power_setpoint"),
        ("Ambeint Temperatrue", "ambient_temp"),
        ("WNACAmbTemp", "ambient_temp"),
        ("WTRMOilTemp", "gearbox_oil_temp"),
        ("WTRM_MainBrgTem", "main_bearing_temp"),
        ("WTRM_GnBrgTem", "generator_bearing_temp"),
        ("WTRFWindingTem", "transformer_winding_temp"),
        ("gearoiltemp", "gearbox_oil_temp"),
        ("T_GEAR_OIL", "gearbox_oil_temp"),
        ("Generator_bearing_tem_drive", "generator_bearing_drive_temp"),
        ("Hydraul. oil temperat.", "hydraulic_oil_temp"),
        ("HSS bearing temperature", "gearbox_bearing_hs_temp"),
        ("Generatorwicklungstemperatur", "generator_winding_temp"),
        ("Temp. rodamiento generador", "generator_rodamiento_temp"),
        ("发电机非驱动端轴承温度", "generator_nde_bearing_temp"),
        ("IGBT temperature", "converter_igbt_temp"),
        ("Hub temperature", "hub_temp"),
        ("Nose cone [°C]", "spinner_temp"),
        ("Brake disc temp max", "brake_disc_temp_max"),
        ("Yaw motor 2 temp", "yaw_motor_2_temp"),
        ("Yaw gear temp", "yaw_gearbox_temp"),
        ("hub_cabinet_temp", "cabinet_hub_temp"),
        ("Main carrier temp.", "other_main_carrier_temp"),
        ("Hydraulic accum. pressure", "hydraulic_accum_pressure"),
        ("Park brake pressure", "park_brake_pressure"),
        ("Switch cabinet temp", "cabinet_switch_temp"),
        ("Switchgear temp", "cabinet_switchgear_temp"),
        ("WHDROilPrs", "hydraulic_oil_pressure"),
    ],
)
def test_a_name_is_read_by_the_general_rules(name, signal):
    assert signals(name) == [signal]


@pytest.mark.parametrize(
    "name",
    """Pitch angle setpoint|PitchAngleSP|Rotor speed ref|GenSpeedDemand|Wind speed limit|Cut-out wind speed|
    Estimated wind speed|Mast wind speed|Met - 80m Wind Speed Mean|Lidar wind speed|Met mast temperature|Met pressure|
    Possible power|Available active power|Apparent power|Power factor|Pitch motor power|Aux power|
    Farm active power|Park power|WTG02 power|Wind speed WTG 2|T02 gear oil temp|Reactive power setpoint|Power counter|
    Gear oil temp limit|Gear oil temp ref|GearOilTempHiLim|Gearboxoiltempsetpoint|Hub temp alarm|hub_limit_temp|
    Generator temp high|PAR_rMaxTempGenBearing|Brake temp warning count|Hydraulic pressure target|Dew point temperature|
    Sea temperature|Temp 7|Temporary|Yaw speed|Pitch speed|Fan speed|Generator current|Rotor position|Pitch offset|
    Wind speed turbulence|Pitch motor current|齿轮箱油温设定|发电机轴承温度高|Temperature at 80 m""".replace(
        "\n    ", ""
    ).split("|"),
)
def test_what_is_no_reading_of_this_turbine_is_not_taken_for_one(name):
    assert signals(name) == [None]


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Turbine_Num", "turbine"),
        ("WTG Identifier", "turbine"),
        ("wtid", "turbine"),
        ("AlarmStartTimestamp", "start"),
        ("Event End Date", "end_date"),
        ("Fault categ.", "category"),
        ("unixtime", "time"),
        ("Turbine status", None),
        ("Run time", None),
    ],
)
def test_roles_by_the_general_rules(name, role):
    assert next((meaning.name for meaning in role_meanings(name)), None) == role


def test_a_prefix_that_most_names_share_is_dropped_unless_it_says_something():
    plain = ["ActivePower", "WindSpeed", "RotorRPM"]
    assert signals(*(f"XQ_VA_{name}" for name in plain)) == ["power", "wind_speed", "rotor_speed"]
    assert signals(*(f"Mast_{name}" for name in plain)) == [None] * 3
    assert signals("XQ_ActivePower", "WindSpeed") == [None, "wind_speed"]


def test_a_listed_name_goes_before_a_guess_and_a_mast_is_left_out():
    table, notices = read({"Mast wind speed": 3, "Turbine Wind Speed": WIND, "Pwr_Tot": 5, "Active power": POWER})
    assert table.iloc[:, 1:].to_dict("list") == {"wind_speed": WIND, "power": POWER}
    assert "Mast" not in notices


def test_numbered_powers_are_left_to_the_user():
    table, notices = read({"asset_id": 7, "wind_speed_3_avg": WIND, "power_29_avg": 2000, "power_30_avg": POWER})
    assert list(table.columns) == ["turbine", "wind_speed"]
    assert 'like a power: "power_29_avg", "power_30_avg"' in notices


def test_cabinets_with_numbers_are_not_turbines():
    table, _ = read({"Power": POWER, "NCC300 cabinet temp": 30, "NCC310 cabinet temp": 35})
    assert table.iloc[0, 1:].tolist() == [250, 30, 35]


@pytest.mark.parametrize("values", [[0, 1, 0, 0, 1, 0], [600, 600, 598, 600, 312, 600], ["on"] * 6])
def test_a_guess_that_the_values_belie_is_left_out(values):
    assert list(read({"Power": POWER, "Brake temp": values})[0].columns) == ["turbine", "power"]


def test_vestas_names_and_its_kilowatts_labelled_as_watts():
    columns = {"Ambient WindSpeed Avg. [m/s]": WIND, "Rotor RPM Avg. [RPM]": 13, "Blades PitchAngle Avg. [°]": -1}
    columns |= {"Grid Production PossiblePower Avg. [W]": 9, "Spinner Temp. Avg. [°C]": 21}
    for factor in (1, 1000):
        powers = {f"Grid Production Power {s}. [W]": np.array(POWER) * factor for s in ("Avg", "Max")}
        table, notices = read(columns | powers)
        assert table[["power", "power_max"]].T.to_numpy().tolist() == [POWER, POWER]
        assert ("is labelled W" in notices) == (factor == 1)
    assert table[["pitch", "spinner_temp"]].iloc[0].tolist() == [-1, 21]
    small = read({"Wind speed": WIND, "Rotor speed": 65, "Power (W)": POWER})[0]
    assert small["power"].max() == pytest.approx(1.65)


def test_a_wide_vestas_export_with_numbered_columns():
    names = ("Grid Production Power Avg.", "Ambient WindSpeed Avg.")
    columns = {f"WTG0{n}_{name} ({2 * k + n})": (POWER, WIND)[k] for k, name in enumerate(names) for n in (1, 2)}
    table = read(columns)[0]
    assert table.groupby("turbine")["power"].sum().to_dict() == {"WTG01": 4800, "WTG02": 4800}
    assert table["wind_speed"].tolist() == WIND * 2


def test_siemens_tables_are_joined_and_stamped_at_the_end(tmp_path):
    tables = {"Grid": {"wtc_ActPower_mean": POWER, "wtc_ActPower_endvalue": 1}, "Flag": {"wtc_ScInOper_timeon": 600}}
    for name, columns in (tables | {"Temp": {"wtc_GeOilTmp_mean": 48, "wtc_HubTemp_mean": 20}}).items():
        export({"StationId": 23, **columns}, "TimeStamp").to_csv(tmp_path / f"tblSCTur{name}.csv", index=False)
    table = read_scada(tmp_path)
    assert table.iloc[0].tolist() == ["23", pd.Timestamp("2021-05-02 23:50Z"), 250, 48, 20]
    assert (len(table), read_scada(tmp_path, {"stamp": "start"})["time"][0].hour) == (6, 0)


def test_a_gearless_turbine_has_main_bearings():
    bearings = {"Front bearing temp.": 30, "Rear bearing temp.": 32}
    enercon = read({"WEC: ava. Power": POWER, "WEC: ava. Rotation": 11, "CS101 : Rotor temp. 2": 70, **bearings})[0]
    main = ["main_bearing_front_temp", "main_bearing_rear_temp"]
    assert list(enercon.columns[1:]) == ["power", "rotor_speed", "generator_rotor_2_temp", *main]
    assert list(read({"Power": POWER, "Generator speed": 14, **bearings})[0].columns[-2:]) == main
    for geared in ({"Generator speed": 1400}, {"Generator speed": 14, "Gear oil temp": 50}):
        assert "gearbox_bearing_front_temp" in read({"Power": POWER, **geared, **bearings})[0]


@pytest.mark.parametrize("site", [None, {"columns": {"power": "pow"}}])
def test_flasc(site):
    columns = {
        f"{name}_00{n}": v for name, v in {"pow": POWER, "ws": WIND, "wd": 210, "ti": 0.1}.items() for n in (0, 1)
    }
    table = read(columns | {"pow_ref": 5}, site)[0]
    assert table.iloc[[0, 6]].to_numpy().tolist() == [["000", 5.5, 250, 210], ["001", 5.5, 250, 210]]


def test_a_wide_file_with_the_turbine_inside_each_name():
    kinds = {
        "active_power_{}_avg": POWER,
        "active_power_{}_count": 60,
        "wind_speed_{}_avg": WIND,
        "wind_vane_{}_avg": 2,
    }
    table = read({name.format(n): values for name, values in kinds.items() for n in (1, 2)})[0]
    assert table.iloc[[0, 6]].to_numpy().tolist() == [["1", 5.5, 250, 2], ["2", 5.5, 250, 2]]


@pytest.mark.parametrize("form", ["T0{n}_{name}", "{name}_T0{n}"])
def test_a_wide_file_makes_no_turbine_of_a_possible_or_an_auxiliary_power(form):
    kinds = {"Power": POWER, "Possible_Power": 2000, "Power_Possible": 2000, "Aux_Power": 5}
    table = read({form.format(n=n, name=name): values for name, values in kinds.items() for n in (1, 2)})[0]
    assert table.groupby("turbine")["power"].sum().to_dict() == {"T01": 4800, "T02": 4800}


def test_sdwpf_with_its_days_counted_from_the_first(tmp_path):
    lines = ["TurbID,Day,Tmstamp,Wspd,Wdir,Etmp,Itmp,Ndir,Pab1,Pab2,Prtv,Patv", "3,1,23:50,6,-4,9,22,-90,1,2,-8,500"]
    (path := tmp_path / "all.csv").write_text("\n".join([*lines, "3,2,00:00,7,3,9,22,400,1,2,-8,700\n"]))
    table = read_scada(path)
    assert table["time"].dt.strftime("%F %R").tolist() == ["2000-01-01 23:50", "2000-01-02 00:00"]
    expected = {"wind_speed": 6, "power": 500, "reactive_power": -8, "pitch": 1, "yaw_error": -4}
    assert table.iloc[0, 2:].to_dict() == expected | {"nacelle_direction": 270, "ambient_temp": 9, "nacelle_temp": 22}
    assert table["nacelle_direction"][1] == 40
    assert list(read({"Wspd": WIND, "Wdir": 200})[0].columns[1:]) == ["wind_speed", "wind_direction"]


@pytest.mark.parametrize(
    ("direction", "nacelle", "signal"),
    [
        ([-6, 2, -1, 9, -3, 4], None, "yaw_error"),
        ([354, 2, 359, 9, 357, 4], 240, "yaw_error"),
        ([354, 2, 359, 9, 357, 4], None, "wind_direction"),
        ([-6, 2, -1, 9, -3, 4], 2, "wind_direction"),
        ([-60, 2, -100, 90, -3, 4], 240, "wind_direction"),
    ],
)
def test_a_direction_that_stays_near_zero_is_a_vane(direction, nacelle, signal):
    columns = {"Wind direction": direction} | ({"Nacelle position": nacelle} if nacelle else {})
    table, notices = read(columns)
    assert (table[signal] % 360).tolist() == [degrees % 360 for degrees in direction]
    if signal == "yaw_error":
        assert (
            "wind_direction"
            in read(columns, {"columns": tomllib.loads(re.search(r'set (\w+ = ".*?")', notices)[1])})[0]
        )


HINTED = {
    "Temp 7": ([50, 51, 52, 53, 54, 55], "other_7_temp", 50),
    'Temp "8"': ([323.15, 324, 325, 326, 327, 328], "other_8_temp", 50),
    "ZX4 (°F)": ([122, 123, 124, 125, 126, 127], "other_zx_4_temp", 50),
    "Mast pressure": ([1001, 1002, 1003, 1002, 1001, 1000], "pressure", 100_100),
    "Mast temperature": (9, "ambient_temp", 9),
    "Mast wind speed": (WIND, "wind_speed", 5.5),
    "Converter power": (np.array(POWER) * 1000, "power", 250),
}


@pytest.mark.parametrize("name", HINTED)
def test_following_a_notice_reads_the_column(name):
    values, signal, first = HINTED[name]
    table, notices = read(columns := {"Pitch": 1, name: values})
    assert list(table.columns) == ["turbine", "pitch"]
    line = re.search(r"put (.*) under \[columns]", notices)[1]
    table, notices = read(columns, {"columns": tomllib.loads(line)})
    assert (table[signal][0], "Not read" in notices) == (pytest.approx(first), False)


@pytest.mark.parametrize("turbines", [[""], ["T01_", "T02_"]])
def test_the_draft_has_a_line_for_each_and_they_work_together(turbines):
    columns = {"Pitch": 1, "Gear oil temp limit": 80} | {name: values for name, (values, *_) in HINTED.items()}
    frame = export({turbine + name: values for turbine in turbines for name, values in columns.items()})
    draft = windage.inspect(frame).draft_site()
    lines = re.findall(r"(?m)^# (\w+ = .*)", draft[draft.index("look like signals") : draft.index("# Not used")])
    table = read_scada(frame, {"columns": tomllib.loads("\n".join(lines))})
    assert len(table) == 6 * len(turbines)
    assert table.iloc[0, 2:].to_dict() == pytest.approx({"pitch": 1} | {s: first for _, s, first in HINTED.values()})


def test_the_unit_hint_of_a_wide_file_names_the_shared_part():
    columns = {f"pow_00{n}": np.array(POWER) * 1000 for n in (0, 1)}
    with pytest.raises(InputError) as error:
        read(columns, {"columns": {"power": "pow"}})
    line = re.search(r"set (.*})", str(error.value))[1]
    assert line == 'power = { column = "pow", unit = "W" }'
    assert read(columns, {"columns": tomllib.loads(line)})[0]["power"].tolist() == POWER * 2
