import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

from windage.cli import main
from windage.pipeline import stages


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_importing_windage_loads_nothing_heavy():
    code = "import sys, windage; windage.open_run; print({'torch', 'seaborn', 'numba', 'papermill'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_from_simulation_to_a_new_demand(command, tmp_path):
    fault = "--fault kind=power_loss,size=2,start=2020-02-01"
    assert command(f"simulate --out in/farm.csv --turbines 2 --years 0.15 {fault}").exit_code == 0
    assert pd.read_csv("in/farm.truth.csv")["size"].tolist() == [2, 2]

    inspected = command("inspect in/farm.csv --draft-site site.toml")
    assert "gearbox_oil_temp" in inspected.output and "T02" in inspected.output
    assert command("inspect in/farm.csv --draft-site site.toml").exit_code == 2

    assert command("convert in/farm.csv --out hourly.parquet --step 1h").exit_code == 0
    assert pd.read_parquet("hourly.parquet")["time"].diff().mode().item() == pd.Timedelta("1h")

    done = command("run in --out out --site site.toml --only dispatch --no-reports --jobs 1")
    assert done.exit_code == 0 and "2 turbines; baseline 2020-01-01/2020-01-28" in done.output
    assert len(pd.read_csv("out/tables/stops.csv")), "the log beside the data was not read"
    assert command("update out in --no-reports --jobs 1").exit_code == 0
    assert "demand 900 kW" in command("dispatch out --demand 900kW --jobs 1").output
    assert set(pd.read_parquet("out/tables/dispatch.parquet")["demand_kw"]) == {900}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --out out", "nothing to analyse"),
        ("run absent.csv --out out", "absent.csv"),
        ("run junk.csv --out out --jobs 1", "junk.csv"),
        ("run junk.csv --out junk.csv", "junk.csv"),
        ("run junk.csv --out out --site absent.toml", "absent.toml"),
        ("update . --no-reports", "no finished windage run"),
        ("dispatch out --demand 80%", "no finished windage run"),
        ("simulate --out farm.csv --turbines 0", "at least one turbine"),
        ("simulate --out farm.csv --fault hot", "is not a fault"),
        ("simulate --out farm.doc", "farm.doc"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, tmp_path, line, message):
    (tmp_path / "junk.csv").write_text("a,b\n1,2\n")
    result = command(line)
    assert result.exit_code == 2 and result.output.count("Error: ") == 1 and message in result.output
    assert [path.name for path in tmp_path.iterdir()] == ["junk.csv"]


def test_a_failed_turbine_gives_status_1(command, farm, monkeypatch):
    fit = stages.fit
    monkeypatch.setattr(
        stages, "fit", lambda a, record, s: 1 / 0 if record.turbine.name == "T01" else fit(a, record, s)
    )
    result = command(f"run {farm.file} --out out --only dynamics --no-reports --jobs 1")
    assert result.exit_code == 1 and "T01: Fitting failed. ZeroDivisionError" in result.output
    assert set(pd.read_csv("out/tables/dynamics.csv")["turbine"]) == {"T02", "T03"}


def test_daily_files_share_the_date_order_that_one_of_them_shows(command, tmp_path):
    for day in ("12/01/2020", "13/01/2020", "02/03/2020"):
        rows = "".join(f"T1,{day} {hour:02}:00,{100 + hour}\n" for hour in range(24))
        (tmp_path / f"{day[3:5]}-{day[:2]}.csv").write_text(f"turbine,time,power\n{rows}")
    assert command("run 01-*.csv --out out --only dynamics --no-reports --jobs 1").exit_code == 0
    assert command("update out 03-02.csv --no-reports --jobs 1").exit_code == 0
    assert pd.read_csv("out/tables/turbines.csv")["last"].tolist() == ["2020-03-02T23:00:00Z"]
