"""Settings for some files alone, and frames of other libraries."""

import pandas as pd
import pyarrow as pa
import pytest

import windage
from windage.errors import InputError
from windage.scada.reading import read_scada


@pytest.fixture
def months(tmp_path):
    (tmp_path / "2020-12.csv").write_text("turbine,time,Power,Gear oil temp\nT1,2020-12-31 23:50,800,50\n")
    (tmp_path / "2021-01 [new].CSV").write_text("turbine,time,Power,Gear oil temp\nT1,2021-01-01 01:00,0.9,131\n")
    return tmp_path


@pytest.mark.parametrize("pattern", ["2021-*.csv", "2021-01 [new].CSV", "*/2021*", "202?-01*"])
def test_a_pattern_gives_its_files_their_own_units_and_zone(months, pattern):
    columns = {"power": {"unit": "MW"}, "gearbox_oil_temp": {"column": "Gear oil temp", "unit": "°F"}}
    table = read_scada(months, {"files": {pattern: {"columns": columns, "timezone": "Europe/Paris"}}})
    assert table[["power", "gearbox_oil_temp"]].to_numpy().tolist() == [[800, 50], [900, 55]]
    assert table["time"].dt.strftime("%H:%M").tolist() == ["23:50", "00:00"]


def test_a_unit_for_some_files_keeps_the_column_that_is_mapped_for_all(months):
    site = {"columns": {"power": "Gear oil temp"}, "files": {"2021*": {"columns": {"power": {"unit": "W"}}}}}
    assert read_scada(months, site)["power"].tolist() == pytest.approx([50, 0.131])


def test_a_column_that_the_matching_file_lacks(months):
    with pytest.raises(InputError, match=r'files."2021\*".columns.power: 2021-01.* no column "Powr". Did you mean'):
        read_scada(months, {"files": {"2021*": {"columns": {"power": "Powr"}}}})


class OtherFrame:
    """All that a polars frame shows of itself: Arrow's stream, and columns when it is iterated."""

    def __init__(self, table):
        self.table = table

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)

    def __iter__(self):
        return iter(self.table.columns)


@pytest.mark.parametrize("category", [False, True])
def test_a_frame_of_another_library(category):
    names = pa.array(["T1", "T1"], pa.string_view())
    names = pa.DictionaryArray.from_arrays(pa.array([0, 0], pa.uint32()), names[:1]) if category else names
    times = pd.date_range("2020-01-01", periods=2, freq="10min")
    frame = OtherFrame(pa.table({"Turbine": names, "Time": times, "Power (MW)": [0.5, 1.5]}))
    for given in (frame, [frame]):
        assert read_scada(given)[["turbine", "power"]].to_numpy().tolist() == [["T1", 500], ["T1", 1500]]
    assert windage.inspect(frame).turbines["rows"].tolist() == [2]
    with pytest.raises(InputError, match="not a table of rows and columns"):
        read_scada(OtherFrame(pa.chunked_array([[1.0]])) if category else pa.chunked_array([[1.0]]))
