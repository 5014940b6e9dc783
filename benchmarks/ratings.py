"""Estimated ratings against the true ones, on measured records and on simulated farms."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import windlab as wl
from benchmarks.common import OUTSIDE_FILES, print_table
from windlab.report._ratings import Estimate, evidence_of, settle
from windlab.simulation import Fault

Case = tuple[str, pd.DataFrame, dict[str, float]]
V80 = wl.datasets.turbine("V80")


def model(rated_kw: float, base: wl.Turbine = V80, same_rotor: bool = False) -> wl.Turbine:
    """A turbine with another's curve, scaled to a rating or, with the same rotor, cut off at it."""
    speed = np.arange(3, 25.1, 0.25)
    top_kw = 2300 if same_rotor else rated_kw
    return wl.Turbine.from_curve(
        speed, np.minimum(base.power_kw(speed) / base.rated_power_kw * top_kw, rated_kw)
    )


def farm_of(turbines: list[wl.Turbine], days: float, seed: int, **options: float) -> pd.DataFrame:
    """A farm of these turbines, named T0 onwards, each with its own weather."""
    parts = (
        wl.simulate_farm(1, days, 100 * seed + i, turbine=turbine, **options).assign(turbine=f"T{i}")  # type: ignore[arg-type]
        for i, turbine in enumerate(turbines)
    )
    return pd.concat(parts, ignore_index=True)


def estimates(scada: pd.DataFrame) -> dict[str, Estimate]:
    """The ratings that the report would use."""
    return settle({str(name): evidence_of(own) for name, own in scada.groupby("turbine")})


def simulated(seed: int) -> Iterator[Case]:
    """Farms of four to six turbines, with their true ratings."""
    big, v236 = model(3465), wl.datasets.turbine("V236")
    cases: dict[str, tuple[wl.Turbine, int, dict[str, object]]] = {
        "a month, soft knee": (big, 30, {"weibull_a_ms": 8}),
        "a month, light wind": (big, 30, {"weibull_a_ms": 6}),
        "overpower in light wind": (v236, 90, {"weibull_a_ms": 6, "overpower_share": 0.01}),
        "hourly rows": (big, 90, {"interval_minutes": 60}),
    }
    for name, size in [
        ("capped at 70% for 80% of the time", 0.7),
        ("boosted 5% for 20% of the time", 1 / 1.05),
    ]:
        caps = [Fault("curtailment", f"T0{i}", end="2025-02-18", size=size) for i in range(1, 5)]
        cases[name] = (big, 60, {"faults": caps})
    for name, (turbine, days, options) in cases.items():
        farm = wl.simulate_farm(4, days, seed, turbine=turbine, **options)  # type: ignore[arg-type]
        yield name, farm, dict.fromkeys(farm["turbine"].unique(), turbine.rated_power_kw)
    mixed = [2000.0, 2200.0, 2300.0] * 2
    farm = farm_of([model(kw, same_rotor=seed % 2 == 0) for kw in mixed], 30, seed, weibull_a_ms=8)
    yield "2,000, 2,200 and 2,300 kW, a month", farm, {f"T{i}": kw for i, kw in enumerate(mixed)}


def measured(year: int) -> Iterator[Case]:
    """La Haute Borne by month and as a year, and the outside files if they are here."""
    farm = wl.datasets.la_haute_borne(year=year)
    truth = dict.fromkeys(farm["turbine"].unique(), 2050.0)
    yield f"La Haute Borne, {year}", farm, truth
    for _, month in farm.groupby(farm["time"].dt.month):
        yield f"La Haute Borne, months of {year}", month, truth
    if folder := os.environ.get("WINDLAB_REFERENCE_DATA"):
        for name, kw in {"PCWG": 2000.0, "moepy raw": 2300.0, "Kelmarsh": 2050.0}.items():
            if (name == "Kelmarsh") == (year == 2015):
                one = wl.read_scada(Path(folder, OUTSIDE_FILES[name])).assign(turbine=name)
                yield name, one, {name: kw}
                for _, month in one.groupby(one["time"].dt.month):
                    if len(month.dropna(subset=["wind_speed_ms", "power_kw"])) > 1000:
                        yield f"{name}, months", month, {name: kw}
        if year == 2015:
            yield (
                "La Haute Borne, 2017",
                wl.read_scada(sorted(Path(folder).glob("la_haute_borne_2017/*.gz"))),
                truth,
            )


def table(cases: list[Case]) -> Iterator[list[object]]:
    """For each kind of case: the errors of the ratings, and the good rows that they would condemn."""
    rows = []
    for case, scada, truth in cases:
        found = estimates(scada)
        split = len({one.rated_power_kw for one in found.values()}) > len(set(truth.values()))
        for name, one in found.items():
            power = scada["power_kw"][scada["turbine"] == name]
            lost = power.between(one.overpower_share * one.rated_power_kw, 1.02 * truth[name]).sum()
            rows.append(
                (case, one.rated_power_kw / truth[name] - 1, one.source == "lower bound", split, lost)
            )
    results = pd.DataFrame(rows, columns=["case", "error", "bound", "split", "lost"])
    for kind, own in results.groupby("case", sort=False):
        errors = own["error"][~own["bound"]]
        span = f"{errors.min():+.1%} to {errors.max():+.1%}" if len(errors) else ""
        yield [kind, len(own), own["bound"].sum(), span, own["split"].sum(), own["lost"].sum()]


def run(year: int = 2015, seeds: range = range(100, 110)) -> None:
    """Print the table. The method was settled on 2014, PCWG, moepy and seeds under 100."""
    header = [
        "Record",
        "Turbine records",
        "Lower bounds",
        "Error of the rest",
        "In a split farm",
        "Good rows condemned",
    ]
    cases = [*measured(year), *(case for seed in seeds for case in simulated(seed))]
    print_table("Estimated ratings", header, table(cases))
