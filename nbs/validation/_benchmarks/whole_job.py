"""The whole job through the command line, on simulated farms, with two worker processes.

Time is wall-clock from start to exit. Memory is the peak of the resident sets of the command and all its workers
added together, sampled five times a second, so libraries that they share count once for each.
"""

import compileall
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import psutil
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from timing import against_budget

import windage
from windage.simulate.campaign import simulate_hours

WINDAGE = Path(sys.executable).with_name("windage")


def resident_bytes(root: psutil.Process) -> int:
    try:
        return sum(process.memory_info().rss for process in [root, *root.children(recursive=True)])
    except psutil.NoSuchProcess:
        return 0


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak gigabytes of one command."""
    start, peak = time.perf_counter(), 0
    command = psutil.Popen([WINDAGE, *map(str, arguments), "--jobs", "2"], stdout=subprocess.DEVNULL)
    while command.poll() is None:
        peak = max(peak, resident_bytes(command))
        time.sleep(0.2)
    if command.returncode:
        raise RuntimeError(f"windage {arguments} exited with status {command.returncode}")
    return time.perf_counter() - start, peak / 1e9


def simulate(folder: Path, turbines: int, years: float, step: str = "10min") -> tuple[Path, list[object]]:
    """One file with every turbine in it, and the options that go with it."""
    data = folder / f"farm-{turbines}-{years:g}.parquet"
    size = ["--turbines", str(turbines), "--years", str(years), "--step", step]
    subprocess.run([WINDAGE, "simulate", "--out", data, *size], check=True, stdout=subprocess.DEVNULL)
    return data, ["--site", data.with_suffix(".site.toml"), "--status", data.with_suffix(".status.csv")]


def run(folder: Path, turbines: int, years: float) -> tuple[float, float]:
    data, options = simulate(folder, turbines, years)
    cost = measure("run", data, "--out", folder / "scaled", "--no-reports", *options)
    shutil.rmtree(folder / "scaled")
    data.unlink()
    return cost


def fleet(folder: Path) -> None:
    job, out, last_day = "20 turbines × 5 years", folder / "out", pd.Timestamp("2025-01-01", tz="UTC")
    data, options = simulate(folder, 20, 5 + 1 / 365.25)
    source, log = ds.dataset(data), pd.read_csv(options[3], dtype=str)
    with pq.ParquetWriter(folder / "history.parquet", source.schema) as writer:
        for batch in source.to_batches(filter=pc.field("time") < last_day):
            writer.write_batch(batch)
    pq.write_table(source.to_table(filter=pc.field("time") >= last_day), folder / "day.parquet")
    is_new = pd.to_datetime(log["start"], utc=True, format="ISO8601") >= last_day
    log[~is_new].to_csv(options[3], index=False)
    log[is_new].to_csv(folder / "day.csv", index=False)

    seconds, gigabytes = measure("run", folder / "history.parquet", "--out", out, "--no-reports", *options)
    against_budget(f"{job}, all analyses, no reports", "Time (s)", seconds, 180)
    against_budget(f"{job}, all analyses, no reports", "Peak memory (GB)", gigabytes, 3)
    seconds, _ = measure("update", out, folder / "day.parquet", "--status", folder / "day.csv", "--no-reports")
    if pd.read_parquet(out / "tables/outage.parquet", columns=["time"])["time"].max() < last_day:
        raise RuntimeError("The update did not score the new day.")
    against_budget(f"{job}, update with one day", "Time (s)", seconds, 15)
    seconds, _ = measure("report", out)
    against_budget(f"{job}, 21 reports", "Time of one worker per report (s)", 2 * seconds / 21, 5)


def scaling(folder: Path) -> None:
    small, large = run(folder, 6, 2), run(folder, 60, 2)
    against_budget("From 6 to 60 turbines, 2 years", "Time (ratio)", large[0] / small[0], 11)
    against_budget("From 6 to 60 turbines, 2 years", "Peak memory (ratio)", large[1] / small[1], 1.5)
    short, long = run(folder, 2, 2), run(folder, 2, 20)
    against_budget("From 2 to 20 years, 2 turbines", "Time (ratio)", long[0] / short[0], 11)


def high_rate(folder: Path) -> None:
    simulate_hours(31 * 24).to_parquet(folder / "fast.parquet")
    farm, options = simulate(folder, 1, 31 / 365.25, "1s")
    for job, inputs in {"DFIG signals": [folder / "fast.parquet"], "all farm signals": [farm, *options]}.items():
        _, gigabytes = measure("run", *inputs, "--out", folder / job, "--no-reports")
        against_budget(f"A month at 1 Hz, one turbine, {job}", "Peak memory (GB)", gigabytes, 2)


if __name__ == "__main__":
    compileall.compile_dir(windage.__path__[0], quiet=1)  # as pip does on installing
    for part in (fleet, scaling, high_rate):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
