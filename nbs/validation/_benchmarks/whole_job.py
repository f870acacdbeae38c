"""The whole job through the command line, on simulated farms, with two worker processes unless a row says one.

Time is wall-clock from start to exit. Memory is the peak of the resident sets of the command and all its workers
added together, sampled five times a second, so libraries that they share count once for each. The first release is
taken from git, and runs in the same environment on the same files, just before today's code.

Run it whole, or name the parts: fleet, demo, growth, large, scaling, high_rate.
"""

import compileall
import os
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
from timing import against_budget, against_release

import windage
from windage.simulate.campaign import simulate_hours

WINDAGE = Path(sys.executable).with_name("windage")
RELEASE = "08f9959"


def resident_bytes(root: psutil.Process) -> int:
    try:
        return sum(process.memory_info().rss for process in [root, *root.children(recursive=True)])
    except psutil.NoSuchProcess:
        return 0


def measure(*arguments: object, jobs: int | None = 2, code: Path | None = None) -> tuple[float, float]:
    """Seconds and peak gigabytes of one command, by today's code or by that in the folder `code`."""
    line = [WINDAGE, *map(str, arguments), *(["--jobs", str(jobs)] if jobs else [])]
    environment = os.environ | ({"PYTHONPATH": str(code)} if code else {})
    start, peak = time.perf_counter(), 0
    command = psutil.Popen(line, stdout=subprocess.DEVNULL, env=environment)
    while command.poll() is None:
        peak = max(peak, resident_bytes(command))
        time.sleep(0.2 if jobs else 0.01)
    if command.returncode:
        raise RuntimeError(f"windage {arguments} exited with status {command.returncode}")
    return time.perf_counter() - start, peak / 1e9


def gigabytes_in(folder: Path) -> float:
    """A file with several names counts once."""
    return sum({path.stat().st_ino: path.stat().st_size for path in folder.rglob("*") if path.is_file()}.values()) / 1e9


def release_in(folder: Path) -> Path:
    archive, code = folder / "release.tar", folder / "release"
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=Path(__file__).parents[3], check=True)
    shutil.unpack_archive(archive, code)
    shutil.copytree(code / "nbs/reports", code / "windage/templates")  # as its wheel has them
    compileall.compile_dir(code / "windage", quiet=1)
    return code


def simulate(folder: Path, turbines: int, years: float, step: str = "10min") -> tuple[Path, list[object]]:
    """One file with every turbine in it, and the options that go with it."""
    data = folder / f"farm-{turbines}-{years:g}.parquet"
    size = ["--turbines", str(turbines), "--years", str(years), "--step", step]
    subprocess.run([WINDAGE, "simulate", "--out", data, *size], check=True, stdout=subprocess.DEVNULL)
    return data, ["--site", data.with_suffix(".site.toml"), "--status", data.with_suffix(".status.csv")]


def run(folder: Path, turbines: int, years: float, jobs: int = 2) -> tuple[float, float, float]:
    """Seconds, peak gigabytes, and the gigabytes of the run folder."""
    data, options = simulate(folder, turbines, years)
    cost = measure("run", data, "--out", folder / "scaled", "--no-reports", *options, jobs=jobs)
    size = gigabytes_in(folder / "scaled")
    shutil.rmtree(folder / "scaled")
    data.unlink()
    return *cost, size


def run_and_update(folder: Path, turbines: int, years: int, codes: list[Path | None]) -> list[dict[str, float]]:
    """The costs of a run and of one more day, for each of `codes`. The last one's run folder stays, as `out`."""
    out, last_day, costs = folder / "out", pd.Timestamp(f"{2020 + years}-01-01", tz="UTC"), []
    data, options = simulate(folder, turbines, years + 1.5 / 365.25)
    source, log, time_is = ds.dataset(data), pd.read_csv(options[3], dtype=str), pc.field("time")
    with pq.ParquetWriter(folder / "history.parquet", source.schema) as writer:
        for batch in source.to_batches(filter=time_is < last_day):
            writer.write_batch(batch)
    day = (time_is >= last_day) & (time_is < last_day + pd.Timedelta(days=1))
    pq.write_table(source.to_table(filter=day), folder / "day.parquet")
    days_on = (pd.to_datetime(log["start"], utc=True, format="ISO8601") - last_day).dt.days
    log[days_on < 0].to_csv(options[3], index=False)
    log[days_on == 0].to_csv(folder / "day.csv", index=False)
    for code in codes:
        shutil.rmtree(out, ignore_errors=True)
        seconds, memory = measure("run", folder / "history.parquet", "--out", out, "--no-reports", *options, code=code)
        size, new = gigabytes_in(out), [folder / "day.parquet", "--status", folder / "day.csv"]
        update, _ = measure("update", out, *new, "--no-reports", code=code)
        if pd.read_parquet(out / "tables/outage.parquet", columns=["time"])["time"].max() < last_day:
            raise RuntimeError("The update did not score the new day.")
        costs.append({"run": seconds, "memory": memory, "size": size, "update": update})
    return costs


def fleet(folder: Path) -> None:
    job, (then, now) = "20 turbines × 5 years", run_and_update(folder, 20, 5, [release_in(folder), None])
    against_release(f"{job}, no reports", "Time (s)", now["run"], then["run"], 1.8)
    against_release(f"{job}, no reports", "Run folder (GB)", now["size"], then["size"], 2)
    against_release(f"{job}, update with one day", "Time (s)", now["update"], then["update"], 3)
    against_budget(f"{job}, all analyses, no reports", "Peak memory (GB)", now["memory"], 3)
    against_budget(f"{job}, windage status", "Time (s)", measure("status", folder / "out", jobs=None)[0], 1)
    seconds, _ = measure("report", folder / "out")
    against_budget(f"{job}, 21 reports", "Time of one worker per report (s)", 2 * seconds / 21, 5)


def demo(folder: Path) -> None:
    """Each side starts without numba's cache, as a new user does."""
    costs = []
    for name, code in {"then": release_in(folder), "now": None}.items():
        os.environ["NUMBA_CACHE_DIR"] = str(folder / f"{name}-cache")
        costs.append((measure("demo", "--out", folder / name, code=code)[0], gigabytes_in(folder / name)))
    del os.environ["NUMBA_CACHE_DIR"]
    against_release("windage demo", "Time (s)", costs[1][0], costs[0][0], 2)
    against_release("windage demo", "Run folder (GB)", costs[1][1], costs[0][1], 3)


def growth(folder: Path) -> None:
    (short,), (long,) = (run_and_update(folder, 2, years, [None]) for years in (2, 20))
    against_budget("From 2 to 20 years, 2 turbines", "Time (ratio)", long["run"] / short["run"], 11)
    against_budget("From 2 to 20 years, 2 turbines", "Time of an update (ratio)", long["update"] / short["update"], 1.3)


def large(folder: Path) -> None:
    costs = zip(("Time (s)", "Peak memory (GB)", "Run folder (GB)"), run(folder, 200, 5), (600, 3, 12), strict=True)
    for name, value, budget in costs:
        against_budget("200 turbines × 5 years, no reports", name, value, budget)


def scaling(folder: Path) -> None:
    for jobs, job in {2: "From 6 to 60 turbines, 2 years", 1: "From 6 to 60 turbines, 2 years, one job"}.items():
        few, many = run(folder, 6, 2, jobs), run(folder, 60, 2, jobs)
        against_budget(job, "Time (ratio)", many[0] / few[0], 11)
        against_budget(job, "Peak memory (ratio)", many[1] / few[1], 1.5)


def high_rate(folder: Path) -> None:
    simulate_hours(31 * 24).to_parquet(folder / "fast.parquet")
    farm, options = simulate(folder, 1, 31 / 365.25, "1s")
    for job, inputs in {"DFIG signals": [folder / "fast.parquet"], "all farm signals": [farm, *options]}.items():
        _, gigabytes = measure("run", *inputs, "--out", folder / job, "--no-reports")
        against_budget(f"A month at 1 Hz, one turbine, {job}", "Peak memory (GB)", gigabytes, 2)


if __name__ == "__main__":
    compileall.compile_dir(windage.__path__[0], quiet=1)  # as pip does on installing
    for part in (fleet, demo, growth, large, scaling, high_rate):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
