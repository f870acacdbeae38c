"""The error of a stopped turbine's potential, by hiding known production. The page `energy` gives the protocol."""

import numpy as np
import pandas as pd
from common import DATA, save

import windage
from windage.energy.potential import with_potential
from windage.periods import choose_periods, covering
from windage.turbine.timeline import power_rows

LENGTHS = {"1 hour": "1h", "1 day": "1D", "1 week": "7D"}


def estimates(data):
    """Every row after the baseline, with its power and both estimates."""
    farm = windage.prepare_farm(data, {"turbine": {"rated_power_kw": 2050}})
    baseline, _ = choose_periods(covering(one.span for one in farm.values()))
    rows = {name: power_rows(one.grid, one.turbine.ratings) for name, one in farm.items()}
    for name, own in rows.items():
        peers = [theirs for peer, theirs in rows.items() if peer != name]
        both = with_potential(own, peers, farm[name].turbine.grid_step, 2050, baseline)[["time", "neighbours_kw"]]
        both = own.merge(both).rename(columns={"offered_kw": "anemometer", "neighbours_kw": "neighbours"})
        yield both[both["time"] >= baseline.end].dropna().assign(turbine=name)


def errors(rows):
    free = rows[~rows["stopped"] & ~rows["curtailed"]]
    for title, length in LENGTHS.items():
        groups = free.groupby(["turbine", free["time"].dt.floor(length)])[["power", "anemometer", "neighbours"]]
        sums = groups.sum()[groups.size() >= pd.Timedelta(length) / pd.Timedelta("20min")]
        for method in ("anemometer", "neighbours"):
            error = sums[method] - sums["power"]
            yield {"hidden": title, "method": method, "stretches": len(sums)} | {
                "bias_pct": 100 * error.sum() / sums["power"].sum(),
                "error_pct": 100 * error.abs().sum() / sums["power"].sum(),
            }


def at_standstill(rows):
    """The anemometer's estimate over the neighbours', where they offer a fifth of the rating or more."""
    windy = rows[(rows["neighbours"] >= 410) & (rows["anemometer"] >= rows["neighbours"] / 4) & ~rows["curtailed"]]
    sums = windy.groupby(np.where(windy["stopped"], "standing", "running"))[["anemometer", "neighbours"]].sum()
    return {"standing_hours": windy["stopped"].sum() / 6, **(sums["anemometer"] / sums["neighbours"])}


def main():
    kelmarsh = DATA / "kelmarsh"
    files = {
        "Kelmarsh": sorted(kelmarsh.glob("kelmarsh_0*")),
        "La Haute Borne": DATA / "la-haute-borne/2014-2015.csv.gz",
    }
    farms = {name: pd.concat(estimates(data)) for name, data in files.items()}
    save("energy_hidden", pd.DataFrame({"farm": name} | row for name, rows in farms.items() for row in errors(rows)))
    save("energy_standstill", pd.DataFrame({"farm": name} | at_standstill(rows) for name, rows in farms.items()))

    log = kelmarsh / "status-2016-2021.csv.gz"
    whole = windage.analyse(status=log, only="energy")
    table, losses = whole.table("availability"), whole.table("losses")
    shares = {name: np.average(table[name], weights=table["hours"]) for name in ("operational", "technical")}
    weather = losses.loc[losses["category"] == "environment", "hours"].sum()
    save("energy_kelmarsh_log", pd.DataFrame([{"hours": table["hours"].sum(), **shares, "weather_hours": weather}]))
    findings = windage.analyse(files["Kelmarsh"], status=log, only="energy").table("findings")
    save("energy_kelmarsh_findings", findings[["turbine", "level", "sentence"]])


if __name__ == "__main__":
    main()
