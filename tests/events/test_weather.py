"""Weather sensors against the farm's, on hourly summaries with a known truth."""

import numpy as np
import pandas as pd
import pytest

from windage.events.weather import Farm, farm_weather, find_bad_sensor
from windage.periods import HOUR, Period
from windage.site import TurbineSettings
from windage.turbine.ratings import Ratings
from windage.turbine.record import Turbine

TIMES = pd.date_range("2021-01-01", periods=24 * 200, freq="h", tz="UTC", unit="us")
DAYS = np.arange(len(TIMES)) / 24
LATE = DAYS >= 120  # from 1 May
TURBINE = Turbine("A", HOUR, ("ambient_temp", "wind_direction", "wind_speed"), Ratings(2000), TurbineSettings())


def sound_hours(count):
    rng = np.random.default_rng(1)
    air = DAYS / 12 + 3 * np.sin(2 * np.pi * DAYS) + 3 * np.sin(DAYS / 2)
    wind, direction = 7 + 2 * np.sin(DAYS * 1.3) + np.sin(2 * np.pi * DAYS) * 1.7, 360 * np.sin(DAYS / 2)
    return [
        pd.DataFrame(
            {
                "ambient_temp": air + offset + rng.normal(0, 0.3, len(air)),
                "inside_temp": 15 + 0.8 * air + wind + rng.normal(0, 1, len(air)),
                "wind_speed": wind * rng.normal(1, 0.04, len(air)),
                "direction": (direction + 40 * offset + rng.normal(0, 4, len(air))) % 360,
                "load": (wind / 12) ** 3,
            }
            | dict.fromkeys(["ambient_temp_flag", "wind_speed_flag", "direction_flag"], 0.0),
            TIMES,
        )
        for offset in (0.5, -0.5, 2.0, 0)[:count]
    ]


def farm_of(hours, own=0):
    return Farm([hours[own], *hours[:own], *hours[own + 1 :]], HOUR, Period.parse("2021-01-01/2021-03-31"))


FAULTS = {
    "8 K low": ("ambient_temp", lambda air: air - 8 * LATE, "read 8.0 K low", "05-01"),
    "3 K high": ("ambient_temp", lambda air: air + 3 * LATE, "read 3.0 K high", "05-01"),
    "drift": ("ambient_temp", lambda air: air + np.maximum(DAYS - 110, 0) / 10, "drifted until it read 8.7 K", "04-28"),
    "stuck": ("ambient_temp", lambda air: air.mask(LATE, 9.5), "was stuck", "05-01"),
    "slow cups": ("wind_speed", lambda wind: wind * (1 - 0.3 * LATE), "read 30% low", "05-01"),
}


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_sensor_is_named_and_replaced_and_its_neighbours_are_not(fault, count):
    (name, spoil, words, start), hours = FAULTS[fault], sound_hours(count)
    true = hours[0][name].copy()
    hours[0][name] = spoil(true)
    (event,), _ = find_bad_sensor(TURBINE, farm_of(hours), name)
    assert words in event.sentence and (event.cause, event.end) == (name, None)
    assert abs(event.start - pd.Timestamp(f"2021-{start}", tz="UTC")) <= pd.Timedelta(days=1)
    assert (farm_weather(farm_of(hours), name) - true)[LATE].mean() == pytest.approx(0, abs=0.1)
    assert not any(find_bad_sensor(TURBINE, farm_of(hours, peer), name)[0] for peer in range(1, count))


def test_a_gap_from_the_start_needs_two_peers():
    hours = sound_hours(3)
    hours[0]["ambient_temp"] -= 8
    (event,), _ = find_bad_sensor(TURBINE, farm_of(hours), "ambient_temp")
    assert event.start == TIMES[0] and event.size == pytest.approx(-8.25, abs=0.1)
    for own in (0, 1):
        events, (note,) = find_bad_sensor(TURBINE, farm_of(hours[:2], own), "ambient_temp")
        assert not events and "differed by about 7 K" in note


def test_a_bad_peer_does_not_stand_in_for_an_empty_sensor():
    hours = sound_hours(3)
    hours[0] = hours[0].assign(ambient_temp=np.nan, ambient_temp_flag=1.0)
    hours[1]["ambient_temp"] -= 8 * LATE
    (event,), _ = find_bad_sensor(TURBINE, farm_of(hours), "ambient_temp")
    assert "gave no readings" in event.sentence
    np.testing.assert_allclose(farm_weather(farm_of(hours), "ambient_temp")[LATE], hours[2]["ambient_temp"][LATE], 1e-5)


def test_a_direction_that_drifts_and_a_sensor_that_is_mended():
    hours = sound_hours(3)
    hours[0]["direction"] = (hours[0]["direction"] + np.maximum(DAYS - 100, 0) / 2) % 360
    hours[0]["ambient_temp"] -= 8 * (LATE & (DAYS < 140))
    (turned,), (cold,) = (find_bad_sensor(TURBINE, farm_of(hours), name)[0] for name in ("direction", "ambient_temp"))
    assert turned.cause == "wind_direction" and turned.size == pytest.approx(48, abs=2)
    assert f"{cold.end:%m-%d}" == "05-21"
    assert not find_bad_sensor(TURBINE, farm_of(hours, 1), "direction")[0]


def test_a_lone_thermometer_stays_stuck_while_its_flag_is_on_the_way():
    (hours,) = sound_hours(1)
    flagged = (DAYS >= 122) & (DAYS < 196)  # not yet, and not since a gap
    air = hours["ambient_temp"].mask(LATE, 5.0).mask(flagged)
    (event,), _ = find_bad_sensor(
        TURBINE, farm_of([hours.assign(ambient_temp=air, ambient_temp_flag=2.0 * flagged)]), "ambient_temp"
    )
    assert (f"{event.start:%m-%d}", event.end) == ("05-01", None) and "stuck" in event.sentence


def test_a_wake_and_a_weak_rotor_are_not_the_anemometers_fault():
    waked, weak = sound_hours(3), sound_hours(3)
    waked[0] = waked[0].assign(wind_speed=lambda h: h["wind_speed"] * (1 - 0.25 * LATE))
    waked[0]["load"] *= (1 - 0.25 * LATE) ** 3
    weak[0]["load"] *= 1 - 0.5 * LATE
    assert [find_bad_sensor(TURBINE, farm_of(hours), "wind_speed") for hours in (waked, weak)] == [([], [])] * 2


def test_edps_thermometers_raise_nothing_until_one_is_spoiled(public_data):
    from windage import read_scada
    from windage.events import find_events

    rows = read_scada(public_data / "edp/daily-means.csv")[["turbine", "time", "wind_speed", "power", "ambient_temp"]]
    assert find_events(rows).empty
    rows.loc[(rows["turbine"] == "T06") & (rows["time"] >= "2017-05-01"), "ambient_temp"] -= 8
    (event,) = find_events(rows).to_dict("records")
    assert (event["turbine"], f"{event['start']:%Y-%m-%d}") == ("T06", "2017-05-01")
    assert event["size"] == pytest.approx(-8, abs=0.3)
