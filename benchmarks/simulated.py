"""Records whose true curve is known, and the coverage of bands on them. The tests use these too."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.stats import norm, weibull_min
from sklearn.base import clone

import windlab as wl
from benchmarks.common import Pair

SPEEDS_MS = np.arange(4.0, 15)
_V80 = wl.datasets.turbine("V80")


def record(seed: int, n_rows: int, noise_memory: float, wind_memory: float) -> Pair:
    """A V80 in a Weibull wind. Each memory is a lag-one correlation; the noise is widest on the slope."""
    shocks = np.random.default_rng(seed).normal(size=(2, n_rows + 500))
    wind, noise = (
        lfilter([np.sqrt(1 - rho**2)], [1, -rho], series)[500:]
        for rho, series in zip((wind_memory, noise_memory), shocks, strict=True)
    )
    speed = np.minimum(weibull_min.ppf(norm.cdf(wind), 2, scale=8), 24)
    power = _V80.power_kw(speed)
    return speed, power + (15 + 50 * np.sin(np.pi * power / 2200)) * noise


def coverage(
    estimator: Any, memories: tuple[float, float], n_records: int, n_rows: int = 4320, **options: Any
) -> NDArray[np.float64]:
    """At each speed, the share of 95% bands that hold the estimator's curve for a million rows."""
    truth = clone(estimator).fit(*record(0, 1_000_000, 0, 0)).predict(SPEEDS_MS)
    records = (record(seed, n_rows, *memories) for seed in range(1, n_records + 1))
    bands = (wl.bootstrap_band(estimator, *rows, SPEEDS_MS, progress=False, **options) for rows in records)
    return np.mean([(band["lower"] <= truth) & (truth <= band["upper"]) for band in bands], axis=0)
