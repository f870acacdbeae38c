"""Whether a case is true: its size, its onset, its absence on sound turbines. The page `cases` gives the protocols.

Run it whole, or name the parts: real, changes, sizes, repairs, pressures, dead, no_baseline, creep, sound, swapped.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
import ruptures
from common import DATA, save

import windage
from windage import Fault
from windage.normal.excess import _DAILY_NOISE_K, _noise
from windage.normal.sizes import SMALLEST_K, _tamed
from windage.signals import component_of, component_temperatures
from windage.stats.changes import find_moves

DAY = pd.Timedelta(days=1)
KNOWN = {("R80711", "gearbox"), ("R80721", "main_bearing")}
RATED = {"turbine": {"rated_power_kw": 2050}}
EDP = {"turbine": {"rated_power_kw": 2000}}
CONDITIONS = ["heat", "signal", "vibration", "sensor"]


def la_haute_borne() -> pd.DataFrame:
    data = windage.read_scada(DATA / "la-haute-borne" / "all-channels-2013-2018.parquet")
    return data[["turbine", "time", "power", "generator_speed", *(name for name in data if name.endswith("_temp"))]]


def edp_daily() -> pd.DataFrame:
    return windage.read_scada(DATA / "edp" / "daily-means.csv", EDP)


def heat_only(data: pd.DataFrame) -> pd.DataFrame:
    return data.filter(regex="^(turbine|time|power|generator_speed)$|_temp$")


def open_cases(results) -> pd.DataFrame:
    cases = results.table("cases")
    return cases[cases["closed"].isna() & cases["kind"].isin(CONDITIONS)]


def raw_size(data: pd.DataFrame, case, level: pd.Series, rated_kw: float) -> dict[str, float]:
    """With pandas alone: how the gap to each other turbine changed, in rows above a third of rated power.

    A line through each gap against the gap in power takes out what a difference in load explains. A case that has
    cleared may have lasted only days, so it takes the rows above a tenth.
    """
    loaded = data[data["power"] > rated_kw / (10 if case.state == "cleared" else 3)]
    read, power = (loaded.pivot(index="time", columns="turbine", values=name) for name in (case.signal, "power"))
    gaps, more_kw = (one.rsub(one[case.turbine], axis=0).drop(columns=case.turbine) for one in (read, power))
    gaps = gaps - more_kw * gaps.corrwith(more_kw) * gaps.std() / more_kw.std()
    before = gaps[gaps.index < (case.onset if pd.notna(case.onset) else level["baseline_end"])].median()
    gaps = gaps if level["basis"] == "peers' level" else gaps - before
    daily = gaps.median(axis=1).resample("D").median().dropna()
    if case.state == "cleared":
        days = daily[case.onset : case.closed]
        worst = days.rolling(5, min_periods=min(3, len(days))).median()
        size, count, judged = worst.max(), min(5, len(days)), days[: worst.idxmax()].index[-5:]
    else:
        days = daily[case.as_of - 30 * DAY : case.as_of + DAY]
        size, count = gaps[case.as_of - 30 * DAY : case.as_of + DAY].median().median(), len(days)
        judged = days.index
    each = gaps[gaps.index.floor("D").isin(judged)].median().dropna()
    found = {"raw": size, "raw_margin": 2.5 * days.std() / np.sqrt(count), "raw_days": len(days)}
    return found | {"peers": len(each), "peers_below": (each >= 2).sum(), "own": own_rise(loaded, case, level, judged)}


def own_rise(loaded: pd.DataFrame, case, level: pd.Series, judged: pd.DatetimeIndex) -> float:
    """How far the reading was above a plane in power and ambient temperature through its baseline before the onset."""
    if level["basis"] == "peers' level":
        return np.nan
    own = loaded[loaded["turbine"] == case.turbine].set_index("time")[[case.signal, "power", "ambient_temp"]].dropna()
    read, terms = own.pop(case.signal), own.assign(one=1.0)
    is_early = read.index < min(level["baseline_end"], case.onset)
    above = read - terms @ np.linalg.lstsq(terms[is_early], read[is_early])[0]
    return above[above.index.floor("D").isin(judged)].median()


def real() -> None:
    """Every case about a temperature in the public data, beside the raw rows."""
    logbook = sorted((DATA / "edp").glob("failures-*.csv"))
    lhb, rows = la_haute_borne(), []
    runs = {
        "La Haute Borne": (lhb, RATED, {}),
        "La Haute Borne, baseline to 2016": (lhb, RATED, {"baseline": "2013-01-01/2016-12-31"}),
        "La Haute Borne, six weeks": (lhb[lhb["time"].between("2017-10-01", "2017-11-12")], RATED, {}),
        "EDP, daily": (edp_daily(), EDP, {"status": logbook}),
        "EDP, 10 minutes": (windage.read_scada(DATA / "edp-10min", EDP), EDP, {}),
    }
    for name, (data, site, options) in runs.items():
        results = windage.analyse(data, site, only="ageing,health", **options)
        levels = results.table("levels").set_index(["turbine", "signal"])
        for case in results.table("cases").itertuples():
            if case.unit == "K" and (case.turbine, case.signal) in levels.index:
                level = levels.loc[case.turbine, case.signal]
                found = {
                    key: getattr(case, key) for key in ("turbine", "signal", "kind", "level", "state", "size", "low")
                }
                raw = raw_size(data, case, level, site["turbine"]["rated_power_kw"])
                rows.append({"data": name, **found, **raw, "basis": level["basis"], "onset": case.onset})
    save("cases_real", pd.DataFrame(rows))


def changes() -> None:
    signals = pd.read_csv(DATA / "change-points" / "signals.csv", index_col="day")
    marks = pd.read_csv(DATA / "change-points" / "annotations.csv", dtype=str, keep_default_na=False)
    marked = [list(map(int, days.split())) for days in marks["change_days"]]
    series = [signals[name].dropna() for name in marks["signal"]]

    def by_ruptures(cost: str, factor: float):
        def find(values: pd.Series) -> list[int]:
            scaled = ((values - values.mean()) / values.std()).to_numpy()
            ends = ruptures.KernelCPD(cost, min_size=3).fit(scaled).predict(pen=factor * np.log(len(scaled)))
            return list(values.index[ends[:-1]])

        return find

    def by_windage(values: pd.Series) -> list[int]:
        daily = values.reindex(range(values.index[-1] + 1)).to_numpy()
        is_heat = "temperature" in marks.set_index("signal").loc[values.name, "name"]
        unit = 1 if is_heat else _noise(daily) / _DAILY_NOISE_K
        return [move.first for move in find_moves(_tamed(daily), np.ones(len(daily)), SMALLEST_K * unit).moves]

    methods = {("windage", np.nan): by_windage} | {
        (f"ruptures, {cost}", factor): by_ruptures(cost, factor)
        for cost, factor in product(("linear", "rbf"), (0.5, 1, 2, 3, 5, 8, 12, 20))
    }
    rows = []
    for (method, factor), find in methods.items():
        found, hits = [find(values) for values in series], 0
        for days, truths in zip(found, marked, strict=True):
            left = list(days)
            for truth in truths:
                if left and abs((nearest := min(left, key=lambda day: abs(day - truth))) - truth) <= 14:
                    hits += 1
                    left.remove(nearest)
        counts = {"found": sum(map(len, found)), "marked": sum(map(len, marked)), "hits": hits}
        rows.append(
            {"method": method, "penalty": factor, **counts, "f1": 2 * hits / (counts["found"] + counts["marked"])}
        )
    save("cases_changes", pd.DataFrame(rows))


def sizes() -> None:
    """Each run ends on a random day, and has a fault planted on one sensor of each component of a random turbine."""
    whole, random, rows = la_haute_borne(), np.random.default_rng(16), []
    signals = pd.Series(component_temperatures(whole.columns))
    for _ in range(20):
        end = pd.Timestamp("2017-10-01", tz="UTC") + int(random.integers(103)) * DAY
        data, planted = whole[whole["time"] < end].copy(), []
        for component, group in signals.groupby(signals.map(component_of)):
            turbine = random.choice([name for name in data["turbine"].unique() if (name, component) not in KNOWN])
            own = (data["turbine"] == turbine) & (data["power"] > 0)
            days = data.loc[own & (data["time"] >= "2017-08-01"), "time"].dt.floor("D").unique()
            start, size = days[random.integers(7, len(days) - 20)], random.uniform(4, 15)
            shape, signal = random.choice(["step", "plateau", "ramp"]), random.choice(group)
            length = {"step": DAY / 144, "plateau": (days[-1] - start) / 2, "ramp": days[-1] + DAY - start}[shape]
            data.loc[own, signal] += (size * ((data["time"] - start) / length).clip(0, 1)[own]).astype("float32")
            planted.append((turbine, component, signal, shape, start, size))
        cases = open_cases(windage.analyse(data, RATED, baseline="2013-01-01/2016-12-31", only="health"))
        for turbine, component, signal, shape, start, size in planted:
            case = cases[(cases["turbine"] == turbine) & (cases["component"] == component)]
            case = case.reset_index().reindex([0]).iloc[0]
            found = {"size": case["size"], "covered": case["low"] <= size <= case["high"]}
            late = (case["onset"] - start) / DAY if pd.notna(case["onset"]) else np.nan
            rows.append({"signal": signal, "shape": shape, "planted": size, **found, "days_late": late})
    save("cases_sizes", pd.DataFrame(rows))


def repairs() -> None:
    """A hot part is replaced by one with another offset and rise with load. In every other run that gains 6 K later."""
    rows = []
    for seed in range(640, 650):
        random = np.random.default_rng(seed)
        signal = str(random.choice(["gearbox_oil_temp", "generator_winding_temp", "main_bearing_temp"]))
        fault = Fault("temperature", 10, "2021-01-15", "T01", signal, repaired="2021-03-01")
        made = windage.simulate_farm(4, 1.75, seed, step="1h", faults=[fault])
        whole = heat_only(made.data)
        is_own, load = whole["turbine"] == "T01", whole["power"].clip(0, 2000) / 2000
        other = (is_own & (whole["time"] >= "2021-03-01")) * (random.uniform(-4, 2) + random.uniform(-6, 2) * load)
        later = (is_own & (whole["time"] >= "2021-08-01")) * 6 * (3 * load).clip(0, 1)
        for turbines, planted in product((1, 4), (0, 6)):
            data = whole.assign(**{signal: whole[signal] + other + later * planted / 6})
            site, kept = {"maintenance": made.site["maintenance"]}, data["turbine"] <= f"T0{turbines}"
            cases = open_cases(windage.analyse(data[kept], site, baseline="2020", only="ageing,health"))
            size = cases.loc[(cases["turbine"] == "T01") & (cases["signal"] == signal), "size"].max()
            found = {"case": size > 0, "close": abs(size - planted) <= 1}
            rows.append({"turbines": turbines, "planted": planted, "trials": 1, **found})
    save("cases_repairs", pd.DataFrame(rows).groupby(["turbines", "planted"], as_index=False).sum())


def pressures() -> None:
    """Each real oil pressure as the gauge of a lone simulated turbine, whose baseline is its first 200 days.

    They were published with their level taken out, so two usual ones are put back.
    """
    signals = pd.read_csv(DATA / "change-points" / "signals.csv", index_col="day")
    marks = pd.read_csv(DATA / "change-points" / "annotations.csv", dtype=str)
    made, rows = windage.simulate_farm(1, 2.5, seed=16, step="1h").data[["turbine", "time", "power", "wind_speed"]], []
    first = made["time"].min()
    for mark, bar in product(marks[marks["name"].str.endswith("pressure")].itertuples(), (2.5, 5)):
        read = signals[mark.signal].dropna()
        data = made.assign(gearbox_oil_pressure=((made["time"] - first) // DAY).map(bar + read))
        data = data[data["time"] < first + (read.index[-1] + 1) * DAY]
        results = windage.analyse(data, baseline=f"{first:%F}/{first + 199 * DAY:%F}", only="health")
        days = {
            "moves": results.table("level_moves")["start"],
            "alarms": results.table("alarms")["start"],
            "onsets": results.cases.query("kind == 'signal'")["onset"].dropna(),
        }
        told = {name: " ".join(str((time - first).days) for time in times) for name, times in days.items()}
        rows.append({"turbine": mark.turbine, "bar": bar, "marked": mark.change_days, **told})
    save("cases_pressures", pd.DataFrame(rows))


def dead() -> None:
    """Each run ends on a random day. For its last 10 to 40 days one thermometer holds its reading, and one is empty."""
    random, rows = np.random.default_rng(16), []
    sources = [
        ("La Haute Borne", la_haute_borne(), RATED, "2017-10-01"),
        ("EDP, daily", edp_daily(), EDP, "2017-09-01"),
    ]
    for (name, whole, site, first), _ in product(sources, range(10)):
        end = pd.Timestamp(first, tz="UTC") + int(random.integers(100)) * DAY
        data, planted = whole[whole["time"] < end].copy(), {}
        for turbine, how in zip(random.permutation(data["turbine"].unique()), ("stuck", "empty"), strict=False):
            signal, since = (
                random.choice(component_temperatures(data.columns)),
                end - int(random.integers(10, 41)) * DAY,
            )
            late = (data["turbine"] == turbine) & (data["time"] >= since)
            data.loc[late, signal] = data.loc[late, signal].dropna().iloc[0] if how == "stuck" else np.nan
            planted[turbine, signal] = since
        cases = open_cases(windage.analyse(data, site, only="ageing,health"))
        named = cases[cases["kind"] == "sensor"].set_index(["turbine", "signal"])["onset"]
        late = (named.reindex(list(planted)) - pd.Series(planted)).abs()
        counts = {"planted": 2, "named": late.count(), "within_3_days": (late <= 3 * DAY).sum()}
        blamed = cases[(cases["kind"] == "heat") & (cases["onset"] >= min(planted.values()) - 3 * DAY)]
        counts["blamed"] = sum(pair in planted for pair in zip(blamed["turbine"], blamed["signal"], strict=True))
        rows.append({"data": name, **counts, "other_sensors": len(named) - late.count()})
    save("cases_dead", pd.DataFrame(rows).groupby("data", as_index=False).sum())


def no_baseline() -> None:
    """Thirty days in which one component is 10 K hot from a third of rated power up, and less below."""
    whole, random, rows = la_haute_borne(), np.random.default_rng(16), []
    made = heat_only(windage.simulate_farm(4, 1, seed=16).data)
    for (name, source, first, span), _ in product(
        [("La Haute Borne", whole, "2017-08-10", 85), ("Simulated", made, "2020-01-01", 330)], range(20)
    ):
        start = pd.Timestamp(first, tz="UTC") + int(random.integers(span)) * DAY
        data = source[source["time"].between(start, start + 30 * DAY, inclusive="left")].copy()
        signals = component_temperatures(data.columns)
        parts = sorted(set(product(data["turbine"].unique(), map(component_of, signals))) - KNOWN)
        turbine, component = parts[random.integers(len(parts))]
        own, signal = data["turbine"] == turbine, random.choice([s for s in signals if component_of(s) == component])
        data.loc[own, signal] += (10 * (3 * data["power"] / 2050).clip(0, 1)[own]).astype("float32")
        cases = open_cases(windage.analyse(data, RATED, only="ageing,health"))
        named = set(zip(cases["turbine"], cases["component"], strict=True)) & set(parts)
        found = (turbine, component) in named
        rows.append({"data": name, "trials": 1, "found": found, "sound": len(parts) - 1, "blamed": len(named) - found})
    save("cases_no_baseline", pd.DataFrame(rows).groupby("data", as_index=False).sum())


def creep() -> None:
    rows = []
    for seed in range(600, 610):
        random = np.random.default_rng(seed)
        start = pd.Timestamp("2020-10-01", tz="UTC") + int(random.integers(92)) * DAY
        signal = random.choice(["gearbox_oil_temp", "generator_winding_temp", "main_bearing_temp", "converter_temp"])
        fault = Fault("temperature", 8, f"{start:%Y-%m-%d}", "T01", str(signal), "rate")
        made = windage.simulate_farm(3, 1.5, seed, step="1h", faults=[fault]).data
        made = heat_only(made[made["time"] < start + 182 * DAY])
        for turbines, air in product((1, 3), (True, False)):
            data = made[made["turbine"] <= f"T0{turbines}"].drop(
                columns=[] if air else ["ambient_temp", "nacelle_temp"]
            )
            cases = open_cases(windage.analyse(data, baseline="2020-01-01/2020-12-31", only="ageing,health"))
            is_it = (cases["turbine"] == "T01") & (cases["component"] == component_of(signal))
            rows.append({"turbines": turbines, "air": air, "trials": 1, "found": is_it.any(), "others": (~is_it).sum()})
    save("cases_creep", pd.DataFrame(rows).groupby(["turbines", "air"], as_index=False).sum())


def levels_of(cases: pd.DataFrame) -> dict[str, int]:
    return {level: cases.loc[cases["level"] == level, "turbine"].nunique() for level in ("watch", "act")}


def sound() -> None:
    """Open cases with nothing planted, but for those about stops, which do happen in the simulator."""
    rows = []
    for seed in range(620, 623):
        made = windage.simulate_farm(8, 2.4, seed, step="1h", pressures=True).data
        names, start = (
            sorted(made["turbine"].unique()),
            pd.Timestamp("2020", tz="UTC") + pd.DateOffset(months=4 * seed % 12),
        )
        for months, farm in product((2, 5, 18), (names, names[:3], *([name] for name in names[:3]))):
            held = made["time"].between(start, start + pd.DateOffset(months=months), inclusive="left")
            cases = windage.analyse(made[held & made["turbine"].isin(farm)], only="ageing,health").table("cases")
            cases = cases[cases["closed"].isna() & ~cases["kind"].isin(["stops", "down", "silent"])]
            rows.append({"farm": len(farm), "months": months, "turbines": len(farm), **levels_of(cases)})
    save("cases_sound", pd.DataFrame(rows).groupby(["farm", "months"], as_index=False).sum())


def swapped() -> None:
    """La Haute Borne's months from August 2017 in a random order, so that a real change cannot last."""
    whole, random, rows = la_haute_borne(), np.random.default_rng(16), []
    first = pd.Timestamp("2017-08-15", tz="UTC")
    data = whole[whole["time"].between(first, first + 150 * DAY, inclusive="left")]
    block = ((data["time"] - first) // (30 * DAY)).to_numpy()
    for _ in range(12):
        moved = data.assign(time=data["time"] + (random.permutation(5)[block] - block) * 30 * DAY)
        cases = open_cases(windage.analyse(moved, RATED, only="ageing,health"))
        cases = cases[[pair not in KNOWN for pair in zip(cases["turbine"], cases["component"], strict=True)]]
        rows.append({"turbines": 4, **levels_of(cases)})
    save("cases_swapped", pd.DataFrame(rows).sum().to_frame().T)


if __name__ == "__main__":
    every = (real, changes, sizes, repairs, pressures, dead, no_baseline, creep, sound, swapped)
    parts = {part.__name__: part for part in every}
    for name in sys.argv[1:] or parts:
        parts[name]()
