"""32 networks of 8 tanh nodes on 25,000 rows each, against scikit-learn's MLPRegressor with L-BFGS.

The samples are La Haute Borne's 4 turbines by 8 temperatures above 100 kW, with the published inputs; a turbine's
rows are shuffled and 3,000 more are held out. scikit-learn gets standardised inputs and targets, for free.
"Default" is its own stopping rule on float64. "Tuned" is float32 with the fewest iterations, from a ladder, at which
its mean held-out RMSE is within 0.5% of its default's; the search is not timed. Ours must be within 0.5% of the
default's too. Importing torch is not timed.
"""

import warnings

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from timing import DATA, against_peer, best_of

from windage import read_scada
from windage.models.mlp import fit_networks
from windage.signals import component_temperatures

ROWS, HELD_OUT, NODES = 25_000, 3_000, 8
warnings.simplefilter("ignore", ConvergenceWarning)
data = read_scada(DATA / "la-haute-borne" / "all-channels-2013-2018.parquet")
training, testing = [], []
for _, own in data.groupby("turbine"):
    grid = own.set_index("time").asfreq("10min")
    for signal in component_temperatures(grid.columns):
        value = grid[signal].where(grid[signal].between(-60, 200))
        ambient = grid["ambient_temp"].where(grid["ambient_temp"] > -60)
        table = pd.concat([grid["wind_speed"], ambient.shift(), value.shift(), value], axis=1)[grid["power"] > 100]
        rows = table.dropna().sample(frac=1, random_state=0).to_numpy(float)
        testing.append(rows[:HELD_OUT])
        training.append(np.resize(rows[HELD_OUT:], (ROWS, 4)))
scales = [(rows.mean(axis=0), rows.std(axis=0)) for rows in training]


def mean_rmse(predictions) -> float:
    return np.mean([np.sqrt(np.mean((p - rows[:, 3]) ** 2)) for p, rows in zip(predictions, testing, strict=True)])


def theirs(dtype, **settings) -> tuple[float, float]:
    scaled = [((rows - mean) / std).astype(dtype) for rows, (mean, std) in zip(training, scales, strict=True)]
    samples = [(rows[:, :3].copy(), rows[:, 3].copy()) for rows in scaled]
    settings |= {"hidden_layer_sizes": NODES, "activation": "tanh", "solver": "lbfgs", "random_state": 0}
    seconds, models = best_of(lambda: [MLPRegressor(**settings).fit(*sample) for sample in samples], 1)
    return seconds, mean_rmse(
        model.predict(((rows - mean) / std)[:, :3].astype(dtype)) * std[3] + mean[3]
        for model, rows, (mean, std) in zip(models, testing, scales, strict=True)
    )


ours_s, networks = best_of(lambda: fit_networks([(rows[:, :3], rows[:, 3]) for rows in training], sizes=[NODES]))
our_rmse = mean_rmse(network.predict(rows[:, :3]) for network, rows in zip(networks, testing, strict=True))
default = theirs(np.float64)
if our_rmse > 1.005 * default[1]:
    raise SystemExit(f"Our networks are less accurate: {our_rmse} K against {default[1]} K.")
for iterations in (15, 20, 30, 45, 65, 100, 140, 200):
    if (tuned := theirs(np.float32, max_iter=iterations))[1] <= 1.005 * default[1]:
        break
for peer, (seconds, rmse), target in [("default", default, 25), ("tuned", tuned, 5)]:
    accuracy = f"held-out RMSE {our_rmse:.3f} K against {rmse:.3f} K"
    against_peer(
        "32 small networks, 25,000 rows each", f"scikit-learn L-BFGS, {peer}", ours_s, seconds, target, accuracy
    )
