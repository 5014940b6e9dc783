"""The operational yield beside OpenOA's, on a year held out, and on simulated farms."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import windlab as wl
from benchmarks.common import print_table, seconds, show_time

MM82, V80 = wl.datasets.turbine("MM82"), wl.datasets.turbine("V80")


def simulated(seed: int, past: int = 20, future: int = 10) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """The last past year's hourly SCADA, a reanalysis of all the past, and each future year's MWh.

    The reanalysis reads 15% low, and errs by 15% for hours, 3% for a month and 1% for a year.
    """
    settings = {"interval_minutes": 60, "weibull_a_ms": 6.5 + seed % 4, "autocorrelation": 0.98}
    days = 365.25 * (past + future) + 1
    farm = wl.simulate_farm(2, days, seed, turbine=V80, start="2000-01-01", progress=False, **settings)
    year, rng = farm["time"].dt.year - 2000, np.random.default_rng(seed)
    wind = farm[(farm["turbine"] == "T01") & (year < past)]
    error = sum(
        size * np.sqrt(2 / hours) * lfilter([1], [1, 1 / hours - 1], rng.normal(size=len(wind)))
        for size, hours in [(0.15, 6), (0.03, 720), (0.01, 8760)]
    )
    speed = 0.85 * wind["true_free_wind_speed_ms"] * np.exp(error)
    made = farm["true_power_kw"].groupby(year).sum().loc[past : past + future - 1] / 1000
    reanalysis = wind[["time", "temperature_c", "pressure_hpa"]].assign(wind_speed_ms=speed)
    return farm[year == past - 1].loc[:, :"status"], reanalysis, made


def run() -> None:
    scada, winds = wl.datasets.la_haute_borne(), [wl.datasets.era5(), wl.datasets.merra2()]

    def ours() -> pd.Series:
        return wl.operational_yield(scada, winds, MM82, electrical_loss=0.02).exceedance(1).iloc[0]

    level, time_s = ours(), seconds({"": ours}, 3)[""]
    rows = [["windlab", f"{level['p50_mwh'] / 1000:.2f}", f"{level['uncertainty']:.1%}", show_time(time_s)]]
    if python := os.environ.get("OPENOA_PYTHON"):
        said = subprocess.check_output([python, "-I", Path(__file__).with_name("openoa_yield.py")], text=True)
        mean, spread, _, analysis_s = map(float, said.split()[-4:])
        rows.append(["OpenOA", f"{mean:.2f}", f"{spread:.1%}", show_time(analysis_s)])
    print_table("Operational yield", ["", "GWh a year", "Uncertainty of one year", "Time"], rows)

    years = dict(list(scada.groupby(scada["time"].dt.year)))
    rows = []
    for fitted, other in [(2014, 2015), (2015, 2014)]:
        expected = wl.operational_yield(years[fitted], winds, MM82).by_year.loc[other]
        rows.append(
            [fitted, other, *(f"{mwh:,.0f}" for mwh in (years[other]["power_kw"].sum() / 6000, *expected))]
        )
    print_table("A year held out, in MWh", ["Fitted on", "Year", "Made", "Expected", "Lower", "Upper"], rows)

    found = []
    for record, reanalysis, made in map(simulated, range(2000, 2100)):
        levels = wl.operational_yield(record, reanalysis, V80).exceedance([1, 10])
        one, ten = levels["p90_mwh"]
        found.append([(made > one).mean(), made.mean() > ten, levels["p50_mwh"].iloc[0] / made.mean() - 1])
    one, ten, bias = np.mean(found, axis=0)
    print(f"\nSimulated: the P90 of one year is exceeded {one:.1%} of the time, and that of ten {ten:.0%}.")
    print(f"The P50 is off by {bias:+.1%} on average.")
