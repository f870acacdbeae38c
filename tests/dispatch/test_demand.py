import numpy as np
import pandas as pd
import pytest

from windage.dispatch.demand import parse_demand
from windage.errors import InputError
from windage.site import load_site

TIMES = pd.date_range("2020-01-13 23:30", periods=6, freq="30min", tz="UTC")


def asked(text, site=None):
    return np.nan_to_num(parse_demand(text, load_site(site)).kw(TIMES, np.full(6, 8000.0)), nan=-1).tolist()


def from_file(tmp_path, text, site=None, encoding="utf-8"):
    (path := tmp_path / "demand.csv").write_text(text, encoding=encoding)
    return asked(str(path), site)


@pytest.mark.parametrize(
    ("text", "kw"), [("80%", 6400), (" 80 % ", 6400), ("6500kW", 6500), ("6.5 mw", 6500), ("0%", 0), ("120%", 9600)]
)
def test_figures(text, kw):
    assert asked(text) == pytest.approx([kw] * 6)


@pytest.mark.parametrize(
    "text", ["", "80", "-5%", "nan%", "1e999kW", "6,5MW", "6500kWh", "missing.csv", ".", "x" * 300]
)
def test_bad_figures_say_what_to_write(text):
    with pytest.raises(InputError, match="6500kW"):
        parse_demand(text)


@pytest.mark.parametrize(
    "text",
    [
        "time,demand_kw\n2020-01-14 00:00,4000\n2020-01-14 01:00,2500\n",
        "2020-01-14T01:00:00Z,2500\n2020-01-14T00:00:00Z,4000\n2020-01-14T00:00:00Z,4000\n",
        "Zeit;Sollwert (MW)\n14.01.2020 00:00;4,0\n14.01.2020 01:00;2,5\n",
        "Grid schedule\n\nDate,Time,Price,Demand [%]\n01/14/2020,00:00,31,50\n01/14/2020,01:00,33,31.25\n",
        "from,to,kW\n2020-01-14 01:00+01:00,2020-01-14 02:00,4000\n2020-01-14 02:00+01:00,2020-01-14 03:00,2500\n",
        "time,demand\n2020-01-14 00:00,50%\n2020-01-14 01:00,31.25%\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(tmp_path, text, encoding):
    assert from_file(tmp_path, text, encoding=encoding) == pytest.approx([-1, 4000, 4000, 2500, 2500, -1])


def test_local_time_and_empty_cells(tmp_path):
    text = "time,demand\n2020-01-14 01:00,4000\n2020-01-14 01:30,\n2020-01-14 02:00,0\n"
    assert from_file(tmp_path, text, {"timezone": "Europe/Paris"}) == [-1, 4000, -1, 0, -1, -1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "demand.csv"),
        ("time,demand\n", "no dates"),
        ("time\n2020-01-14 00:00\n", "0 columns"),
        ("time,a,b\n2020-01-14 00:00,1,2\n", "2 columns"),
        ("time,demand\n2020-01-14 00:00,-4\n", '"-4"'),
        ("time,demand\n2020-01-14 00:00,4\n2020-01-14 01:00,lots\n", '"lots"'),
        ("time,demand\n2020-01-14 00:00,4\nsoon,5\n", '"soon"'),
        ("time,demand\n2020-01-14 00:00,4\n2020-01-14 00:00,5\n", "different demands"),
        ("time,demand_mwh\n2020-01-14 00:00,4\n", "mwh"),
        ('time,demand\n2020-01-14 00:00,"6,500"\n', "thousands"),
        ("time,demand\n01/02/2020 00:00,4\n", "date_order"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_file(tmp_path, text)
