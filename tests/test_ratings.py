"""One model gets one rating, other models keep theirs, and no steady plateau is a sensor fault."""

import numpy as np
import pytest

import windlab as wl
from benchmarks.ratings import estimates, farm_of, model, simulated


def ratings(scada):
    return [one.rated_power_kw for _, one in sorted(estimates(scada).items())]


@pytest.mark.parametrize(("year", "tolerance"), [(2014, 0.025), (2015, 0.01)])
def test_la_haute_borne_has_one_rating(year, tolerance):
    (rated_kw,) = set(ratings(wl.datasets.la_haute_borne(year=year)))
    assert rated_kw == pytest.approx(2050, rel=tolerance)


def test_soft_knees_caps_boosts_overpower_and_mixed_models():
    for case, scada, truth in simulated(1):
        found = ratings(scada)
        assert found == pytest.approx(list(truth.values()), rel=0.02), case
        assert len(set(found)) == len(set(truth.values())), case


def test_overpower_in_a_calm_lifts_no_lower_bound():
    march = wl.datasets.la_haute_borne("R80711", 2014).query("time.dt.month == 3")
    calm = march["wind_speed_ms"].between(4, 6) & (np.arange(len(march)) % 200 < 12)
    spiked = march["power_kw"].mask(calm, 2350 + march["wind_speed_ms"])
    honest = wl.estimate_rated_power(march["wind_speed_ms"], march["power_kw"])
    assert wl.estimate_rated_power(march["wind_speed_ms"], spiked) == honest


def test_only_a_curve_that_agrees_borrows_a_rating():
    farm = farm_of([model(2000), model(2000), model(2000), model(3000)], 20, 2)
    sheltered = farm["turbine"].isin(["T2", "T3"]) & (farm["true_wind_speed_ms"] > 9)
    found = estimates(farm[~sheltered])
    assert [found[name].source for name in sorted(found)] == ["plateau", "plateau", "sisters", "lower bound"]
    assert found["T2"].rated_power_kw == found["T0"].rated_power_kw


def test_a_curve_that_fits_two_models_borrows_from_neither():
    farm = farm_of([model(kw, same_rotor=True) for kw in (2000, 2300, 2300)], 20, 3)
    found = estimates(farm[(farm["turbine"] != "T2") | (farm["true_wind_speed_ms"] < 9)])
    assert found["T2"].source == "lower bound"


def test_a_turbine_capped_throughout_is_doubted_and_lowers_no_sister():
    cap = wl.simulation.Fault("curtailment", "T03", size=0.8)
    found = estimates(wl.simulate_farm(3, 20, 4, turbine=model(2000), faults=[cap]))
    assert [found[name].rated_power_kw for name in sorted(found)] == pytest.approx(
        [2000, 2000, 1600], rel=0.015
    )
    assert "held back throughout" in found["T03"].warnings[0] and not found["T01"].warnings


def test_a_boost_that_starts_at_full_power_is_no_sensor_fault():
    scada = wl.simulate_farm(1, 15, 5, turbine=model(3300), weibull_a_ms=13, overpower_share=0).loc[
        :, :"status"
    ]
    full = (scada["power_kw"] > 3250).rolling(18).sum()
    boosted = scada.index.isin(range(full.idxmax() - 17, full.idxmax() + 1))
    scada.loc[boosted, "power_kw"] *= 1.1
    assert full.max() == 18 and not wl.analyze(scada, progress=False).rows["flag_sensor"][boosted].any()


def test_a_fleet_gets_the_ratings_of_a_farm(tmp_path):
    farm = farm_of([model(2000), model(2000), model(3000)], 8, 6)
    farm = farm[(farm["turbine"] != "T1") | (farm["true_wind_speed_ms"] < 10)].loc[:, :"status"]
    farm.to_parquet(tmp_path, partition_cols=["turbine"])
    fleet = wl.analyze_fleet(tmp_path, n_jobs=1, max_figures=0, progress=False).summary["turbines"]
    assert fleet == wl.analyze(farm, progress=False).summary["turbines"]
    assert [facts["specification"]["rated_power_source"] for facts in fleet] == [
        "plateau",
        "sisters",
        "plateau",
    ]
    assert "whose curve it follows" in " ".join(fleet[1]["assumptions"])
