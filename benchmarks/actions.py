"""Is the costliest standing fault the first action? The rules were made on seeds under 100."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import windlab as wl
from benchmarks.common import print_table
from windlab.simulation import Fault

V80, DAYS, START = wl.datasets.turbine("V80"), 180, pd.Timestamp("2025-01-01")
NAMES = [f"T0{number}" for number in range(1, 7)]
QUIET: dict[str, Any] = {
    f"{kind}_share": 0 for kind in ("curtailment", "maintenance", "frozen", "overpower", "icing")
}
KINDS = ["step", "drift", "derating", "cap", "stop", "yaw", "nightly stops", "trips"]


def standing(kind: str, name: str, rng: np.random.Generator) -> tuple[list[Fault], list[Fault]]:
    """A fault that goes on to the end, and the same fault all through the record."""
    if kind in ("nightly stops", "trips"):
        nightly = 24 * np.arange(DAYS) + rng.integers(0, 20)
        hours = nightly if kind == "nightly stops" else rng.choice(24 * DAYS, rng.integers(300, 700), False)
        length = pd.Timedelta(hours=int(rng.integers(1, 4)) if kind == "nightly stops" else 0.5)
        starts = START + pd.to_timedelta(hours, "h")
        faults = [Fault("maintenance", name, start=start, end=start + length) for start in starts]
        return faults, faults
    planted, sizes, days = {
        "step": ("power_change", (-0.1, -0.03), (30, 120)),
        "drift": ("power_drift", (-0.12, -0.05), (60, 140)),
        "derating": ("derating", (0.1, 0.4), (5, 60)),
        "cap": ("curtailment", (0.4, 0.8), (10, 90)),
        "stop": ("maintenance", (0, 0), (2, 10)),
        "yaw": ("yaw_misalignment", (10, 20), (40, 240)),
    }[kind]
    start = START + pd.Timedelta(days=max(DAYS - int(rng.integers(*days)), 0))
    fault = Fault(planted, name, start=start, size=rng.uniform(*sizes))
    return [fault], [replace(fault, kind=planted.replace("drift", "change"), start=None)]


def trial(seed: int) -> dict[str, Any]:
    """Six turbines with the default faults. Two have one that stands, and a third a distraction."""
    rng = np.random.default_rng([seed, 18])
    first, second, third, *healthy = map(str, rng.permutation(NAMES))
    kinds = {first: KINDS[seed % len(KINDS)], second: str(rng.choice(KINDS))}
    (one, whole_one), (two, whole_two) = (standing(kind, name, rng) for name, kind in kinds.items())
    when = START + pd.Timedelta(days=int(rng.integers(40, 140)))
    distractions = [
        Fault("maintenance", third, start=when, end=when + pd.Timedelta(days=14)),
        Fault("sensor_bias", third, start=when, size=rng.choice([-1, 1]) * rng.uniform(0.04, 0.1)),
    ]
    farm: dict[str, Any] = {"turbine": V80, "weibull_a_ms": rng.uniform(7, 10), "progress": False}
    scada = wl.simulate_farm(6, DAYS, seed, faults=[*one, *two, distractions[rng.integers(2)]], **farm)
    stayed = wl.simulate_farm(6, DAYS, seed, faults=whole_one + whole_two, **farm | QUIET)
    truth = stayed.groupby("turbine")["true_lost_energy_mwh"].sum()[list(kinds)] * 365.25 / DAYS
    actions = wl.analyze(scada.filter(regex="^(?!true_|fault)"), progress=False).summary["actions"]
    return {"kinds": kinds, "truth": truth, "healthy": healthy, "actions": actions}


def score(trials: Iterable[dict[str, Any]]) -> list[list[str]]:
    """Each measure, as a count of a total."""
    tally: dict[str, list[bool]] = {}
    for one in trials:
        own = {action["turbine"]: action for action in reversed(one["actions"])}
        top, truth = [action["turbine"] for action in one["actions"][:1]], one["truth"]
        ranges = {
            n: (own[n]["lower_mwh_per_year"], own[n]["upper_mwh_per_year"]) for n in truth.index if n in own
        }
        for measure, outcomes in {
            "The costliest standing fault is first": [top == [truth.idxmax()]],
            "A healthy turbine has no action": [name not in own for name in one["healthy"]],
            "A standing fault has an action that goes on": [
                n in own and own[n]["ongoing"] for n in truth.index
            ],
            "Its range holds the true cost": [low <= truth[n] <= high for n, (low, high) in ranges.items()],
        }.items():
            tally.setdefault(measure, []).extend(outcomes)
    return [[name, f"{sum(hits)} of {len(hits)}", f"{np.mean(hits):.0%}"] for name, hits in tally.items()]


def run() -> None:
    """Print the table."""
    print_table("Actions", ["Measure", "Count", "Share"], score(map(trial, range(1000, 1048))))
