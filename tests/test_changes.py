"""Lasting changes: planted in a real year, then counted in the losses and told in the report."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab as wl
from benchmarks.changes import MM82, V236, plant
from windlab.simulation import Fault

JULY, MAY = pd.Timestamp("2015-07-01", tz="UTC"), pd.Timestamp("2015-05-01", tz="UTC")


def scaled(scada, name, column, factor, start, end="2100"):
    rows = (scada["turbine"] == name) & (scada["time"] >= start) & (scada["time"] < end)
    return scada.assign(**{column: scada[column].mask(rows, factor * scada[column])})


def found_in(scada, turbine=MM82, **options):
    return wl.find_changes(scada, turbine, **options).dropna(subset="change_pct").set_index("turbine")


@pytest.fixture(scope="module")
def real():
    return wl.datasets.la_haute_borne(year=2015)


@pytest.fixture(scope="module")
def planted(real):
    """R80736 loses 125 MWh, and R80711 only seems to lose."""
    return scaled(scaled(real, "R80736", "power_kw", 0.92, JULY), "R80711", "wind_speed_ms", 1.08, MAY)


@pytest.fixture(scope="module")
def small():
    """Four simulated months, with a loss at T01 and an anemometer that reads high at T02."""
    farm = wl.simulate_farm(4, 120, seed=26, interval_minutes=30).loc[:, :"status"]
    half = farm["time"].min() + pd.Timedelta("60D")
    return scaled(scaled(farm, "T01", "power_kw", 0.9, half), "T02", "wind_speed_ms", 1.08, half)


def test_a_loss_is_told_from_an_anemometer(planted):
    found = found_in(planted)
    assert found["kind"].to_dict() == {"R80711": "anemometer", "R80736": "power"}
    assert (found["start"] - [MAY, JULY]).abs().max() <= pd.Timedelta("7D") and found["end"].isna().all()
    assert (found["lower_pct"] < [8, -8]).all() and (found["upper_pct"] > [8, -8]).all()
    assert found["lost_mwh"].tolist() == pytest.approx([0, 125], rel=0.1)


def test_the_untouched_year_has_only_its_vanes_to_show(real):
    changes = wl.find_changes(real.sample(frac=1, random_state=0), MM82)
    assert set(changes["kind"]) == {"vane"} and max(changes.attrs["smallest_pct"].values()) < 6.5


def test_three_turbines_are_enough_for_worn_blades(real):
    three = real[real["turbine"] != "R80711"].copy()
    own = three[three["turbine"] == "R80721"]
    three.loc[own.index] = plant(own, "blades", -0.07 * own["time"].between(MAY, "2015-10-01"))
    ((name, change),) = found_in(three).iterrows()
    assert (name, change["kind"]) == ("R80721", "power") and abs(change["change_pct"] + 7) < 2
    assert abs(change["end"] - pd.Timestamp("2015-10-01", tz="UTC")) <= pd.Timedelta("21D")


def test_a_brief_loss_at_the_start_is_no_lasting_gain(small):
    early = small["time"].min() + pd.Timedelta("14D")
    assert "T03" not in found_in(scaled(small, "T03", "power_kw", 0.8, "1900", early), V236).index
    lasting = found_in(scaled(small, "T03", "power_kw", 0.8, early), V236)
    assert lasting.loc["T03", "change_pct"] == pytest.approx(-20, abs=3)


def test_a_week_of_derating_is_not_split_into_a_lasting_loss_and_a_gain():
    farm = wl.simulate_farm(4, seed=101, turbine=V236, derating_share=0.05).loc[:, :"status"]
    assert wl.find_changes(farm, V236).empty


def test_a_long_cap_is_no_lasting_change(real):
    spring = real[real["time"] < JULY]
    capped = (spring["turbine"] == "R80721") & spring["time"].between("2015-02-01", "2015-04-15")
    assert found_in(
        spring.assign(power_kw=spring["power_kw"].mask(capped, spring["power_kw"].clip(upper=500)))
    ).empty


def test_a_turbine_alone_is_not_blamed_for_its_anemometer(planted):
    changes = wl.find_changes(planted[planted["turbine"] == "R80711"], MM82)
    assert len(changes) and "power" not in set(changes["kind"])
    assert changes.attrs["smallest_pct"]["R80711"] > 5 and "Without a neighbour" in changes.attrs["notes"][0]


def test_the_simulators_faults_are_found():
    faults = [
        Fault("power_change", "T01", start="2025-03-01", size=0.05),
        Fault("sensor_drift", "T02", start="2025-02-15", size=0.08),
        Fault("direction_jump", "T03", start="2025-04-01", size=30),
    ]
    changes = wl.find_changes(wl.simulate_farm(4, 365, faults=faults), V236)
    assert changes["kind"].tolist() == ["power", "anemometer", "vane"]
    assert changes["change_pct"].fillna(changes["change_deg"]).tolist() == pytest.approx([5, 8, 30], abs=1.5)
    assert changes["lost_mwh"][0] < 0 and changes["reached"][1] > changes["start"][1]


def test_a_short_record_says_that_it_was_not_searched(real):
    changes = wl.find_changes(real[real["time"] < "2015-01-10"], MM82)
    assert changes.empty and changes.attrs["notes"][0].startswith("Not searched")
    with pytest.raises(wl.DataError, match="power_kw"):
        wl.find_changes(real.drop(columns="power_kw"), MM82)


@pytest.mark.slow
def test_losses_count_a_lasting_change_once(real, planted):
    changes, two = wl.find_changes(planted, MM82), real["turbine"].isin(["R80711", "R80736"])
    before, after = (
        wl.lost_energy(scada, wl.DigitalTwin(MM82, progress=False).fit(scada), changes=given, progress=False)
        for scada, given in [(real[two], False), (planted[two], changes)]
    )
    more = after.summary() - before.summary()
    assert more["lost_mwh"].tolist() == pytest.approx([0, changes["lost_mwh"].sum()], abs=2)
    assert more["produced_mwh"].tolist() == pytest.approx([0, -125], abs=1)
    total = after.summary(None).iloc[0]
    assert after.rows["lost_mwh"].sum() == pytest.approx(total["lost_mwh"])
    assert after.incidents["lost_mwh"].sum() + total["lasting_mwh"] == pytest.approx(total["lost_mwh"])


@pytest.mark.parametrize("changes", ["yes", pd.DataFrame({"turbine": ["R80711"]})])
def test_a_bad_table_of_changes_is_refused(year, changes):
    twin = wl.DigitalTwin(MM82, progress=False).fit(year[:2000])
    with pytest.raises(wl.DataError, match=r"changes must be|kind"):
        wl.lost_energy(year[:2000], twin, changes=changes)


def test_the_report_sends_the_crew_to_the_right_turbine(small, tmp_path):
    analysis = wl.analyze(small, progress=False)
    summary = json.loads(json.dumps(analysis.summary, allow_nan=False))
    assert [(one["turbine"], one["kind"]) for one in summary["changes"]] == [
        ("T01", "power"),
        ("T02", "anemometer"),
    ]
    assert summary["worst_turbine"] == "T01" and "At T01 the power has been" in summary["overview"]["lost"]
    assert abs(summary["peer_ratios"]["T02"] - 1) < 0.02 and "sound" not in summary["overview"]["trust"]
    assert "Its anemometer has read" in analysis.to_html()
    np.testing.assert_array_equal(analysis.rows["wind_speed_ms"], small["wind_speed_ms"])

    small.to_parquet(tmp_path, partition_cols=["turbine"])
    assert (
        wl.analyze_fleet(tmp_path, n_jobs=1, max_figures=0, progress=False).summary["changes"]
        == summary["changes"]
    )


def test_an_anemometer_that_always_read_high_is_not_ranked():
    farm = wl.simulate_farm(4, 20, seed=26).loc[:, :"status"]
    summary = wl.analyze(scaled(farm, "T01", "wind_speed_ms", 1.08, "2000"), progress=False).summary
    assert summary["suspect_anemometers"] == ["T01"] and "T01" not in summary["peer_ratios"]
