"""The pure functions, on daily residuals whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from windage.ageing.change import assess_change, compare
from windage.ageing.consequences import lost_mwh_per_year, time_to_limit
from windage.ageing.findings import judge, statement
from windage.ageing.sensors import check_sensors
from windage.ageing.verdicts import periods_after
from windage.normal.fleet import gaps_to_peers
from windage.periods import Period
from windage.site import Site
from windage.stats.bootstrap import Estimate

DAYS = pd.date_range("2020-01-01", "2021-12-31", tz="UTC")
FIRST, SECOND = Period.parse("2020-01-01/2020-12-31"), Period.parse("2021-01-01/2021-12-31")
LATE = 1.0 * SECOND.holds(DAYS)


def frame(values, days=DAYS, **more):
    return pd.DataFrame({"residual": values, "weight": 1.0, **more}, days)


def assessed(quantity, own, peers=(0, 0, 0), seed=0, noise=0.4, **more):
    generator = np.random.default_rng(seed)
    weather = generator.normal(0, noise, len(DAYS))
    mine, *others = (frame(generator.normal(weather + planted, noise), **more) for planted in (own, *peers))
    return assess_change(quantity, mine, gaps_to_peers(mine, dict(zip("BCD", others, strict=False))), FIRST, SECOND)


def test_intervals_cover_correlated_noise():
    records = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(200, len(DAYS))))
    changes = [compare(frame(values), FIRST, SECOND, material=5).change for values in records]
    assert 0.9 <= np.mean([change.low < 0 < change.high for change in changes]) <= 0.98


def test_a_summer_is_compared_with_the_summer_before():
    values = np.random.default_rng(0).normal(5 * np.cos(2 * np.pi * DAYS.day_of_year / 365.25), 0.3)
    found = compare(frame(values), FIRST, Period.parse("2021-06-01/2021-08-31"), material=10)
    assert found.matched
    assert found.change.value == pytest.approx(0, abs=0.15)


def test_other_seasons_widen_the_interval():
    values, periods = np.random.default_rng(0).normal(0, 0.3, len(DAYS)), ("01-01/2020-03-31", "06-01/2020-08-31")
    margins = []
    for warmer in (1, 15):
        own = frame(values, ambient_temp=warmer * (DAYS.month > 4))
        found = assess_change(
            "main_bearing_temp", own, gaps_to_peers(own, {}), *(Period.parse(f"2020-{p}") for p in periods)
        )
        margins.append(found.absolute.change.margin)
    assert margins[0] < 0.5 < 2.5 < margins[1]


def test_the_detectable_change_is_the_edge_of_a_verdict():
    edge = assessed("power", 0, noise=4).main.detectable
    start = assessed("power", 0, noise=4).main.change.value
    verdicts = [assessed("power", (share * edge - start) * LATE, noise=4).verdict for share in (0.8, 1.2)]
    assert verdicts == ["no_change", "drift"]


@pytest.mark.parametrize("healthy", [0, 1, 2])
@pytest.mark.parametrize("fault", [3 * LATE, 10 * LATE, 8.0 * (DAYS >= "2021-12-01"), 6.0 * (DAYS.month == 7) * LATE])
def test_a_faulty_peer_gives_a_healthy_turbine_no_verdict(healthy, fault):
    change = assessed("gearbox_oil_temp", 0, [fault, *[0] * healthy])
    assert change.verdict == "no_change"
    assert abs(change.main.change.value) < 0.2


def test_peers_that_worsen_a_little_are_not_the_turbines_gain():
    flattered, upgraded = assessed("power", -0.9 * LATE, [-2.3 * LATE] * 3), assessed("power", 1.4 * LATE)
    assert [flattered.main.change.value, upgraded.main.change.value] == pytest.approx([1.4, 1.4], abs=0.1)
    assert (flattered.verdict, upgraded.verdict) == ("no_change", "drift")


def test_a_late_step_is_not_lost_in_the_years_mean():
    change = assessed("gearbox_oil_temp", 5.0 * (DAYS >= "2021-12-10"))
    assert change.verdict == "step"
    assert change.main.level.value == pytest.approx(5, abs=0.4)


@pytest.mark.parametrize(
    ("sizes", "verdicts"),
    [
        ((-3, 0, -3), ("step", "no_change")),
        ((-2.6, 1, 0), ("sensor", "sensor")),
        ((2.6, -1, 0), ("sensor", "sensor")),
        ((0, -2, -5), ("no_change", "step")),
    ],
    ids=["rotor", "reads high", "reads low", "new wake"],
)
def test_rotor_anemometer_or_wake(sizes, verdicts):
    names = ("power", "wind_speed", "neighbour_power")
    checked = check_sensors(
        {n: assessed(n, size * LATE, seed=i) for i, (n, size) in enumerate(zip(names, sizes, strict=True))}
    )
    assert (checked["power"].verdict, checked["wind_speed"].verdict) == verdicts


def test_a_recent_anemometer_fault_is_found_too():
    recent = DAYS >= "2021-10-15"
    sizes = {"power": -4, "wind_speed": 1.5, "neighbour_power": 0}
    checked = check_sensors({n: assessed(n, size * recent, seed=i) for i, (n, size) in enumerate(sizes.items())})
    assert checked["power"].verdict == "sensor"


def test_a_bad_thermometer_explains_only_what_it_could():
    sizes = {"ambient_temp": 4, "main_bearing_temp": -3, "gearbox_oil_temp": 3}
    checked = check_sensors({name: assessed(name, size * LATE) for name, size in sizes.items()})
    assert [change.verdict for change in checked.values()] == ["sensor", "sensor", "step"]


@pytest.mark.parametrize(
    ("repaired", "expected"),
    [
        ("2019-05-01", ["2020-01-01/2020-12-31", "2023-01-01/2023-12-31"]),
        ("2021-02-28", ["2021-03-01/2022-03-01", "2023-01-01/2023-12-31"]),
        ("2023-10-31", ["2023-11-01/2023-11-30", "2023-12-01/2023-12-31"]),
        ("2024-02-01", ["2020-01-01/2020-12-31", "2023-01-01/2023-12-31"]),
    ],
)
def test_periods_after_a_repair(repaired, expected):
    found = periods_after(pd.Series([pd.Timestamp(repaired, tz="UTC")]), FIRST, Period.parse("2023-01-01/2023-12-31"))
    assert list(map(str, found)) == expected


def test_the_cost_of_a_loss():
    assert lost_mwh_per_year(Estimate(-2, 0.1), pd.Series(500.0, DAYS)).value == pytest.approx(87.66)
    change = assessed("power", -4 * LATE, noise=0.01, below_rated_kw=500)
    said = statement(judge(change), Site(energy_price_per_mwh=80, currency="EUR"))
    assert (said.component, said.level) == ("rotor", "act")
    assert all(part in said.sentence for part in ("4.0% lower", "2021-01-01", "175 MWh a year", "14,000 EUR"))


def test_a_gain_is_no_finding():
    assert statement(judge(assessed("power", 4 * LATE, below_rated_kw=500)), Site()) is None


def test_the_time_to_a_limit():
    days = pd.date_range("2020-01-01", "2023-12-31", tz="UTC")
    warming, current = pd.Series(2 * np.arange(len(days)) / 365.25, days), Period.parse("2023-01-01/2023-12-31")
    rise = compare(frame(np.random.default_rng(0).normal(warming), days), FIRST, current, material=0.5)
    reach = time_to_limit(rise, 60 + warming, limit=80)
    assert 5 < reach.soonest_years < 6 < reach.latest_years < 7
    assert time_to_limit(rise, 60 + warming, limit=65).latest_years == 0
    assert time_to_limit(compare(frame(-warming, days), FIRST, current, 0.5), 60 - warming, 80) is None
