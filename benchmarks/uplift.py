"""Gains planted in La Haute Borne's 2015, by the design of the test, beside RES's wind-up."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import windlab as wl
from benchmarks.common import print_table, show_time

TURBINE = wl.datasets.turbine("MM82")
TOGGLES = {"10 minutes": "10min", "50 minutes": "50min", "5 hours": "5h", "a day": "1D", "a week": "7D"}
DATES = "before and after"
Case = tuple[pd.DataFrame, str, float]


def cases(scada: pd.DataFrame, design: str, repeats: int) -> Iterator[Case]:
    """Each turbine in turn with a gain of -1 to 4%, and its anemometer up to 3% off while it is treated."""
    rng, elapsed = np.random.default_rng(list(design.encode())), scada["time"] - scada["time"].min()
    for _ in range(repeats):
        for test in sorted(scada["turbine"].unique()):
            if design == DATES:
                treated = elapsed / elapsed.max() > rng.uniform(0.2, 0.8)
            else:
                step = pd.Timedelta(TOGGLES.get(design, design))
                # Seven minutes more a day keep the toggle from locking to the clock, unless it is meant to.
                phase = elapsed / step * (1 + 0.005 * (design in TOGGLES and step < pd.Timedelta("1D")))
                treated = (phase + rng.uniform(0, 2)) // 1 % 2 == 1
            gain_pct, on = rng.uniform(-1, 4), treated & (scada["turbine"] == test)
            power = scada["power_kw"] * (1 + gain_pct / 100 * on)
            speed = scada["wind_speed_ms"] * (1 + rng.uniform(-0.03, 0.03) * on)
            yield scada.assign(power_kw=power, wind_speed_ms=speed, treated=treated), test, gain_pct


def windlab(scada: pd.DataFrame, test: str, design: str) -> tuple[float, float, float]:
    """The uplift and its limits."""
    result = wl.measure_uplift(scada, TURBINE, test=test, treated="treated")
    return result.uplift_pct, result.lower_pct, result.upper_pct


def wind_up(scada: pd.DataFrame, test: str, design: str) -> tuple[float, float, float]:
    """The same from the interpreter named by WIND_UP_PYTHON, with limits at 1.96 standard errors."""
    era5 = wl.datasets.era5()
    era5 = era5[era5["time"].between(scada["time"].min(), scada["time"].max())]
    with tempfile.TemporaryDirectory() as folder:
        for name, table in {
            "scada": scada,
            "layout": wl.datasets.la_haute_borne_layout(),
            "era5": era5,
        }.items():
            table.to_parquet(Path(folder, f"{name}.parquet"))
        script, kind = Path(__file__).with_name("wind_up_peer.py"), "dates" if design == DATES else "toggle"
        command = [os.environ["WIND_UP_PYTHON"], "-I", "-W", "ignore", script, folder, test, kind]
        said = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=folder).stdout
    uplift, error = map(float, said.split()[-2:])
    return uplift, uplift - 1.96 * error, uplift + 1.96 * error


def score(scada: pd.DataFrame, design: str, repeats: int) -> list[str]:
    """The mean absolute and mean error, the mean margin, the tests covered, and the time of one."""
    start = time.perf_counter()
    errors = [
        np.subtract(windlab(table, test, design), gain) for table, test, gain in cases(scada, design, repeats)
    ]
    error, lower, upper = np.transpose(errors)
    figures = [f"{np.abs(error).mean():.2f}", f"{error.mean():+.2f}", f"{(upper - lower).mean() / 2:.2f}"]
    covered = f"{np.sum((lower <= 0) & (upper >= 0))} of {len(error)}"
    return [*figures, covered, show_time((time.perf_counter() - start) / len(error))]


def side_by_side(scada: pd.DataFrame) -> Iterator[list[str]]:
    """One test of each design, since wind-up takes many minutes for each."""
    for design in ("50 minutes", DATES):
        table, test, gain = next(case for case in cases(scada, design, 1) if case[1] == "R80721")
        for method in (windlab, wind_up):
            start = sum(os.times()[:4])
            found, lower, upper = method(table, test, design)
            taken = show_time(sum(os.times()[:4]) - start)
            yield [
                design,
                f"{gain:+.2f}",
                method.__name__,
                f"{found:+.2f}",
                f"{lower:+.2f} to {upper:+.2f}",
                taken,
            ]


def run() -> None:
    """Print the tables."""
    both = wl.datasets.la_haute_borne()
    year = both[both["time"].dt.year == 2015]
    header = ["Mean absolute error", "Mean error", "Margin", "Covered", "Time"]
    designs = {f"toggle of {name}": (year, name, 4) for name in TOGGLES}
    designs["toggle of 12 hours, by the clock"] = (year, "12h", 3)
    designs[DATES] = (year, DATES, 8)
    designs[f"{DATES}, January to September"] = (year[year["time"].dt.month < 10], DATES, 5)
    rows = ([name, *score(*design)] for name, design in designs.items())
    print_table("Uplift, in points", ["Design", *header], rows)
    if not os.environ.get("WIND_UP_PYTHON"):
        print("WIND_UP_PYTHON is not set, so wind-up is left out.")
        return
    header = ["Design", "Planted", "Method", "Found", "95% interval", "Processor time"]
    print_table("Beside wind-up, in per cent", header, side_by_side(year))
