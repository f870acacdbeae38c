import numpy as np
import pandas as pd
import pytest

from windage.errors import InputError
from windage.scada.reading import read_scada
from windage.scada.writing import convert, resample, write_csv, write_table

pytestmark = pytest.mark.filterwarnings("error")
TIMES = pd.date_range("2020-01-01", periods=4, freq="5min", tz="UTC")


def test_text_that_a_spreadsheet_would_run_is_guarded(tmp_path):
    columns = {
        "=a": ["=1", "-x"],
        "b": pd.Categorical(["@c", None]),
        "c": np.array(["+d", -1], object),
        "d": [-1.5, np.nan],
    }
    write_csv(pd.DataFrame(columns | {"time": [TIMES[0], pd.NaT]}), tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text() == "'=a,b,c,d,time\n'=1,'@c,'+d,-1.5,2020-01-01T00:00:00Z\n'-x,,-1,,\n"


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet"])
def test_convert_leaves_invalid_values_empty_and_counts_them(tmp_path, name):
    first = pd.DataFrame({"turbine": "B", "time": TIMES, "Gear oil temperature": [40, -99999, -273.2, 41]})
    second = pd.DataFrame({"turbine": "A", "time": TIMES[:1], "Power (MW)": 0.5})
    account = convert([first, second], tmp_path / name)
    table = read_scada(tmp_path / name).fillna(-1)
    assert table[["turbine", "power", "gearbox_oil_temp"]].to_numpy().tolist() == [
        ["A", 500, -1],
        *(["B", -1, n] for n in (40, -1, -1, 41)),
    ]
    assert account.counts().to_numpy().tolist() == [["B", "gearbox_oil_temp", "sentinel", 2]]


def test_resampling_gives_statistics_and_averages_on_the_circle(tmp_path):
    table = pd.DataFrame(
        {"turbine": "A", "time": TIMES, "wind_direction": [350, 10, 80, 100], "wind_speed": [4, 6, -999, 7]}
    )
    convert(table, tmp_path / "out.parquet", step="10min")
    for result in (resample(table, "10min"), read_scada(tmp_path / "out.parquet")):
        assert result["wind_direction"].tolist() == [0, 90]
        assert result.filter(like="wind_speed").to_numpy().tolist() == [[5, 4, 6, 1], [7, 7, 7, 0]]
    assert len(resample(table, "1d")) == 1


@pytest.mark.parametrize(
    ("step", "message"), [("soon", "not a step"), ("10", "not a step"), ("7D", "not a step"), ("1min", "300 s apart")]
)
def test_a_bad_step(step, message):
    with pytest.raises(InputError, match=message):
        resample(pd.DataFrame({"turbine": "A", "time": TIMES, "power": 5.0}), step)


def test_a_failed_write_leaves_what_was_there(tmp_path):
    def frames():
        yield pd.DataFrame({"turbine": "A", "time": TIMES, "power": 5.0})
        raise InputError("bad")

    (out := tmp_path / "out.csv").write_text("before")
    for call, message in (
        (lambda: write_table(frames(), out), "bad"),
        (lambda: write_table(frames(), tmp_path / "out.xlsx"), "ends in .csv"),
        (lambda: write_table(frames(), out / "below.csv"), "cannot be written"),
        (lambda: convert(out, out), "one of the inputs"),
    ):
        with pytest.raises(InputError, match=message):
            call()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "before")]


def test_an_earlier_result_among_the_exports_is_not_read_again(tmp_path):
    pd.DataFrame({"turbine": "A", "time": TIMES, "power": [1.0, 2, 3, 4]}).to_csv(tmp_path / "a.csv", index=False)
    convert(tmp_path, out := tmp_path / "out.csv", {"stamp": "end"})
    first = out.read_text()
    convert(tmp_path, out, {"stamp": "end"})
    assert out.read_text() == first
