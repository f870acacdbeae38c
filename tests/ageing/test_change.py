"""The pure functions, on daily residuals whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from windage.ageing.change import assess_change, compare
from windage.ageing.consequences import lost_mwh_per_year, time_to_limit
from windage.ageing.findings import _repaired_findings, finding_of
from windage.ageing.sensors import check_sensors
from windage.ageing.tables import _loss_table, verdict_table
from windage.ageing.verdicts import TurbineResiduals, periods_after, verdict_of
from windage.normal.fleet import gaps_to_peers
from windage.periods import Period
from windage.site import Site
from windage.stats.bootstrap import Estimate

DAYS = pd.date_range("2020-01-01", "2021-12-31", tz="UTC")
FIRST, SECOND = Period.parse("2020-01-01/2020-12-31"), Period.parse("2021-01-01/2021-12-31")
LATE = 1.0 * SECOND.holds(DAYS)


def frame(values, days=DAYS, **more):
    return pd.DataFrame({"residual": values, "weight": 1.0, **more}, days)


def assessed(quantity, own, peers=(0, 0, 0), seed=0, noise=0.4, periods=(FIRST, SECOND), **more):
    generator = np.random.default_rng(seed)
    weather = generator.normal(0, noise, len(DAYS))
    mine, *others = (frame(generator.normal(weather + planted, noise), **more) for planted in (own, *peers))
    return assess_change(quantity, mine, gaps_to_peers(mine, dict(zip("BCD", others, strict=False))), *periods)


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
    verdict = verdict_of(checked["wind_speed"])
    said = finding_of(verdict, Site())
    assert (said.kind, f"{said.onset:%m-%d}", said.size) == ("sensor", "10-15", verdict_table([verdict])["latest"][0])
    assert said.size == pytest.approx(1.5, abs=0.2)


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
    said = finding_of(verdict_of(change), Site(energy_price_per_mwh=80, currency="EUR"))
    assert (said.component, said.level) == ("rotor", "act")
    assert all(part in said.sentence for part in ("4.0% lower", "2021-01-01", "175 MWh a year", "14,000 EUR"))


def power_verdict(own, output=None, peers=(0, 0, 0), periods=(FIRST, SECOND)):
    """Power's verdict on a turbine that makes 12 MWh a day below rated, with what its neighbours' power shows."""
    made = {"below_rated_kw": 500, "below_rated_kwh": 12_000, "below_rated_hours": 20}
    changes = {"power": assessed("power", own, peers, periods=periods, **made)}
    if output is not None:
        changes["neighbour_power"] = assessed("neighbour_power", output, seed=1, periods=periods)
    return verdict_of(check_sensors(changes)["power"])


def test_a_lasting_confirmed_loss_has_its_size_dates_and_costs():
    loss = -4.0 * (DAYS >= "2021-07-01")
    verdict = power_verdict(loss, loss)
    said, row = finding_of(verdict, Site(energy_price_per_mwh=80)), verdict_table([verdict], 80).iloc[0]
    assert (said.kind, said.level, said.unit, said.closed) == ("power", "act", "%", None)
    assert [f"{time:%m-%d}" for time in (said.onset, said.opened, said.as_of)] == ["07-01", "07-10", "12-31"]
    assert (said.size, said.low, said.high) == tuple(row[["latest", "latest_low", "latest_high"]])
    assert [said.size, said.lost_mwh, row["lost_mwh_per_year"]] == pytest.approx([-4, 184 * 0.5, 175.3], rel=0.03)
    assert f"{row['lost_mwh_per_year']:.0f} MWh a year ({row['lost_mwh_low']:.0f} to" in said.sentence
    assert row["cost_per_year"] == pytest.approx(80 * row["lost_mwh_per_year"])


def test_a_loss_that_levels_off_is_not_carried_forward():
    loss = -6 * np.clip((DAYS - pd.Timestamp("2021-02-01", tz="UTC")).days.to_numpy() / 250, 0, 1)
    assert finding_of(power_verdict(loss, loss), Site()).size == pytest.approx(-6, abs=0.4)


SPRING = Period.parse("2021-01-01/2021-03-31"), Period.parse("2021-04-01/2021-06-30")


@pytest.mark.parametrize(
    ("since", "share_seen", "options", "level", "reason"),
    [
        ("2021-12-15", 1, {}, "watch", "not yet been seen on 30 days"),
        ("2021-07-01", 0, {}, "watch", "does not confirm"),
        ("2021-04-01", 1, {"periods": SPRING}, "act", "same months"),
        ("2021-01-01", 0, {"peers": [-6 * LATE] * 3}, "watch", "no neighbour can confirm"),
    ],
)
def test_a_loss_with_no_yearly_figure_says_why(since, share_seen, options, level, reason):
    loss = -6.0 * (since <= DAYS)
    verdict = power_verdict(loss, share_seen * loss, **options)
    said = finding_of(verdict, Site())
    assert (said.level, reason in said.sentence, "a year" in said.sentence) == (level, True, False)
    assert verdict_table([verdict], 80).filter(regex="lost_mwh|cost").isna().all(axis=None)


def test_two_dips_at_the_end_cost_their_own_energy_only():
    dips = -40.0 * DAYS.isin(DAYS[[-1, -2, -6, -7]])
    said = finding_of(power_verdict(dips, dips), Site())
    assert (said.level, "on 4 days" in said.sentence, "a year" in said.sentence) == ("watch", True, False)
    assert said.lost_mwh == pytest.approx(4 * 12 * 0.4 / 0.6, rel=0.03)
    assert finding_of(power_verdict(dips, 0), Site()) is None


def test_a_loss_that_is_over_is_kept_but_is_no_finding():
    loss = -5.0 * LATE * DAYS.month.isin([3, 4, 5, 6])
    verdict = power_verdict(loss, loss)
    (past,) = verdict.losses
    assert finding_of(verdict, Site()) is None
    assert (f"{past.onset:%m-%d}", f"{past.closed:%m-%d}") == ("03-01", "07-01")
    assert past.lost_mwh == pytest.approx(122 * 12 * 0.05 / 0.95, rel=0.05)


@pytest.mark.parametrize(
    ("repaired", "cured", "words"),
    [
        (["2021-09-01"], "2021-09-01", "repair of 2021-09-01 worked"),
        (["2021-09-01"], "2030-01-01", "repair of 2021-09-01 did not work"),
        (["2021-12-28"], "2021-12-28", "cannot yet tell"),
        (["2021-07-01", "2021-10-01"], "2021-10-01", "repair of 2021-10-01 worked"),
        (["2021-02-01"], "2030-01-01", None),
    ],
)
def test_a_loss_of_power_stays_open_until_its_repair_has_worked(repaired, cured, words):
    planted, random = -5.0 * ((DAYS >= "2021-03-01") & (cured > DAYS)), np.random.default_rng(0)
    made = {"below_rated_kw": 500, "below_rated_kwh": 11_400, "below_rated_hours": 20}
    own, *peers = (
        TurbineResiduals({"power": frame(random.normal(one, 1, len(DAYS)), **made)}) for one in (planted, 0, 0)
    )
    work = pd.DataFrame({"time": pd.to_datetime(repaired, utc=True), "component": "rotor"})
    found, days = _repaired_findings(own, dict(zip("BC", peers, strict=True)), (FIRST, SECOND), work, Site())
    assert len(found) == bool(words)
    for one in found:
        assert bool(one.failed_repair) == words.endswith("not work")
        assert words in one.sentence and bool(one.closed) == words.endswith("worked")
        assert one.size == pytest.approx(-5, abs=0.5) and abs((one.onset - DAYS[425]).days) <= 3
        assert one.lost_mwh == pytest.approx(0.6 * (planted < 0).sum(), rel=0.1)
        assert _loss_table([], days)["lost_kwh"].sum() == pytest.approx(1000 * one.lost_mwh)


def test_peers_that_gain_are_not_the_turbines_loss():
    verdict = power_verdict(0, 0, [1.8 * LATE] * 3)
    assert (finding_of(verdict, Site()), verdict.change.verdict) == (None, "no_change")
    assert "peers gained" in verdict.change.reason


def test_a_gain_is_no_finding():
    assert finding_of(verdict_of(assessed("power", 4 * LATE, below_rated_kw=500)), Site()) is None


def test_the_time_to_a_limit():
    days = pd.date_range("2020-01-01", "2023-12-31", tz="UTC")
    warming, current = pd.Series(2 * np.arange(len(days)) / 365.25, days), Period.parse("2023-01-01/2023-12-31")
    rise = compare(frame(np.random.default_rng(0).normal(warming), days), FIRST, current, material=0.5)
    reach = time_to_limit(rise, 60 + warming, limit=80)
    assert 5 < reach.soonest_years < 6 < reach.latest_years < 7
    assert time_to_limit(rise, 60 + warming, limit=65).latest_years == 0
    assert time_to_limit(compare(frame(-warming, days), FIRST, current, 0.5), 60 - warming, 80) is None
