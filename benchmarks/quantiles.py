"""QuantileLowess beside moepy, and its calibration."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from moepy import lowess as moepy

import windlab as wl
from benchmarks.common import Pair, pair, print_table, records, seconds, show_time, tables

LEVELS = np.linspace(0.025, 0.975, 41)


def speed(record: Pair) -> Iterator[list[str]]:
    x, y = (values[:8748] for values in record)
    at, fans, times = np.unique(x), {}, {}
    tools = {
        "windlab": (lambda: wl.QuantileLowess(LEVELS, 0.2, 40).fit(x, y).predict(at), 9),
        "moepy": (partial(moepy.quantile_model, x, y, qs=LEVELS, frac=0.2, num_fits=40), 1),
    }
    for name, (job, repeats) in tools.items():
        times |= seconds({name: lambda name=name, job=job: fans.update({name: job()})}, repeats)
        crossing = (np.diff(fans[name], axis=1) < 0).any(axis=1).mean()
        yield [name, show_time(times[name]), f"{times[name] / times['windlab']:.0f}", f"{crossing:.0%}"]


def calibration() -> Iterator[list[str]]:
    for name, table in tables().items():
        x, y = pair(table[:52_000])
        worst = []
        for seed in range(10):
            half = np.random.default_rng(seed).random(len(x)) < 0.5
            below = y[~half, None] < wl.QuantileLowess(LEVELS).fit(x[half], y[half]).predict(x[~half])
            worst.append(np.abs(below.mean(axis=0) - LEVELS).max())
        yield [name, f"{len(x):,}", f"{np.median(worst):.3f}", f"{max(worst):.3f}"]


def run() -> None:
    real = records()
    name = "moepy raw" if "moepy raw" in real else "La Haute Borne"
    header = ["Tool", "Time", "× windlab", "Speeds with a crossing"]
    print_table(f"Quantiles: 41 levels, 40 fits, 8,748 rows of {name}", header, speed(real[name]))
    header = ["Record", "Rows", "Median split", "Worst split"]
    print_table("Quantiles: largest error in the share below, on a held-out half", header, calibration())
