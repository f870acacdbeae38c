"""Forecasts and outage probabilities on La Haute Borne and Kelmarsh, beside persistence and LightGBM.

The product's forecasts are read from its tables and scored here, against outcomes worked out from the data alone.
Name `la-haute-borne`, `published` or `kelmarsh` to run only that part.
"""

import sys

import lightgbm
import numpy as np
import pandas as pd
from common import DATA, save
from sklearn.metrics import roc_auc_score

import windage
from windage import outage
from windage.outage.history import fit_hazard, stop_probability
from windage.outage.timeline import Timeline, horizons_of
from windage.periods import Period, as_times
from windage.signals import component_temperatures
from windage.turbine.record import Record

STEP, HORIZONS = pd.Timedelta("10min"), (10, 60)
BASELINE, SPLIT = "2013-01-01/2017-06-30", pd.Timestamp("2017-07-01", tz="UTC")
KEYS = ["turbine", "time", "horizon_min", "signal"]
BINS = [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 1]


def interval(rows: pd.DataFrame, loss: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    """A skill, and its 95% interval from resampling weeks with all their turbines."""
    weeks = pd.DataFrame({"loss": loss, "reference": reference}).groupby(rows["time"].dt.floor("7D").to_numpy()).sum()
    draws = weeks.to_numpy()[np.random.default_rng(0).integers(len(weeks), size=(2000, len(weeks)))].sum(axis=1)
    low, high = np.quantile(1 - draws[:, 0] / draws[:, 1], [0.025, 0.975])
    return {"skill": 1 - loss.sum() / reference.sum(), "low": low, "high": high}


def reliability(rows: pd.DataFrame, method: str) -> pd.DataFrame:
    bins = rows.groupby(pd.cut(rows[method], BINS, include_lowest=True), observed=True)
    table = bins.agg(origins=("event", "size"), events=("event", "sum"), predicted=(method, "mean"))
    return table.assign(observed=table["events"] / table["origins"], method=method).reset_index(drop=True)


# La Haute Borne


def outcomes(name: str, grid: pd.DataFrame, limits: pd.Series) -> pd.DataFrame:
    """One row per origin, horizon and signal, where power is above 100 kW at both ends and no row is missing."""
    parts = []
    for minutes in HORIZONS:
        steps = minutes // 10
        for signal, limit in limits.items():
            now, peak = grid[signal], grid[signal].rolling(steps).max().shift(-steps)
            part = pd.DataFrame({"persistence": now, "measured": now.shift(-steps), "peak": peak})
            part = part[(grid["power"] > 100) & (grid["power"].shift(-steps) > 100)].dropna().reset_index()
            parts.append(part.assign(turbine=name, horizon_min=minutes, signal=signal, limit=limit))
    return pd.concat(parts)


def tree_inputs(grid: pd.DataFrame, signals: list[str]) -> pd.DataFrame:
    """Levels, three lagged changes, 3-hour means, and the min, max and std within the interval."""
    columns = {}
    for name in [*signals, "power", "wind_speed", "rotor_speed", "pitch", "ambient_temp", "nacelle_temp"]:
        now = grid[name]
        columns |= {name: now, f"{name}_3h": now - now.rolling(18, min_periods=1).mean()}
        columns |= {f"{name}_{lag}": now.diff().shift(lag) for lag in range(3)}
        columns |= {f"{name}_{end}": grid[f"{name}_{end}"] - now for end in ("min", "max")}
        columns[f"{name}_std"] = grid[f"{name}_std"]
    return pd.DataFrame(columns).dropna(subset="power")


def boosted(rows: pd.DataFrame, inputs: pd.DataFrame) -> pd.DataFrame:
    """LightGBM for one signal and horizon: the median change, and a classifier that also sees the room to the limit."""
    table = inputs.loc[pd.MultiIndex.from_frame(rows[["turbine", "time"]])].to_numpy()
    young, room = (rows["time"] < SPLIT).to_numpy(), (rows["limit"] - rows["persistence"]).to_numpy()
    shared = {"verbose": -1, "num_threads": 1, "max_bin": 63, "feature_fraction": 0.4, "deterministic": True}
    change = lightgbm.Dataset(table[young], (rows["measured"] - rows["persistence"])[young])
    median = lightgbm.train(shared | {"objective": "l1", "num_leaves": 63}, change, 300)
    # Real events are few, so the classifier also learns from each row with a limit drawn at random above its value.
    rise = (rows["peak"] - rows["persistence"]).to_numpy()[young]
    rooms = np.r_[room[young], np.random.default_rng(0).choice(rise[rise > 0], len(rise))]
    cases, table_and_room = np.c_[np.tile(table[young], (2, 1)), rooms], np.c_[table, room]
    events = lightgbm.Dataset(cases[rooms > 0], (np.tile(rise, 2) >= rooms)[rooms > 0])
    settings = {"objective": "binary", "num_leaves": 31, "lambda_l2": 10, "max_bin": 255, "feature_fraction": 0.6}
    classifier = lightgbm.train(shared | settings, events, 200)
    scored = rows[~young]
    return scored.assign(
        lightgbm=scored["persistence"] + median.predict(table[~young]),
        p_lightgbm=classifier.predict(table_and_room[~young]),
    )


def read_la_haute_borne() -> tuple[pd.DataFrame, list[str]]:
    data = windage.read_scada(DATA / "la-haute-borne" / "all-channels-2013-2018.parquet")
    data = data.drop(columns="hub_temp")  # the protocol is for the drive train
    signals = component_temperatures(data.columns)
    data[signals] = data[signals].where(data[signals].apply(lambda column: column.between(-60, 200)))
    return data, signals


def la_haute_borne() -> tuple[pd.DataFrame, pd.Series]:
    """Every method's forecasts beside the outcomes, and the baseline's rate of events by horizon."""
    data, signals = read_la_haute_borne()
    limits = data[(data["time"] < SPLIT) & (data["power"] > 100)].groupby("turbine")[signals].quantile(0.99)
    site = {"turbines": {name: {"limits": own.to_dict()} for name, own in limits.iterrows()}}
    results = {
        m: outage.forecast_outage(data, site=site, baseline=BASELINE, method=m) for m in ("default", "published")
    }
    grids = {name: own.set_index("time").drop(columns="turbine").asfreq(STEP) for name, own in data.groupby("turbine")}
    rows = pd.concat([outcomes(name, grid, limits.loc[name]) for name, grid in grids.items()], ignore_index=True)
    rows = rows.assign(event=rows["peak"] >= rows["limit"], below=rows["persistence"] < rows["limit"])
    rates = rows[(rows["time"] < SPLIT) & rows["below"]].groupby("horizon_min")["event"].mean()
    inputs = pd.concat({name: tree_inputs(grid, signals) for name, grid in grids.items()})
    rows = pd.concat([boosted(part, inputs) for _, part in rows.groupby(["horizon_min", "signal"])])
    for method, result in results.items():
        table = result.forecasts.astype({"signal": "str", "turbine": "str", "horizon_min": int})
        table = table.rename(columns={"predicted": method, "probability": f"p_{method}"})
        rows = rows.merge(table[[*KEYS, method, f"p_{method}"]], on=KEYS)
    errors = results["published"].errors.query("method in ('original', 'adjusted')")
    errors = errors.assign(total=errors["mae"] * errors["rows"]).groupby(["horizon_min", "method"])[["rows", "total"]]
    save("outage_adjusted", errors.sum().eval("mae_k = total / rows").drop(columns="total").reset_index())
    return rows, rates


def score_temperatures(rows: pd.DataFrame, rates: pd.Series) -> None:
    methods = ["persistence", "published", "lightgbm", "default"]
    errors = rows[methods].sub(rows["measured"], axis=0).abs().join(rows[["horizon_min", "signal"]])
    by_signal = errors.groupby(["horizon_min", "signal"])
    save("outage_mae", by_signal.mean().assign(rows=by_signal.size()).reset_index())
    scores, curves = [], []
    for minutes, part in rows[rows["below"]].groupby("horizon_min"):
        curves += [reliability(part, f"p_{m}").assign(method=m, horizon_min=minutes) for m in methods[1:]]
        for group, own in {"all": part, "without R80711": part[part["turbine"] != "R80711"]}.items():
            event = own["event"].to_numpy(float)
            for method in methods[1:]:
                chance = own[f"p_{method}"].to_numpy(float)
                about = {"turbines": group, "horizon_min": minutes, "method": method, "origins": len(own)}
                skill = interval(own, (chance - event) ** 2, (rates[minutes] - event) ** 2)
                scores.append(about | {"events": event.sum(), **skill, "ratio": chance.sum() / event.sum()})
    save("outage_brier", pd.DataFrame(scores))
    save("outage_reliability", pd.concat(curves))


def published_checks() -> None:
    """What the paper's seasons and output layer do to its errors, and whether those errors are normal."""
    data, signals = read_la_haute_borne()
    variants = {
        "a network per season": {},
        "one network for the year": {"per_season": False},
        "per season, log-sigmoid output": {"logistic": True},
    }
    results = {
        name: outage.forecast_outage(data, baseline=BASELINE, method="published", **options)
        for name, options in variants.items()
    }
    errors = pd.concat({name: result.errors for name, result in results.items()}, names=["variant"])
    errors = errors.query("method == 'published' and signal != 'wind_speed'").eval("total = mae * rows")
    sums = errors.groupby(["variant", "horizon_min"], sort=False)[["rows", "total"]].sum()
    save("outage_variants", sums.eval("mae_k = total / rows").drop(columns="total").reset_index())
    result, shapes = results["a network per season"], []
    for signal in signals:
        own = [outage.prediction_errors(result, signal, turbine=name).set_index("time") for name in result.records]
        regular = [part[["error_k", "sigma_k"]].asfreq(STEP) for part in own]
        abnormal = sum(
            (outage.is_abnormal(part["error_k"], part["sigma_k"], 6) & part["error_k"].notna()).sum()
            for part in regular
        )
        rows = pd.concat(own)
        scaled = rows["error_k"] / rows["sigma_k"]
        about = {
            "signal": signal,
            "rows": len(rows),
            "mean_k": rows["error_k"].mean(),
            "excess_kurtosis": scaled.kurt(),
        }
        shapes.append(about | {"invalid_pct": 100 * rows["invalid"].mean(), "abnormal_pct": 100 * abnormal / len(rows)})
    save("outage_normality", pd.DataFrame(shapes))


# Kelmarsh


def merged(stops: pd.DataFrame, within: pd.Timedelta) -> pd.DataFrame:
    stops = stops.sort_values("start").assign(end=lambda own: own["end"].fillna(own["start"]))
    opens = ~(stops["start"] <= stops["end"].cummax().shift() + within)
    return stops.groupby(opens.cumsum()).agg(start=("start", "min"), end=("end", "max"))


def running_origins(log: pd.DataFrame, name: str, first: str, last: str) -> pd.DataFrame:
    """Origins outside a forced outage: whether one starts within the hour, and the hours since the last."""
    stops = log[(log["turbine"] == name) & (log["kind"] == "stop")]
    outages = merged(stops[stops["category"] == "forced"], STEP)
    time = pd.date_range(first, last, freq=STEP, tz="UTC", unit="us")
    time = time[outages["start"].searchsorted(time) == outages["end"].searchsorted(time)]
    earlier = outages["start"].searchsorted(time)
    rows = pd.DataFrame({"turbine": name, "time": time, "next": earlier})
    stopped = merged(stops, pd.Timedelta(0))
    rows["running"] = stopped["start"].searchsorted(time) == stopped["end"].searchsorted(time)
    rows["event"] = outages["start"].searchsorted(time + pd.Timedelta("1h")) > earlier
    rows["since_h"] = (
        rows["time"] - outages["end"].reset_index(drop=True).reindex(earlier - 1).array
    ).dt.total_seconds()
    return rows.assign(since_h=rows["since_h"].fillna(np.inf) / 3600)


def log_scores(rows: pd.DataFrame, method: str, rate: float) -> dict[str, float | str]:
    def loss(chance: pd.Series | float) -> np.ndarray:
        return -np.log(np.where(rows["event"], chance, 1 - chance).astype(float).clip(1e-6))

    outages = len(rows[rows["event"]].drop_duplicates(["turbine", "next"]))
    about = {"method": method, "origins": len(rows), "outages": outages}
    measures = {"auc": roc_auc_score(rows["event"], rows[method]), "ratio": rows[method].sum() / rows["event"].sum()}
    return about | interval(rows, loss(rows[method]), loss(rate)) | measures


def without_storms(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows without the three days that have most outages."""
    day = rows["time"].dt.floor("D")
    worst = day[rows[rows["event"]].drop_duplicates(["turbine", "next"]).index].value_counts().index[:3]
    return rows[~day.isin(worst)]


def within_an_hour(results, table: str, **names: str) -> pd.DataFrame:
    rows = results.table(table).query("horizon_min == 60").astype({"turbine": "str"})
    return rows.rename(columns={column: name for name, column in names.items()})[["turbine", "time", *names]]


def without_neighbours(results) -> pd.DataFrame:
    """The same hazard, fitted and scored on records that hold no other turbine's stops."""
    nothing, baseline = pd.DataFrame(index=pd.DatetimeIndex([], dtype="datetime64[us, UTC]")), results.settings.baseline

    def timeline(one, span: Period) -> Timeline:
        record = Record.clean(one.turbine, span, nothing, one.log[one.log["start"] < span.end])
        return Timeline.of(record, horizons_of(one.turbine, [60]))

    hazard, parts = fit_hazard([timeline(one, baseline) for one in results.turbines.values()]), []
    for name, one in results.turbines.items():
        scored = timeline(one, Period(baseline.end, one.span.end))
        chance = stop_probability(hazard, scored)[0][0]
        parts.append(pd.DataFrame({"turbine": name, "time": as_times(scored.origins), "own log only": chance}))
    return pd.concat(parts)


def from_the_log(log: pd.DataFrame) -> None:
    results = windage.analyse(status=log, baseline="2016-04-15/2019-12-31", only="outage")
    names = log["turbine"].unique()
    rows = pd.concat([running_origins(log, name, "2016-04-15", "2021-06-30 23:00") for name in names])
    rows["age"] = np.digitize(rows["since_h"], [0.5, 1, 3, 12, 48, 240])
    young = rows[rows["time"] < pd.Timestamp("2020-01-01", tz="UTC")]
    rows["time since the last outage"] = rows["age"].map(young.groupby("age")["event"].mean())
    rows = rows.merge(within_an_hour(results, "outage", default="probability"), on=["turbine", "time"])
    rows = rows.merge(without_neighbours(results), on=["turbine", "time"])
    parts = {"all": rows, "without stops of any kind": rows[rows["running"]]}
    parts["without the three worst days"] = without_storms(rows)
    scores = [
        {"scored": scored} | log_scores(part, method, young["event"].mean())
        for scored, part in parts.items()
        for method in ("time since the last outage", "own log only", "default")
    ]
    save("outage_log", pd.DataFrame(scores))
    save("outage_log_reliability", reliability(rows, "default"))


def with_wind(log: pd.DataFrame) -> None:
    """Eq. 12 needs wind, which three turbines have for 2020. Each half of that year is the baseline for the other."""
    data = windage.read_scada(
        [DATA / "kelmarsh" / f"kelmarsh_0{name}" for name in ("2.xlsx", "3.parquet", "6.parquet")]
    )
    data["turbine"] = "Kelmarsh " + data["turbine"].str[-1]
    year, middle = pd.Timedelta(days=371), pd.Timestamp("2020-07-01", tz="UTC")
    data = data[data["time"].dt.year == 2020]
    log = log[log["turbine"].isin(data["turbine"].unique()) & (log["start"].dt.year == 2020)]
    # Only what follows a baseline is scored, so the first half is also put 53 weeks later.
    again = log[log["start"] < middle].assign(start=log["start"] + year, end=log["end"] + year)
    log = pd.concat([log, again], ignore_index=True)
    data = pd.concat([data, data[data["time"] < middle].assign(time=lambda own: own["time"] + year)])
    origins = pd.concat([running_origins(log, name, "2020-01-01", "2021-07-06") for name in data["turbine"].unique()])
    origins["time"] -= STEP
    parts = []
    for first, last, end in [("2020-01-01", "2020-06-30", "2021-01-01"), ("2020-07-01", "2020-12-31", "2022-01-01")]:
        known = log[log["start"] >= pd.Timestamp(first, tz="UTC")]
        results = windage.analyse(data, status=known, baseline=f"{first}/{last}", only="outage")
        rows = origins.merge(within_an_hour(results, "outage", default="probability"))
        rows = rows.merge(within_an_hour(results, "outage_published", **{"eq. 12": "by_wind"})).dropna()
        rate = origins.loc[results.settings.baseline.holds(origins["time"]), "event"].mean()
        parts.append((rows[rows["time"] < pd.Timestamp(end, tz="UTC")], rate))
    scores = [
        {"scored": half, "days": days} | log_scores(own, method, rate)
        for half, (rows, rate) in zip(("July to December", "January to June"), parts, strict=True)
        for days, own in {"all": rows, "without the three worst": without_storms(rows)}.items()
        for method in ("eq. 12", "default")
    ]
    save("outage_wind", pd.DataFrame(scores))


if __name__ == "__main__":
    farms = sys.argv[1:] or ["la-haute-borne", "published", "kelmarsh"]
    if "la-haute-borne" in farms:
        score_temperatures(*la_haute_borne())
    if "published" in farms:
        published_checks()
    if "kelmarsh" in farms:
        kelmarsh = windage.read_status(DATA / "kelmarsh" / "status-2016-2021.csv.gz")
        from_the_log(kelmarsh)
        with_wind(kelmarsh)
