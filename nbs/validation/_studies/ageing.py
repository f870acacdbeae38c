"""The default ageing method beside the published criteria and a plain method of bins.

Run it whole, or name the parts: power, temperature, months, real, decade, healthy, sound.
"""

import sys

import numpy as np
import pandas as pd
from common import DATA, save

import windage
from windage import Fault

DRAWS = 30
DAY = pd.Timedelta(days=1)
PEERS = "healthy peer of a planted turbine"
BEARING = "main_bearing_temp"


def dates(start: pd.Timestamp, days: int) -> str:
    return f"{start:%Y-%m-%d}/{start + (days - 1) * DAY:%Y-%m-%d}"


def planted(data: pd.DataFrame, turbine: str, start: pd.Timestamp, signal: str, factor=1.0, offset=0.0) -> pd.DataFrame:
    rows = (data["turbine"] == turbine) & (data["time"] >= start)
    return data.assign(**{signal: data[signal].mask(rows, data[signal] * factor + offset)})


def by_bins(rows: pd.DataFrame, start: pd.Timestamp, quantity: str) -> tuple[float, float, float]:
    """The plain method: each row against the baseline's mean in its bin, with rows taken as independent."""
    rows = rows[rows["power"] > 50]
    if quantity == "power":
        rows = rows[rows["wind_speed"].between(4.5, 10.5)]
        values, bins = rows["power"], (rows["wind_speed"] * 2).round()
    else:
        values, bins = rows[quantity] - rows["ambient_temp"], rows["power"] // 100
    young = rows["time"] < start
    expected = bins.map(values[young].groupby(bins).mean())
    residual = (values - expected) * (100 / expected[~young].mean() if quantity == "power" else 1)
    change, margin = residual[~young].mean(), 1.96 * np.hypot(residual[young].sem(), residual[~young].sem())
    return change, change - margin, change + margin


def estimates(data: pd.DataFrame, baseline: str, quantity: str, turbines: list[str], compared=None) -> list[dict]:
    """The default method's change and interval for `turbines`, and every method's for those that are `compared`."""
    results, rows = windage.analyse(data, baseline=baseline, only="ageing"), []
    for name in turbines:
        own = results.table("ageing", name).set_index("quantity").loc[quantity]
        said = results.table("findings", name).query("analysis == 'ageing' and signal == @quantity")
        told = {"finding": said["sentence"].str.contains("baseline").any(), "yearly": own["lost_mwh_per_year"] > 0}
        told = told if quantity == "power" else {}
        if name not in (compared or turbines):
            rows.append({"turbine": name, "method": "default", **own[["change", "low", "high", "verdict"]], **told})
            continue
        criteria = results.table("criteria", name).set_index("criterion")
        if quantity == "power":
            published = 100 * (1 / criteria.loc["power_coefficient", ["ratio", "high", "low"]].astype(float) - 1)
        else:
            bearing = criteria.loc["bearing_temperature"]
            published = bearing["benchmark"] * (bearing[["ratio", "low", "high"]].astype(float) - 1)
        methods = {
            "published": published,
            "method of bins": by_bins(data[data["turbine"] == name], results.settings.baseline.end, quantity),
            "default, absolute": own[["absolute_change", "absolute_low", "absolute_high"]],
            "default": own[["change", "low", "high"]],
        }
        verdicts = {"default, absolute": own["absolute_verdict"], "default": own["verdict"]}
        for method, (change, low, high) in methods.items():
            found = {"change": change, "low": low, "high": high, "verdict": verdicts.get(method)}
            rows.append({"turbine": name, "method": method, **found, **(told if method == "default" else {})})
    return rows


def scores(trials: pd.DataFrame, truth: float) -> pd.Series:
    """A trial with no result counts as not found. Errors and coverage are those of the trials that were assessed."""
    sign, judged = np.sign(truth), trials["verdict"].notna().all()
    clear = (trials["low"] * sign > 0) & (trials["high"] * sign > 0)
    called = trials["verdict"].isin(["drift", "step"]) & (trials["change"] * sign >= 0)
    return pd.Series(
        {
            "trials": len(trials),
            "assessed": trials["change"].count(),
            "mean": trials["change"].mean(),
            "rms_error": np.sqrt(((trials["change"] - truth) ** 2).mean()),
            "half_width": (trials["high"] - trials["low"]).mean() / 2,
            "covered_pct": 100
            * ((trials["low"] <= truth) & (truth <= trials["high"])).sum()
            / trials["change"].count(),
            "found_pct": 100 * clear.mean() if truth else np.nan,
            "verdict_pct": 100 * called.mean() if judged else np.nan,
            "sensor_pct": 100 * (trials["verdict"] == "sensor").mean() if judged else np.nan,
            **{
                f"{name}_pct": 100 * trials[name].astype(float).mean()
                for name in ("finding", "yearly")
                if name in trials
            },
        }
    )


def summary(rows: list[dict], truths: dict[str, float], by: tuple[str, ...] = ("case", "method")) -> pd.DataFrame:
    groups = pd.DataFrame(rows).groupby(list(by), sort=False)
    return pd.DataFrame([dict(zip(by, key, strict=True)) | dict(scores(t, truths.get(key[0], 0))) for key, t in groups])


def shuffled_trials(draws, baseline: str, start: pd.Timestamp, quantity: str, plantings: dict) -> list[dict]:
    """Every draw with nothing planted, and with each planting on two turbines, one at a time. The pairs take turns."""
    rows = []
    for number, data in enumerate(draws):
        names = sorted(data["turbine"].unique())
        rows += [{"case": "nothing planted"} | row for row in estimates(data, baseline, quantity, names)]
        for case, how in plantings.items():
            for name in names[number % 2 :: 2]:
                for row in estimates(planted(data, name, start, **how), baseline, quantity, names, compared=[name]):
                    rows.append({"case": case if row["turbine"] == name else PEERS} | row)
    return rows


def power() -> None:
    """For each calendar month, either year's copy is the baseline."""
    data = windage.read_scada(DATA / "la-haute-borne" / "2014-2015.csv.gz")
    data = data[data["time"].dt.year.isin([2014, 2015])].drop(columns=["yaw_error", "nacelle_direction"])
    month, away = data["time"].dt.month.to_numpy() - 1, np.where(data["time"].dt.year == 2014, 365, -365)
    swaps = np.random.default_rng(0).integers(0, 2, (DRAWS, 12))
    draws = (data.assign(time=data["time"] + pd.to_timedelta(swap[month] * away, "D")) for swap in swaps)
    plantings = {
        "2% power loss": {"signal": "power", "factor": 0.98},
        "anemometer 1% high": {"signal": "wind_speed", "factor": 1.01},
    }
    rows = shuffled_trials(draws, "2014-01-01/2014-12-31", pd.Timestamp("2015", tz="UTC"), "power", plantings)
    truths = {"nothing planted": 0, "2% power loss": -2, "anemometer 1% high": 0}
    save("ageing_power", summary(rows, truths))
    default = [row for row in rows if row["method"] == "default"]
    save("ageing_power_turbines", summary(default, truths, ("case", "turbine")))


def all_channels() -> pd.DataFrame:
    return windage.read_scada(DATA / "la-haute-borne" / "all-channels-2013-2018.parquet")


def autumn() -> tuple[pd.DataFrame, pd.Timestamp]:
    """The longest stretch that has all four turbines, without the other components, and its first whole day."""
    data = all_channels()
    data = data[data["time"] >= "2017-08-01"]
    others = data.filter(regex="^(gearbox|generator)_.*temp").columns
    return data.drop(columns=others), data["time"].min().ceil("D")


def temperature() -> None:
    """Of each pair of weeks, either is the baseline. The baseline's weeks are moved to the front."""
    data, first = autumn()
    pairs = (data["time"].max() - first).days // 14
    data = data[(data["time"] >= first) & (data["time"] < first + 14 * pairs * DAY)]
    week = (data["time"] - first).dt.days.to_numpy() // 7
    sides = ((week + swap[week // 2]) % 2 for swap in np.random.default_rng(0).integers(0, 2, (DRAWS, pairs)))
    draws = (data.assign(time=data["time"] + pd.to_timedelta(7 * (week // 2 + pairs * s - week), "D")) for s in sides)
    plantings = {"1 K rise": {"signal": BEARING, "offset": 1.0}}
    rows = shuffled_trials(draws, dates(first, 7 * pairs), first + 7 * pairs * DAY, BEARING, plantings)
    save("ageing_temperature", summary(rows, {"nothing planted": 0, "1 K rise": 1}))


def months() -> None:
    """Thirty days against the next thirty, in their true order, starting every week."""
    data, first = autumn()
    rows = []
    for start in pd.date_range(first, data["time"].max() - 60 * DAY, freq="7D"):
        both = data[(data["time"] >= start) & (data["time"] < start + 60 * DAY)]
        found = estimates(both, dates(start, 30), BEARING, sorted(both["turbine"].unique()))
        rows += [{"case": "adjacent months"} | row for row in found]
    save("ageing_months", summary(rows, {"adjacent months": 0}))


def real() -> None:
    results = windage.analyse(all_channels(), baseline="2013-01-01/2016-12-31", only="ageing")
    findings = results.table("findings").query("analysis in ['ageing', 'health']").sort_values("score", ascending=False)
    save("ageing_real_findings", findings[["turbine", "signal", "level", "score", "sentence"]])
    for table in ("monthly", "load"):
        rows = results.table(f"ageing_{table}", "R80711").query("quantity.str.startswith('gearbox')")
        save(f"ageing_real_{table}", rows)


def realised() -> dict[str, float]:
    """How much of a planted size reaches the signals: the same simulated year with and without the faults."""
    faults = [
        Fault("power_loss", 2.5, "2020-01-01"),
        Fault("temperature", 2.5, "2020-01-01", signal="gearbox_oil_temp"),
    ]
    sound, weak, warm = (
        windage.simulate_farm(1, 1, 111, faults=f, bad_values=False).data for f in ([], faults[:1], faults[1:])
    )
    running, below_rated = sound["power"] > 60, sound["power"].between(60, 1900)
    return {
        "power": 100 * (1 - weak["power"][below_rated].sum() / sound["power"][below_rated].sum()) / 2.5,
        "gearbox_oil_temp": (warm["gearbox_oil_temp"] - sound["gearbox_oil_temp"])[running].mean() / 2.5,
    }


def decade() -> None:
    """Five turbines over ten years. Two are healthy, unless the whole fleet ages."""
    creep = {"kind": "power_loss", "size": 0.5, "start": "2020-01-01", "shape": "rate"}
    farms = {
        "own": [
            Fault(turbine="T01", **creep),
            Fault("power_loss", 3, "2025-06-15", "T02"),
            Fault("temperature", 0.5, "2020-01-01", "T02", "gearbox_oil_temp", "rate"),
            Fault("temperature", 3, "2026-09-10", "T03", "gearbox_oil_temp"),
        ],
        "shared": [Fault(**creep)],
    }
    cases = {
        ("own", "T01", "power"): "power falls 0.5% a year",
        ("own", "T02", "power"): "power steps down 3% on 2025-06-15",
        ("own", "T02", "gearbox_oil_temp"): "oil warms 0.5 K a year",
        ("own", "T03", "gearbox_oil_temp"): "oil steps up 3 K on 2026-09-10",
        ("own", "T04", "power"): "healthy neighbour's power",
        ("own", "T04", "gearbox_oil_temp"): "healthy neighbour's oil",
        ("shared", "T01", "power"): "whole fleet falls 0.5% a year",
    }
    rows = []
    for seed in range(111, 115):
        for farm, faults in farms.items():
            made = windage.simulate_farm(5 if farm == "own" else 3, 10, seed, "1h" if seed % 2 else "10min", faults)
            unused = made.data.filter(regex="accel|bearing|winding|converter").columns
            results = windage.analyse(made.data.drop(columns=unused), made.site, status=made.status, only="ageing")
            table = results.table("ageing").set_index(["turbine", "quantity"])
            steps = results.table("ageing_events").query("kind == 'step'").groupby(["turbine", "quantity"])["time"]
            table["step"] = steps.agg(lambda times: " ".join(times.dt.strftime("%Y-%m-%d")))
            kept = table.filter(regex="rate_|verdict|change|^step")
            rows += [{"case": v, "seed": seed, **kept.loc[key[1:]]} for key, v in cases.items() if key[0] == farm]
    save("ageing_decade", pd.DataFrame(rows))
    save("ageing_decade_truth", pd.DataFrame([realised()]))


def healthy() -> None:
    """Farms of four with nothing planted, so that every verdict and finding is false."""
    rows = []
    for years, step in ((0.5, "10min"), (2, "10min"), (3, "1D")):
        for seed in range(211, 215):
            made = windage.simulate_farm(4, years, seed, step)
            results = windage.analyse(made.data, made.site, status=made.status, only="ageing")
            table = results.table("ageing").dropna(subset="change")
            counts = {
                "quantities": len(table),
                "covered": ((table["low"] <= 0) & (table["high"] >= 0)).sum(),
                "verdicts": (table["verdict"] != "no_change").sum(),
                "findings": (results.table("findings")["analysis"] == "ageing").sum(),
            }
            rows.append({"years": years, "step": step, "turbines": 4} | counts)
    save("ageing_healthy", pd.DataFrame(rows).groupby(["years", "step"], as_index=False).sum())


def sound() -> None:
    """Findings on power and the anemometer, on farms with nothing planted. Each starts in another month."""
    rows, kept = [], ["turbine", "time", "wind_speed", "power", "pitch", "wind_direction", "ambient_temp"]
    for seed in range(311, 317):
        made = windage.simulate_farm(8, 2.5, seed).data[kept]
        names = sorted(made["turbine"].unique())
        for length in (2, 5, 18):
            start = pd.Timestamp("2020", tz="UTC") + pd.DateOffset(months=2 * seed % 12)
            data = made[made["time"].between(start, start + pd.DateOffset(months=length), inclusive="left")]
            for farm in (names, names[:3], names[3:6], *([name] for name in names[:6])):
                found = windage.ageing.measure_changes(data[data["turbine"].isin(farm)]).findings
                counts = {level: found.loc[found["level"] == level, "turbine"].nunique() for level in ("watch", "act")}
                rows.append({"farm": len(farm), "months": length, "turbines": len(farm), **counts})
    save("ageing_sound", pd.DataFrame(rows).groupby(["farm", "months"], as_index=False).sum())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (power, temperature, months, real, decade, healthy, sound)}
    for name in sys.argv[1:] or parts:
        parts[name]()
