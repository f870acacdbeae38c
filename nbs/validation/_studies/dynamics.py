"""Naming the part that aged, on simulated turbines; and ARX forecasts of the OpenFAST runs.

A batch is a fresh baseline of 720 hours followed by one day for each trial. It goes through `analyse` once, and
`diagnose` then judges each day as the current period.
"""

from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd
from common import DATA, save

from windage.dynamics import PARTS, Diagnosis, diagnose
from windage.dynamics.shifts import TERMS
from windage.models import fit_arx, select_orders
from windage.periods import DAY, Period
from windage.pipeline.memory import analyse
from windage.scada.reading import read_scada
from windage.simulate.campaign import simulate_hours
from windage.simulate.dfig import Dfig

START = pd.Timestamp("2020-01-01", tz="UTC")
BASELINE = Period(START, START + 30 * DAY)
SEVERITY_PCT, ALARM_Z, SEED = 5.0, 2.58, 20_000


@dataclass(frozen=True)
class Setting:
    """A turbine, its wind and its logger."""

    name: str
    turbine: Dfig = Dfig()
    time_scale_s: float = 30.0
    step_s: float = 1.0
    lost_share: float = 0.0
    unlogged: tuple[str, ...] = ()


@dataclass(frozen=True)
class Trial:
    """One day. `faults` are aged by 5%; the other fields change what is not ageing."""

    case: str
    faults: tuple[str, ...] = ()
    intensity: float = 0.12
    anemometer: float = 1.0
    constants: dict[str, float] = field(default_factory=dict)


def single_faults(healthy: int, each: int) -> list[Trial]:
    return [Trial("healthy")] * healthy + [Trial(name, (name,)) for name in PARTS] * each


REFERENCE, SMOOTH = Setting("reference"), Setting("smooth wind", time_scale_s=120)
OTHER_TURBINE = Dfig(
    rated_power_kw=3300,
    synchronous_rpm=1000,
    gear_ratio=88,
    base_current_a=950,
    base_wind_ms=11.4,
    tip_speed_ratio=7.9,
    inertia_s=4.2,
    magnetising_inductance=3.6,
    pitch_gain=320,
    pitch_integral_gain=20,
    pitch_rate_deg_s=2.6,
    fine_pitch_deg=-1.5,
)
OTHER = Setting("other turbine", OTHER_TURBINE, step_s=2.0, lost_share=0.02, unlogged=("generator_speed",))
HARD_CASES = [
    *[Trial("two faults", pair) for pair in combinations(PARTS, 2)] * 2,
    *[Trial("healthy, 18% turbulence", intensity=0.18), Trial("healthy, 8% turbulence", intensity=0.08)] * 15,
    *[Trial(f"one fault, {ti:.0%} turbulence", (name,), ti) for name in PARTS for ti in (0.08, 0.18)] * 2,
    *[Trial("anemometer 2% high", anemometer=1.02), Trial("inertia up 20%", constants={"inertia_s": 6.05})] * 5,
]
BATCHES = [
    *[(REFERENCE, single_faults(30, 10))] * 5,
    *[(REFERENCE, HARD_CASES)] * 2,
    *[(OTHER, single_faults(40, 10))] * 3,
    (SMOOTH, single_faults(30, 10)),
]


def simulate(setting: Setting, trial: Trial, hours: int, start: pd.Timestamp, rng: np.random.Generator) -> pd.DataFrame:
    turbine = replace(setting.turbine, **trial.constants).aged(**dict.fromkeys(trial.faults, SEVERITY_PCT))
    wind = {"intensity": trial.intensity, "time_scale_s": setting.time_scale_s}
    data = simulate_hours(hours, turbine, **wind, step_s=setting.step_s, seed=rng, start=start)
    data["wind_speed"] *= trial.anemometer
    data = data.drop(columns=list(setting.unlogged))[rng.random(len(data)) >= setting.lost_share]
    return data.astype(dict.fromkeys(data.columns[2:], "float32"))


def signatures(setting: Setting) -> np.ndarray:
    """The mean ARX shift that each fault causes, from 96 hours whose wind and noise a healthy run shares."""
    means = []
    for faults in [(), *zip(PARTS)]:
        data = simulate(setting, Trial("", faults), 96, START, np.random.default_rng(SEED - 1))
        means.append(analyse(data, only="dynamics").table("dynamics_hours")[list(TERMS)].mean())
    return np.array(means[1:]) - np.array(means[0])


def published(hours: pd.DataFrame, day: Period, known: np.ndarray) -> dict[str, float]:
    """The severity of the one fault whose signature best matches the day's shifts, if the match is significant."""
    before, after = (hours.loc[period.holds(hours["time"]), list(TERMS)].dropna() for period in (BASELINE, day))
    whitened = np.linalg.solve(before.cov().to_numpy(), known.T).T
    match, size = whitened @ (after.mean() - before.mean()).to_numpy(), (whitened * known).sum(axis=1)
    z = match / np.sqrt(size * (1 / len(before) + 1 / len(after)))
    best = z.argmax()
    return {PARTS[best]: SEVERITY_PCT * match[best] / size[best]} if z[best] > ALARM_Z else {}


def power_curve_losses(data: pd.DataFrame) -> pd.Series:
    """Each day's loss in % against the baseline's binned curve, on 10-minute means below 80% of the top power."""
    means = data.resample("10min", on="time")[["wind_speed", "power"]].mean().dropna()
    young = means[BASELINE.holds(means.index)]
    curve = young.groupby((2 * young["wind_speed"]).round()).mean()
    means["expected"] = np.interp(means["wind_speed"], curve["wind_speed"], curve["power"])
    days = means[means["expected"] < 0.8 * curve["power"].max()].resample("D").sum()
    return 100 * (1 - days["power"] / days["expected"])


def judged(trial: Trial, named: dict[str, float]) -> dict[str, float]:
    errors = [named[name] - SEVERITY_PCT for name in trial.faults if name in named]
    return {
        "correct": set(named) == set(trial.faults),
        "false_alarm": bool(set(named) - set(trial.faults)),
        "square_error": np.mean(np.square(errors)) if errors else np.nan,
    }


def judged_default(trial: Trial, found: Diagnosis) -> dict[str, float]:
    """The error counts every planted component that got an estimate, whether or not it was called aged."""
    table = found.table.set_index("component")
    truth = pd.Series({name: SEVERITY_PCT * (name in trial.faults) for name in PARTS})
    return judged(trial, table.loc[table["verdict"] == "aged", "severity_pct"].to_dict()) | {
        "square_error": ((table["severity_pct"] - truth)[truth > 0] ** 2).mean(),
        "covered": truth.between(table["low"], table["high"])[table["low"].notna()].mean(),
        "insufficient": (table["verdict"] == "insufficient_data").any(),
        "arx_note": any("ARX" in note for note in found.notes),
    }


def run_batch(setting: Setting, trials: list[Trial], known: np.ndarray, rng: np.random.Generator) -> list[dict]:
    days = [Period(BASELINE.end + number * DAY, BASELINE.end + (number + 1) * DAY) for number in range(len(trials))]
    runs = [(Trial("healthy"), 720, START), *((trial, 24, day.start) for trial, day in zip(trials, days, strict=True))]
    data = pd.concat([simulate(setting, *run, rng) for run in runs], ignore_index=True)
    results, losses = analyse(data, baseline=BASELINE, only="dynamics"), power_curve_losses(data)
    hours, threshold, rows = results.table("dynamics_hours"), ALARM_Z * losses[BASELINE.holds(losses.index)].std(), []
    own = results.turbines["DFIG"]
    for trial, day in zip(trials, days, strict=True):
        found = diagnose(hours, own.models.own["dynamics"], own.turbine, BASELINE, day)
        loss = losses[day.start]
        methods = {
            "power curve": judged(trial, {"mechanical_power": loss} if loss > threshold else {}),
            "published": judged(trial, published(hours, day, known)),
            "default": judged_default(trial, found),
        }
        rows += [{"setting": setting.name, "case": trial.case, "method": name} | row for name, row in methods.items()]
    return rows


def naming() -> pd.DataFrame:
    known, rows = {setting: signatures(setting) for setting in (REFERENCE, OTHER, SMOOTH)}, []
    for number, (setting, trials) in enumerate(BATCHES):
        rows += run_batch(setting, trials, known[setting], np.random.default_rng(SEED + number))
    groups = (
        pd.DataFrame(rows).set_index(["setting", "case", "method"]).astype(float).groupby(level=[0, 1, 2], sort=False)
    )
    means = groups.mean()
    shares = (100 * means.drop(columns="square_error")).add_suffix("_pct")
    return shares.assign(rms_error=means["square_error"] ** 0.5, trials=groups.size()).reset_index()


def openfast() -> pd.DataFrame:
    """One-step forecasts of power in the last 30% of each run, with orders chosen and fitted on the rest."""
    rows = []
    for path in sorted((DATA / "openfast").glob("Test*.outb")):
        run = read_scada(path).set_index("time")[["power", "wind_speed", "pitch"]].astype(float)
        for step in ("100ms", "1s"):
            power, *inputs = run.resample(step).mean().to_numpy().T
            cut = int(0.7 * len(power))
            inputs = np.array([signal for signal in inputs if signal[:cut].std() > 0.01]).T
            orders = select_orders(power[:cut], inputs[:cut])
            errors = {"arx": (power - fit_arx(power[:cut], inputs[:cut], *orders).predict(power, inputs))[cut:]}
            errors["persistence"] = np.diff(power)[cut - 1 :]
            about = {
                "run": path.stem,
                "wind_ms": run["wind_speed"].mean(),
                "step": step,
                "na": orders[0],
                "nb": orders[1],
            }
            rows.append(about | {f"{name}_rmse_kw": np.sqrt(np.mean(error**2)) for name, error in errors.items()})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    save("dynamics_openfast", openfast())
    save("dynamics_naming", naming())
