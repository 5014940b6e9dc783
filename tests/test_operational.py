"""The operational yield against OpenOA's figure, a simulated truth, and records that are damaged."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab as wl
from benchmarks.operational import MM82, V80, simulated


def p50(result):
    return result.exceedance(1)["p50_mwh"].item()


@pytest.fixture(scope="module")
def farm():
    return simulated(3, past=10, future=10)


@pytest.fixture(scope="module")
def whole(farm):
    return wl.operational_yield(*farm[:2], V80)


def test_la_haute_borne_agrees_with_openoa():
    winds = {"ERA5": wl.datasets.era5(), "MERRA-2": wl.datasets.merra2()}
    result = wl.operational_yield(wl.datasets.la_haute_borne(), winds, MM82, electrical_loss=0.02)
    assert p50(result) == pytest.approx(12_300, rel=0.03) and list(result.fits.index) == list(winds)
    assert result.shares(1).idxmax() == "year to year" and result.shares().sum() == pytest.approx(1)


def test_the_monte_carlo_agrees_with_the_sum_of_squares(farm, whole):
    level = whole.exceedance(10).iloc[0]
    assert level["uncertainty"] == pytest.approx(np.linalg.norm(whole.budget(10)), rel=0.03)
    assert abs(level["p50_mwh"] / farm[2].mean() - 1) < 2 * level["uncertainty"]


@pytest.mark.parametrize("damage", ["outage", "silent turbine", "silent gales", "repeats", "local time"])
def test_misfortune_in_the_record_leaves_the_p50(farm, whole, damage):
    scada, reanalysis, _ = farm
    spring = (scada["turbine"] == "T02") & scada["time"].dt.month.between(2, 4)
    windy_days = scada.groupby(scada["time"].dt.date)["power_kw"].transform("mean") > 1500
    damaged = {
        "outage": scada.assign(power_kw=scada["power_kw"].mask(spring, 0)),
        "silent turbine": scada[~spring],
        "silent gales": scada[~(windy_days & (scada["time"].dt.day < 15))],
        "repeats": pd.concat([scada, scada[windy_days]]),
        "local time": scada.assign(time=scada["time"].dt.tz_convert("Asia/Kolkata")),
    }[damage]
    result = wl.operational_yield(damaged, reanalysis, V80)
    assert p50(result) == pytest.approx(p50(whole), rel=0.025)
    if damage == "outage":
        assert result.budget()["future losses"] > 0.04 and "Outages of ten days" in repr(result)


def test_the_meter_gives_the_electrical_loss(farm, whole):
    scada, reanalysis, _ = farm
    metered = 0.97 * scada.set_index("time")["power_kw"].clip(upper=2050).resample("ME").sum() / 1000
    result = wl.operational_yield(scada, reanalysis, V80, metered_mwh=metered, future_loss=0.1)
    assert result.losses["share"].tolist() == pytest.approx([0.1, 0.03], abs=0.005)
    assert p50(result) == pytest.approx(whole.gross_mwh * 0.9 * 0.97, rel=0.005)
    with pytest.raises(wl.DataError, match="must be in MWh"):
        wl.operational_yield(scada, reanalysis, V80, metered_mwh=1000 * metered)


def test_a_logger_of_zeros_is_a_gap_and_megawatts_are_refused(farm, whole):
    scada, reanalysis, _ = farm
    zeros = scada.copy()
    zeros.loc[scada["time"].dt.month == 3, ["wind_speed_ms", "power_kw"]] = 0
    result = wl.operational_yield(zeros, reanalysis, V80)
    assert result.budget()["missing data"] > 0.02 and p50(result) == pytest.approx(p50(whole), rel=0.025)
    with pytest.raises(wl.DataError, match="both are in kW"):
        wl.operational_yield(scada.assign(power_kw=scada["power_kw"] / 1000), reanalysis, V80)


def test_the_report_adds_the_yield(farm, whole, tmp_path, windlab_command):
    scada, reanalysis, _ = farm
    scada.to_parquet(export := tmp_path / "scada.parquet")
    wind = reanalysis.assign(u_100m_ms=reanalysis["wind_speed_ms"], v_100m_ms=0.0).drop(
        columns="wind_speed_ms"
    )
    wind.to_parquet(era5 := tmp_path / "era5.parquet")
    done = windlab_command("report", export, "-o", tmp_path, "--reanalysis", era5, "--rows", "none")
    assert done.returncode == 0 and "Long-term yield at the turbines: P50" in done.stdout
    found = json.loads((tmp_path / "summary.json").read_text())["operational_yield"]
    assert found["exceedance"][0]["p50_mwh"] == pytest.approx(p50(whole), rel=0.01)
    assert f"{found['exceedance'][2]['p90_mwh']:,.0f}" in (tmp_path / "report.html").read_text("utf-8")


def test_half_a_year_is_less_sure_and_says_so(farm, whole):
    result = wl.operational_yield(farm[0][farm[0]["time"].dt.month <= 6], farm[1], V80)
    assert "lacks part of the year" in repr(result)
    assert np.linalg.norm(result.budget()) > np.linalg.norm(whole.budget())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda wind: wind.set_index("time").resample("MS").mean().reset_index(), "every 6 hours"),
        (lambda wind: wind[wind["time"] >= "2008"], "2 whole calendar years"),
        (lambda wind: wind[wind["time"] < "2009-02"], "share 30 days"),
        (lambda wind: wind.assign(wind_speed_ms=wind["wind_speed_ms"].to_numpy()[::-1]), "hardly follows"),
        (lambda wind: wind.drop(columns="wind_speed_ms"), "needs wind_speed_ms"),
        (lambda wind: [], "must be a table"),
    ],
)
def test_a_reanalysis_that_cannot_serve_is_refused(farm, change, words):
    with pytest.raises(wl.DataError, match=words):
        wl.operational_yield(farm[0], change(farm[1]), V80)
