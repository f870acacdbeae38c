import numpy as np
import pandas as pd
import pytest

from windage.errors import InputError
from windage.signals import describe
from windage.simulate import dfig
from windage.simulate.campaign import simulate_campaigns, simulate_hours
from windage.simulate.dfig import EXACT, Dfig, simulate_dfig
from windage.simulate.wind import Wind, constant_wind, square_wind, turbulent_wind


def steady(wind_ms, turbine=None):
    return simulate_dfig(constant_wind(wind_ms, 300), turbine, sensors=EXACT).iloc[-1]


@pytest.mark.parametrize(
    ("wind", "power", "speed", "pitch"), [(7, 0.257, 0.800, 0), (10.5, 0.873, 1.200, 0), (14, 0.976, 1.233, 11.3)]
)
def test_steady_states(wind, power, speed, pitch):
    row = steady(wind)
    assert row["power"] / 2000 == pytest.approx(power, abs=5e-4)
    assert row["generator_speed"] / 1500 == pytest.approx(speed, abs=5e-4)
    assert row["pitch"] == pytest.approx(pitch, abs=0.05)


def test_each_kind_of_ageing_does_what_it_says():
    assert steady(8, Dfig().aged(mechanical_power=5))["power"] / steady(8)["power"] == pytest.approx(0.95, abs=0.002)
    row = steady(14, Dfig().aged(pitch_gain=20))
    assert row["pitch"] / (row["generator_speed"] / 1500 - 1.21) == pytest.approx(400)
    assert steady(2, Dfig().aged(magnetising_inductance=10))["rotor_current"] == pytest.approx(600 / 2.61)
    run = simulate_dfig(square_wind(9, 15, 120, 240), Dfig().aged(pitch_rate=25), sensors=EXACT)
    assert run["pitch"].diff().abs().max() == pytest.approx(1.5)


def test_an_integral_term_removes_the_overspeed_and_fine_pitch_is_an_offset():
    assert steady(14, Dfig(pitch_integral_gain=50))["generator_speed"] == pytest.approx(1.21 * 1500, abs=0.01)
    assert steady(7, Dfig(fine_pitch_deg=-2))["pitch"] == -2


def test_a_finer_solver_step_changes_little():
    wind = turbulent_wind(11, 600)
    coarse, fine = (simulate_dfig(wind, sensors=EXACT, solver_step_s=step)["power"] for step in (0.05, 0.01))
    assert (coarse - fine).std() < 0.02 * fine.std()


def test_the_compiled_loop_is_the_python_loop():
    wind, states = turbulent_wind(12, 100), np.empty((100, 4))
    dfig._integrate(wind.speed_ms, wind.step_s, 0.05, 20, dfig._constants(Dfig()), states)
    np.testing.assert_allclose(simulate_dfig(wind, sensors=EXACT)["pitch"], states[:, 2], atol=1e-8)


@pytest.mark.parametrize("step_s", [0.02, 0.1, 0.7, 5])
def test_a_measured_wind_gives_a_canonical_table_at_any_step(step_s):
    table = simulate_dfig(Wind([8, 10, 0, 30, 9, 9, 9], step_s=10), step_s=step_s, sensors=EXACT, name="01")
    seconds = (table["time"] - pd.Timestamp("2020-01-01", tz="UTC")).dt.total_seconds()
    np.testing.assert_allclose(seconds, np.arange(round(70 / step_s)) * step_s)
    expected = np.interp(seconds, range(0, 70, 10), [8, 10, 0, 30, 9, 9, 9])
    np.testing.assert_allclose(table["wind_speed"], expected, atol=1e-9)
    assert all(table[name].between(describe(name).low, describe(name).high).all() for name in table.columns[2:])


def test_turbulence_and_noise_have_their_stated_sizes():
    wind = turbulent_wind(10, 20 * 3600, intensity=0.1, time_scale_s=20)
    assert wind.speed_ms.std() == pytest.approx(1, rel=0.05)
    assert pd.Series(wind.speed_ms).autocorr(80) == pytest.approx(np.exp(-1), abs=0.04)
    errors = simulate_dfig(wind).iloc[:, 2:] - simulate_dfig(wind, sensors=EXACT).iloc[:, 2:]
    np.testing.assert_allclose(errors.std(), [0.5, 10, 0.015, 1.5, 0.1, 6], rtol=0.04)
    assert errors["wind_speed"].autocorr(10) == pytest.approx(np.exp(-1), abs=0.04)


def test_campaigns_are_seeded_and_carry_their_truth():
    first, again = (simulate_campaigns("2020-05-01", "2022-05-01", healthy_hours=2, aged_hours=1) for _ in range(2))
    pd.testing.assert_frame_equal(first.data, again.data)
    assert first.data["time"].dt.year.value_counts().to_dict() == {2020: 7200, 2022: 3600}
    assert first.truth.iloc[0].tolist() == ["DFIG", "pitch_rate", 10, pd.Timestamp("2022-05-01", tz="UTC")]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Dfig().aged(pitch_rat=5), 'mean "pitch_rate"'),
        (lambda: Dfig().aged(pitch_gain=100), "pitch_gain is 0"),
        (lambda: Wind([8, np.nan], 1), "1 wind speeds are missing"),
        (lambda: constant_wind(8, 0), "Give a series"),
        (lambda: square_wind(7, 11, 0, 60), "period"),
        (lambda: simulate_dfig(constant_wind(8, 10), step_s=60), "step_s is 60"),
        (lambda: simulate_hours(0), "hours is 0"),
        (lambda: simulate_campaigns("2020-01-01", "2020-01-02"), "before the healthy one ends"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
