import re
import tomllib

import numpy as np
import pandas as pd
import pytest

from windage.errors import InputError
from windage.pipeline.inspection import inspect
from windage.scada.reading import read_scada
from windage.site import load_site

pytestmark = pytest.mark.filterwarnings("error")
NAME = '<i>"T" 1'


@pytest.fixture(scope="module")
def export():
    times = pd.date_range("2020-01-01", periods=3001, freq="10min")
    wind = np.random.default_rng(0).weibull(2, len(times)) * 9
    columns = {
        "Wind speed": wind,
        "Power (MW)": np.minimum(2 * (wind / 12) ** 3, 2),
        "Gear oil temp": 40 + wind,
        "<b>Hz": 50,
    }
    table = pd.DataFrame({"WTG": NAME, "Time": times, **columns})
    table.loc[5, "Gear oil temp"] = -99999
    return table.drop(range(100, 400))


@pytest.fixture(scope="module")
def found(export):
    return inspect(export, status=pd.DataFrame({"turbine": ["X9"], "start": "2020-01-02", "message": "Grid loss"}))


def test_what_was_found(found):
    assert found.columns[["column", "taken_for", "unit"]].to_numpy().tolist()[2:6] == [
        ["Wind speed", "wind_speed", "m/s"],
        ["Power (MW)", "power", "MW"],
        ["Gear oil temp", "gearbox_oil_temp", "°C"],
        ["<b>Hz", "", ""],
    ]
    assert found.files["time_zone"][0] == "UTC (assumed)"
    assert found.turbines.loc[0, ["step_s", "rows", "coverage", "rated_power_kw"]].tolist() == [
        600,
        2701,
        2701 / 3001,
        2000,
    ]
    assert found.problems.to_numpy().tolist() == [[NAME, "gearbox_oil_temp", "sentinel", 1], [NAME, "time", "gap", 300]]


def test_which_analyses_can_run(found):
    able = found.analyses[found.analyses["can_run"]].groupby("turbine")["analysis"].agg(set)
    assert able["X9"] == {"availability", "outage"}
    assert {"ageing", "health", "dispatch", "criterion power coefficient"} <= able[NAME]
    assert (
        "nacelle_accel" in found.analyses.set_index(["turbine", "analysis"]).loc[(NAME, "criterion vibration"), "lacks"]
    )


def test_names_stay_text_in_both_displays(found):
    assert re.search(r"Power \(MW\) +power +MW", str(found)) and re.search(r"10 min +2,701 +90.0%", str(found))
    assert "&lt;b&gt;Hz" in found._repr_html_()
    assert not re.search("<[ib]>", found._repr_html_())


def test_the_draft_works_as_it_is_and_with_every_offer_taken(found, export):
    draft = found.draft_site()
    assert load_site(tomllib.loads(draft)) == load_site()
    site = load_site(tomllib.loads(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", draft)))
    assert site.for_turbine(NAME).rated_power_kw == 2000
    pd.testing.assert_series_equal(read_scada(export, site)["power"], read_scada(export)["power"])


def test_the_draft_keeps_what_a_site_file_said(export, pytestconfig):
    site = load_site(pytestconfig.rootpath / "data" / "every-key.toml").model_copy(update={"columns": {}})
    assert load_site(tomllib.loads(inspect(export, site).draft_site())) == site


def test_nothing_to_inspect():
    with pytest.raises(InputError, match="nothing to inspect"):
        inspect()
