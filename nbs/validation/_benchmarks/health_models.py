"""Fitting one turbine-year's health models, against EnergyFaultDetector.

One thread on both sides, on a simulated year of 10-minute rows with eight component temperatures. Ours is the best of
three runs of cleaning the rows, fitting the thermal and published models, and scoring the year, from which the alarms
take their thresholds. The peer is one `fit` of its quick-start autoencoder on the same rows and signals, told which
rows are normal, without imports or saving. Both then score 120 more days, in whose second half the gearbox oil runs
5 K hot, and ours must tell those days apart at least as well, by the area under the ROC curve.

The peer pins older numpy and pandas, so it runs in `.venv-peers`, which this script makes on first use (2 GB). There
it runs this same file, with a folder as its argument.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

PEER = "energy-fault-detector==0.8.1"
VENV = Path(__file__).parents[3] / ".venv-peers"
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS")
DRIVERS = ["wind_speed", "power", "generator_speed", "ambient_temp", "nacelle_temp"]
BASELINE, FAULT_START = "2020-01-01/2020-12-31", "2021-03-01"


def as_the_peer(folder):
    from energy_fault_detector import FaultDetector
    from energy_fault_detector.config import generate_quickstart_config
    from keras.utils import set_random_seed

    set_random_seed(0)
    rows = pd.read_csv(folder / "rows.csv", index_col="time", parse_dates=True)
    normal, last = rows.pop("normal"), BASELINE.split("/")[1]
    detector = FaultDetector(config=generate_quickstart_config(), model_directory=str(folder))
    start = time.perf_counter()
    detector.fit(sensor_data=rows[:last], normal_index=normal[:last], save_models=False)
    (folder / "seconds").write_text(str(time.perf_counter() - start))
    detector.predict(rows[normal]).anomaly_score.resample("D").mean().to_csv(folder / "scores.csv")


def install_the_peer():
    if not VENV.exists():
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    return subprocess.run([VENV / "bin" / "python", "-m", "pip", "install", "-q", PEER]).returncode == 0


def run_the_peer(rows):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows.tz_localize(None).to_csv(folder / "rows.csv")
        command, quiet = [VENV / "bin" / "python", Path(__file__).resolve(), folder], {"TF_CPP_MIN_LOG_LEVEL": "3"}
        subprocess.run(
            command,
            check=True,
            cwd=folder,
            env=os.environ | quiet | dict.fromkeys(THREADS, "1"),
            stdout=subprocess.DEVNULL,
        )
        scores = pd.read_csv(folder / "scores.csv", index_col=0, parse_dates=True).iloc[:, 0]
        return float((folder / "seconds").read_text()), scores.tz_localize("UTC")


def area_under_roc(daily_scores):
    scores = daily_scores["2021-01-01":].dropna()
    hot = scores.index >= FAULT_START
    return np.mean(scores[hot].to_numpy()[:, None] > scores[~hot].to_numpy())


def main():
    import torch
    from threadpoolctl import threadpool_limits
    from timing import against_peer, best_of

    from windage.pipeline import stages
    from windage.pipeline.analysis import Models
    from windage.pipeline.memory import analyse
    from windage.signals import component_temperatures
    from windage.simulate.farm import simulate_farm
    from windage.simulate.faults import Fault
    from windage.turbine.record import Record, by_time

    if not install_the_peer():
        print(f"pip could not install {PEER}, so this benchmark has no result.")
        return
    fault = Fault("temperature", 5, FAULT_START, signal="gearbox_oil_temp")
    simulation = simulate_farm(turbines=1, years=1.33, faults=[fault])
    signals = [*DRIVERS, *component_temperatures(simulation.data.columns)]
    results = analyse(simulation.data[["turbine", "time", *signals]], simulation.site, baseline=BASELINE, only="health")
    (one,), settings = results.turbines.values(), results.settings
    analyses = [analysis for analysis in stages.select("health") if analysis.name in ("thermal", "health")]

    def fit():
        raw = by_time(one.series("scada", period=settings.baseline))
        record = Record.clean(one.turbine, settings.baseline, raw, one.log)
        return stages.score(analyses, record, Models(stages.fit(analyses, record, settings), {}), settings)

    torch.set_num_threads(1)
    with threadpool_limits(1):
        ours_s, _ = best_of(fit)
    peer_s, peer_scores = run_the_peer(results.rows(one.turbine.name)[[*signals, "normal"]])
    ours, theirs = (
        area_under_roc(one.series("thermal_daily").groupby("time")["residual_k"].max()),
        area_under_roc(peer_scores),
    )
    if ours < theirs:
        raise AssertionError(f"Our area under the ROC curve is {ours:.3f}, and the peer's {theirs:.3f}.")
    accuracy = f"AUC for a simulated 5 K fault {ours:.2f} against {theirs:.2f}"
    against_peer("Fitting one turbine-year's health models", "EnergyFaultDetector", ours_s, peer_s, 20, accuracy)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        as_the_peer(Path(sys.argv[1]))
    else:
        main()
