import json

import pandas as pd
import pytest
from click.testing import CliRunner

from windage.cli import main

pytestmark = pytest.mark.slow
TURBINES = ["R80711", "R80721", "R80736", "R80790"]


def run(data, out, *options):
    result = CliRunner().invoke(main, ["run", str(data), "--out", str(out), "--jobs", "1", *options])
    assert result.exit_code == 0, result.output
    return result.output, pd.read_csv(out / "tables/criteria.csv").pivot(index="turbine", columns="criterion")


def test_la_haute_borne_gets_four_reports_with_no_site_file(public_data, tmp_path):
    data = public_data / "la-haute-borne/all-channels-2013-2018.parquet"
    said, criteria = run(data, tmp_path, "--baseline", "2013-01-01/2016-12-31", "--only", "ageing")
    assert "R80711 gearbox heat" in next(line for line in said.splitlines() if " Act " in line)
    assert criteria["ratio", "power_coefficient"].between(0.8, 1.2).all()
    for name in TURBINES:
        page = (tmp_path / f"turbines/{name}.html").read_text(encoding="utf-8")
        assert f"<h1>{name}" in page and "densit" in page
        notebook = json.loads((tmp_path / f"turbines/{name}.ipynb").read_text(encoding="utf-8"))
        assert notebook["metadata"]["papermill"]["parameters"]["turbine"] == name


def test_seven_signals_give_the_criteria_that_they_allow(public_data, tmp_path):
    _, criteria = run(public_data / "la-haute-borne/2014-2015.csv.gz", tmp_path, "--only", "ageing", "--no-reports")
    assert criteria.index.tolist() == TURBINES
    assert criteria["ratio", "power_coefficient"].between(0.9, 1.1).all()
    assert criteria["ratio", "vibration"].isna().all() and criteria["note", "vibration"].str.contains("accel").all()
