"""The simulated farm has the climate, the physics and the faults that were asked for."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windlab as wl
from windlab.simulation import Fault, correlated_wind, farm_settings

V236 = wl.datasets.turbine("V236")
HEALTHY = {name: 0 for name in farm_settings().index if name.endswith("_share")}


@pytest.fixture(scope="module")
def farm():
    return wl.simulate_farm(8, seed=3, progress=False)


def episodes(farm, kind):
    run = ((farm["fault"] != farm["fault"].shift()) | (farm["turbine"] != farm["turbine"].shift())).cumsum()
    return farm[farm["fault"] == kind].groupby(run)


@pytest.mark.parametrize(
    ("scale", "shape", "memory"), [(10.5, 2.2, 0.95), (5, 1.2, 0.8), (14, 4, 0), (8, 1, 0.5)]
)
def test_wind_has_its_distribution_and_memory(scale, shape, memory):
    speeds = correlated_wind(52_560, scale, shape, memory, seed=1)
    assert stats.kstest(speeds, stats.weibull_min(shape, scale=scale).cdf).statistic < 0.015
    assert pd.Series(speeds).autocorr() == pytest.approx(memory, abs=0.015)


@pytest.mark.parametrize("minutes", [1, 10, 60])
def test_memory_is_in_time_and_not_in_rows(minutes):
    speeds = pd.Series(correlated_wind(525_600 // minutes, interval_minutes=minutes))
    assert speeds.autocorr(60 // minutes) == pytest.approx(0.95**6, abs=0.03)


def test_what_the_anemometers_read_has_the_climate_too(farm):
    shape, _, scale = stats.weibull_min.fit(farm["wind_speed_ms"][::11], floc=0)
    assert (scale, shape) == pytest.approx((10.5, 2.2), rel=0.025)
    by_turbine = farm.groupby("turbine")["wind_speed_ms"]
    assert by_turbine.apply(pd.Series.autocorr).tolist() == pytest.approx([0.95] * 8, abs=0.006)
    offsets = by_turbine.mean() / farm["true_free_wind_speed_ms"].mean() - 1
    assert 0.03 < offsets.abs().max() < 0.083
    assert wl.scada.circular_mean_deg(farm["wind_direction_deg"]) == pytest.approx(240, abs=4)
    months = farm.groupby(farm["time"].dt.month)["temperature_c"].mean()
    assert (months.mean(), months[1], months[7]) == pytest.approx((8, -4, 20), abs=2)


def test_faults_have_their_shares_and_come_in_episodes(farm):
    wanted = {"curtailment": 0.02, "maintenance": 0.03, "frozen": 0.005, "overpower": 0.003, "icing": 0.01}
    shares = farm["fault"].value_counts(normalize=True).drop("none").to_dict()
    assert shares == pytest.approx(wanted, rel=0.05)
    assert episodes(farm, "maintenance").size().agg(["min", "max"]).tolist() == [12, 48]
    assert (episodes(farm, "frozen")["wind_speed_ms"].nunique() == 1).all()
    assert 0.4 < (farm.query("fault == 'curtailment'")["power_kw"] > 0).mean() < 0.6
    assert (farm["power_kw"] > 1.05 * 15_000).equals(farm["fault"] == "overpower")
    iced = farm[farm["fault"] == "icing"]
    assert iced["temperature_c"].max() < 0 and iced["humidity_pct"].min() > 95


def test_the_truth_adds_up_and_the_status_hides_it(farm):
    gap_mwh = (farm["true_available_power_kw"] - farm["true_power_kw"]) / 6000
    np.testing.assert_allclose(farm["true_lost_energy_mwh"], gap_mwh, atol=1e-9)
    assert (gap_mwh[farm["fault"].isin(["none", "frozen", "overpower"])] == 0).all()
    assert (gap_mwh[farm["fault"].isin(["curtailment", "icing"])] > 0).all()
    assert set(farm["status"][farm["fault"] != "maintenance"]) == {"running"}
    healthy = farm.query("fault == 'none' and true_power_kw > 0")
    assert (healthy["power_kw"] / healthy["true_power_kw"]).std() == pytest.approx(0.02, rel=0.05)


def test_the_physics_holds(farm):
    density = wl.physics.air_density_kg_m3(farm["temperature_c"], farm["pressure_hpa"], farm["humidity_pct"])
    steady = V236.power_kw(farm["true_wind_speed_ms"], density)
    assert farm["true_available_power_kw"].sum() == pytest.approx(steady.sum(), rel=0.03)
    cp = farm["true_power_kw"] / wl.physics.wind_power_kw(farm["true_wind_speed_ms"], 236, density)
    assert cp[farm["true_wind_speed_ms"] > 5].max() < wl.physics.BETZ_LIMIT
    rising = farm["true_wind_speed_ms"].between(6, 8) & (farm["fault"] == "none")
    slope = np.polyfit(np.log(density[rising]), np.log((cp * density)[rising]), 1)[0]
    assert slope == pytest.approx(1, abs=0.2)
    assert not wl.scada.find_impossible(farm).any().any() and not farm.isna().any().any()
    first = farm[farm["turbine"] == "T01"]
    for part in ("generator", "gearbox", "bearing"):
        change = first[f"{part}_temperature_c"].diff(6)
        later, earlier = (change.corr(first["power_kw"].diff(6).shift(lag)) for lag in (3, -3))
        assert later > earlier + 0.2


def test_the_five_filters_keep_most_of_it(farm):
    assert 0.85 < wl.quality_filters(farm, V236).keep.mean() < 0.92


def test_a_seed_fixes_the_farm_and_faults_leave_the_rest_alone():
    one, again, other = (wl.simulate_farm(2, 10, seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(one, again)
    assert not one["wind_speed_ms"].equals(other["wind_speed_ms"])
    healthy, untouched = wl.simulate_farm(2, 10, 1, **HEALTHY), one["fault"] == "none"
    assert set(healthy["fault"]) == {"none"} and not untouched.all()
    pd.testing.assert_series_equal(healthy["power_kw"][untouched], one["power_kw"][untouched])


@pytest.mark.parametrize(
    ("kind", "size", "column", "ratio"),
    [
        ("derating", 0.3, "power_kw", 0.7),
        ("yaw_misalignment", 20, "power_kw", np.cos(np.radians(20)) ** 2),
        ("sensor_bias", -0.1, "wind_speed_ms", 0.9),
        ("sensor_drift", 0.2, "wind_speed_ms", 1.1),
        ("curtailment", 0, "power_kw", 0),
        ("power_change", 0.1, "power_kw", 1.1),
        ("power_drift", -0.2, "power_kw", 0.9),
    ],
)
def test_a_planted_fault_has_its_size_and_place(kind, size, column, ratio):
    fault = Fault(kind, "T02", start="2025-01-11", end="2025-02-10", size=size)
    plain, faulty = (wl.simulate_farm(2, 50, faults=faults, **HEALTHY) for faults in ([], [fault]))
    inside = (faulty["turbine"] == "T02") & faulty["time"].between("2025-01-11", "2025-02-09 23:50")
    assert (faulty["fault"] == kind).equals(inside)
    assert faulty[column][~inside].equals(plain[column][~inside])
    rising = inside & plain["true_wind_speed_ms"].between(6, 8)
    assert faulty[column][rising].sum() / plain[column][rising].sum() == pytest.approx(ratio, abs=0.025)
    assert faulty["yaw_error_deg"].equals(plain["yaw_error_deg"])  # a crooked vane cannot see its own error


@pytest.mark.parametrize("size", [-0.08, 0.03])
def test_lasting_changes_run_to_the_end_and_the_truth_follows(size):
    kinds = {"T01": ("power_change", size), "T02": ("power_drift", size), "T03": ("direction_jump", 170)}
    faults = [Fault(kind, name, start="2025-01-11", size=by) for name, (kind, by) in kinds.items()]
    plain, faulty = (wl.simulate_farm(3, 30, faults=planted, **HEALTHY) for planted in ([], faults))
    elapsed = (plain["time"] - pd.Timestamp("2025-01-10 23:50Z")) / pd.Timedelta(days=20)
    step, drift, jump = ((plain["turbine"] == name) & (elapsed > 0) for name in kinds)
    change = size * (step + drift * elapsed)
    np.testing.assert_allclose(faulty["true_power_kw"], plain["true_power_kw"] * (1 + change))
    lost_mwh = -change * plain["true_power_kw"] / 6000
    np.testing.assert_allclose(faulty["true_lost_energy_mwh"], lost_mwh, atol=1e-9)
    for name in ("wind_direction_deg", "nacelle_direction_deg"):
        np.testing.assert_allclose((faulty[name] - plain[name]) % 360, 170 * jump, atol=1e-9)
    same = ["wind_speed_ms", "true_available_power_kw", "true_wind_direction_deg", "true_yaw_error_deg"]
    assert faulty[same].equals(plain[same])
    assert (faulty["fault"] != "none").equals(step | drift | jump)


def test_a_seed_gives_the_farm_that_it_gave_in_the_first_release():
    slow = dict.fromkeys(["derating", "yaw_misalignment", "sensor_bias", "sensor_drift"], 0.1)
    farm = wl.simulate_farm(4, 200, 7, interval_minutes=60, **{f"{k}_share": v for k, v in slow.items()})
    means = farm[["wind_speed_ms", "power_kw", "wind_direction_deg", "true_lost_energy_mwh"]].mean()
    released = [9.240503937, 7513.506073608, 230.480383158, 0.636165507]
    assert means.tolist() == pytest.approx(released, rel=1e-7)


def test_slow_faults_come_at_random_when_asked_for():
    slow = {"derating": 0.1, "yaw_misalignment": 0.15, "sensor_bias": 0.1, "sensor_drift": 0.15}
    farm = wl.simulate_farm(20, interval_minutes=60, **HEALTHY | {f"{k}_share": v for k, v in slow.items()})
    assert farm["fault"].value_counts(normalize=True).drop("none").to_dict() == pytest.approx(slow, abs=0.03)


def test_a_layout_brings_wakes():
    pair = pd.DataFrame({"turbine": ["west", "east"], "x_m": [0, 1400], "y_m": 0})
    farm = wl.simulate_farm(days=20, layout=pair, direction_deg=270, direction_std_deg=0, weibull_a_ms=6)
    share = (farm["true_wind_speed_ms"] / farm["true_free_wind_speed_ms"]).groupby(farm["turbine"]).median()
    assert share["west"] == pytest.approx(1, abs=0.01) and share["east"] < 0.85


@pytest.mark.parametrize("name", farm_settings().index)
def test_every_setting_works_at_its_bounds_and_is_refused_beyond(name):
    low, high = farm_settings().loc[name, ["low", "high"]]
    ends = [
        wl.simulate_farm(4, 120 if "share" in name else 10, **{name: value})
        for value in (low, (low + high) / 2, high)
    ]
    for farm in ends:
        assert np.isfinite(farm.select_dtypes("number")).all().all()
        assert farm["true_power_kw"].min() >= 0
    assert not ends[0].equals(ends[1])
    for value in (low - 0.001, high + 0.001, np.nan, "1"):
        with pytest.raises(wl.DataError, match=name):
            wl.simulate_farm(1, 1, **{name: value})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weibul_k": 2}, "Did you mean weibull_k"),
        ({"n_turbines": 0}, "n_turbines"),
        ({"days": 0}, "days"),
        ({"seed": -1}, "seed"),
        ({"n_turbines": 1000, "days": 3650}, "rows"),
        ({"start": "soon"}, "start"),
        ({"turbine": wl.Turbine(2000)}, "power curve"),
        ({"curtailment_share": 0.4, "maintenance_share": 0.4}, "add up"),
        ({"n_turbines": 2, "layout": wl.datasets.la_haute_borne_layout()}, "layout has 4"),
        ({"faults": [Fault("icing", "T99")]}, "T01 to T34"),
        ({"faults": [Fault("icing", "T01", start="2030-01-01")]}, "covers no row"),
        ({"faults": [Fault("icing", "T01"), Fault("frozen", "T01")]}, "overlaps"),
    ],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(wl.DataError, match=words):
        wl.simulate_farm(**{"days": 1} | options)


@pytest.mark.parametrize("name", ["farm.parquet", "farm.csv", "farm.csv.gz"])
def test_the_command_writes_what_the_reader_reads(name, tmp_path, windlab_command):
    arguments = ["--turbines", 2, "--days", 3, "--seed", 5, "--weibull-k", 3, "--model", "V80"]
    assert windlab_command("simulate", "-o", tmp_path / name, *arguments).returncode == 0
    expected = wl.simulate_farm(2, 3, 5, turbine=wl.datasets.turbine("V80"), weibull_k=3)
    read = wl.read_scada(tmp_path / name)[expected.columns]
    pd.testing.assert_frame_equal(read, expected, atol=1e-4, check_dtype=False)


def test_the_command_takes_a_layout_and_can_hide_the_truth(tmp_path, windlab_command):
    (tmp_path / "layout.csv").write_text("Turbine;X_m;Y_m\n=1+1;0;0\nB;900,5;0\n", "utf-8-sig")
    windlab_command(
        "simulate", "-o", tmp_path / "a.csv", "--days", 1, "--layout", tmp_path / "layout.csv", "--no-truth"
    )
    written = pd.read_csv(tmp_path / "a.csv")
    assert set(written["turbine"]) == {"'=1+1", "B"} and written.columns[-1] == "status"
    for bad, words in [
        (["-o", tmp_path / "b.xlsx"], ".parquet"),
        (["-o", tmp_path / "b.csv", "--weibull-k", 9], "weibull_k"),
    ]:
        refused = windlab_command("simulate", *bad)
        assert refused.returncode == 2 and words in refused.stderr
    assert not list(tmp_path.glob("b.*"))
