import datetime as dt

import numpy as np
import openpyxl
import pandas as pd

from windage.store.workbook import MOST_ROWS, write_workbook

TEXTS = ["01", "=1+1", "{=SUM(A1)}", "MAR1", "https://example.org", "<r><t>x</t></r>", "53 °C", "'quoted", "风机1"]


def test_each_cell_keeps_its_type_and_large_tables_are_listed(tmp_path):
    numbers = pd.DataFrame(
        {
            "size": np.array([0.1, np.nan, np.inf], "float32"),
            "start": pd.to_datetime(["2020-06-01 12:10+02:00", None, None], utc=True),
            "open": [True, False, True],
        }
    )
    large = pd.DataFrame({"x": range(MOST_ROWS + 1)})
    tables = {"texts": pd.DataFrame({"=name": TEXTS}), "numbers": numbers, "large": large, "none": pd.DataFrame()}
    for name in ("a.xlsx", "b.xlsx"):
        write_workbook(tmp_path / name, tables)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["texts", "numbers", "none", "contents"]
    assert [(cell.value, cell.data_type) for cell in book["texts"]["A"]] == [(text, "s") for text in ["=name", *TEXTS]]
    assert list(book["numbers"].values)[1:] == [
        (0.1, dt.datetime(2020, 6, 1, 10, 10), True),
        (None, None, False),
        ("inf", None, True),
    ]
    assert ("large", 5001, "Only in tables/large.csv") in list(book["contents"].values)
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
