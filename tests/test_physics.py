import numpy as np
import pandas as pd
import pytest

from windage.physics import air_density, density_of, normalised_wind, pressure_at, wind_power_kw


def test_dry_standard_air():
    assert air_density(15, 101_325, 0) == pytest.approx(1.2250, abs=5e-5)


@pytest.mark.parametrize(("temp_c", "saturation_pa"), [(0, 611.2), (20, 2339), (30, 4246)])
def test_moist_air_is_a_mixture_of_two_ideal_gases(temp_c, saturation_pa):
    vapour_pa, kelvin = 0.8 * saturation_pa, temp_c + 273.15
    mixture = (95_000 - vapour_pa) / (287.05 * kelvin) + vapour_pa / (461.5 * kelvin)
    assert air_density(temp_c, 95_000, 0.8) == pytest.approx(mixture, abs=1e-4)


def test_standard_atmosphere_stands_in_for_missing_weather():
    assert pressure_at(1000) == pytest.approx(89_875, abs=2)
    assert density_of(pd.DataFrame(index=[0]), 1000) == pytest.approx([1.1091], abs=2e-4)
    assert density_of(pd.DataFrame(index=[0]), 900, 100) == pytest.approx([1.1091], abs=2e-4)
    logged = pd.DataFrame({"ambient_temp": [15], "pressure": 101_325, "humidity": 0})
    assert density_of(logged, 900, 100) == pytest.approx([1.2250], abs=1e-4)
    rows = pd.DataFrame({"ambient_temp": [15, 15, np.nan], "pressure": [90_000, np.nan, 1e5], "humidity": np.nan})
    assert density_of(rows) == pytest.approx([1.0842, 1.2211, np.nan], abs=1e-4, nan_ok=True)


def test_wind_power_takes_the_diameter():
    assert wind_power_kw(10, 1.225, 82) == pytest.approx(3234.6, abs=0.1)
    assert normalised_wind(10, 1.225 * 0.729) == pytest.approx(9)
