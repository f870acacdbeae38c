import pandas as pd
import pytest
from click.testing import CliRunner

import windage
from windage.cli import main
from windage.pipeline.inputs import sources
from windage.scada.account import Account


def test_pressing_notices_lead_and_survive_being_saved():
    account, later = Account(), Account()
    account.note("Quiet.", "a.csv")
    account.warn("Loud.", "T1")
    account.warn("Loud.", "T2")
    later.adopt(account.notice_subjects)
    assert later.notices == ["T1, T2: Loud.", "a.csv: Quiet."]
    assert later.pressing == {"T1, T2: Loud.": ["T1", "T2"]}


@pytest.mark.slow
def test_pressing_notices_reach_the_terminal_and_the_pages_after_an_update(tmp_path, monkeypatch):
    def troubled():
        account = Account()
        for number in range(7):
            account.note(f"Quiet {number}.")
            account.warn(f"Loud <{number}>.", "T1" if number else "a.csv")
        return account

    times = pd.date_range("2020-01-01", periods=300, freq="10min", tz="UTC")
    rows = pd.concat(pd.DataFrame({"turbine": name, "time": times, "power": range(300)}) for name in ("T1", "T2"))
    with monkeypatch.context() as patch:
        patch.setattr(sources, "Account", troubled)
        windage.run(rows, tmp_path, only="dynamics", reports=False, jobs=1)
        assert "T1: Loud <6>." in windage.analyse(rows, only="dynamics").pressing
    said = CliRunner().invoke(main, ["update", str(tmp_path), "--no-reports", "--jobs", "1"]).output
    assert all(f"Loud <{number}>." in said for number in range(7)) and "Quiet 6." not in said
    run = windage.open_run(tmp_path)
    assert run.notices[: len(run.pressing)] == tuple(run.pressing)
    fleet, first, second = (repr(run.show("summary", name)) for name in (None, "T1", "T2"))
    assert [page.count("Loud") for page in (fleet, first, second)] == [7, 7, 1]
    assert "Loud &lt;3&gt;." in run._repr_html_()
