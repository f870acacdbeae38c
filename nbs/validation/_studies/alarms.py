"""False alarms, planted faults, one real case and EDP's logged failures. The page `alarms` gives the protocols."""

from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
from common import DATA, save

from windage.dispatch.farm import summarise_gains
from windage.periods import DAY, Period
from windage.pipeline import stages
from windage.pipeline.analysis import LOOKBACK
from windage.pipeline.memory import analyse
from windage.pipeline.plan import by_time
from windage.scada.reading import read_scada
from windage.scada.record import Record
from windage.scada.status import read_status
from windage.signals import component_of
from windage.simulate.farm import simulate_farm

RAMP_DAYS, WINDOW_DAYS, WARNING_DAYS = 14, 21, 60
LA_HAUTE_BORNE = {"turbine": {"rated_power_kw": 2050}}
METHODS = ("plain", "published", "default")


def ramp(times, start, size_k):
    days = np.asarray((times - start) / DAY)
    return (size_k * np.clip(days / RAMP_DAYS, 0, 1) * (days < WINDOW_DAYS)).astype("float32")


def with_fault(results, name, signal, start, size_k):
    """One turbine's planted days, scored and spliced as an update would. The baseline and its models are untouched."""
    one, settings, analyses = results.turbines[name], results.settings, stages.select("health")[-2:]
    window = Period(start, start + WINDOW_DAYS * DAY)
    raw = by_time(one.series("scada", period=Period(start - LOOKBACK, window.end)))
    raw[signal] += ramp(raw.index, start, size_k)
    record = Record.clean(one.turbine, window, raw, one.log)
    series = {
        key: pd.concat([one.series(key, period=Period(one.span.start, start)), new[window.holds(new["time"])]])
        for key, new in stages.score(analyses, record, one.models, settings).items()
    }
    again = replace(one, all_series=series, tables={})
    peers = [results.turbines[peer] for peer in stages.peers_of(name, list(results.turbines))]
    stages.conclude(analyses[-1:], again, peers, settings, again.tables)
    return again


def alarm_days(one, baseline_end):
    """By method, the `signal` and `time` of each day after the baseline at whose end that signal was under alarm."""
    daily, published, states = one.series("thermal_daily"), one.series("health_published"), one.table("health_states")
    highest = daily["peak"].where(daily["time"] < baseline_end).groupby(daily["signal"]).transform("max")
    days = {
        "plain": daily[daily["peak"] > highest],
        "published": published[published["faulty_rows"] > 0],
        "default": states.assign(time=states["time"].dt.ceil("D") - DAY),
    }
    return {
        method: rows.loc[rows["time"] >= baseline_end, ["signal", "time"]].astype({"signal": "str"})
        for method, rows in days.items()
    }


def count_episodes(one, baseline_end):
    """Episodes by method: per signal for the plain and published ones, and per component for the default."""
    counts = {
        method: int((~(days.groupby("signal")["time"].diff() <= 3 * DAY)).sum())
        for method, days in alarm_days(one, baseline_end).items()
    }
    return counts | {"default": len(one.table("alarms"))}


def false_alarms(case, runs, leave_out=()):
    turbines = [(run, one) for run in runs for name, one in run.turbines.items() if name not in leave_out]
    counts = pd.DataFrame([count_episodes(one, run.settings.baseline.end) for run, one in turbines]).sum()
    years = sum(
        (one.series("scada")["time"] >= run.settings.baseline.end).sum() * (one.turbine.step / (365.25 * DAY))
        for run, one in turbines
    )
    table = pd.DataFrame({"case": case, "method": counts.index, "episodes": counts.to_numpy(), "turbine_years": years})
    return table.assign(per_turbine_year=table["episodes"] / years)


def trials(results, every_days):
    """Turbine, signal and start of each planted fault: wherever 15 of its 21 days have data and no alarm is open."""
    starts = pd.date_range(results.settings.baseline.end, results.span.end - WINDOW_DAYS * DAY, freq=every_days * DAY)
    for name, one in results.turbines.items():
        alarms = one.table("alarms")
        for signal, daily in one.series("thermal_daily").groupby("signal", observed=True):
            own = alarms[alarms["component"] == component_of(signal)]
            for start in starts:
                days = daily["time"].between(start, start + (WINDOW_DAYS - 1) * DAY) & (daily["rows"] > 0)
                if days.sum() >= 15 and not ((own["start"] <= start + DAY) & ~(own["end"] <= start)).any():
                    yield name, signal, start


def planted(case, runs, every_days, most=None, leave_out=()):
    chosen = [
        (run, name, signal, start)
        for run in runs
        for name, signal, start in trials(run, every_days)
        if (name, component_of(signal)) not in leave_out
    ]
    rows, unplanted = [], cache(lambda one: alarm_days(one, runs[0].settings.baseline.end))
    for position in np.random.default_rng(0).permutation(len(chosen))[:most]:
        run, name, signal, start = chosen[position]
        without = unplanted(run.turbines[name])
        for size_k in (3, 5):
            days = alarm_days(with_fault(run, name, signal, start, size_k), run.settings.baseline.end)
            for method in METHODS:
                times, anyway = (
                    set(one.loc[one["signal"] == signal, "time"]) for one in (days[method], without[method])
                )
                first = min((time for time in times - anyway if time >= start), default=pd.NaT)
                rows.append(
                    (method, size_k, component_of(signal), np.nan if pd.isna(first) else (first - start).days + 1)
                )
    table = pd.DataFrame(rows, columns=["method", "size_k", "component", "day"])
    table = pd.concat([table.assign(component="all"), table])
    days = table.groupby(["component", "size_k", "method"])["day"]
    summary = pd.DataFrame({"trials": days.size(), "found": days.count() / days.size(), "median_day": days.median()})
    print(case, summary.loc["all"], sep="\n", flush=True)
    return summary.reset_index().assign(case=case)


def check_the_short_cut(data, results):
    """`with_fault` must give the alarms of a whole run."""
    name, signal, start = next(trial for trial in trials(results, 10) if trial[0] == "R80790")
    whole = data[data["time"] < start + WINDOW_DAYS * DAY].copy()
    whole[signal] += ramp(whole["time"], start, 5) * (whole["turbine"] == name)
    expected = analyse(whole, LA_HAUTE_BORNE, baseline=results.settings.baseline, only="health").table("alarms", name)
    found = with_fault(results, name, signal, start, 5).table("alarms")
    assert len(found) and found["start"].tolist() == expected["start"].tolist()


def real_case(data):
    results = analyse(data, LA_HAUTE_BORNE, baseline="2013-01-01/2016-12-31", only="dispatch")
    columns = ["turbine", "component", "signal", "start", "end", "check", "excess_k", "sensor_fault"]
    save("alarms_case", results.table("alarms")[columns])
    save(
        "alarms_case_health",
        results.table("health")[["turbine", "component", "fault_degree", "weight", "rank", "excess_k"]],
    )
    daily = results.table("dispatch_daily")
    save("alarms_case_gains", summarise_gains(daily[daily["time"] >= "2017-09-01"]))


def hits(alarms, failures):
    """How many failures had an alarm start on their turbine and component in the 60 days before."""
    pairs = failures.reset_index().merge(alarms, on=["turbine", "component"])
    return pairs.loc[(pairs["failed"] - pairs["start"]).between(0 * DAY, WARNING_DAYS * DAY), "index"].nunique()


def against_chance(alarms, failures, first, last):
    """The hits, beside those of the same alarms turned in time and given to other turbines."""
    length, names, found = last - first, sorted({*alarms["turbine"], *failures["turbine"]}), hits(alarms, failures)
    shifts = [days * DAY for days in range(WARNING_DAYS, length.days - WARNING_DAYS, 2)]
    nulls = {
        "shifted": [alarms.assign(start=first + (alarms["start"] - first + shift) % length) for shift in shifts],
        "swapped": [
            alarms.assign(turbine=alarms["turbine"].map(dict(zip(names, order, strict=True))))
            for order in list(permutations(names))[1:]
        ],
    }
    row = {"alarms": len(alarms), "failures": len(failures), "warned": found}
    for name, tables in nulls.items():
        counts = np.array([hits(table, failures) for table in tables])
        row |= {f"{name}_mean": counts.mean(), f"{name}_p": (1 + (counts >= found).sum()) / (1 + len(counts))}
    return row


def edp_failures(results, log):
    first, last = results.settings.baseline.end, results.span.end
    failures = log[log["start"] >= first].rename(columns={"start": "failed"})
    repeats = failures.groupby(["turbine", "component"])["failed"].diff() <= 30 * DAY
    failures = failures.loc[~repeats, ["turbine", "component", "failed"]]
    published = results.table("published_alarms")
    published = published.assign(component=published["signal"].map(component_of), start=published["first_day"] + DAY)
    return [
        {"baseline": str(results.settings.baseline), "method": method}
        | against_chance(alarms[["turbine", "component", "start"]], failures, first, last)
        for method, alarms in (("published", published), ("default", results.table("alarms")))
    ]


def main():
    data = read_scada(DATA / "la-haute-borne" / "all-channels-2013-2018.parquet")
    data = data[[name for name in data if "_temp_" not in name and "direction" not in name]]
    real_case(data)

    def la_haute_borne(rows):
        return analyse(rows, LA_HAUTE_BORNE, baseline="2013-01-01/2017-06-30", only="health")

    farm, alone = [la_haute_borne(data)], [la_haute_borne(rows) for _, rows in data.groupby("turbine")]
    check_the_short_cut(data, farm[0])
    simulation = simulate_farm(turbines=4, years=2, seed=11)
    simulated = [analyse(simulation.data, simulation.site, status=simulation.status, only="health")]
    edp, log = read_scada(DATA / "edp" / "daily-means.csv"), read_status(sorted((DATA / "edp").glob("failures-*.csv")))
    log = log[log["turbine"].isin(edp["turbine"])]
    edp_runs = [
        analyse(edp, {"turbine": {"rated_power_kw": 2000}}, status=log, baseline=f"2016-01-01/{last}", only="health")
        for last in ("2016-12-31", "2016-06-30")
    ]
    save("alarms_edp", pd.DataFrame([row for run in edp_runs for row in edp_failures(run, log)]))
    counts = [
        false_alarms("La Haute Borne", farm, ["R80711"]),
        false_alarms("La Haute Borne, each turbine alone", alone, ["R80711"]),
        false_alarms("EDP, daily", edp_runs[:1]),
        false_alarms("Simulated", simulated),
    ]
    save("alarms_false", pd.concat(counts))
    faulty = [("R80711", "gearbox")]
    found = [
        planted("La Haute Borne", farm, every_days=10, leave_out=faulty),
        planted("La Haute Borne, each turbine alone", alone, every_days=10, most=60, leave_out=faulty),
        planted("EDP, daily", edp_runs[:1], every_days=10, most=80),
        planted("Simulated", simulated, every_days=10, most=30),
    ]
    save("alarms_planted", pd.concat(found))


if __name__ == "__main__":
    main()
