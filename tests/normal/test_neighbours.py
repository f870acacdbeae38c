import numpy as np
import pandas as pd
import pytest

from windage.normal.neighbours import neighbour_gaps
from windage.periods import Period


def test_a_stopped_neighbour_is_no_gain_of_the_turbine_behind_it():
    """In an east wind the turbine stands behind B, which is down in April. It loses 2% from March."""
    generator, hours = np.random.default_rng(0), pd.date_range("2020-01-01", "2020-04-30 23:00", freq="h", tz="UTC")
    wind, direction = generator.uniform(5, 11, len(hours)), generator.uniform(-np.pi, np.pi, len(hours))
    waked = (np.abs(direction - np.pi / 2) < 0.5) & (hours.month < 4)

    def inflow(wind, share=1):
        wind = wind * generator.normal(1, 0.003, len(hours))
        return pd.DataFrame({"wind_speed": wind, "power": share * wind**3, "direction": direction}, hours)

    own, peers = inflow(wind * (1 - 0.1 * waked), 1 - 0.02 * (hours.month > 2)), {"A": inflow(wind)}
    peers["B"] = inflow(wind)[hours.month < 4]
    gaps = neighbour_gaps(own, peers, hours[::24], Period.parse("2020-01-01/2020-02-29"))
    april = [np.average(gap.values[-30:, 0], weights=gap.weights[-30:, 0]) for gap in gaps.values()]
    assert april == pytest.approx([0, -2], abs=0.15)
