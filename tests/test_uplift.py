"""A planted gain is found, whatever the anemometer, the faults and the references do."""

import numpy as np
import pandas as pd
import pytest

import windlab as wl
from windlab.simulation import Fault

V80, MM82 = wl.datasets.turbine("V80"), wl.datasets.turbine("MM82")
DATE = "2025-02-01"
SQUARE = pd.DataFrame(
    {"turbine": [f"T0{i}" for i in "1234"], "x_m": [400, 0, 0, 400], "y_m": [0, 0, 400, 400]}
)


def simulate(*faults, **options):
    return wl.simulate_farm(4, 62, 5, turbine=V80, faults=faults, progress=False, **options)


def measure(scada, treated=DATE, **options):
    return wl.measure_uplift(scada, V80, test="T01", treated=treated, **options)


def planted(scada, treated, factor, name="T01", column="power_kw"):
    return scada.assign(
        **{column: scada[column].mask(treated & (scada["turbine"] == name), scada[column] * factor)}
    )


def toggle(scada, step):
    return (scada["time"] - scada["time"].min()) // pd.Timedelta(step) % 2 == 1


@pytest.fixture(scope="module")
def farm():
    return simulate(Fault("power_change", "T01", start=DATE, size=0.03))


@pytest.fixture(scope="module")
def result(farm):
    return measure(farm)


def test_the_gain_is_found_and_shown(result):
    placebo = measure(simulate())  # the same weather and noise, so the difference is the gain alone
    assert result.uplift_pct - placebo.uplift_pct == pytest.approx(3, abs=0.1)
    assert 0 < result.lower_pct < 3 < result.upper_pct < 5 and placebo.lower_pct < 0 < placebo.upper_pct
    assert repr(result).startswith(f"T01: +{result.uplift_pct:.2f}% in energy") and "a gain" in repr(result)
    table = result.table.set_index("wind_speed_ms")
    assert table.loc[18, "gain_kw"] == pytest.approx(60, abs=20)  # above rated power
    hours = table["treated_hours"] + table["untreated_hours"]
    total = (table["gain_kw"] * hours).sum() / (table["power_kw"] * hours).sum()
    assert 100 * total == pytest.approx(result.uplift_pct)


@pytest.mark.parametrize("factor", [0.8, np.nan])
def test_the_test_turbines_anemometer_is_never_read(farm, result, factor):
    other = measure(planted(farm, farm["time"] >= DATE, factor, column="wind_speed_ms"))
    assert repr(other) == repr(result) and other.table.equals(result.table)


@pytest.mark.parametrize(("gain_pct", "step"), [(-20, "10min"), (-8, "3D"), (12, "50min")])
def test_a_large_effect_is_not_cleaned_away(gain_pct, step):
    farm = simulate()
    on = toggle(farm, step)
    assert measure(planted(farm, on, 1 + gain_pct / 100), on).uplift_pct == pytest.approx(gain_pct, abs=0.7)


@pytest.mark.parametrize("name", ["T01", "T02"])
def test_stops_caps_and_ice_do_not_leak_in(name):
    faults = [
        Fault("curtailment", name, start="2025-02-03", end="2025-02-06", size=0),
        Fault("curtailment", name, start="2025-02-10", end="2025-02-14", size=0.6),
        Fault("icing", name, start="2025-02-20", end="2025-02-22", size=0.4),
    ]
    faulty, sound = (
        simulate(*one, layout=SQUARE).drop(columns=["status", "pitch_deg"]) for one in (faults, [])
    )
    assert measure(faulty).uplift_pct == pytest.approx(measure(sound).uplift_pct, abs=0.6)


def test_a_reference_that_changed_is_dropped_or_doubted():
    farm = simulate(Fault("power_change", "T03", start=DATE, size=-0.06))
    three, two = measure(farm), measure(farm, references=["T02", "T03"])
    assert "T03" not in three.references and "T03 changed by -" in repr(three)
    assert three.uplift_pct == pytest.approx(0, abs=0.6)
    assert "nothing tells which" in repr(two) and two.lower_pct < 0 < 4 < two.upper_pct


def test_a_references_instruments_may_fail():
    faults = [Fault("direction_jump", "T02", start=DATE, size=170), Fault("sensor_bias", "T03", start=DATE)]
    sound, faulty = measure(simulate(layout=SQUARE)), measure(simulate(*faults, layout=SQUARE))
    assert faulty.uplift_pct == pytest.approx(sound.uplift_pct, abs=0.4)
    assert "T02's direction" in repr(faulty)


def test_a_stranger_and_a_turbine_treated_too_are_no_references(farm):
    shuffled = farm["power_kw"].mask(farm["turbine"] == "T04", farm["power_kw"].shift(1000))
    both = (farm["time"] >= DATE) & farm["turbine"].isin(["T01", "T02"])
    assert measure(farm.assign(power_kw=shuffled), both).references == ["T03"]


def test_every_way_to_say_when_agrees(farm, result):
    after, own = farm["time"] >= DATE, farm["turbine"] == "T01"
    ways = [pd.Timestamp("2025-02-01 01:00", tz="Europe/Paris"), after, after & own, after[own], "mode"]
    table = farm.assign(mode=after.map({True: "On", False: "off"}))
    assert [measure(table, way).uplift_pct for way in ways] == [result.uplift_pct] * len(ways)


def test_rows_count_by_their_time(farm, result):
    again = pd.concat([farm, farm[farm["time"] >= "2025-02-20"]]).sample(frac=1, random_state=0)
    assert measure(again).uplift_pct == pytest.approx(result.uplift_pct)
    late = farm["time"] >= "2025-02-15"
    mixed = measure(pd.concat([farm[~late], wl.scada.resample(farm[late], "1h")]))
    assert mixed.table["treated_hours"].sum() == pytest.approx(result.table["treated_hours"].sum(), rel=0.1)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("turbine == 'T01'", {}, "no second one"),
        ("turbine != 'T01'", {}, "no turbine 'T01'.*T02, T03"),
        ("turbine == 'T01' or time < '2025-01-20 00:00Z'", {}, "too little overlap"),
        (None, {"treated": "2026-01-01"}, "No row of T01 is treated"),
        (None, {"treated": "2024-01-01"}, "nothing to compare"),
        (None, {"treated": "2025-03-02"}, "too little overlap"),
        (None, {"treated": "soon"}, "must be a date"),
        (None, {"treated": "power_kw"}, "True or False"),
        (None, {"treated": pd.Series(True, ["a"])}, "another index"),
        (None, {"references": ["T01"]}, "some of T02"),
    ],
)
def test_refusals_name_the_cause(farm, rows, options, words):
    with pytest.raises(wl.DataError, match=words):
        measure(farm.query(rows) if rows else farm, **options)


def test_a_real_toggle_is_sharp_and_a_real_date_is_not():
    scada = wl.datasets.la_haute_borne().query("time < '2014-07-01 00:00Z'")
    on = toggle(scada, "50min")
    quick = wl.measure_uplift(planted(scada, on, 1.02, "R80736"), MM82, test="R80736", treated=on)
    assert 0.5 < quick.lower_pct < 2 < quick.upper_pct < 3.5
    placebo = wl.measure_uplift(scada, MM82, test="R80736", treated="2014-04-01")
    assert placebo.lower_pct < 0 < placebo.upper_pct and "season" in repr(placebo)


def test_a_calm_season_does_not_make_every_turbine_look_weak():
    """Four turbines cannot all lose against one another. January and February were the windy months."""
    scada = wl.datasets.la_haute_borne().query("time < '2014-09-01 00:00Z'")
    tests = [
        wl.measure_uplift(scada, MM82, test=name, treated="2014-03-01") for name in scada["turbine"].unique()
    ]
    assert np.mean([test.uplift_pct for test in tests]) == pytest.approx(0, abs=0.5)


def test_the_command_takes_a_date_or_a_column(farm, result, windlab_command, tmp_path):
    export = farm.filter(["time", "turbine", "wind_speed_ms", "power_kw", "wind_direction_deg", "pitch_deg"])
    export = export.assign(Boost=(farm["time"] >= DATE).astype(int), time=farm["time"].dt.tz_localize(None))
    export.rename(columns={"power_kw": "X"}).to_csv(file := tmp_path / "farm.csv", index=False)
    command = ["uplift", file, "--test", "T01", "--column", "power_kw=X", "--timezone", "Asia/Tokyo"]
    by_date, by_column, wrong = (
        windlab_command(*command, "--treated", how) for how in (DATE, "Boost", "Bost")
    )
    assert by_date.returncode == 0 and by_date.stdout == by_column.stdout and "gain_kw" in by_date.stdout
    assert float(by_date.stdout.split()[1].rstrip("%")) == pytest.approx(result.uplift_pct, abs=0.3)
    assert wrong.returncode == 2 and "Boost" in wrong.stderr
