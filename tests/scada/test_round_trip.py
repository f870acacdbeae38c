"""Properties: a table written in random ordinary forms reads back, and tidying in steps is tidying at once."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windage.errors import InputError
from windage.scada.logs.reading import read_status
from windage.scada.reading import read_scada
from windage.scada.tidying import tidy
from windage.scada.writing import write_table

pytestmark = pytest.mark.filterwarnings("error")

# Each signal's range, its names, and its units with the way from the canonical one.
SIGNALS = {
    "wind_speed": ((0, 25), ["wind_speed", "Wind Speed", "WindSpeed Avg"], {"m/s": (1, 0), "km/h": (3.6, 0)}),
    "power": ((-20, 3000), ["power", "Active power", "Leistung"], {"kW": (1, 0), "W": (1000, 0), "MW": (0.001, 0)}),
    "ambient_temp": (
        (-20, 35),
        ["Ambient temperature", "Outdoor temp"],
        {"°C": (1, 0), "K": (1, 273.15), "°F": (1.8, 32)},
    ),
    "pressure": ((95_000, 104_000), ["Air pressure"], {"Pa": (1, 0), "hPa": (0.01, 0), "mbar": (0.01, 0)}),
    "gearbox_oil_temp": ((20, 80), ["Gear oil temperature", "gearbox_oil_temp"], {"°C": (1, 0), "degF": (1.8, 32)}),
}
STAMPS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S%z",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y %H:%M:%S",
    "%d-%b-%y %H:%M",
    "%B %d, %Y %H:%M",
    "%d/%m/%Y|%H:%M",
    "serial",
    "epoch",
]


def truth(rng):
    times = pd.date_range(
        rng.choice(["2021-10-30 22:00", "2020-02-28 22:30", "2021-03-27 23:00"]), periods=30, freq="10min", tz="UTC"
    )
    names = sorted(rng.choice(["T01", "T02", "WTG 7", "R80711"], rng.integers(1, 4), replace=False))
    table = pd.MultiIndex.from_product([names, times.as_unit("us")], names=["turbine", "time"]).to_frame(index=False)
    for signal, ((low, high), _, _) in SIGNALS.items():
        values = rng.uniform(low, high, len(table)).round(1)
        table[signal] = np.where((rng.random(len(table)) < 0.1) & (signal != "power"), np.nan, values)
    return table.astype({"turbine": "str"})


def stamp_columns(times, form, zone, mark):
    local = times.dt.tz_convert(zone)
    if form == "epoch":
        return {"Timestamp": (times.astype("int64") // 10**6).astype(str)}
    if form == "serial":
        days = (local.dt.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
        return {"Time": days.map("{:.6f}".format).str.replace(".", mark)}
    names = ["Date", "Time"] if "|" in form else ["Date and time"]
    return {name: local.dt.strftime(part) for name, part in zip(names, form.split("|"), strict=True)}


def written(table, rng):
    """The table as the bytes of a file in a random form, and the site settings that the form needs."""

    def pick(*options):
        return options[rng.integers(len(options))]

    delimiter, mark, group = pick(",", ";", "\t"), pick(".", ","), pick("", "", " ", "other")
    zone, form, stamp, missing = (
        pick("UTC", "Europe/London", "Europe/Paris"),
        pick(*STAMPS),
        pick("start", "end"),
        pick("", "NaN", "-", "#N/A"),
    )
    marks = str.maketrans({".": mark, ",": {".": ",", ",": "."}[mark] if group == "other" else group})
    cells = {}
    for signal, (_, names, units) in SIGNALS.items():
        scale, offset = units[unit := pick(*units)]
        texts = [
            missing if np.isnan(value) else f"{value * scale + offset:,.4f}".translate(marks) for value in table[signal]
        ]
        cells[pick(str, str.upper, " {} ".format)(pick(*names)), unit] = texts
    body, keys = pd.DataFrame(cells).set_axis(pd.MultiIndex.from_frame(table[["turbine", "time"]])), table[["time"]]
    if wide := pick(False, False, True):
        body = body.unstack("turbine")
        keys = body.index.to_frame(index=False)
        body.columns = [
            (pick(f"{turbine} {name}", f"{name.strip()}_{turbine}"), unit) for name, unit, turbine in body.columns
        ]
    times = keys["time"] + pd.Timedelta(minutes=10 * (stamp == "end"))
    columns = {(name, ""): texts.tolist() for name, texts in stamp_columns(times, form, zone, mark).items()}
    columns |= {} if wide else {(pick("turbine", "WTG", "Turbine ID"), ""): table["turbine"].tolist()}
    columns |= {key: body.iloc[:, n].tolist() for n, key in enumerate(body.columns)} | {
        ("Frequency", "Hz"): ["50"] * len(body)
    }
    order = [list(columns)[n] for n in rng.permutation(len(columns))]
    header = pick(
        [[f"{name} ({unit})" if unit else name for name, unit in order]],
        [[name for name, _ in order], [unit for _, unit in order]],
    )
    lines = list(zip(*(columns[key] for key in order), strict=True))[:: pick(1, 1, -1)]
    lines[9:9] = pick([], [], header, [[]])
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=delimiter,
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    writer.writerows(
        [*pick([], [["North farm"], ["Exported", "2024-03-05"], []]), *header, *lines, *pick([], [["End of report"]])]
    )
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252", "gbk"))
    return pick(bytes, gzip.compress)(content), {"timezone": zone, "stamp": stamp}


@pytest.mark.parametrize("seed", range(40))
def test_a_table_in_a_random_form_reads_back(tmp_path, seed):
    table = truth(rng := np.random.default_rng(seed))
    content, site = written(table, rng)
    (tmp_path / "export.csv").write_bytes(content)
    pd.testing.assert_frame_equal(
        read_scada(tmp_path / "export.csv", site), table, check_dtype=False, atol=1e-3, rtol=1e-6
    )


@pytest.mark.parametrize("seed", range(45))
def test_a_mangled_file_is_read_or_refused_with_a_message(tmp_path, seed):
    rng = np.random.default_rng(seed)
    log = b"Turbine,Start,End,Status,Code,Message\n" + b"T01,13/03/2020 08:12,13/03/2020 09:30,Stop,101,Grid loss\n" * 4
    content, site = written(truth(rng), rng) if seed % 3 else (log, {})
    content = bytearray(content[: rng.choice([60, 300, 900, 10_000])])
    for place in rng.integers(len(content), size=rng.integers(1, 12)):
        content[place : place + 1] = bytes(rng.choice(list(b'",;\t\n\r\0 9-:.e\xff'), rng.integers(1, 3)).tolist())
    (tmp_path / "export.csv").write_bytes(content)
    try:
        table = (read_scada if seed % 3 else read_status)(tmp_path / "export.csv", site)
    except InputError as error:
        assert "export.csv" in str(error)
    else:
        assert table.iloc[:, 1].dt.year.between(1980, 2090).all()


names = st.text(st.sampled_from("=+-@'\",; <&01aé"), min_size=1, max_size=5).filter(lambda name: name == name.strip())


@given(st.sets(names, min_size=1, max_size=4), st.sampled_from([".csv", ".csv.gz", ".parquet"]))
def test_any_name_comes_back_from_a_written_table(tmp_path, turbines, suffix):
    table = pd.DataFrame({"turbine": sorted(turbines), "time": pd.Timestamp("2020-01-01", tz="UTC"), "power": 5.5})
    write_table([table], tmp_path / f"table{suffix}")
    assert read_scada(tmp_path / f"table{suffix}")["turbine"].tolist() == sorted(turbines)


cells = st.sampled_from([np.nan, 1, 2])
rows = st.lists(st.tuples(st.sampled_from("AB"), st.sampled_from([0, 18_262, 18_263]), cells, cells), max_size=12)


def frame(lines, signals):
    table = pd.DataFrame(lines, columns=["turbine", "time", *signals]).astype(
        {"turbine": "str"} | dict.fromkeys(signals, "float32")
    )
    return table.assign(time=pd.to_datetime(table["time"].astype(int), unit="D", utc=True).dt.as_unit("us"))


@given(rows, rows)
def test_tidying_in_two_steps_is_tidying_at_once(old, new):
    old, new = frame(old, ["power", "pitch"]), frame(new, ["power", "wind_speed"])
    whole, all_counts = tidy(both := pd.concat([old, new]))
    first, first_counts = tidy(old)
    second, second_counts = tidy(pd.concat([first, new]))
    pd.testing.assert_frame_equal(second, whole)
    added = pd.concat([first_counts, second_counts]).groupby(["turbine", "signal", "reason"], as_index=False).sum()
    assert added.to_numpy().tolist() == all_counts.to_numpy().tolist()
    by_pandas = both[both["time"].dt.year > 1970].groupby(["turbine", "time"], as_index=False).last()
    pd.testing.assert_frame_equal(whole, by_pandas)
