"""The farm simulator: 20 turbines over 5 years of 10-minute rows, one turbine at a time, on one thread.

The best of two runs, with gaps and bad values on. At least 98% of the rows must be there.
"""

from threadpoolctl import threadpool_limits
from timing import against_budget, best_of

from windage.simulate.farm import simulate_turbines

if __name__ == "__main__":
    with threadpool_limits(1):
        seconds, rows = best_of(lambda: sum(len(one.data) for one in simulate_turbines(20, 5)), 2)
    if rows < 0.98 * 20 * 1827 * 144:
        raise AssertionError(f"Only {rows:,} rows were simulated.")
    against_budget("Simulating 20 turbines × 5 years", "time (s)", seconds, 20)
