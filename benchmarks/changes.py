"""Lasting changes planted at random turbines and dates. The tests use these trials too."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import windlab as wl
from benchmarks.common import print_table, seconds, show_time
from windlab.energy._hourly import condense
from windlab.energy.changes import _from_hours

MM82, V236 = wl.datasets.turbine("MM82"), wl.datasets.turbine("V236")
KINDS = {"meter": "power", "blades": "power", "anemometer": "anemometer"}
THREE_WEEKS = pd.Timedelta("21D")


def plant(own: pd.DataFrame, fault: str, share: "pd.Series[float]") -> pd.DataFrame:
    """One turbine's rows with the reading, or the energy, changed by each row's `share`.

    A meter scales all of the power. Blades slide the curve sideways, and leave the plateau.
    """
    if fault == "anemometer":
        return own.assign(wind_speed_ms=own["wind_speed_ms"] * (1 + share))
    speed, power = own["wind_speed_ms"], own["power_kw"]
    if fault == "blades":
        curve = wl.PowerCurve()._fit_quietly(speed, power)
        slide = (curve.predict(1.02 * speed) + 20) / (curve.predict(speed) + 20) - 1
        share = share * slide / ((power * slide)[share != 0].sum() / power[share != 0].sum())
    return own.assign(power_kw=power * (1 + share))


def trials(
    scada: pd.DataFrame,
    turbine: wl.Turbine,
    size: float,
    n_trials: int,
    *,
    keep: int = 4,
    drift: bool = False,
) -> pd.DataFrame:
    """For each planted change: was it found, of the right kind, how far off, and what else was new."""
    rng, parts = np.random.default_rng([round(1000 * size), keep]), dict(list(scada.groupby("turbine")))
    hourly, untouched, rows = {name: condense(own, turbine) for name, own in parts.items()}, {}, []
    first, days = scada["time"].min(), (scada["time"].max() - scada["time"].min()).days
    for fault in np.resize(list(KINDS), n_trials):
        name, *others = rng.choice(list(parts), keep, replace=False).tolist()
        group, length = tuple(sorted([name, *others])), 182 if drift else 91
        start = first + pd.Timedelta(days=int(rng.integers(21, days - length)))
        age = (parts[name]["time"] - start) / pd.Timedelta(days=length)
        shape = age.clip(0, 1) if drift else age.between(0, 1, inclusive="left")
        true_pct = 100 * size * rng.choice([-1, 1])
        own = plant(parts[name], fault, true_pct / 100 * shape)
        if group not in untouched:
            untouched[group] = _from_hours({other: hourly[other] for other in group})
        found = _from_hours({n: condense(own, turbine) if n == name else hourly[n] for n in group}).dropna(
            subset="change_pct"
        )
        near = (found["start"] - start).abs() <= (pd.Timedelta(days=length) if drift else THREE_WEEKS)
        hits = found[(found["turbine"] == name) & near]
        hit = hits.loc[[hits["change_pct"].abs().idxmax()]] if len(hits) else hits
        known = found.drop(hit.index).reset_index().merge(untouched[group], on="turbine")
        known = known["index"][(known["start_x"] - known["start_y"]).abs() <= THREE_WEEKS]
        right = hit[hit["kind"] == KINDS[fault]]
        rows.append(
            {
                "fault": fault,
                "found": len(hit),
                "unclear": (hit["kind"] == "unclear").sum(),
                "right": len(right),
                "met": ((right["change_pct"] - true_pct).abs() <= 2).sum(),
                "covered": ((right["lower_pct"] <= true_pct) & (true_pct <= right["upper_pct"])).mean(),
                "others": len(found) - len(hit) - known.nunique(),
            }
        )
    return pd.DataFrame(rows)


def simulated(seed: int, n_turbines: int = 4) -> pd.DataFrame:
    """A year with wakes and the simulator's usual short faults."""
    return wl.simulate_farm(days=365, seed=seed, layout=wl.datasets.example_layout()[:n_turbines])


def planted() -> Iterator[list[str]]:
    both, farm = wl.datasets.la_haute_borne(), simulated(100)
    year = both[both["time"].dt.year == 2015]
    cases = [
        ("2015", year, MM82, 0.05, {}),
        ("2014 and 2015", both, MM82, 0.05, {}),
        ("2015", year, MM82, 0.03, {}),
        ("2015", year, MM82, 0.02, {}),
        ("2015, drifts", year, MM82, 0.1, {"drift": True}),
        ("2015, three turbines", year, MM82, 0.05, {"keep": 3}),
        ("2015, two turbines", year, MM82, 0.1, {"keep": 2}),
        ("2015, one turbine", year, MM82, 0.1, {"keep": 1}),
        ("simulated", farm, V236, 0.05, {}),
        ("simulated", farm, V236, 0.02, {}),
    ]
    for label, scada, turbine, size, options in cases:
        table = trials(scada, turbine, size, 60, **options)
        met = table.groupby("fault")["met"].mean()[list(KINDS)]
        shares = [*met, table["unclear"].mean(), (table["found"] - table["right"] - table["unclear"]).mean()]
        shares += [table["covered"].mean()]
        yield [label, f"{size:.0%}", *(f"{share:.0%}" for share in shares), f"{table['others'].mean():.2f}"]


def run() -> None:
    header = ["Record", "Size", "Meter", "Blades", "Anemometer", "Unclear", "Wrong kind", "Covered", "Others"]
    print_table("Lasting changes: planted and found", header, planted())
    scada = wl.datasets.la_haute_borne()
    print("\nLa Haute Borne untouched:\n", wl.find_changes(scada, MM82).round(1).to_string())
    false = sum(len(wl.find_changes(simulated(seed, 6), V236)) for seed in range(101, 111))
    print(f"\nChanges in 60 healthy simulated turbine-years: {false}")
    farms = {"La Haute Borne, 8": (scada, MM82)} | {
        f"simulated, {n}": (wl.simulate_farm(n), V236) for n in (8, 34, 136)
    }
    times = seconds({name: partial(wl.find_changes, *farm) for name, farm in farms.items()}, 3)
    print_table(
        "Lasting changes: time", ["Turbine-years", "Time"], ([n, show_time(t)] for n, t in times.items())
    )
