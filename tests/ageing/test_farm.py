"""Both methods from a plain DataFrame."""

import numpy as np
import pandas as pd
import pytest

import windage
from windage import Fault, InputError, ageing
from windage.ageing.samples import criterion_obstacle
from windage.ageing.scales import scale_of
from windage.normal.neighbours import hourly_inflow
from windage.normal.power import fit_power
from windage.normal.vibration import fit_vibration
from windage.periods import Period
from windage.plots.criteria import plot_sampling_interval

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def farm():
    """T02 loses 6%, and T03's converter thermometer sticks."""
    made = windage.simulate_farm(3, 0.5, faults=[Fault("power_loss", 6, "2020-04-01", "T02")])
    data = made.data.drop(columns=made.data.filter(regex="winding|gearbox|generator_bearing").columns)
    data.loc[(data["turbine"] == "T03") & (data["time"] > "2020-04-05"), "converter_temp"] = 41.37
    return {"data": data, "site": made.site, "status": made.status}


@pytest.fixture(scope="module")
def record(farm):
    return windage.prepare(**farm, turbine="T02")


@pytest.fixture(scope="module")
def changes(farm):
    return ageing.measure_changes(**farm, current="2020-03-20/2020-06-30")


@pytest.mark.slow
def test_the_tables_are_a_runs(farm, changes):
    run = windage.analyse(**farm, current="2020-03-20/2020-06-30", only="ageing")
    criteria = ageing.kde_criteria(**farm, current="2020-03-20/2020-06-30")
    assert str(changes.baseline) == "2020-01-01/2020-03-19"
    for name, table in {"ageing": changes.table, "ageing_monthly": changes.monthly, "criteria": criteria.table}.items():
        pd.testing.assert_frame_equal(table, run.table(name), check_dtype=False, atol=1e-3)
    found = changes.findings.set_index("turbine")["signal"]
    assert found.to_dict() == {"T02": "power", "T03": "converter_temp"}


def test_a_result_displays_and_plots(changes, record):
    assert "<td>sensor</td>" in changes._repr_mimebundle_()["text/html"]
    assert [tick.get_text() for tick in changes.plot().axes[0].get_yticklabels()] == ["T01", "T02", "T03"]
    assert [axis.get_title("left") for axis in changes.plot("load", "T02", "power").axes] == ["Power"]
    assert changes.plot(turbine="T02").axes[0].get_ylabel() == "Residual (%)"
    criteria = ageing.kde_criteria(record)
    assert [len(criteria.plot(kind).axes) for kind in (None, "ratios")] == [4, 5]
    for wrong, message in [(["month"], "monthly"), (["load"], "Choose one"), (["load", "T02", "powr"], '"power"')]:
        with pytest.raises(InputError, match=message):
            changes.plot(*wrong)


def test_other_bandwidths_and_weights(record):
    weights = {"power_fluctuation": 0, "power_coefficient": 3, "bearing_temperature": 0}
    usual = ageing.kde_criteria(record).table.set_index("criterion")
    other = ageing.kde_criteria(
        record, {"weights": {"vibration": 1}}, weights=weights, bandwidth_factor=2, bandwidths={"vibration": 0.01}
    ).table.set_index("criterion")
    assert (other["bandwidth"] / usual["bandwidth"])["power_coefficient"] == pytest.approx(2)
    assert other["bandwidth"]["vibration"] == 0.01
    ratio = other["ratio"]
    assert ratio["fused"] == pytest.approx(0.75 * ratio["power_coefficient"] + 0.25 * ratio["vibration"])
    assert ratio["power_coefficient"] == pytest.approx(1 / 0.94, abs=0.025)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": {"cp": 1}}, 'no criterion called "cp"'),
        ({"weights": [1, 1, 1, 1]}, "Give a dict"),
        ({"bandwidth_factor": "scott"}, "number above zero"),
        ({"bandwidth_factor": 0}, "number above zero"),
        ({"bandwidths": {"vibrations": 1}}, 'Did you mean "vibration"'),
        ({"criteria": ["vibration"]}, "always computed"),
        ({"turbine": "T9"}, "no turbine"),
        ({"current": "2031-01-01/2031-12-31"}, "none of the data"),
    ],
)
def test_a_wrong_argument_is_refused(record, options, message):
    with pytest.raises(InputError, match=message):
        ageing.kde_criteria(record, **options)


def test_the_steps_take_a_plain_frame_and_samples_in_any_order(farm):
    frame = windage.read_scada(farm["data"])
    samples, record = ageing.criteria_samples(frame, turbine="T02"), windage.prepare(frame, turbine="T02")
    expected = ageing.kde_criteria(record)
    periods = expected.baseline, expected.current
    shuffled = ageing.assess_criteria(samples.sample(frac=1, random_state=0), record.turbine, *periods)
    np.testing.assert_allclose(shuffled.table["ratio"], expected.table["ratio"])
    with pytest.raises(InputError, match='"cp"'):
        ageing.assess_criteria(samples.assign(quantity="cp"), record.turbine, *periods)


def test_little_data_says_why_in_every_row(farm):
    few = farm["data"].loc[farm["data"]["time"] < "2020-01-02", ["turbine", "time", "power"]]
    for result in (ageing.measure_changes(few), ageing.kde_criteria(few)):
        assert result.table["note"].str.contains("annot").all()
        assert len(result.plot(turbine="T01").axes) == 1


@pytest.mark.parametrize("step", [fit_power, fit_vibration, hourly_inflow])
def test_a_step_that_needs_a_record_says_how_to_get_one(farm, step):
    with pytest.raises(InputError, match=r"windage\.prepare"):
        step(farm["data"])


def test_a_wrong_quantity_is_not_taken_for_a_temperature(record):
    with pytest.raises(InputError, match='Did you mean "power"'):
        scale_of("Power")
    with pytest.raises(InputError, match="power_coefficient"):
        criterion_obstacle("cp", record.turbine)


def test_figure_7_shows_an_unbroken_stretch_above_rated_wind(record):
    periods = Period.parse("2020-01-01/2020-03-31"), Period.parse("2020-04-01/2020-06-30")
    for line in plot_sampling_interval(record, *periods, rows=6).axes[0].lines[:2]:
        assert list(line.get_xdata()) == [0, 600, 1200, 1800, 2400, 3000]
        assert min(line.get_ydata()) > record.turbine.ratings.rated_wind_ms


def test_without_a_barometer_the_power_coefficient_is_that_of_the_air_at_the_hub(farm):
    """100 m of air weigh 1.2% of the atmosphere."""
    rows = farm["data"].query("turbine == 'T01'").head(2000).drop(columns=["pressure", "humidity"])
    low, high = (
        ageing.criteria_samples(windage.prepare(rows, {"turbine": {"hub_height_m": height}}))
        .query("quantity == 'power_coefficient'")["value"]
        .median()
        for height in (1, 101)
    )
    assert high / low == pytest.approx(1.012, abs=5e-4)
