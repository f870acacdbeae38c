"""The KDE mode against scipy, and its bootstrap against KDEpy.

One thread, the best of several runs, on a gamma sample. All sides use one bandwidth; ours is timed with its input
checks and with finding that bandwidth, and the peers are handed it. scipy evaluates 64 points between the extremes
and refines the best with a bounded optimiser, to a hundredth of a bandwidth. KDEpy fits each resample on 1,024 points.
The modes must lie within 2% of a bandwidth of the exact one, and the ends of the two bootstrap intervals within 15%
of their width.
"""

import numpy as np
from KDEpy import FFTKDE
from scipy.optimize import minimize_scalar
from scipy.stats import gaussian_kde
from threadpoolctl import threadpool_limits
from timing import against_peer, best_of

from windage.stats.kde import bootstrap_modes, kde_mode, scott_bandwidth


def scipy_mode(sample, bandwidth, tolerance):
    density = gaussian_kde(sample, bandwidth / sample.std(ddof=1))
    grid = np.linspace(sample.min(), sample.max(), 64)
    best = density(grid).argmax()
    bounds, options = grid[[best - 1, best + 1]], {"xatol": tolerance * bandwidth}
    return minimize_scalar(lambda x: -density(x)[0], bounds=bounds, method="bounded", options=options).x


def kdepy_modes(sample, bandwidth, rng):
    modes = []
    for _ in range(1000):
        x, density = FFTKDE(bw=bandwidth).fit(rng.choice(sample, len(sample))).evaluate(1024)
        modes.append(x[density.argmax()])
    return np.array(modes)


def mode(sample):
    bandwidth = scott_bandwidth(sample)
    ours_s, ours = best_of(lambda: kde_mode(sample), 50)
    peer_s, theirs = best_of(lambda: scipy_mode(sample, bandwidth, 0.01))
    errors = np.abs(np.array([ours, theirs]) - scipy_mode(sample, bandwidth, 1e-6)) / bandwidth
    if errors.max() > 0.02:
        raise AssertionError(f"The modes are {errors} bandwidths from the exact one.")
    accuracy = f"error in bandwidths: ours {errors[0]:.4f}, scipy {errors[1]:.4f}"
    against_peer("KDE mode, 100,000 points", "scipy, coarse grid and optimiser", ours_s, peer_s, 100, accuracy)


def bootstrap(sample):
    bandwidth = scott_bandwidth(sample)
    ours_s, ours = best_of(lambda: bootstrap_modes(sample, np.random.default_rng(1)), 5)
    peer_s, theirs = best_of(lambda: kdepy_modes(sample, bandwidth, np.random.default_rng(2)))
    ours, theirs = (np.quantile(modes, [0.025, 0.975]) for modes in (ours, theirs))
    if np.abs(ours - theirs).max() > 0.15 * np.ptp(theirs):
        raise AssertionError(f"The intervals differ: {ours} against {theirs}.")
    accuracy = "95% interval: ours {:.2f} to {:.2f}, KDEpy {:.2f} to {:.2f}".format(*ours, *theirs)
    against_peer("1,000 bootstrap modes of 20,000", "KDEpy", ours_s, peer_s, 5, accuracy)


if __name__ == "__main__":
    with threadpool_limits(1):
        values = np.random.default_rng(0).gamma(4, 5, 100_000)
        mode(values)
        bootstrap(values[:20_000])
