import pandas as pd
import pytest

from windage.errors import InputError
from windage.scada.account import Account
from windage.scada.logs.reading import log_files, read_status
from windage.scada.writing import write_csv
from windage.site import load_site
from windage.turbine.record import empty_log
from windage.turbine.stops import repairs, stop_events

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def reader(text, site=None, account=None):
        (tmp_path / "T01 alarms.csv").write_text(text, encoding="utf-8")
        return read_status(tmp_path / "T01 alarms.csv", site, account)

    return reader


def spans(log):
    return [
        [f"{time:%d %H:%M}" if time is not pd.NaT else None for time in row]
        for row in log[["start", "end"]].to_numpy(object)
    ]


FORMS = {
    "plain": "turbine,start,end,message\nT01,2020-03-13 23:10,2020-03-14 01:40,Grid loss",
    "no turbine column": "Time on;Time off;Alarm text\n13.03.2020 23:10:00;14.03.2020 01:40:00;Grid loss",
    "month first": "WTG,From,To,Description\nT01,3/13/2020 11:10 PM,3/14/2020 1:40 AM,Grid loss",
    "dates apart": "Start date,Start time,End date,End time,Fault\n2020-03-13,23:10,2020-03-14,01:40,Grid loss",
    "dates that hold the times": "Turbine,Start date,End date,Reason\nT01,2020-03-13 23:10,2020-03-14 01:40,Grid loss",
    "one date, over midnight": "Date,From,To,Cause\n2020-03-13,23:10,01:40,Grid loss",
    "stop and restart": "Stop time,Restart time,Cause\n2020-03-13 23:10,2020-03-14 01:40,Grid loss",
    "stop and start": "Stop time,Start time,Cause\n2020-03-13 23:10,2020-03-14 01:40,Grid loss",
    "duration": "Timestamp,Duration,Event\n2020-03-13 23:10,02:30:00,Grid loss",
    "duration in days": "Timestamp,Duration,Event\n2020-03-13 23:10,0 days 02:30:00,Grid loss",
    "duration in minutes": "Timestamp,Duration (min),Event\n2020-03-13 23:10,150,Grid loss",
    "duration in hours": "Timestamp;duration_h;Event\n2020-03-13 23:10;2,5;Grid loss",
    "offsets": "start,end,message\n2020-03-14T00:10:00+01:00,2020-03-14T03:40:00+02:00,Grid loss",
    "Excel serials": "start,end,message\n43903.9652777778,43904.0694444444,Grid loss",
    "with wind and power": "Start,End,Code,Message,Wind speed,Power\n2020-03-13 23:10,2020-03-14 01:40,7,Grid loss,9,0",
    "raised and cleared": "Time,Text,State\n2020-03-13 23:10,Grid loss,Active\n2020-03-14 01:40,Grid loss,Cleared",
    "status alone": "Time,Status\n2020-03-13 23:10,Grid loss\n2020-03-14 01:40,Running",
    "until running again": "Time,Status text\n2020-03-13 23:10,Grid loss\n2020-03-14 01:40,Turbine in operation",
    "title and footer": "Alarms\nWTG:,T01\n\nFrom,To,Text\n2020-03-13 23:10,2020-03-14 01:40,Grid loss\nTotal: 1",
    "Chinese": "风机编号,开始时间,结束时间,故障描述\nT01,2020/3/13 23:10,2020/3/14 1:40,电网故障",
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_log_gives_the_stop(read, form):
    log = read(FORMS[form])
    assert log.dtypes.to_dict() == empty_log().dtypes.to_dict()
    stops = stop_events(log)
    assert (spans(stops), stops["turbine"][0], stops["category"][0]) == ([["13 23:10", "14 01:40"]], "T01", "grid")


@pytest.mark.parametrize(
    ("status", "group", "message", "meaning"),
    [
        ("Stop", "Forced outage", "Frequency converter not ready", ("stop", "forced", "converter")),
        ("Warning", "Forced outage", "Brake pads worn", ("warning", "forced", "")),
        ("Stop", "Technical Standby", "Battery test", ("stop", "standby", "")),
        ("Stop", "Scheduled Maintenance", "Manual brake", ("stop", "maintenance", "")),
        ("Stop", "Out of Environmental Specification", "Icing (anemometer)", ("stop", "environment", "anemometer")),
        ("Stop", "Requested Shutdown", "Park master stop", ("stop", "requested", "")),
        ("Stop", "", "Rotor sensor B defective", ("stop", "other", "rotor")),
        ("Informational", "Full Performance", "System OK", ("info", "other", "")),
        ("Alarm", "Unscheduled maintenance", "Main bearing hot", ("stop", "forced", "main_bearing")),
        ("", "Grid", "Voltage dip", ("stop", "grid", "")),
        ("", "Warning", "Gear oil hot", ("warning", "other", "gearbox")),
        ("", "Service", "Gearbox replaced", ("repair", "maintenance", "gearbox")),
    ],
)
def test_kind_category_and_component(read, status, group, message, meaning):
    log = read(f"Start,End,Status,Category,Message\n2020-01-01 00:00,-,{status},{group},{message}\n")
    assert tuple(log.loc[0, ["kind", "category", "component"]]) == meaning


def test_the_site_file_names_columns_and_codes(read):
    site = {
        "status": {"columns": {"start": "A", "end": "B", "code": "C"}, "codes": {"020": "maintenance", "7": "warning"}}
    }
    log = read(
        "B,A,C\n"
        + "".join(f"2020-01-0{n} 05:00,2020-01-0{n} 01:00,{code}\n" for n, code in enumerate(["020", 7, 9], 1)),
        site,
    )
    assert log[["code", "kind", "category"]].to_numpy().tolist() == [
        ["020", "stop", "maintenance"],
        ["7", "warning", "other"],
        ["9", "unclassified", "other"],
    ]
    assert spans(log)[0] == ["01 01:00", "01 05:00"]


def test_commas_in_an_unquoted_message(read):
    assert (
        read("start,message\n2020-01-01,Pitch error, blade 2, again\n")["message"][0] == "Pitch error, blade 2, again"
    )


def test_the_end_shows_the_date_order(read):
    assert spans(read("start,end,code\n03/12/2020 10:00,03/13/2020 10:00,5\n")) == [["12 10:00", "13 10:00"]]


def test_local_time_around_the_clock_changes(read):
    text = "start,end,code\n2021-03-28 01:30,2021-03-28 03:00,1\n2021-10-31 01:50,2021-10-31 01:10,2\n"
    assert spans(read(text, {"timezone": "Europe/London"})) == [["28 01:30", "28 02:00"], ["31 00:50", "31 01:10"]]


def test_bad_entries_are_counted(read):
    lines = [
        "2020-01-02,2020-01-03,1",
        "2020-01-05,2020-01-04,2",
        "soon,,3",
        "1970-01-01,,4",
        "2020-01-06,1970-01-01,5",
    ]
    log = read("\n".join(["start,end,code", *lines]), account=(account := Account()))
    assert spans(log) == [["02 00:00", "03 00:00"], ["05 00:00", None], ["06 00:00", None]]
    assert account.counts()["reason"].tolist() == ["no_end", "stray_stamp", "unreadable_time"]


def test_overlapping_logs_give_each_entry_once_with_its_end():
    old = pd.DataFrame(
        {"turbine": "A", "start": ["2020-01-01", "2020-01-02"], "end": ["2020-01-01 05:00", None], "code": 7}
    )
    new = pd.DataFrame({"turbine": "A", "start": ["2020-01-02"], "end": ["2020-01-03"], "code": 7})
    log = read_status([old, new])
    assert spans(log) == [["01 00:00", "01 05:00"], ["02 00:00", "03 00:00"]]
    pd.testing.assert_frame_equal(read_status([new, read_status(old), log]), log)


def test_a_log_reads_back_as_it_was_written(read, tmp_path):
    log = read(
        'turbine,start,end,code,message\n01,2020-01-01 00:00:00.5,,007,"=A1, ""x"""\nNA,2020-01-02,,-5,System OK\n'
    )
    assert log["message"][0] == '=A1, "x"'
    write_csv(log, tmp_path / "again.csv")
    pd.testing.assert_frame_equal(read_status(tmp_path / "again.csv"), log)
    pd.testing.assert_frame_equal(read_status(empty_log()), empty_log())
    assert log_files([tmp_path, tmp_path / "again.csv"]) == [tmp_path / "T01 alarms.csv", tmp_path / "again.csv"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,power,wind_speed\n2020-01-01,5,5\n", "holds SCADA data and is not a status log"),
        ("time,x\n2020-01-01,5\n", r"no message or code .*\nSet message"),
        ("n,message\n1,Stop\n", r"no date and time .*\n.*\[status.columns\]"),
        ("time,duration,code\n2020-01-01,15,5\n", '"duration" gives durations with no unit'),
        ("start,code\n01/02/2020,5\n", "day first or month first"),
    ],
)
def test_a_bad_log_gets_a_message(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def entries(*rows):
    start = pd.Timestamp("2020-01-01", tz="UTC")
    minutes = [[start + pd.Timedelta(minutes=n) if n is not None else pd.NaT for n in row[1:3]] for row in rows]
    table = [
        [row[0], *times, "stop", row[3], "", row[3], "", "", "interval"]
        for row, times in zip(rows, minutes, strict=True)
    ]
    return pd.DataFrame(table, columns=empty_log().columns).astype(empty_log().dtypes)


def test_overlapping_rows_are_one_event_with_its_first_real_cause():
    log = entries(
        ("A", 0, 60, "standby"),
        ("A", 5, 10, "forced"),
        ("A", 60, 70, "maintenance"),
        ("A", 75, 80, "forced"),
        ("A", 75, 76, "grid"),
        ("A", 200, None, "forced"),
        ("B", 30, 40, "forced"),
    )
    events = stop_events(log)
    assert spans(events) == [
        ["01 00:00", "01 01:10"],
        ["01 01:15", "01 01:20"],
        ["01 03:20", None],
        ["01 00:30", "01 00:40"],
    ]
    assert events[["category", "entries"]].to_numpy().tolist() == [
        ["forced", 3],
        ["grid", 2],
        ["forced", 1],
        ["forced", 1],
    ]
    assert stop_events(log, pd.Timedelta("10min"))["entries"].tolist() == [5, 1, 1]
    assert stop_events(log.assign(kind="warning")).empty


def test_repairs_come_from_the_logbook_and_the_site_file(read):
    log = read(
        "Component;Timestamp;Remarks\nGEARBOX;2020-05-01 10:00;Gearbox replaced\nGENERATOR_BEARING;2020-01-01;Damaged\n"
    )
    assert log[["kind", "component"]].to_numpy().tolist() == [["failure", "generator"], ["repair", "gearbox"]]
    work = [("T01", "gearbox", "2020-05-01"), ("T01", "pitch", "2020-02-01"), ("T02", "pitch", "2020-03-01")]
    site = load_site({"maintenance": [dict(zip(("turbine", "component", "date"), row, strict=True)) for row in work]})
    assert repairs(log, site, "T01")[["component", "source"]].to_numpy().tolist() == [
        ["pitch", "site"],
        ["gearbox", "log"],
    ]


def test_public_logs_need_no_mapping(public_data):
    whole = read_status(public_data / "kelmarsh/status-2016-2021.csv.gz")
    assert whole.groupby(["kind", "category"]).size()["stop"][["forced", "grid", "maintenance"]].tolist() == [
        641,
        278,
        622,
    ]
    exports = read_status(str(public_data / "kelmarsh/Status_*.csv"))
    same = whole[whole["turbine"].isin(["Kelmarsh 2", "Kelmarsh 6"]) & (whole["start"].dt.year == 2020)]
    pd.testing.assert_frame_equal(stop_events(exports), stop_events(same))
    logbook = read_status(public_data / "edp")
    assert logbook["kind"].value_counts().to_dict() == {"failure": 20, "repair": 8}
    assert set(logbook["component"]) == {"gearbox", "generator", "hydraulic", "transformer"}
