import pandas as pd
import pytest

import windage
from windage.ageing.samples import criteria_samples
from windage.normal.thermal import fit_thermal


@pytest.fixture(scope="module")
def farm():
    return windage.simulate_farm(2, 0.15, seed=2)


def test_a_prepared_frame_has_the_rows_of_a_run(farm):
    run = windage.analyse(farm.data, farm.site, status=farm.status, only="dynamics")
    record = windage.prepare(farm.data, farm.site, turbine="T02", status=farm.status)
    pd.testing.assert_frame_equal(record.rows, run.rows("T02"))
    assert record.turbine == run.turbines["T02"].turbine


def test_the_steps_of_the_analyses_take_it(farm):
    record = windage.prepare(farm.data.query("turbine == 'T01'").drop(columns="turbine").set_index("time"))
    assert "power_coefficient" in set(criteria_samples(record)["quantity"])
    young = record.during("2020-01-01/2020-01-31")
    assert young.rows.index[-1] == pd.Timestamp("2020-01-31 23:50Z")
    assert "gearbox_oil_temp" in fit_thermal(young.grid, 2000, young.turbine.grid_step).signals


def test_a_turbine_must_be_named_where_there_are_several(farm):
    with pytest.raises(windage.InputError, match='2 turbines: T01, T02. Choose one: turbine="T01"'):
        windage.prepare(farm.data)
    records = windage.prepare_farm(farm.data)
    with pytest.raises(windage.InputError, match='no turbine "T002". Did you mean "T02"'):
        windage.prepare(records, turbine="T002")
    assert windage.prepare(records["T01"]) is records["T01"]
