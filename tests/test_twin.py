"""The twin beats the bins without reading power, and its account of losses adds up."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.neighbors import KNeighborsRegressor

import windlab as wl
from benchmarks.twin import MM82, against_the_bins, against_the_log, against_the_truth, next_year
from windlab.simulation import Fault

V236 = wl.datasets.turbine("V236")
NO_FAULTS = {name: 0 for name in wl.simulation.farm_settings().index if name.endswith("_share")}


@pytest.fixture(scope="module")
def farm():
    return wl.simulate_farm(2, 90, seed=21).loc[:, :"fault"]


@pytest.fixture(scope="module")
def twin(farm):
    return wl.DigitalTwin(V236, progress=False).fit(farm)


def test_it_beats_the_bins_on_the_next_year_and_its_interval_holds():
    years = pd.DataFrame(map(next_year, wl.datasets.la_haute_borne_layout()["turbine"]))
    assert years["gain"].mean() > 0.12 and years["gain"].min() > 0
    assert years["r2"].min() > 0.98 and years["inside"].between(0.85, 0.95).all()


def test_a_twin_of_late_summer_holds_in_winter(reference):
    scada = wl.read_scada(reference / "la_haute_borne_2017/R80711.csv.gz")
    found = against_the_bins(scada[:7000], scada[7000:], MM82)
    assert found["gain"] > 0.13 and abs(found["bias"]) < 6


def test_a_twin_of_a_simulated_summer_follows_the_density_of_winter():
    summer, winter = (
        wl.simulate_farm(1, 30, 25, start=day, **NO_FAULTS) for day in ("2025-07-01", "2026-01-01")
    )
    expected = wl.DigitalTwin(V236).fit(summer).predict(winter)
    assert expected.sum() == pytest.approx(winter["power_kw"].sum(), rel=0.02)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.98])
def test_the_interval_holds_on_other_simulated_weather(farm, level):
    twin = wl.DigitalTwin(V236).fit(farm[farm["turbine"] == "T01"])
    other = wl.simulate_farm(1, 90, seed=22, **NO_FAULTS)
    band = twin.predict_interval(other, level)
    assert other["power_kw"].between(band["lower_kw"], band["upper_kw"]).mean() == pytest.approx(
        level, abs=0.045
    )


def test_it_reads_only_the_weather_and_never_the_future(farm, twin):
    expected = twin.predict(farm)
    weather = farm.drop(
        columns=["power_kw", "pitch_deg", "rotor_speed_rpm", "status", "fault", "yaw_error_deg"]
    )
    pd.testing.assert_series_equal(
        twin.predict(weather.sample(frac=1, random_state=0)).sort_index(), expected
    )
    early = farm["time"] < "2025-02-01"
    pd.testing.assert_series_equal(twin.predict(farm[early]), expected[early])


def test_it_obeys_the_constraints_and_passes_nan(farm, twin):
    speed = np.resize([0, 2.9, 3.1, 9, 14, 30, 31.5, 60, np.nan, -999], len(farm))
    expected = twin.predict(farm[["time", "turbine"]].assign(wind_speed_ms=speed))
    assert wl.enforce_constraints(expected, speed, V236).violations.empty
    assert np.array_equal(expected.isna(), ~(speed >= 0)) and expected[speed == 14].min() > 14_000


@pytest.mark.parametrize("regressor", [LinearRegression(), KNeighborsRegressor(30)])
def test_it_takes_any_regressor_and_is_an_estimator(farm, regressor):
    own = farm[:4000].assign(temperature_c=farm["temperature_c"].mask(farm.index % 7 == 0))
    twin = clone(wl.DigitalTwin(V236, regressor))
    with pytest.raises(NotFittedError):
        twin.predict(own)
    assert pickle.loads(pickle.dumps(twin.fit(own))).score(own) > 0.98
    assert not hasattr(regressor, "n_features_in_")


def test_a_grid_search_can_tune_it(farm):
    twin, choices = wl.DigitalTwin(V236, KNeighborsRegressor()), {"regressor__n_neighbors": [1, 50]}
    search = GridSearchCV(twin, choices, cv=TimeSeriesSplit(2), refit=False).fit(farm[:6000])
    assert search.best_params_ == {"regressor__n_neighbors": 50}


def test_importances_find_what_the_simulator_uses(farm, twin):
    importances = twin.importances(farm[:5000], n_repeats=1)
    assert importances.index[0] == "wind_speed_ms"
    assert importances["air_density_kg_m3"] > 5 * abs(importances["hour_sin"])


def test_what_it_cannot_do_is_named(farm, twin):
    with pytest.raises(wl.DataError, match="no model of turbine T09"):
        twin.predict(farm.assign(turbine="T09"))
    with pytest.raises(wl.DataError, match="Turbine T01 has 0 healthy"):
        wl.DigitalTwin(V236).fit(farm.assign(power_kw=0.0))
    with pytest.raises(wl.DataError, match="fitted DigitalTwin"):
        wl.lost_energy(farm, wl.DigitalTwin(V236))


@pytest.mark.parametrize(
    ("seed", "options"), [(31, {}), (32, {"derating_share": 0.05, "interval_minutes": 30})]
)
def test_simulated_losses_are_found_and_classed(seed, options):
    error, right = against_the_truth(wl.simulate_farm(2, seed=seed, **options), V236)
    assert abs(error) < 0.03 and right > 0.9


def test_kelmarshs_downtime_is_in_its_log(reference):
    shares = [value for name, value in against_the_log(reference).items() if name.endswith("%")]
    assert len(shares) == 2 and min(shares) > 95


def test_planted_faults_become_incidents(twin):
    spans = {
        "maintenance": ("03", None),
        "curtailment": ("05", 0.2),
        "frozen": ("07", None),
        "derating": ("09", 0.4),
    }
    faults = [
        Fault(k, "T01", start=f"2025-01-{d} 06:00", end=f"2025-01-{d} 18:00", size=s)
        for k, (d, s) in spans.items()
    ]
    steady = {"weibull_a_ms": 12, "weibull_k": 4, "power_noise": 0.005}
    farm = wl.simulate_farm(1, 20, seed=23, faults=faults, **steady, **NO_FAULTS)
    incidents = wl.lost_energy(farm.loc[:, :"status"], twin).incidents.query("hours > 1")
    assert incidents["cause"].tolist() == ["downtime", "curtailment", "sensor", "curtailment"]
    assert incidents["hours"].tolist() == pytest.approx([12] * 4, abs=0.4)
    true_mwh = farm.groupby("fault")["true_lost_energy_mwh"].sum().replace(0, np.nan)[list(spans)]
    assert incidents["lost_mwh"].tolist() == pytest.approx(true_mwh.tolist(), rel=0.05, nan_ok=True)
    bare = wl.lost_energy(farm.loc[:, :"power_kw"], twin).incidents.query("hours > 2")  # gusts unseen
    assert bare["cause"].tolist()[:3] == ["downtime", "curtailment", "sensor"]


def test_a_fixed_threshold_counts_exactly_the_rows_below_it(farm, twin):
    rows = wl.lost_energy(farm, twin, threshold_kw=-2000).rows.dropna()
    low = rows["deviation_kw"] < -2000
    assert (rows["cause"] != "none").equals(low)
    assert rows["lost_mwh"].sum() == pytest.approx(-rows["deviation_kw"][low].sum() / 6000, rel=0.002)


def test_time_without_data_is_unknown_and_repeats_count_once(farm, twin):
    month, second = farm["time"].dt.month, farm["turbine"] == "T02"
    holed = farm.assign(power_kw=farm["power_kw"].mask(second & (month == 2)))[~(second & (month == 3))]
    losses = wl.lost_energy(holed, twin)
    silent = losses.summary(["turbine", "month"]).loc["T02"][1:]
    assert silent["unknown_hours"].tolist() == silent["hours"].tolist() == [28 * 24, 31 * 24]
    assert silent[["lost_mwh", "produced_mwh", "energy_availability"]].isna().all().all()
    doubled = pd.concat([holed.assign(power_kw=np.nan)[:500], holed, holed[:3000]])
    pd.testing.assert_frame_equal(wl.lost_energy(doubled, twin).summary(), losses.summary())


def test_availability_by_time_and_by_energy():
    farm = wl.simulate_farm(1, 120, seed=24, maintenance_share=0.1)
    total = wl.lost_energy(farm, wl.DigitalTwin(V236).fit(farm)).summary(None).iloc[0]
    assert total["time_availability"] == pytest.approx((farm["status"] == "running").mean(), abs=0.001)
    true_share = farm["true_power_kw"].sum() / farm["true_available_power_kw"].sum()
    assert total["energy_availability"] == pytest.approx(true_share, abs=0.004)


def test_a_logger_that_writes_zeros_is_unknown_time(farm, twin):
    own = farm[farm["turbine"] == "T01"].copy()
    own.loc[own["time"] >= "2025-03-01", ["wind_speed_ms", "power_kw"]] = 0.0
    march = wl.lost_energy(own, twin).summary("month").iloc[-1]
    assert march["unknown_hours"] == 31 * 24 and np.isnan(march["lost_mwh"])


@pytest.mark.parametrize("minutes", [2, 60])
def test_a_logger_that_changes_its_step_keeps_its_energy(twin, minutes):
    parts = [
        wl.simulate_farm(1, 20, 5),
        wl.simulate_farm(1, 10, 6, start="2025-01-21", interval_minutes=minutes),
    ]
    made_mwh = sum(
        part["power_kw"].sum() * step / 60_000 for part, step in zip(parts, (10, minutes), strict=True)
    )
    total = wl.lost_energy(pd.concat(parts), twin).summary(None).iloc[0]
    assert total["produced_mwh"] == pytest.approx(made_mwh, rel=0.01) and total["unknown_hours"] < 20


def test_rows_without_a_stamp_pass_and_mixed_turbines_are_refused(farm, twin):
    holed = farm[:3000].assign(time=farm["time"].mask(farm.index == 5))
    rows = wl.lost_energy(holed, wl.DigitalTwin(V236).fit(holed)).rows
    assert rows["expected_kw"].isna().tolist() == [i == 5 for i in range(3000)]
    for call in (wl.DigitalTwin(V236).fit, lambda table: wl.lost_energy(table, twin)):
        with pytest.raises(wl.DataError, match="several turbines"):
            call(farm.drop(columns="turbine"))
