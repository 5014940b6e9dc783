"""Lowess beside statsmodels and moepy."""

from collections.abc import Callable, Iterator

import numpy as np
from moepy import lowess as moepy
from statsmodels.nonparametric.smoothers_lowess import lowess as statsmodels

import windlab as wl
from benchmarks.common import Pair, pair, print_table, records, resized, seconds, show_time, tables


def fits(record: Pair) -> dict[str, Callable[[], np.ndarray]]:
    """Each tool's fit at frac 0.2 with three robust rounds, then its value at every row."""
    x, y = record

    def with_moepy() -> np.ndarray:
        model = moepy.Lowess()
        model.fit(x, y, frac=0.2, num_fits=100, robust_iters=3)
        return model.predict(x)

    return {
        "windlab": lambda: wl.Lowess().fit(x, y).predict(x),
        "statsmodels, `delta` 1%": lambda: statsmodels(y, x, 0.2, 3, 0.01 * np.ptp(x), return_sorted=False),
        "statsmodels, exact": lambda: statsmodels(y, x, 0.2, 3, return_sorted=False),
        "moepy": with_moepy,
    }


def speed(record: Pair) -> Iterator[list[str]]:
    for n_rows, repeats, n_tools in [(4642, 21, 4), (1_000_000, 7, 2)]:
        jobs = list(fits(resized(record, n_rows)).items())
        times = seconds(dict(jobs[:2]), repeats) | seconds(dict(jobs[2:n_tools]), 3)
        for name, time_s in times.items():
            yield [f"{n_rows:,}", name, show_time(time_s), f"{time_s / times['windlab']:.1f}"]


def accuracy(real: dict[str, Pair]) -> Iterator[list[str]]:
    for name, record in real.items():
        jobs = fits(record)
        exact = jobs.pop("statsmodels, exact")()
        yield [name, f"{len(exact):,}", *(f"{np.abs(job() - exact).max():.1f}" for job in jobs.values())]


def by_month() -> Iterator[list[str]]:
    for name, table in tables().items():
        worst_kw = []
        for _, rows in table.groupby(
            [table.get("turbine", table["time"].dt.year), table["time"].dt.strftime("%Y-%m")]
        ):
            jobs = fits(pair(rows))
            if len(rows) >= 100:
                worst_kw.append(np.abs(jobs["windlab"]() - jobs["statsmodels, exact"]()).max())
        within = np.sum(np.array(worst_kw) <= 5)
        yield [name, f"{within} of {len(worst_kw)}", f"{np.median(worst_kw):.1f}", f"{max(worst_kw):.1f}"]


def run() -> None:
    real = records()
    name, record = next(iter(real.items()))
    print_table(
        f"Lowess: fit and predict, on {name} rows", ["Rows", "Tool", "Time", "× windlab"], speed(record)
    )
    header = ["Record", "Rows", "windlab", "statsmodels, `delta` 1%", "moepy"]
    print_table("Lowess: largest difference from the exact fit, kW", header, accuracy(real))
    header = ["Record", "Months within 5 kW", "Median month, kW", "Worst month, kW"]
    with np.errstate(invalid="ignore"):  # statsmodels divides by zero in a window of calms
        print_table("Lowess: the same for each turbine-month", header, by_month())
