"""False alarms, planted faults, one real case and EDP's logged failures. The page `alarms` gives the protocols."""

import pandas as pd
from common import DATA, save

import windage
from windage.dispatch.farm import summarise_gains

LA_HAUTE_BORNE = {"turbine": {"rated_power_kw": 2050}}


def real_case(data):
    results = windage.analyse(data, LA_HAUTE_BORNE, baseline="2013-01-01/2016-12-31", only="dispatch")
    columns = ["turbine", "component", "signal", "start", "end", "check", "excess_k", "sensor_fault"]
    save("alarms_case", results.table("alarms")[columns])
    save(
        "alarms_case_health",
        results.table("health")[["turbine", "component", "fault_degree", "weight", "rank", "excess_k"]],
    )
    daily = results.table("dispatch_daily")
    save("alarms_case_gains", summarise_gains(daily[daily["time"] >= "2017-09-01"], results.table("alarms")))


def main():
    data = windage.read_scada(DATA / "la-haute-borne" / "all-channels-2013-2018.parquet")
    data = data[[name for name in data if "_temp_" not in name and "direction" not in name]]
    real_case(data)

    def la_haute_borne(**options):
        known = {"baseline": "2013-01-01/2017-06-30", "known_faults": [("R80711", "gearbox")]}
        return windage.score_models(data, site=LA_HAUTE_BORNE, **known, **options)

    def edp(baseline, trials):
        daily, logbook = DATA / "edp" / "daily-means.csv", sorted((DATA / "edp").glob("failures-*.csv"))
        site = {"turbine": {"rated_power_kw": 2000}}
        return windage.score_models(daily, site=site, logbook=logbook, baseline=baseline, trials=trials)

    logged = {name: edp(name, trials) for name, trials in (("2016-01-01/2016-12-31", 80), ("2016-01-01/2016-06-30", 0))}
    save("alarms_edp", pd.concat(scores.logbook.assign(baseline=name) for name, scores in logged.items()))

    simulation = windage.simulate_farm(turbines=4, years=2, seed=11)
    cases = {
        "La Haute Borne": la_haute_borne(trials=None),
        "La Haute Borne, each turbine alone": la_haute_borne(trials=60, peers=False),
        "EDP, daily": logged["2016-01-01/2016-12-31"],
        "Simulated": windage.score_models(simulation.data, site=simulation.site, status=simulation.status, trials=30),
    }
    save("alarms_false", pd.concat(scores.false_alarms.assign(case=case) for case, scores in cases.items()))
    planted = (
        pd.concat([scores.planted().assign(component="all"), scores.planted("component")]).assign(case=case)
        for case, scores in cases.items()
    )
    save("alarms_planted", pd.concat(planted))


if __name__ == "__main__":
    main()
