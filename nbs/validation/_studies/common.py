"""Where the studies find the public data and leave their results."""

import os
from pathlib import Path

import pandas as pd

DATA = Path(os.environ.get("WINDAGE_DATA", Path(__file__).parents[4] / "shared" / "data"))
RESULTS = Path(__file__).parents[1] / "results"


def save(name: str, table: pd.DataFrame) -> None:
    """Write a result file for the validation pages, and show it."""
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.5g")
    print(f"\n{name}\n{table.head(40).to_string(index=False)}")
