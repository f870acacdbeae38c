"""One true timeline, written as each form of log and spoilt as real exports are."""

import numpy as np
import pandas as pd
import pytest

import windage
from windage.errors import InputError
from windage.scada.account import Account
from windage.scada.logs.joining import join_logs
from windage.scada.logs.reading import read_status
from windage.turbine.record import empty_log
from windage.turbine.timeline import status_timeline

START, STEP = pd.Timestamp("2021-01-01", tz="UTC"), pd.Timedelta("10min")
CAUSES = {"Pitch fault": "forced", "Converter error": "forced", "Grid loss": "grid", "Service": "maintenance"}
FORMS = ["intervals", "events", "states"]


def true_stops(rng):
    """Start and end, in rows, and message."""
    edges = np.cumsum(rng.integers([20, 2], [400, 200], (30, 2))).reshape(-1, 2)
    return [(start, end, rng.choice(list(CAUSES))) for start, end in edges]


def lines_of(form, stops, rng, lose):
    """A log's lines. Lesser entries overlap the stops, and with `lose` a third of the ends are lost or a year late."""
    lines = []
    for start, end, message in stops:
        lost, middle = lose and rng.random() < 1 / 3, (start + end) // 2
        if form == "intervals":
            lines += [(start, rng.choice([np.nan, end + 52_560]) if lost else end, message)]
            lines += [(middle, end, "Battery test"), (start - 9, middle, "Warning: oil level")]
        elif form == "events":
            lines += [(start, "Raised", message), (middle, "Raised", "Battery test"), (end, "Cleared", "Battery test")]
            lines += [(start + 1, "Raised", message)] + ([] if lost else [(end, "Cleared", message)])
        else:
            lines += [(start, "", message), (start + 1, "", message), (middle, "", "Power setpoint 80%")]
            lines += [] if lost else [(end, "", "Turbine in operation")]
    lines += [(0, "", "Turbine in operation")] if form == "states" else []
    table = pd.DataFrame(lines, columns=["Time", "State", "Text"]).sort_values("Time", kind="stable")
    table = table.assign(Time=START + table["Time"] * STEP, WTG="T1")
    if form == "intervals":
        return table.assign(End=START + table["State"].astype(float) * STEP).drop(columns="State")
    return table.drop(columns="State") if form == "states" else table


def files_of(table, rng):
    """Four files in any order, each of which repeats the end of another."""
    cuts = [0, *np.sort(rng.choice(np.arange(5, len(table)), 3, replace=False)), len(table)]
    return [table.iloc[max(0, cuts[n] - rng.integers(5)) : cuts[n + 1]] for n in rng.permutation(4)]


def rows_of(stops):
    stopped = np.zeros(stops[-1][1] + 100, bool)
    for start, end, _ in stops:
        stopped[start:end] = True
    times = pd.date_range(START, periods=len(stopped), freq=STEP)
    return pd.DataFrame({"time": times, "power": 900.0 * ~stopped, "offered_kw": 900.0, "stopped": stopped})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(4))
def test_each_form_of_log_gives_the_true_hours(form, seed):
    rng, with_data = np.random.default_rng(seed), seed % 2
    stops = true_stops(rng)
    files = files_of(table := lines_of(form, stops, rng, lose=with_data), rng)
    log, one_by_one = read_status(files), empty_log()
    for file in files:
        one_by_one = join_logs([one_by_one, read_status(file)])
    for same in (one_by_one, read_status(table), read_status(log)):
        pd.testing.assert_frame_equal(same, log)
    found = status_timeline(log, rows_of(stops) if with_data else pd.DataFrame(), STEP, 2000).stops
    true = [[START + start * STEP, START + end * STEP, CAUSES[message]] for start, end, message in stops]
    assert found[["start", "end", "category"]].to_numpy().tolist() == true


def events(*lines):
    return pd.DataFrame(lines, columns=["Time", "State"]).assign(WTG="T1", Code=7, Text="Pitch fault")


def test_a_lost_clearing_is_announced_and_adds_no_hours():
    lines = [("2021-01-01", "Raised"), ("2021-03-01", "Raised"), ("2021-03-02", "Cleared")]
    log = read_status(events(*lines), None, account := Account())
    assert (log["end"] - log["start"]).tolist() == [pd.NaT, pd.Timedelta("1D")]
    assert "T1: Some stops are raised again" in next(iter(account.pressing))


def test_lines_with_one_stamp_are_paired_in_the_order_that_makes_sense():
    days = [(1, "Raised"), (2, "Raised"), (2, "Cleared"), (4, "Cleared"), (9, "Cleared"), (9, "Raised")]
    log = read_status(events(*[(f"2021-01-0{day}", state) for day, state in days]))
    assert (log["end"] - log["start"]).dt.days.tolist() == [1, 2, 0]


def test_an_earlier_clearing_sent_later_wins():
    first, second = events(("2021-01-01", "Raised"), ("2021-01-09", "Cleared")), events(("2021-01-03", "Cleared"))
    log = join_logs([read_status(first), read_status(second)])
    pd.testing.assert_frame_equal(log, read_status([first, second]))
    assert (log["end"][0].day, log["form"].tolist()) == (3, ["raised", "cleared"])


def interval(end):
    return pd.DataFrame([{"WTG": "T1", "Start": "2021-01-31 22:00", "End": end, "Code": 7, "Text": "Pitch fault"}])


def states(*lines):
    return pd.DataFrame(lines, columns=["Time", "Status text"]).assign(WTG="T1")


@pytest.mark.parametrize(
    ("january", "february"),
    [
        (events(("2021-01-31 22:00", "Raised")), events(("2021-02-14 14:00", "Cleared"))),
        (states(("2021-01-31 22:00", "Pitch fault")), states(("2021-02-14 14:00", "Running"))),
        (interval("2021-03-14 14:00"), interval("2021-02-14 14:00")),
    ],
    ids=FORMS[1:] + ["a corrected end"],
)
def test_an_update_ends_the_stop_of_an_earlier_file(tmp_path, january, february):
    windage.run(None, tmp_path / "run", status=january, only="availability", reports=False, jobs=1)
    run = windage.update(tmp_path / "run", status=february, reports=False, jobs=1)
    assert run.table("stops")["hours"].tolist() == [328]


def test_a_log_that_was_stored_with_eight_columns_takes_more_files():
    held = read_status(events(("2021-01-31 22:00", "Raised"))).iloc[:, :8]
    for later in (events(("2021-02-14 14:00", "Cleared")), states(("2021-02-14 14:00", "Running"))):
        log = join_logs([held, read_status(later)])
        assert (log["end"][0] - log["start"][0], log["iec"][0]) == (pd.Timedelta("328h"), "forced_outage")


def test_an_update_overrules_an_old_wrong_end(tmp_path):
    """The turbine ran for weeks under the entry, and then only in fits, for longer than an update looks back."""
    times = pd.date_range(START, periods=80 * 144, freq=STEP)
    wind = np.random.default_rng(0).uniform(6, 14, len(times))
    power = np.minimum(2000 * (wind / 12) ** 3, 2000) * ((times < "2021-03-01") | (times.minute < 30))
    data = pd.DataFrame({"turbine": "T1", "time": times, "wind_speed": wind, "power": power})
    options = {"status": interval("2022-02-01 00:00"), "only": "availability", "baseline": "2021-01-01/2021-01-30"}
    quick = {"reports": False, "jobs": 1}
    windage.run(data[:-144], tmp_path, **options, **quick)
    run = windage.update(tmp_path, data[-144:], **quick)
    assert run.table("availability")["conflicts"].tolist() == [1]
    assert run.table("quality").set_index("reason")["rows"]["logged_stop"] == 18


NAMES = "Time|Start|End|Date|Heure fin|Stop time|Duration|Dauer (h)|时长|Turbine|StationNr|Farm|Code|Event ID|Message"
NAMES += "|Status|State|Category|Component|FaultMsg|Active|kind|category|iec|form|Power|Time zone|%|"
CELLS = "2021-03-04 05:06|2021-03-04|14/03/2021 01:00|05:06|9999-12-31 23:59|1970-01-01|44260.5|1e300|-|||0|1|20.0|-5|²"
CELLS += "|T01|TRUE|Raised|Cleared|Grid loss|Running|IAOGFP|stop|forced|cleared|state|"
CELLS += 'Gearbox replaced|故障|"|\x00|99999999:00'


@pytest.mark.parametrize("seed", range(2))
def test_any_input_gives_a_log_or_an_input_error(tmp_path, seed):
    rng, names, cells, read = np.random.default_rng(seed), NAMES.split("|"), CELLS.split("|"), 0
    for _ in range(25):
        header = ["Time", *rng.choice(names, rng.integers(1, 7))]
        usual = [cells[0], *rng.choice(cells, len(header) - 1)]
        rows = [[rng.choice(cells) if rng.random() < 0.2 else cell for cell in usual] for _ in range(rng.integers(6))]
        text = "\n".join(",".join(row) for row in [header, *rows])
        (tmp_path / "T01.csv").write_text(text[: rng.integers(len(text) // 2, 3 * len(text))], encoding="utf-8")
        try:
            log = read_status(tmp_path / "T01.csv")
        except InputError:
            continue
        read += 1
        assert log.dtypes.equals(empty_log().dtypes), text
        assert log["start"].is_monotonic_increasing and not (log["end"] < log["start"]).any(), text
        status_timeline(log, pd.DataFrame(), STEP, None).notes()
    assert read > 3
