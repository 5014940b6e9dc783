"""Confidence bands beside moepy, and their coverage."""

from collections.abc import Iterator

import numpy as np
from moepy import lowess as moepy

import windlab as wl
from benchmarks.common import Pair, print_table, records, resized, seconds, show_time
from benchmarks.simulated import coverage


def speed(record: Pair) -> Iterator[list[str]]:
    x, y = resized(record, 4642)
    curve, at = wl.Lowess(n_fits=30), np.linspace(x.min(), x.max(), 100)
    times = seconds({"windlab": lambda: wl.bootstrap_band(curve, x, y, at)}, 21)
    slower = {
        "windlab, at every row": lambda: wl.bootstrap_curves(curve, x, y, x),
        "windlab, `fast=False`": lambda: wl.bootstrap_band(curve, x, y, at, fast=False),
    }
    times |= seconds(slower, 5)
    times |= seconds({"moepy": lambda: moepy.bootstrap_model(x, y, num_runs=500, frac=0.2, num_fits=30)}, 1)
    for name, time_s in times.items():
        yield [name, show_time(time_s), f"{times['moepy'] / time_s:,.0f}"]


def coverages() -> Iterator[list[object]]:
    lowess, bins = wl.Lowess(), wl.BinnedCurve()
    cases = [
        (lowess, memories, "auto", 300)
        for memories in [(0, 0), (0, 0.97), (0.75, 0), (0.75, 0.97), (0.9, 0.97)]
    ]
    for estimator, memories, block, n_records in [
        *cases,
        (lowess, (0.75, 0.97), 1, 300),
        (bins, (0.75, 0.97), "auto", 60),
    ]:
        shares = coverage(estimator, memories, n_records, n_boot=200, block=block)
        spread = f"{shares.min():.0%} to {shares.max():.0%}"
        yield [type(estimator).__name__, *memories, block, n_records, f"{shares.mean():.1%}", spread]


def run() -> None:
    name, record = next(iter(records().items()))
    header = ["Tool", "Time", "moepy's time ÷ this"]
    print_table(f"Bootstrap: 500 replicates, 30 fits, 4,642 rows of {name}", header, speed(record))
    header = ["Curve", "Noise memory", "Wind memory", "Block", "Records", "Coverage", "By speed"]
    print_table("Bootstrap: coverage of the 95% band", header, coverages())
