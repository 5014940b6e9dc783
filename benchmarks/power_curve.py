"""The recommended curve beside the bins and LOWESS. The tests use these measures too."""

from typing import Any

import numpy as np

import windlab as wl
from benchmarks.common import Pair, pair, print_table, resized, seconds, show_time
from benchmarks.simulated import coverage

MM82 = wl.datasets.turbine("MM82")
Years = dict[tuple[str, int], Pair]


def cleaned_years() -> Years:
    scada = wl.datasets.la_haute_borne()
    kept = scada[wl.clean(scada, MM82).keep]
    return {key: pair(rows) for key, rows in kept.groupby(["turbine", kept["time"].dt.year])}


def next_year_errors(years: Years, **others: Any) -> dict[tuple[str, int], dict[str, tuple[float, float]]]:
    """By turbine and training year: each curve's MAE on the other year, overall and above 12 m/s."""
    errors: dict[tuple[str, int], dict[str, tuple[float, float]]] = {key: {} for key in years}
    for (name, year), rows in years.items():
        x, y = years[name, 2014 + 2015 - year]
        for label, curve in ({"bins": wl.BinnedCurve(), "PowerCurve": wl.PowerCurve(MM82)} | others).items():
            error_kw = np.abs(curve.fit(*rows).predict(x) - y)
            errors[name, year][label] = error_kw.mean(), error_kw[x > 12].mean()
    return errors


def distances_from_300(rows: Pair, n_draws: int) -> list[tuple[float, float]]:
    """For the bins and for ours: the mean kW from its own whole-year curve, by rows and from 4 to 12 m/s."""
    rng, places, found = np.random.default_rng(1), (rows[0][::10], np.arange(4, 12.1, 0.25)), []
    draws = [rng.choice(len(rows[0]), 300, replace=False) for _ in range(n_draws)]
    for curve in (wl.BinnedCurve(), wl.PowerCurve(MM82)):
        whole = [curve.fit(*rows).predict(at) for at in places]
        fits = (curve.fit(rows[0][drawn], rows[1][drawn]) for drawn in draws)
        gaps = [
            [np.abs(f.predict(at) - kw).mean() for at, kw in zip(places, whole, strict=True)] for f in fits
        ]
        found.append(tuple(np.mean(gaps, axis=0)))
    return found


def run() -> None:
    years = cleaned_years()
    errors = next_year_errors(years, chosen=wl.Lowess("auto", turbine=MM82), default=wl.Lowess())
    rows = (
        [*key, *(f"{a:.1f} / {b:.1f}" for a, b in [*found.values(), *distances_from_300(years[key], 100)])]
        for key, found in errors.items()
    )
    header = ["Turbine", "Fitted on", "Bins", "`PowerCurve`", '`Lowess("auto")`', "`Lowess()`"]
    print_table("Power curves: errors in kW", [*header, "300 rows, bins", "300 rows, `PowerCurve`"], rows)

    def times(n_rows: int) -> list[str]:
        record = resized(years["R80736", 2015], n_rows)
        jobs = {kind.__name__: lambda k=kind: k().fit(*record) for kind in (wl.PowerCurve, wl.BinnedCurve)}
        return [f"{n_rows:,}", *map(show_time, seconds(jobs, 21 if n_rows < 10**6 else 3).values())]

    print_table(
        "Power curves: time to fit", ["Rows", "`PowerCurve`", "Bins"], map(times, (52_560, 10**6, 10**7))
    )
    shares = coverage(wl.PowerCurve(), (0.75, 0.97), 300, n_boot=200)
    print(
        f"\nThe 95% band covers {shares.mean():.1%}, and by speed {shares.min():.0%} to {shares.max():.0%}."
    )
