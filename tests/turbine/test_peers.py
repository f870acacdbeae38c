import numpy as np
import pandas as pd
import pytest

import windage
from windage.pipeline.analysis import Analysis
from windage.scada.preparing import prepare_with_baselines
from windage.turbine.peers import peers_of

NAMES = [f"T{number:02}" for number in range(1, 10)]
# One line from west to east, in which the last name stands next to the first.
PLACES = {name: (55.0, 0.005 * ((number + 1) % 9)) for number, name in enumerate(NAMES)}
NEAREST = ["T02", "T03", "T04", "T05", "T06", "T09"]


def test_without_a_position_or_wind_peers_follow_the_names():
    assert peers_of("T01", NAMES) == peers_of("T01", NAMES, {"T09": (55, 0)}) == NAMES[1:7]


def test_turbines_with_no_position_fill_the_places_that_are_left():
    assert peers_of("T01", NAMES, {"T01": (55, 0), "T09": (55, 1)}) == NEAREST


def test_distance_is_on_the_globe():
    # At 60° north a degree east is half a degree north, and 180° west is 180° east.
    places = dict.fromkeys(NAMES[:6], (60, 179.999)) | {"T07": (60.007, 179.999), "T08": (60, -179.991)}
    assert peers_of("T01", NAMES[:8], places) == [*NAMES[1:6], "T08"]


class Peers(Analysis):
    name = "peers"
    public = {"peers.csv": ("turbine", "peer")}

    def conclude(self, own, peers, settings):
        return {"peers": pd.DataFrame({"peer": [peer.turbine.name for peer in peers]})}


@pytest.mark.slow
def test_every_way_in_takes_the_nearest(tmp_path):
    data = windage.simulate_farm(9, 0.02, step="1h").data[["turbine", "time", "wind_speed", "power"]]
    places = {name.lower(): {"latitude": north, "longitude": east} for name, (north, east) in PLACES.items()}
    site = {"turbine": {"rated_power_kw": 2000}, "turbines": places}
    options = {"site": site, "only": [], "analyses": [Peers()]}
    for run in (
        windage.analyse(data, **options),
        windage.run(data, tmp_path / "out", reports=False, jobs=1, **options),
    ):
        assert run.table("peers", "T01")["peer"].tolist() == NEAREST
    assert prepare_with_baselines(data, site, None, None).peers("T01") == NEAREST
    assert prepare_with_baselines(windage.prepare_farm(data, site), None, None, None).peers("T01") == NEAREST


@pytest.mark.slow
def test_without_positions_every_way_in_takes_the_most_alike_in_the_baseline(tmp_path):
    generator, times = np.random.default_rng(0), pd.date_range("2020-01-01", periods=1440, freq="h", tz="UTC")
    gusts = pd.DataFrame(generator.normal(size=(18, len(times)))).rolling(10).mean().dropna().to_numpy(copy=True)
    gusts[:, 720:] = gusts[::-1, 720:][np.r_[4:9, 0:4]]  # after the baseline, other turbines are alike
    winds = pd.DataFrame(8 + 3 * gusts.T, times.rename("time"), pd.Index(np.roll(NAMES, 1), name="turbine"))
    data = winds.stack().rename("wind_speed").reset_index().sample(frac=0.9, random_state=0)
    data = data.assign(power=data["wind_speed"] ** 3).sort_values("time")
    options = {"site": {"turbine": {"rated_power_kw": 2000}}, "baseline": "2020-01-01/2020-01-30"}
    windage.run(data, tmp_path / "out", reports=False, jobs=1, only=[], analyses=[Peers()], **options)
    stored = windage.open_run(tmp_path / "out")
    for run in (windage.analyse(data, only=[], analyses=[Peers()], **options), stored):
        assert run.table("peers", "T09")["peer"].tolist() == NAMES[:6]
    assert stored.turbines["T09"].turbine.alike[:3] == ("T01", "T02", "T03")
    assert prepare_with_baselines(windage.prepare_farm(data, **options), None, None, None).peers("T09") == NAMES[:6]


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ({"turbines": {"T1": {"latitude": 55}}}, "both latitude and longitude"),
        ({"turbines": {"T1": {"latitude": 5_400_000, "longitude": 8}}}, "less than or equal to 90"),
        ({"turbine": {"latitude": 55, "longitude": 8}}, "belong to one turbine"),
        ({"turbine": {"reference_curve": [[0, 3], [55, 4], [160, 5]]}}, "pairs of m/s and kW"),
        ({"turbine": {"rated_power_kw": 2000, "reference_curve": [[3, 0], [8, 0.9], [12, 2]]}}, "in kW"),
    ],
)
def test_a_wrong_position_or_curve_is_refused(site, message):
    with pytest.raises(windage.InputError, match=message):
        windage.load_site(site)
