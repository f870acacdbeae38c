"""The DFIG simulator against a plain Python loop, and the dynamics analysis of a month at 1 Hz.

The simulator runs six turbulent hours in steps of 0.05 s. Ours is the whole of `simulate_dfig` once numba has
compiled it, with the sensors' noise and the table. The peer is the same inner loop alone, left to the interpreter and
given lists of floats, on which Python is fastest. Both are the best of three, on one thread.

The analysis is one call of `analyse` with only the dynamics, so it includes cleaning the rows. Its memory is the peak
that tracemalloc sees in a second call, which leaves out the table passed in.
"""

import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits
from timing import against_budget, against_peer, best_of

from windage.pipeline.memory import analyse
from windage.simulate import dfig
from windage.simulate.campaign import simulate_campaigns
from windage.simulate.wind import turbulent_wind

SECONDS = 6 * 3600


def simulator() -> None:
    wind = turbulent_wind(11, SECONDS)
    exact = dfig.simulate_dfig(wind, sensors=dfig.EXACT)
    speeds, states, constants = (
        wind.speed_ms.tolist(),
        [[0.0] * 4 for _ in range(SECONDS)],
        dfig._constants(dfig.Dfig()),
    )
    ours_s, _ = best_of(lambda: dfig.simulate_dfig(wind))
    peer_s, _ = best_of(lambda: dfig._integrate(speeds, wind.step_s, 0.05, 20, constants, states))
    difference = np.abs(np.array(states)[:, 2] - exact["pitch"]).max()
    if not difference < 1e-6:
        raise AssertionError(f"The pitch differs by {difference:.1e}°.")
    against_peer(
        "DFIG simulation, 6 hours", "plain Python loop", ours_s, peer_s, 40, f"pitch agrees within {difference:.0e}°"
    )


def month() -> None:
    data = simulate_campaigns("2020-01-01", "2020-01-16", healthy_hours=360, aged_hours=360).data
    job = "Dynamics, one turbine-month at 1 Hz"
    seconds, results = best_of(lambda: analyse(data, only="dynamics"), repeats=1)
    if (aged := results.table("dynamics").query("verdict == 'aged'")["component"].tolist()) != ["pitch_rate"]:
        raise AssertionError(f"The pitch rate was aged, and the analysis named {aged}.")
    against_budget(job, "time (s)", seconds, 10)
    tracemalloc.start()
    analyse(data, only="dynamics")
    against_budget(job, "memory beyond the data (MB)", tracemalloc.get_traced_memory()[1] / 1e6, 1000)


if __name__ == "__main__":
    with threadpool_limits(1):
        simulator()
        month()
