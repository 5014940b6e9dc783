"""Automatic cleaning finds known faults, leaves healthy scatter alone, and takes any record."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from sklearn.metrics import precision_recall_fscore_support

import windlab as wl
from benchmarks.cleaning import against_the_log
from windlab.simulation import Fault

MM82, V236 = wl.datasets.turbine("MM82"), wl.datasets.turbine("V236")
BARE = ["time", "turbine", "wind_speed_ms", "power_kw"]
METHODS = [wl.clean, wl.sigma_rule, wl.quantile_peaks, wl.task19_icing]
NO_FAULTS = {name: 0 for name in wl.simulation.farm_settings().index if name.endswith("_share")}


@pytest.fixture(scope="module")
def normal():
    scada = wl.datasets.la_haute_borne("R80736", 2015)
    return scada.loc[wl.normal_operation(scada, MM82), BARE]


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5])
def test_injected_faults_are_found_and_named(share):
    scada = wl.datasets.la_haute_borne(year=2015)
    spoiled = wl.inject_faults(scada[wl.normal_operation(scada, MM82)], MM82, share, seed=round(100 * share))
    result = wl.clean(spoiled[BARE], MM82, progress=False)
    score = wl.score_cleaning(spoiled, result)
    assert score["f1"] > 0.95 and abs(score["aep_error_pct"]) < 1
    named = (result.reason.astype("str") == spoiled["fault"]).groupby(spoiled["fault"]).mean()
    assert named.drop("spike").min() > 0.8 and named["spike"] > 0.5  # a spike to zero is called a stop


@pytest.mark.parametrize("noise", [0, 0.1])
def test_healthy_scatter_is_left_alone_however_wide(normal, noise):
    error = lfilter([0.6], [1, -0.8], np.random.default_rng(0).standard_normal(len(normal)))
    scada = normal.assign(wind_speed_ms=normal["wind_speed_ms"] * np.exp(noise * error))
    assert wl.clean(scada, MM82).keep.mean() > 0.99
    assert abs(wl.compare_cleaning({"": wl.clean}, scada, MM82, [0])["aep_error_pct"].item()) < 0.15


@pytest.mark.parametrize(("factor", "cap"), [(1, 0.04), (1, 0.3), (1, 0.6), (0.65, 1), (0, 1)])
def test_one_fault_may_fill_half_the_record(normal, factor, cap):
    half, healthy = normal["time"] < "2015-07-01", normal["power_kw"]
    power = healthy.mask(half, np.minimum(factor * healthy, cap * 2050))
    keep = wl.clean(normal.assign(power_kw=power), MM82).keep
    assert keep[healthy - power > 0.1 * 2050].mean() < 0.04 and keep[~half].mean() > 0.98


@pytest.mark.parametrize("factor", [0.5, 0.7])
def test_a_few_days_at_rated_power_expose_a_long_derate(factor):
    scada = wl.simulate_farm(1, 90, 1, **NO_FAULTS)[BARE]
    late = scada["time"] >= "2025-01-11"
    keep = wl.clean(scada.assign(power_kw=scada["power_kw"] * np.where(late, factor, 1)), V236).keep
    assert keep[late & (scada["power_kw"] > 5000)].mean() < 0.03 and keep[~late].mean() > 0.98


def test_a_cap_over_the_whole_record_still_shows(normal):
    reason = wl.clean(normal.assign(power_kw=normal["power_kw"].clip(upper=1000)), MM82).reason
    assert (reason[normal["wind_speed_ms"] > 11] == "cap").mean() > 0.95


@pytest.mark.parametrize(
    ("turbine", "options"),
    [
        (V236, {"interval_minutes": 1, "days": 60}),
        (V236, {"interval_minutes": 60}),
        (wl.Turbine(500, cut_in_ms=4, rated_speed_ms=14, rotor_diameter_m=40), {"weibull_a_ms": 7}),
    ],
)
def test_no_tuning_for_size_or_step(turbine, options):
    farm = wl.simulate_farm(2, seed=8, turbine=turbine, curtailment_share=0.1, derating_share=0.1, **options)
    keep = wl.clean(farm[BARE], turbine).keep
    lost = farm["true_available_power_kw"] - farm["true_power_kw"] > 0.05 * turbine.rated_power_kw
    assert keep[lost].mean() < 0.08 and keep[farm["fault"] == "frozen"].mean() < 0.2
    assert keep[farm["fault"] == "none"].mean() > 0.99


@pytest.mark.parametrize("digits", [0, 1])
def test_rounded_speeds_are_not_frozen(normal, digits):
    assert wl.clean(normal.round({"wind_speed_ms": digits}), MM82).flags["frozen"].mean() < 0.01


def test_a_frozen_power_meter_is_no_cap(normal):
    start = int(np.argmax((normal["power_kw"] > 900) & (normal["power_kw"].shift(-60) < 50)))
    power = normal["power_kw"].to_numpy(copy=True)
    power[start : start + 80] = power[start]
    assert (wl.clean(normal.assign(power_kw=power), MM82).reason[start : start + 80] == "frozen").all()


def test_a_storm_shutdown_is_no_fault_but_a_stop_in_a_gale_is():
    scada = wl.simulate_farm(1, 60, turbine=wl.datasets.turbine("V80"), weibull_a_ms=7, **NO_FAULTS)[BARE]
    storm, gale = [19, 22, 23.6, 24.4, 26, 27, 24.5, 22.5, 21, 20.4, 19], [18, 19, 21, 20.5, 19.5, 18]
    for at, speeds, made in [(1000, storm, [2000, 2000, 900, *[0] * 6, 700, 2000]), (3000, gale, [0] * 6)]:
        scada.loc[at : at + len(speeds) - 1, ["wind_speed_ms", "power_kw"]] = np.column_stack([speeds, made])
    reason = wl.clean(scada, wl.Turbine(2000)).reason
    assert set(reason[1000:1011]) == {"none"} and set(reason[3000:3006]) == {"stop"}


def test_pitch_status_and_temperature_are_used():
    derated = Fault("derating", "T01", start="2025-02-01", size=0.3)  # three quarters of the record
    farm = wl.simulate_farm(2, 120, faults=[derated], icing_share=0.05)
    full, bare = wl.clean(farm, V236), wl.clean(farm[BARE], V236)
    rising = farm["true_wind_speed_ms"].between(7, 10)
    assert full.keep[rising & (farm["fault"] == "derating")].mean() < 0.1
    assert (full.reason[farm["fault"] == "maintenance"] == "maintenance").all()
    iced = rising & (farm["fault"] == "icing") & (farm["turbine"] == "T02")
    assert (full.reason[iced] == "icing").mean() > 0.85 and (bare.reason[iced] == "partial_loss").mean() > 0.8
    assert set(bare.skipped) == {"maintenance", "icing"} and not full.skipped


def test_kelmarsh_agrees_with_its_operators_log(reference):
    found, false_alarms = against_the_log(reference, wl.clean)
    assert found >= 0.99 and false_alarms <= 0.01


def test_moepys_raw_file_keeps_its_wide_band_and_loses_its_shelves(reference):
    scada = wl.read_scada(reference / "moepy/turbine_power_wind_speed_raw.csv")
    result, speed, power = wl.clean(scada, wl.Turbine(2300)), scada["wind_speed_ms"], scada["power_kw"]
    assert result.keep[speed.between(13, 20) & (power < 1100)].mean() < 0.02
    assert result.keep[speed.between(6, 10) & (power > 400) & ~result.flags["frozen"]].mean() > 0.95


@pytest.mark.parametrize("method", METHODS)
def test_order_index_and_neighbours_do_not_matter(method):
    farm = wl.simulate_farm(2, 30, seed=2, temperature_c=14)
    shuffled = farm.sample(frac=1, random_state=0)
    before = shuffled.copy()
    result = method(shuffled.set_axis(["same"] * len(farm)), V236)
    assert result.flags.set_axis(shuffled.index).sort_index().equals(method(farm, V236).flags)
    assert method(farm[:4320], V236).flags.equals(method(farm, V236).flags[:4320])
    pd.testing.assert_frame_equal(shuffled, before)
    with pytest.raises(wl.DataError, match="Both must be in kW"):
        method(farm, wl.Turbine(15))
    with pytest.raises(wl.DataError, match="must be a Turbine"):
        method(farm, 15_000)


@settings(max_examples=30)
@given(st.data(), st.sampled_from(METHODS), st.integers(0, 120))
def test_any_record_gets_a_verdict_for_every_row(data, method, n_rows):
    def values(*choices):
        return data.draw(st.lists(st.one_of(*choices), min_size=n_rows, max_size=n_rows))

    odd = st.sampled_from([np.nan, np.inf, -9999, 0, 5])
    minutes = values(st.integers(0, 2000), st.sampled_from([np.nan, 5e8]))
    columns = {
        "time": pd.Timestamp("2024-01-01", tz="UTC").as_unit("s")
        + pd.to_timedelta(np.array(minutes, "float").astype("m8[m]").astype("m8[s]")),
        "wind_speed_ms": values(st.floats(0, 60), st.floats(3, 12), odd),
        "power_kw": values(st.floats(-20, 2500), st.floats(100, 2000), odd),
        "temperature_c": values(st.floats(-10, 10), odd),
        "pitch_deg": values(st.floats(0, 90), odd),
    }
    scada = pd.DataFrame(columns)
    result = method(scada, MM82)
    assert result.keep.index.equals(scada.index)
    assert not result.keep[
        ~scada["wind_speed_ms"].between(0, 75) | ~scada["power_kw"].between(-1000, 5e4)
    ].any()


def test_a_turbine_that_never_ran_is_stopped_and_says_what_it_could_not_check(normal):
    result = wl.clean(normal.assign(power_kw=0.0), MM82)
    assert (result.reason[normal["wind_speed_ms"] > 6] == "stop").mean() > 0.999 and "cap" in result.skipped


def test_quantile_peaks_finds_stops_in_the_strongest_wind(normal):
    stopped = (normal["wind_speed_ms"] > 10) & (np.arange(len(normal)) % 4 == 0)
    keep = wl.quantile_peaks(
        normal.assign(power_kw=normal["power_kw"].mask(stopped, 0)), MM82, frac=0.05
    ).keep
    assert keep[stopped].mean() < 0.02 and keep[~stopped].mean() > 0.98


def test_injection_and_scores_are_what_they_say(normal):
    spoiled = wl.inject_faults(normal, MM82, 0.3, kinds=["frozen"])
    assert (spoiled["fault"] == "frozen").mean() == pytest.approx(0.3, abs=0.005)
    spoiled = wl.inject_faults(normal, MM82, 0.3, seed=1)
    moved = (spoiled["power_kw"] - normal["power_kw"]).abs() > 0.05 * 2050
    assert (~spoiled["fault"].isin(["none", "frozen"])).equals(moved)
    assert spoiled["true_power_kw"].equals(normal["power_kw"])
    keep = wl.sigma_rule(spoiled, MM82).keep
    expected = precision_recall_fscore_support(spoiled["fault"] != "none", ~keep, average="binary")[:3]
    assert wl.score_cleaning(spoiled, keep)[:3].tolist() == pytest.approx(expected)
    with pytest.raises(wl.DataError, match="same rows"):
        wl.score_cleaning(spoiled, keep[::-1])
    with pytest.raises(wl.DataError, match="kinds"):
        wl.inject_faults(normal, MM82, kinds=["ice"])
