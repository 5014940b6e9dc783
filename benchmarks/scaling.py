"""Time and peak memory from ten thousand to ten million rows."""

from collections.abc import Callable, Iterator

import numpy as np

import windlab as wl
from benchmarks.common import Pair, peak_mb, print_table, records, resized, seconds, show_time
from benchmarks.quantiles import LEVELS

GRID = np.linspace(0, 20, 100)


def jobs(record: Pair) -> dict[str, Callable[[], object]]:
    return {
        "`Lowess`": lambda: wl.Lowess().fit(*record).predict(GRID),
        "41 quantiles": lambda: wl.QuantileLowess(LEVELS).fit(*record).predict(GRID),
        "Band of 500": lambda: wl.bootstrap_band(wl.Lowess(), *record, GRID),
    }


def sizes(record: Pair) -> Iterator[list[str]]:
    for n_rows in (10**4, 10**5, 10**6, 10**7):
        work = jobs(resized(record, n_rows))
        times = seconds(work, 3 if n_rows < 10**7 else 1)
        yield [
            f"{n_rows:,}",
            *(f"{show_time(times[name])}, {peak_mb(job):,.0f} MB" for name, job in work.items()),
        ]


def run() -> None:
    record = records()["La Haute Borne"]
    print_table("Scaling: time and peak memory beyond the input", ["Rows", *jobs(record)], sizes(record))
