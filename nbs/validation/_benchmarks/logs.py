"""Reading status logs: Kelmarsh's whole log, and each form of log at two sizes.

The made-up logs have 50,000 and 500,000 lines on ten turbines, with 200 codes, in one CSV file. The larger goes on for
ten times as long. Reading ends with each entry classified and paired.
Times are CPU seconds on one thread, the best of five.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from timing import DATA, against_budget

from windage import read_status

KELMARSH_BUDGET_S = 0.63  # what version 0.1 takes on the same machine
MESSAGES = np.array([f"{part} fault {number}" for part in ("Pitch", "Yaw", "Gear", "Grid") for number in range(50)])


def cpu_seconds(job: Callable[[], object]) -> float:
    seconds = []
    for _ in range(5):
        start = time.process_time()
        job()
        seconds.append(time.process_time() - start)
    return min(seconds)


def made_up(form: str, lines: int) -> pd.DataFrame:
    rng, stops = np.random.default_rng(0), lines if form == "intervals" else lines // 2
    edges = pd.Timestamp("2010-01-01") + pd.to_timedelta(np.cumsum(rng.integers(1, 600, 2 * stops)), unit="s")
    codes = rng.integers(len(MESSAGES), size=stops)
    turbines = np.char.add("T", rng.integers(10, size=stops).astype(str))
    raised = pd.DataFrame({"Turbine": turbines, "Time": edges[::2], "Code": codes + 1, "Text": MESSAGES[codes]})
    if form == "intervals":
        return raised.assign(End=edges[1::2])
    if form == "events":
        both = [raised.assign(State="Raised"), raised.assign(Time=edges[1::2], State="Cleared")]
    else:
        both = [raised, raised.assign(Time=edges[1::2], Code=0, Text="Turbine in operation")]
    return pd.concat(both).sort_values("Time")


def main() -> None:
    pa.set_cpu_count(1)
    kelmarsh_s = cpu_seconds(partial(read_status, DATA / "kelmarsh" / "status-2016-2021.csv.gz"))
    against_budget("Kelmarsh's log of 282,235 lines, read", "time (CPU s)", kelmarsh_s, KELMARSH_BUDGET_S)
    with tempfile.TemporaryDirectory() as folder:
        for form in ("intervals", "events", "states"):
            seconds = []
            for lines in (50_000, 500_000):
                made_up(form, lines).to_csv(path := Path(folder, "log.csv"), index=False)
                stops = read_status(path).query("kind == 'stop'")
                np.testing.assert_equal(stops["end"].count(), lines if form == "intervals" else lines // 2)
                seconds.append(cpu_seconds(partial(read_status, path)))
            print(form, seconds)
            measure = "time (times that of 50,000 lines)"
            against_budget(f"A log of {form} with 500,000 lines, read", measure, seconds[1] / seconds[0], 11)


if __name__ == "__main__":
    main()
