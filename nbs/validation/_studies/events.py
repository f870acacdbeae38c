"""Events planted at random in La Haute Borne and in simulated farms, and those found where none was planted."""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
from common import DATA, save

import windage
from windage.events import find_events
from windage.events.attention import event_findings
from windage.simulate.faults import Fault
from windage.site import Site

DAY = pd.Timedelta(days=1)
KINDS = ("setpoint", "cap", "schedule", "icing", "north_shift", "clock_shift")
KIND_OF = dict.fromkeys(("setpoint", "cap", "schedule", "temperature_derating"), "derating")
RATED_KW = 2050
PARTS = ("gearbox_oil_temp", "generator_stator_temp", "main_bearing_temp")
DULL_POWER = ("icing", "cap", "schedule", "north_shift", "clock_shift")
DULL_HEAT = ("ambient_stuck", "ambient_low", "ambient_empty", "ambient_empty_and_hot")


def plant(rows: pd.DataFrame, kind: str, rng: np.random.Generator, lasting: bool = False) -> tuple[pd.DataFrame, dict]:
    """One turbine's rows with an event, and the truth. The rest stays as it was logged.

    A `lasting` one is large enough to pass for ageing: three weeks of ice, a limit to the end, or a clock 8 h out.
    """
    rows, time = rows.copy(), rows["time"]
    start = pd.Timestamp("2015-01-10", tz="UTC") + rng.uniform(0, 290) * DAY
    if kind == "icing":
        frost = (rows["ambient_temp"].between(-20, 1) & (rows["power"] > 200)).rolling(144).mean().shift(-143) > 0.6
        start = time[frost].sample(random_state=rng).iloc[0]
    days = {"icing": rng.uniform(1, 10), "schedule": rng.uniform(30, 60)}.get(kind, rng.uniform(7, 45))
    days = (21 if kind == "icing" else 365) if lasting else days
    during, before = time.between(start, start + days * DAY), rows["power"].copy()
    if kind == "north_shift":
        size = rng.choice([-1, 1]) * rng.uniform(10, 40)
        rows.loc[time >= start, ["wind_direction", "nacelle_direction"]] += np.float32(size)
        rows[["wind_direction", "nacelle_direction"]] %= 360
    elif kind == "clock_shift":
        size = rng.choice([-8, 8] if lasting else [-8, -2, -1, 1, 2, 8])
        rows["time"] = time.mask(time >= start, time + pd.Timedelta(hours=size))
        rows = rows.drop_duplicates("time", keep="last")
    elif kind == "icing":
        size = rng.uniform(20, 60)
        iced = during & (rows["ambient_temp"] < 1) & (before > 0)
        rows.loc[iced, "power"] *= np.float32(1 - size / 100)
        rows.loc[iced & (before > RATED_KW / 2), "pitch"] = -1  # a rotor that is short of power is at fine pitch
    else:
        size = round(rng.uniform(0.3, 0.75) * RATED_KW)
        during &= ~time.dt.hour.between(6, 21) if kind == "schedule" else True
        held = (size + rng.normal(0, 3, len(rows))).astype("float32")
        rows["power"] = before.mask(during & (before > held), held)
        if kind == "setpoint":
            rows["power_setpoint"] = np.where(during, size, RATED_KW)
    lost = (before - rows["power"]).sum() / 6000
    return rows, {"kind": kind, "start": start, "end": start + days * DAY, "size": size, "true_mwh": lost}


def scored(truth: dict, found: pd.DataFrame) -> dict:
    """The truth beside the events of its kind that were found on its turbine at its time."""
    kind = truth["kind"]
    if kind.endswith("shift"):
        same = found[found["kind"] == kind]
        off = (same["start"] - truth["start"]) / DAY
        if same.empty or off.abs().min() > 30:
            return truth | {"found": False}
        best = off.abs().idxmin()
        return truth | {"found": True, "days_off": off[best], "size_off": same.loc[best, "size"] - truth["size"]}
    same = found[(found["kind"] == KIND_OF.get(kind, kind)) & (found["lost_mwh"] > 0)]
    same = same[(same["start"] < truth["end"]) & (same["end"] > truth["start"])]
    cause = same.groupby("cause")["lost_mwh"].sum().idxmax() if len(same) else ""
    return truth | {"found": len(same) > 0, "found_mwh": same["lost_mwh"].sum(), "cause": cause, "events": len(same)}


def planted_in_real(frame: pd.DataFrame, seeds: range) -> Iterator[dict]:
    """Each trial gives three turbines a loss of energy, and the fourth a shift."""
    turbines = dict(list(frame.groupby("turbine")))
    for seed in seeds:
        rng = np.random.default_rng(seed)
        kinds = ["icing", KINDS[seed % 3], KINDS[(seed + 1) % 3], "clock_shift" if seed % 4 == 3 else "north_shift"]
        planted = {
            n: plant(turbines[n], kind, rng) for n, kind in zip(rng.permutation(list(turbines)), kinds, strict=True)
        }
        found = find_events(pd.concat(rows for rows, _ in planted.values()))
        for name, (_, truth) in planted.items():
            yield {"seed": seed, "turbine": name} | scored(truth, found[found["turbine"] == name])


def spoil(rows: pd.DataFrame, kind: str, rng: np.random.Generator) -> tuple[pd.DataFrame, dict]:
    """One turbine's rows with a bad thermometer, from a time in the autumn of 2017 or, one time in four, throughout."""
    start = pd.Timestamp("2017-10-01", tz="UTC") + rng.uniform(0, 50) * DAY
    late, air = rows["time"] >= start, rows["ambient_temp"]
    during = late | (rng.uniform() < 0.25)
    wrong = {"ambient_stuck": air[during].dropna().iloc[0], "ambient_low": air - 8}.get(kind, np.nan)
    rows = rows.assign(ambient_temp=air.mask(during, wrong))
    if kind == "ambient_empty_and_hot":
        rows["generator_stator_temp"] += np.float32(15) * (late & (rows["power"] > 0))
    return rows, {"kind": kind, "start": rows["time"][during].iloc[0], "end": rows["time"].iloc[-1]}


def blamed(records: dict, baseline: str, with_heat: bool) -> set[tuple[str, str]]:
    """Each turbine and component that has a present finding from ageing or health."""
    tables = [windage.ageing.measure_changes(records, baseline=baseline).findings]
    tables += [windage.health.find_alarms(records, baseline=baseline).findings] if with_heat else []
    return {(row["turbine"], row["component"]) for table in tables for row in table.to_dict("records")}


def dull_causes(frame: pd.DataFrame, baseline: str, kinds: tuple[str, ...], seeds: range) -> Iterator[dict]:
    """Each trial plants one cause on one turbine. A finding on any turbine that was not there before is blame."""
    turbines, records = dict(list(frame.groupby("turbine"))), windage.prepare_farm(frame, baseline=baseline)
    with_heat = "gearbox_oil_temp" in frame
    anyway = blamed(records, baseline, with_heat)
    for seed in seeds:
        rng, kind = np.random.default_rng(seed), kinds[seed % len(kinds)]
        name = str(rng.choice(list(turbines)))
        rows, truth = spoil(turbines[name], kind, rng) if with_heat else plant(turbines[name], kind, rng, lasting=True)
        planted = records | {name: windage.prepare(rows, baseline=baseline)}
        events, new = find_events(planted, baseline=baseline), blamed(planted, baseline, with_heat) - anyway
        own = events[(events["turbine"] == name) & ~(events["end"] < truth["start"]) & (events["start"] < truth["end"])]
        word = "ambient_temp" if with_heat else {"icing": "rotor"}.get(kind, kind)
        real = {(name, "generator")} if kind.endswith("hot") else set()
        yield {"seed": seed, "turbine": name, "kind": kind, "start": truth["start"]} | {
            "named": word in {*own["kind"], *own["cause"]},
            "blamed": " ".join("/".join(pair) for pair in sorted(new - real)),
            "fault_found": bool(real & new) if real else np.nan,
        }


def planted_in_simulation(seeds: range) -> Iterator[dict]:
    sizes = {"setpoint": 1000, "cap": 1200, "schedule": 900, "temperature_derating": 57, "icing": 35}
    sizes |= {"north_shift": 12, "yaw_shift": 6, "pitch_shift": 1.5, "clock_shift": 8}
    faults = [
        Fault(kind, size, "2021-01-05", f"T{n:02}", "gearbox_oil_temp" if "temp" in kind else None, end="2021-02-20")
        for n, (kind, size) in enumerate(sizes.items(), start=1)
    ]
    for seed in seeds:
        farm = windage.simulate_farm(len(faults), 1.25, seed, faults=faults)
        found = find_events(farm.data, farm.site, status=farm.status, baseline="2020-01-01/2020-12-31")
        for truth in farm.truth.rename(columns={"lost_mwh": "true_mwh"}).to_dict("records"):
            own = found[found["turbine"] == truth["turbine"]]
            truth = {name: truth[name] for name in ("turbine", "kind", "start", "end", "size", "true_mwh")}
            yield {
                "seed": seed,
                **scored(truth, own),
                "other_events": int((own["kind"] != KIND_OF.get(truth["kind"], truth["kind"])).sum()),
            }


def sound(seeds: range) -> Iterator[dict]:
    for seed in seeds:
        turbines, years = ((1, 1.5), (3, 1.5), (8, 5 / 12))[seed % 3]
        farm = windage.simulate_farm(turbines, years, seed)
        events, now = find_events(farm.data, farm.site), farm.data["time"].max()
        found = [one for _, own in events.groupby("turbine") for one in event_findings(own, 2000, now, Site())]
        yield {"seed": seed, "turbines": turbines, "turbine_years": turbines * years} | {
            "events": len(events),
            "findings": len(found),
        }


def main(first_seed: int = 200) -> None:
    two_years = windage.read_scada(DATA / "la-haute-borne/2014-2015.csv.gz")
    channels = windage.read_scada(DATA / "la-haute-borne/all-channels-2013-2018.parquet")
    real = {
        "La Haute Borne, 2014 to 2015": find_events(two_years),
        "La Haute Borne, all channels": find_events(channels, baseline="2013-01-01/2016-12-31"),
        "Kelmarsh": find_events(sorted((DATA / "kelmarsh").glob("kelmarsh_*"))),
        "EDP, daily": find_events(DATA / "edp/daily-means.csv"),
        "EDP, 10 minutes": find_events(sorted((DATA / "edp-10min").glob("T*.csv"))),
    }
    save(
        "events_real",
        pd.concat(real, names=["data"]).reset_index("data").drop(columns=["sentence", "opened", "shared", "margin"]),
    )
    save("events_planted", pd.DataFrame(planted_in_real(two_years, range(first_seed, first_seed + 28))))
    save("events_simulated", pd.DataFrame(planted_in_simulation(range(first_seed, first_seed + 4))))
    save("events_sound", pd.DataFrame(sound(range(first_seed, first_seed + 15))))
    save(
        "events_dull_power",
        pd.DataFrame(dull_causes(two_years, "2014", DULL_POWER, range(first_seed, first_seed + 25))),
    )
    recent = channels.loc[channels["time"] >= "2017", [*two_years.columns, *PARTS]]
    heat = dull_causes(recent, "2017-01-01/2017-09-30", DULL_HEAT, range(first_seed, first_seed + 16))
    save("events_dull_heat", pd.DataFrame(heat))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
