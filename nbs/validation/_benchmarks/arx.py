"""ARX of order 10 with two inputs on a million rows, against statsmodels' ARDL and SysIdentPy, and its memory.

Every side fits the same 30 coefficients and an intercept by least squares, on one thread. Ours is the best of five
calls of `fit_arx`, with its checks and gap handling on; a peer is timed once, from building its model to the end of
its fit. The inputs are coloured noise, so that the lags are correlated as in real signals. Memory is the peak that
tracemalloc sees during one fit, which leaves out the data.

SysIdentPy pins an older numpy, so this script makes `.venv-sysidentpy` and runs it there. Its usual entry point,
FROLS, also ranks the terms, which ours does not do; it is timed with its search for the model's size switched off.
Its bare matrix of lags and least-squares solver, which do the same work as ours, are timed too and noted beside it.
"""

import json
import subprocess
import sys
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.ardl import ARDL
from threadpoolctl import threadpool_limits
from timing import against_budget, against_peer, best_of

from windage.models.arx import fit_arx

JOB, ROWS, ORDER = "ARX, order 10, 2 inputs, 1,000,000 rows", 1_000_000, 10
VENV = Path(__file__).parents[3] / ".venv-sysidentpy"
SYSIDENTPY = """
import json, sys, time
import numpy as np
from sysidentpy.basis_function import Polynomial
from sysidentpy.model_structure_selection import FROLS
from sysidentpy.parameter_estimation import LeastSquares
from sysidentpy.utils.information_matrix import build_lagged_matrix
from threadpoolctl import threadpool_limits

threadpool_limits(1)
data, order = np.load(sys.argv[1]), int(sys.argv[2])
y, u, lags = data[:, :1], data[:, 1:], [list(range(1, order + 1))] * 2
start = time.perf_counter()
model = FROLS(ylag=order, xlag=lags, order_selection=False, n_terms=3 * order + 1, estimator=LeastSquares(),
              basis_function=Polynomial(degree=1)).fit(X=u, y=y)
middle = time.perf_counter()
theta = LeastSquares().optimize(build_lagged_matrix(u, y, lags, order, "NARMAX")[order:], y[order:])
end = time.perf_counter()
ranked = model.theta.ravel()[np.argsort(model.final_model.ravel())]
fits = {"FROLS": [middle - start, ranked.tolist()], "bare": [end - middle, theta.ravel().tolist()]}
print(json.dumps(fits))
"""


def system() -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    u = lfilter([1], [1, -0.9], rng.normal(size=(ROWS, 2)), axis=0)
    drive = lfilter([0, 1, 0.5], [1], u[:, 0]) + lfilter([0, -0.3, 0.2], [1], u[:, 1]) + rng.normal(1, 1, ROWS)
    return lfilter([1], [1, -1.5, 0.7], drive), u


def sysidentpy(y: np.ndarray, u: np.ndarray) -> dict[str, tuple[float, list[float]]]:
    python = VENV / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "sysidentpy==0.9.0", "threadpoolctl"], check=True)
    with TemporaryDirectory() as folder:
        np.save(path := Path(folder, "data.npy"), np.column_stack([y, u]))
        done = subprocess.run([python, "-c", SYSIDENTPY, path, str(ORDER)], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def agreement(ours: np.ndarray, theirs: np.ndarray) -> str:
    difference = np.abs(ours - theirs).max()
    if not difference < 1e-8:
        raise AssertionError(f"The coefficients differ by {difference:.1e}.")
    return f"coefficients agree within {difference:.0e}"


def main() -> None:
    y, u = system()
    ours_s, model = best_of(lambda: fit_arx(y, u, ORDER, ORDER), repeats=5)
    ours = np.concatenate([[model.intercept], -model.a, *model.b])
    tracemalloc.start()
    fit_arx(y, u, ORDER, ORDER)
    against_budget(JOB, "memory beyond the data (MB)", tracemalloc.get_traced_memory()[1] / 1e6, 300)
    tracemalloc.stop()
    peer_s, theirs = best_of(lambda: ARDL(y, ORDER, u, ORDER, causal=True).fit().params, repeats=1)
    against_peer(JOB, "statsmodels ARDL", ours_s, peer_s, 100, agreement(ours, theirs))
    fits = sysidentpy(y, u)
    accuracy = agreement(ours, np.array([coefficients for _, coefficients in fits.values()]))
    bare = f"its least squares alone takes {fits['bare'][0] / ours_s:.0f} times as long as ours"
    against_peer(JOB, "SysIdentPy FROLS", ours_s, fits["FROLS"][0], 200, f"{accuracy}; {bare}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
