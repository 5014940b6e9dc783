"""Records as loggers and people spoil them give the right totals, or a message that names the cause."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import windlab as wl
from windlab._progress import progress_bar

V80 = wl.datasets.turbine("V80")


@pytest.fixture(scope="module")
def weeks():
    own = wl.datasets.la_haute_borne("R80711", 2015)[:3024]
    return own[["time", "turbine", "wind_speed_ms", "power_kw"]]


def only_turbine(scada, *turbine):
    summary = wl.analyze(scada, *turbine).summary
    return summary["turbines"][0] | {"notes": summary["notes"]}


def test_late_stamps_leave_the_interval_and_the_energy_alone(weeks):
    late = weeks.assign(time=weeks["time"] + pd.to_timedelta(np.arange(len(weeks)) % 3, "min"))
    facts = only_turbine(late)
    assert wl.scada.sampling_interval(late) == pd.Timedelta("10min")
    assert (facts["interval_minutes"], facts["absent_intervals"]) == (10, 0) and facts["coverage"] > 0.999
    assert facts["energy_mwh"] == pytest.approx(weeks["power_kw"].sum() / 6000)
    assert facts["losses"]["produced_mwh"] == pytest.approx(facts["energy_mwh"])


def test_hourly_weeks_count_as_long_as_ten_minute_ones(weeks):
    mixed = pd.concat([wl.scada.resample(weeks[:2016], "1h"), weeks[2016:]])
    facts = only_turbine(mixed, wl.Turbine(2050))
    assert facts["energy_mwh"] == pytest.approx(weeks["power_kw"].sum() / 6000)
    assert facts["mean_wind_speed_ms"] == pytest.approx(weeks["wind_speed_ms"].mean())
    assert (facts["coverage"], facts["absent_intervals"]) == (1, 0)
    assert facts["completeness"]["hours"] == pytest.approx(21 * 24, rel=0.05)
    daily = [wl.scada.resample(rows, "1D")["power_kw"] for rows in (mixed, weeks)]
    np.testing.assert_allclose(*daily)
    with pytest.raises(wl.DataError, match="01:00:00 apart"):
        wl.scada.resample(mixed, "30min")


@pytest.mark.parametrize(("rows", "factor"), [(2000, 1), (200, 1.02)], ids=["rounded", "revised"])
def test_a_second_download_that_differs_counts_once(weeks, rows, factor):
    again = weeks[:rows].round({"wind_speed_ms": 1, "power_kw": 0})
    facts = only_turbine(pd.concat([weeks, again.assign(power_kw=again["power_kw"] * factor)]))
    assert facts["energy_mwh"] == pytest.approx(weeks["power_kw"].sum() / 6000, rel=0.001)
    assert f"repeat a stamp: {rows:,}" in " ".join(facts["assumptions"])


@pytest.mark.parametrize("stamp", ["2215-01-05 10:00", "1970-01-01 00:10", "2016-01-05 10:00"])
def test_a_stray_stamp_is_set_aside_by_name(weeks, stamp):
    spoiled = weeks.assign(time=weeks["time"].mask(weeks.index == 636, pd.Timestamp(stamp, tz="UTC")))
    analysis = wl.analyze(spoiled, wl.Turbine(2050))
    (facts,) = analysis.summary["turbines"]
    assert facts["coverage"] == pytest.approx(3023 / 3024) and len(facts["losses"]["months"]) == 1
    assert stamp in analysis.summary["notes"][0] and len(analysis.rows) == len(weeks)
    assert stamp in analysis.to_html().partition("</header>")[0]
    losses = wl.lost_energy(spoiled, wl.DigitalTwin(wl.Turbine(2050)).fit(weeks))
    assert losses.summary()["hours"].item() == 21 * 24 and stamp in repr(losses)
    assert not spoiled.attrs and spoiled["time"].notna().all()


@pytest.mark.parametrize("method", [wl.analyze, wl.clean, wl.quality_filters])
def test_a_column_that_numbers_the_rows_is_no_turbine(weeks, method):
    with pytest.raises(wl.DataError, match="3,024 different values in 3,024 rows"):
        method(weeks.assign(turbine=weeks.index.astype(str)), wl.Turbine(2050))


def test_a_fleets_snapshot_is_no_such_column(weeks):
    snapshot = weeks[:300].assign(turbine=weeks.index[:300].astype(str), time=weeks["time"][0])
    assert len(wl.quality_filters(snapshot, wl.Turbine(2050)).keep) == 300


@pytest.mark.parametrize("turbines", [30, 100])
def test_a_farms_total_is_refused_by_the_limit_that_it_passes(weeks, turbines):
    total = weeks.assign(power_kw=weeks["power_kw"] * turbines)
    count = f"50,000 kW.* in {(total['power_kw'] > 50_000).sum():,} of 3,024 rows"
    for method in (wl.analyze, lambda rows: wl.clean(rows, wl.Turbine(50_000))):
        with pytest.raises(wl.DataError, match=count):
            method(total)


def test_a_rule_that_removes_much_is_said_with_its_true_count(weeks):
    coded = weeks.assign(power_kw=weeks["power_kw"].mask(weeks.index < 300, 99_999))
    analysis = wl.analyze(coded, wl.Turbine(1500))
    warnings, flagged = " ".join(analysis.summary["turbines"][0]["warnings"]), analysis.rows["flag_sensor"]
    assert "300 of 3,024 rows have a power outside" in warnings
    assert f'"sensor" keeps {flagged.sum():,} of 3,024 rows' in warnings


@pytest.mark.parametrize(
    ("speeds", "running", "cut_out_ms"),
    [
        ([22, 24, 24.1, 22, 21, 21.2, 20.9, 21.1, 19], 4, 25),
        ([22, 24, 24.1, 21, 21.2, 20.9, 19], 3, 25),
        ([22, 24, 24.1, 19, 21, 21.2, 23.4, 21.1, 19], 4, 25),
        ([22, 24, 24.1, 22, 21, 21.2, 20.9, 21.1, 19], 4, 22),
    ],
    ids=["later in the spell", "straight after the peak", "before the wind rose", "too low a cut-out"],
)
def test_a_stop_at_21_is_no_storm_for_a_turbine_that_runs_at_24(weeks, speeds, running, cut_out_ms):
    scada, rows = weeks.copy(), np.arange(2000, 2000 + len(speeds))
    scada.loc[rows, "wind_speed_ms"] = speeds
    scada.loc[rows, "power_kw"] = np.where(rows < 2000 + running, 2040 + rows % 7, 0)
    turbine, standing = wl.Turbine(2050, cut_out_ms=cut_out_ms), rows[running:]
    standing = standing[scada["wind_speed_ms"][standing] < 22]
    assert (wl.clean(scada, turbine).reason[standing] == "stop").all()
    lost_mwh = wl.lost_energy(scada, wl.DigitalTwin(turbine).fit(scada)).rows["lost_mwh"][standing]
    np.testing.assert_allclose(lost_mwh, 2050 / 6000, rtol=0.05)


def test_ice_that_was_not_looked_for_is_not_drawn_as_zero(weeks):
    twin = wl.DigitalTwin(wl.Turbine(2050)).fit(weeks)
    for scada, unchecked in [(weeks, 1), (weeks.assign(temperature_c=10.0), 0)]:
        summary = wl.lost_energy(scada, twin).summary("month")
        ax = wl.plots.loss_waterfall(summary, ax=Figure().add_subplot())
        assert [text.get_text() for text in ax.texts].count("not\nchecked") == unchecked
        legend = wl.plots.loss_timeline(summary, ax=Figure().add_subplot()).get_legend()
        assert sum("not checked" in text.get_text() for text in legend.texts) == unchecked


@pytest.mark.parametrize(
    ("terminal", "setting", "shown"),
    [(True, "", True), (True, "0", True), (True, "1", False), (False, "", False)],
)
def test_a_bar_is_for_a_terminal_that_wants_one(monkeypatch, terminal, setting, shown):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TQDM_DISABLE", setting)
    with progress_bar(None, True, total=3) as bar:
        bar.refresh()
    assert bool(stream.getvalue()) == shown
