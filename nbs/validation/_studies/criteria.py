"""The published ageing criteria: planted ageing in the simulator, and La Haute Borne at several bandwidths."""

import pandas as pd
from common import DATA, save

from windage.ageing.criteria import assess_criteria
from windage.pipeline.memory import analyse
from windage.scada.reading import read_scada
from windage.simulate.farm import simulate_farm
from windage.simulate.faults import Fault

RISE_K = 3
PLANTED = {"power_fluctuation": 1.2, "power_coefficient": 1 / 0.95, "vibration": 1.15}
RECORDS = {  # step, years, the baseline's last day, the day after it, and how many seeds
    "10 minutes, a year against a year": ("10min", 2, "2020-12-31", "2021-01-01", 60),
    "1 Hz, 3 days against 3 days": ("1s", 6 / 365.25, "2020-01-03", "2020-01-04", 30),
}


def one_farm(seed, step, years, last, start):
    """T01 stays healthy and T02 ages."""
    sizes = {"power_fluctuation": 20, "power_loss": 5, "vibration": 15}
    faults = [Fault(kind, size, start, "T02") for kind, size in sizes.items()]
    farm = simulate_farm(
        2, years, seed, step, [*faults, Fault("temperature", RISE_K, start, "T02", "main_bearing_temp")]
    )
    results = analyse(farm.data, farm.site, status=farm.status, baseline=f"2020-01-01/{last}", only="criteria")
    table = results.table("criteria").query("criterion not in ('sum', 'fused')")
    aged = table["turbine"] == "T02"
    truth = table["criterion"].map(PLANTED).fillna(1 + RISE_K / table["benchmark"])
    return table.assign(turbine=aged.map({True: "aged", False: "healthy"}), truth=truth.where(aged, 1.0))


def summary(runs):
    known = runs.dropna(subset="ratio")
    return pd.Series(
        {
            "runs": len(runs),
            "computed": len(known),
            "true_ratio": known["truth"].mean(),
            "mean_ratio": known["ratio"].mean(),
            "rms_error_pct": 100 * ((known["ratio"] - known["truth"]) ** 2).mean() ** 0.5,
            "covered_pct": 100 * known["truth"].between(known["low"], known["high"]).mean(),
            "above_one_pct": 100 * (known["low"] > 1).mean(),
        }
    )


def simulated():
    runs = pd.concat(
        one_farm(seed, *record).assign(data=name) for name, (*record, seeds) in RECORDS.items() for seed in range(seeds)
    )
    save("criteria_simulated", runs.groupby(["data", "turbine", "criterion"], sort=False).apply(summary).reset_index())


def la_haute_borne():
    tables, bandwidths = [], []
    for file, baseline in (("all-channels-2013-2018.parquet", "2013-01-01/2016-12-31"), ("2014-2015.csv.gz", None)):
        data = read_scada(DATA / "la-haute-borne" / file)
        results = analyse(
            data, {"turbine": {"rotor_diameter_m": 82, "altitude_m": 411}}, baseline=baseline, only="criteria"
        )
        tables.append(results.table("criteria").assign(file=file))
        periods = results.settings.baseline, results.settings.current
        for name, own in results.turbines.items():
            for factor in (0.25, 0.5, 1, 2, 4):
                found = assess_criteria(own.series("criteria_samples"), own.turbine, *periods, bandwidth_factor=factor)
                row = found.table.set_index("criterion").loc["power_coefficient", ["benchmark", "ratio"]]
                bandwidths.append({"file": file, "turbine": name, "factor": factor, **row})
    columns = ["file", "turbine", "criterion", "ratio", "low", "high", "benchmark_samples", "current_samples"]
    save("criteria_la_haute_borne", pd.concat(tables)[columns].dropna(subset="ratio"))
    save("criteria_bandwidth", pd.DataFrame(bandwidths))


if __name__ == "__main__":
    simulated()
    la_haute_borne()
