"""Timing, data and tables for the benchmarks."""

import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import windlab as wl

Pair = tuple[NDArray[np.float64], NDArray[np.float64]]
OUTSIDE_FILES = {
    "PCWG": "pcwg/dataset1_with_power.dat",
    "moepy raw": "moepy/turbine_power_wind_speed_raw.csv",
    "Kelmarsh": "kelmarsh/scada_turbine1_2021h1.csv",
}


def tables() -> dict[str, pd.DataFrame]:
    """Complete rows of real SCADA: the outside files if they are here, and La Haute Borne always."""
    folder = os.environ.get("WINDLAB_REFERENCE_DATA")
    read = {name: wl.read_scada(Path(folder, file)) for name, file in OUTSIDE_FILES.items() if folder}
    read["La Haute Borne"] = wl.datasets.la_haute_borne()
    return {name: table.dropna(subset=["wind_speed_ms", "power_kw"]) for name, table in read.items()}


def pair(table: pd.DataFrame) -> Pair:
    """A table's wind speeds and powers."""
    return table["wind_speed_ms"].to_numpy(), table["power_kw"].to_numpy()


def records() -> dict[str, Pair]:
    """Up to half a year from the start of each table."""
    return {name: pair(table[:26_064]) for name, table in tables().items()}


def resized(record: Pair, n_rows: int) -> Pair:
    """The first rows of a record, or the record repeated with its speeds jittered so that they do not tie."""
    x, y = (np.resize(values, n_rows) for values in record)
    if n_rows > len(record[0]):
        x += np.random.default_rng(0).normal(0, 0.02, n_rows)
    return x, y


def seconds(jobs: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """Each job's median time. The jobs take turns, so that a busy moment slows them all."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return {name: float(np.median(taken)) for name, taken in times.items()}


def peak_mb(job: Callable[[], object]) -> float:
    """The most memory that a job holds at once, beyond its input."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def show_time(time_s: float) -> str:
    """Three significant figures, in the unit that suits."""
    return f"{time_s:.3g} s" if time_s >= 0.9995 else f"{1000 * time_s:.3g} ms"


def print_table(title: str, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Print Markdown, a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
