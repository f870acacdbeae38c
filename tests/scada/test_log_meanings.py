"""What vendors' columns and words mean."""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest

import windage
from windage.scada.account import Account
from windage.scada.logs.reading import read_status
from windage.turbine.timeline import status_timeline

pytestmark = pytest.mark.filterwarnings("error")
A, B = "2021-06-20 04:00:00", "2021-06-20 06:30:00"


@pytest.fixture
def read(tmp_path):
    def reader(text, site=None, account=None, encoding="utf-8"):
        (tmp_path / "T01.csv").write_text(text, encoding=encoding)
        return read_status(tmp_path / "T01.csv", site, account)

    return reader


def stops(log):
    found = [
        status_timeline(own, pd.DataFrame(), pd.Timedelta("10min"), None).stops for _, own in log.groupby("turbine")
    ]
    return [(one.category, (one.end - one.start) / pd.Timedelta("1h")) for own in found for one in own.itertuples()]


HEADERS = {
    "Vestas": f"Serial no.,Unit,Code,Description,Detected,Device ack.,Reset/Run,Event type\n"
    f"71,WTG07,5,Grid loss,{A},{A},{B},Alarm log (A)",
    "Nordex": f"Anlagenbezeichnung;Fehlernummer;Fehlertext;Gekommen;Quittiert;Gegangen\n"
    f"WTG07;5;Netzausfall;{A};{A};{B}",
    "GE": f"Pad Number,Event Code,Event Desc,Occurrence Time,Return Time\nWTG07,5,Grid loss,{A},{B}",
    "Gamesa": f"Aerogenerador;Cód. alarma;Descripción alarma;Fecha activación;Fecha desactivación\n"
    f"WTG07;5;Fallo de red;{A};{B}",
    "French": "N° éolienne;Code défaut;Libellé défaut;Date début;Heure début;Date fin;Heure fin\n"
    "WTG07;5;Défaut réseau;20/06/2021;04:00;20/06/2021;06:30",
    "Portuguese": f"Aerogerador;Código do alarme;Descrição;Data início;Duração (horas)\nWTG07;5;Falha de rede;{A};2,5",
    "Goldwind": f"机位号,故障编号,故障内容,故障开始时间,故障时长(分)\nWTG07,5,电网掉电,{A},150",
    "snake case": f"turbine_num,alarm_nr,alarm_txt_desc,ts_begin,ts_end\nWTG07,5,Grid loss,{A},{B}",
    "camel case": f"StationNr,AlarmNum,AlarmMsg,TimeOn,TimeOff\nWTG07,5,Grid loss,{A},{B}",
    "no name for the message": f"WTG,Code,From,To,Alarm EN\nWTG07,5,{A},{B},Grid loss",
    "kommt und geht": f"WEA;Zeit;Meldungsnummer;Meldetext;K/G\n"
    f"WTG07;{A};5;Netzausfall;kommt\nWTG07;{B};5;Netzausfall;geht",
    "active or not": f"WTG,Time,Code,Text,Severity,IsActive\n"
    f"WTG07,{A},5,Grid loss,Alarm,1\nWTG07,{B},5,Grid loss,Alarm,0",
    "cleared in words": f"WTG,Time,Code,Text\nWTG07,{A},5,Grid loss\nWTG07,{B},5,Grid loss - cleared",
    "lines that are numbered": f"Event ID,WTG,Time,Alarm No,Text,State\n"
    f"81,WTG07,{A},5,Grid loss,On\n82,WTG07,{B},5,Grid loss,Off",
    "states in Spanish": f"Máquina;Fecha y hora;Código;Estado\nWTG07;{A};5;Fallo de red\nWTG07;{B};1;En marcha",
    "states, newest first": f"WTG,Time,Status code,Status text\nWTG07,{B},1,Running\nWTG07,{A},5,Grid loss",
}


@pytest.mark.parametrize("header", HEADERS)
def test_columns_are_found_by_rule(read, header):
    log = read(HEADERS[header])
    assert (stops(log), log["turbine"][0], log["code"][0]) == ([("grid", 2.5)], "WTG07", "5")


@pytest.mark.parametrize(
    ("meaning", "messages"),
    [
        (
            "stop forced",
            "Pitch axis 2 fault|Getriebeöl zu hoch|Défaut convertisseur|Fallo de freno|Falha no gerador|油温过高",
        ),
        ("stop forced", "Ice sensor fault|Pitch communication error|Emergency stop nacelle|Low hydraulic pressure"),
        (
            "stop maintenance",
            "Service|Wartung|Arrêt manuel|Mantenimiento|Manutenção|就地手动停机|Pause pressed on keyboard",
        ),
        ("stop environment", "High windspeed: 27 m/s|Eisansatz|Givre|Hielo en palas|Vento forte|叶片结冰"),
        ("stop requested", "Remote stop|Turbine stopped : SCADA|Fernstopp|Parada remota|调度停机"),
        ("stop standby", "Cable untwisting|Normal stop|机组正常待机|Kabel entdrillen|Battery test"),
        ("stop other", "Stopped|Paused|Stillstand"),
        ("info environment", "Lack of wind|Windmangel|Manque de vent|Poco viento|Sem vento|小风正常停机"),
        (
            "info other",
            "Turbine in operation|Anlage in Betrieb|En production|Em operação|正常发电|User login|Fan started",
        ),
        ("info other", "Active power set point: 60%|Sollwert 80%|Remote reboot|Generator cut-in|Ice free|Grid OK"),
        ("warning other", "Warning: gear oil temperature high|Noise reduced operation|Service due|Bridage acoustique"),
        ("unclassified other", "Axis lag|Brake program 50|Gearbox noise|Default values|Status request"),
    ],
)
def test_a_message_alone(meaning, messages):
    log = read_status(pd.DataFrame({"turbine": "T1", "start": A, "end": B, "message": messages.split("|")}))
    assert dict(zip(log["message"], log["kind"] + " " + log["category"], strict=True)) == dict.fromkeys(
        messages.split("|"), meaning
    )


IEC = {
    "IAOGFP": ("info", "other", "full_performance"),
    "IAOSFP": ("info", "other", "full_performance"),
    "Partial Performance": ("info", "other", "partial_performance"),
    "IAONGTS": ("stop", "standby", "technical_standby"),
    "IAONGEN": ("stop", "environment", "out_of_environmental_specification"),
    "IAOOSRS": ("stop", "requested", "requested_shutdown"),
    "IAONGEL": ("stop", "grid", "out_of_electrical_specification"),
    "IANOSM": ("stop", "maintenance", "scheduled_maintenance"),
    "IANOPCA": ("stop", "maintenance", "planned_corrective_action"),
    "IANOFO": ("stop", "forced", "forced_outage"),
    "IANOS": ("stop", "other", "suspended"),
    "Force majeure": ("stop", "other", "force_majeure"),
    "IU": ("info", "other", "information_unavailable"),
}


@pytest.mark.parametrize("column", ["Category", "Status", "Message", "IEC class"])
def test_iec_categories_keep_their_own_meaning(column):
    starts = pd.date_range(A, periods=len(IEC), freq="D")
    table = {"turbine": "T1", "start": starts, "end": starts + pd.Timedelta("1h"), "code": 7, column: list(IEC)}
    log = read_status(pd.DataFrame(table))
    assert list(log[["kind", "category", "iec"]].itertuples(index=False, name=None)) == list(IEC.values())


ENERCON = "Time,Main Status,Sub Status,Status Text,Service,FaultMsg\n"


def test_each_state_has_its_own_hours_and_a_setpoint_or_warning_ends_none(tmp_path):
    states = [
        "00:00,0,0,Turbine in operation,FALSE,FALSE",
        "01:00,80,21,Excitation : Overvoltage DC-link,FALSE,TRUE",
        "02:00,8,0,Maintenance,TRUE,FALSE",
        "05:00,2,1,Lack of wind : Wind speed to low,FALSE,FALSE",
        "09:00,44,3,Blade heating,FALSE,FALSE",
        "10:00,60,1,Mains failure,FALSE,TRUE",
        "10:00,0,0,Turbine in operation,FALSE,FALSE",
        "20:00,0,0,Turbine in operation,FALSE,FALSE",
    ]
    files = {
        "status": ENERCON + "\n".join(f"20/06/2021 {line}" for line in states),
        "rtu": ENERCON + "20/06/2021 01:20,100,50,Set point active power : 50%,FALSE,FALSE",
        "warnings": "Time,Main Warning,Sub Warning,Warning Text,Value0\n20/06/2021 01:40,50,2,Brush fault,0",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(f"Turbine: T01\n{text}")
    log = read_status(tmp_path)
    assert stops(log) == [("forced", 1), ("maintenance", 3), ("grid", 0)]
    assert log.set_index("code").loc[["100", "50", "44"], "kind"].tolist() == ["info", "warning", "unclassified"]


def test_a_list_of_faults_with_no_ends_is_no_log_of_states(read):
    log = read("Time,Status text\n2021-01-01 10:00,Pitch fault\n2021-03-01 10:00,Yaw fault\n")
    assert log["end"].isna().all()


def test_a_label_or_category_says_what_is_no_stop(read):
    care = f"event_id;event_label;event_start;event_start_id;event_end;event_description\n4;normal;{A};7;{B};\n"
    assert read(care + f"9;anomaly;{B};9;{B};Generator bearing failure")["kind"].tolist() == ["info", "failure"]
    log = read(f"turbine_num,code,time_on,time_off,stop_cat\n8,1,{A},{B},ok\n9,1,{A},{B},ok\n9,2,{A},{B},fault_pt\n")
    assert (log["turbine"].tolist(), stops(log)) == (["8", "9", "9"], [("forced", 2.5)])
    chinese = "风机名称,故障码,故障描述,发生时间,结束时间,部件位置,故障类别\n"
    chinese += f"F01,1,风机正常待机,{A},{B},主控,故障和告警\nF02,2,油位过低,{A},{B},齿轮箱,故障和告警"
    log = read(chinese, encoding="gbk")
    assert (stops(log), log["component"][1]) == ([("standby", 2.5), ("forced", 2.5)], "gearbox")


@pytest.mark.parametrize(
    ("kind", "message", "meant"),
    [
        ("Operational stop", "Brake", "stop"),
        ("Communication fault", "Brake", "stop"),
        ("No fault", "Brake", "info"),
        ("Alarm", "Power setpoint 50%", "info"),
        ("Alarm", "Axis lag", "stop"),
        ("Event", "Yaw fault", "info"),
    ],
)
def test_a_column_of_kinds(read, kind, message, meant):
    assert read(f"Start,End,Type,Message\n{A},{B},{kind},{message}")["kind"].tolist() == [meant]


def test_two_farms_turbines_stay_apart(read):
    log = read(f"Farm,Turbine,Start,End,Message\nHill,T01,{A},{B},Grid loss\nDale,T01,{A},{B},Grid loss")
    assert log["turbine"].tolist() == ["Dale T01", "Hill T01"]


@pytest.mark.parametrize(("written", "listed"), [("20.0", "20"), ("20", "20.0"), ("020", "20"), ("20", '"020"')])
def test_a_code_matches_however_its_number_is_written(read, written, listed):
    site = tomllib.loads(f'[status.codes]\n{listed} = "planned_corrective_action"')
    log = read(f"start,end,code\n{A},{B},{written}", site)
    assert log.loc[0, ["kind", "category", "iec"]].tolist() == ["stop", "maintenance", "planned_corrective_action"]


UNFINISHED = """Gearbox inspected, no replacement needed|Gearbox filter needs to be replaced|Gearbox not replaced
Gearbox replacement planned for May|Awaiting gearbox replacement|Gearbox will be repaired|Gearbox hasn't been replaced
Gearbox replaced?|Gearbox replacement|Getriebe muss getauscht werden|Multiplicateur à remplacer|齿轮箱需要更换"""
FINISHED = """Gearbox replaced|Gearbox replaced, no further action needed|Gearbox replaced due to damage
Planned gearbox replacement completed|Getriebe getauscht|Multiplicateur remplacé|Multiplicadora sustituida
齿轮箱已更换"""


@pytest.mark.parametrize("logbook", [{}, {"component": "gearbox"}])
def test_only_finished_work_is_a_repair_and_it_is_announced(logbook):
    for texts, is_repair in ((UNFINISHED, False), (FINISHED, True)):
        table = pd.DataFrame({"turbine": "T1", "time": A, "remarks": texts.replace("\n", "|").split("|"), **logbook})
        log = read_status(table, None, account := Account())
        assert log.loc[(log["kind"] == "repair") != is_repair, "message"].tolist() == []
        assert any("taken for repairs" in notice for notice in account.pressing) == is_repair
    assert "repair" not in read_status(table[:1], {"status": {"codes": {"Gearbox replaced": "info"}}})["kind"].tolist()


def test_an_unknown_column_of_times_is_offered_as_the_end(read):
    text = f"WTG,Time,Zeit2,Message\nT01,{A},{B},Grid loss"
    read(text, account=(account := Account()))
    hint = next(notice for notice in account.pressing if "hold the ends" in notice).split("set ")[1].split(" under")[0]
    assert stops(read(text, tomllib.loads(f"[status.columns]\n{hint}"))) == [("grid", 2.5)]


def test_inspect_lists_unclassified_codes_by_hours_with_lines_that_work():
    times = pd.date_range("2021-06-01", periods=1440, freq="10min")
    wind = np.random.default_rng(0).uniform(6, 14, len(times))
    power = np.minimum(2000 * (wind / 12) ** 3, 2000) * ~((times.hour < 2) & times.day.isin([3, 6]))
    data = pd.DataFrame({"turbine": "5100007", "time": times, "wind_speed": wind, "power": power})
    lines = [f"2021-06-0{day} 00:00,2021-06-0{day} 02:00,5100007,3130" for day in (3, 6)]
    lines += ["2021-06-04 00:00,2021-06-05 00:00,5100007,127"]
    log = pd.read_csv(io.StringIO("\n".join(["TimeOn,TimeOff,StationNr,Alarmcode", *lines])))
    found = windage.inspect(data, status=log)
    assert found.unclassified[["code", "hours", "offer"]].to_numpy().tolist() == [
        ["127", 24, "info"],
        ["3130", 4, "forced"],
    ]
    site = tomllib.loads("[status.codes]" + repr(found).split("  [status.codes]")[1].split("\n\n")[0])
    assert stops(read_status(log, site)) == [("forced", 2), ("forced", 2)]
    assert windage.inspect(data, site, status=log).unclassified.empty
    draft = windage.inspect(data, {"status": {"codes": {"127": "warning"}}}, status=log).draft_site()
    assert tomllib.loads(draft.replace("# 3130", "3130"))["status"] == {"codes": {"127": "warning", "3130": "forced"}}
