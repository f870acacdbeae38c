import numpy as np
import pandas as pd
import pytest

import windage
from windage.outage.timeline import Timeline, horizons_of
from windage.periods import Period
from windage.site import TurbineSettings
from windage.turbine.record import Record, describe_turbine, empty_log


@pytest.fixture(scope="session")
def farm():
    """Two turbines for two months. In the second month T01's gearbox oil heats up until it trips."""
    fault = windage.Fault("temperature", 45, "2020-02-10", "T01", "gearbox_oil_temp", "ramp")
    return windage.simulate_farm(2, 1 / 6, faults=[fault])


@pytest.fixture(scope="session")
def results(farm):
    return windage.analyse(farm.data, farm.site, status=farm.status, baseline="2020-01-01/2020-01-31", only="outage")


@pytest.fixture(scope="session")
def timeline_of():
    """Make a `Timeline` from rows indexed by time, or from a log and a period."""

    def make(rows=None, log=None, period=None, horizons=(), **settings):
        rows = (
            pd.DataFrame(index=pd.DatetimeIndex([], dtype="datetime64[us, UTC]"))
            if rows is None
            else rows.astype(np.float32)
        )
        turbine = describe_turbine("T01", rows, TurbineSettings(**settings))
        span = Period.parse(period) if period else Period(rows.index[0], rows.index[-1] + turbine.step)
        record = Record.clean(turbine, span, rows, empty_log() if log is None else log)
        return Timeline.of(record, horizons_of(turbine, horizons))

    return make


@pytest.fixture(scope="session")
def healthy(farm):
    """T02's rows."""
    return farm.data[farm.data["turbine"] == "T02"].drop(columns="turbine").set_index("time")
