import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab as wl


def hour(**columns):
    return pd.DataFrame({"time": pd.date_range("2020-01-01", periods=6, freq="10min", tz="UTC"), **columns})


def test_the_shipped_table_has_its_documented_faults():
    scada = wl.datasets.la_haute_borne().sample(frac=1, random_state=0)
    assert len(scada) == 420_480
    assert wl.scada.find_duplicates(scada).sum() == 48
    assert list(wl.scada.find_gaps(scada)["intervals"]) == [6] * 8
    assert scada["temperature_c"].min() < -273 < -60 < wl.scada.mask_impossible(scada)["temperature_c"].min()


def test_the_other_data_sets_agree_with_the_scada(year):
    measured = year.groupby(year["time"].dt.floor("D"))["wind_speed_ms"].mean()
    for table, height in [(wl.datasets.era5(), 100), (wl.datasets.merra2(), 50)]:
        speed = np.hypot(table[f"u_{height}m_ms"], table[f"v_{height}m_ms"])
        assert speed.groupby(table["time"].dt.floor("D")).mean().corr(measured) > 0.85
    assert len(wl.datasets.la_haute_borne_layout()) == 4


@given(st.floats(0, 360), st.floats(0, 89))
def test_the_circular_mean_lies_between_two_directions(centre, spread):
    mean = wl.scada.circular_mean_deg([(centre - spread) % 360, np.nan, (centre + spread) % 360])
    assert 0 <= mean < 360 and abs((mean - centre + 180) % 360 - 180) < 1e-6


@pytest.mark.parametrize("directions", [[90, 270], [], [np.nan]])
def test_no_mean_direction(directions):
    assert np.isnan(wl.scada.circular_mean_deg(directions))


def test_resampling_gives_the_statistics_of_the_whole_hour():
    seconds = np.random.default_rng(0).normal([[5], [6], [9], [7], [8], [4]], 1, (6, 600))
    scada = hour(
        wind_speed_ms=seconds.mean(axis=1),
        wind_speed_std_ms=seconds.std(axis=1),
        wind_direction_deg=[350, 10] * 3,
        yaw_error_deg=[-20, 10] * 3,
        status=["running"] * 5 + ["stopped"],
        power_kw=[100, 100, np.nan, np.nan, np.nan, np.nan],
    )
    row = wl.scada.resample(scada, "h").iloc[0]
    assert row["wind_speed_std_ms"] == pytest.approx(seconds.std())
    assert (row["wind_direction_deg"], row["yaw_error_deg"], row["status"]) == (0, -5, "stopped")
    assert np.isnan(row["power_kw"])


def test_resampling_keeps_turbines_apart_and_counts_a_repeat_once():
    first = hour(turbine="A", power_kw=[600.0, 0, 0, 0, 0, 0])
    scada = pd.concat([first, first[:1], hour(turbine=None, power_kw=7.0)])
    assert list(wl.scada.resample(scada, "1h")["power_kw"]) == [100, 7]


def test_a_stamp_in_the_far_future_is_one_gap():
    scada = hour(power_kw=1.0)
    scada.loc[5, "time"] = pd.Timestamp("2999-01-01", tz="UTC")
    assert len(wl.scada.find_gaps(scada)) == 1
    assert len(wl.scada.resample(scada, "1h")) == 2


@pytest.mark.parametrize(
    ("interval", "cause"), [("1min", "shorter"), ("ME", "no fixed length"), (60, "no fixed")]
)
def test_bad_intervals(interval, cause):
    with pytest.raises(wl.DataError, match=cause):
        wl.scada.resample(hour(power_kw=1.0), interval)
