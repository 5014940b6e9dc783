"""The twin against the method of bins, and its losses against a simulator and an operator's log."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import r2_score

import windlab as wl
from benchmarks.cleaning import KELMARSH, kelmarsh
from benchmarks.common import pair, print_table, seconds, show_time

CAUSE_OF = {
    "maintenance": "downtime",
    "curtailment": "curtailment",
    "derating": "curtailment",
    "icing": "icing",
}


MM82 = wl.datasets.turbine("MM82")
ROWS = {
    "2 weeks": 2016,
    "1 month": 4320,
    "7 weeks": 7056,
    "3 months": 13_104,
    "6 months": 26_208,
    "1 year": 52_560,
}


def against_the_bins(train: pd.DataFrame, test: pd.DataFrame, turbine: wl.Turbine) -> dict[str, float]:
    """Train both on one table, and test on the rows of another that `clean` keeps."""
    keep = wl.clean(test, turbine).keep
    bins = wl.BinnedCurve().fit(*pair(train[wl.clean(train, turbine).keep]))
    band = wl.DigitalTwin(turbine, progress=False).fit(train).predict_interval(test)[keep]
    speed, power = pair(test[keep])
    errors = {
        "bins": np.abs(bins.predict(speed) - power).mean(),
        "twin": (band["expected_kw"] - power).abs().mean(),
    }
    inside = np.mean((power >= band["lower_kw"]) & (power <= band["upper_kw"]))
    gain = 1 - errors["twin"] / errors["bins"]
    bias = (band["expected_kw"] - power).mean()
    return errors | {"gain": gain, "r2": r2_score(power, band["expected_kw"]), "inside": inside, "bias": bias}


def next_year(name: str) -> dict[str, float]:
    """Train on 2014, and test on 2015."""
    return against_the_bins(
        wl.datasets.la_haute_borne(name, 2014), wl.datasets.la_haute_borne(name, 2015), MM82
    )


def by_length(folder: str | None) -> Iterator[list[str]]:
    """Train on up to four stretches of each length, and test each on up to three months after it."""
    records = {"R80721, 2014 and 2015": (wl.datasets.la_haute_borne("R80721"), MM82)}
    if folder:
        for name in ("R80721", "R80711"):
            records[f"{name}, 2017"] = (
                wl.read_scada(Path(folder, f"la_haute_borne_2017/{name}.csv.gz")),
                MM82,
            )
        records["Kelmarsh"] = (kelmarsh(Path(folder))[["time", "wind_speed_ms", "power_kw"]], KELMARSH)
    for name, (scada, turbine) in records.items():
        for length, rows in ROWS.items():
            if (room := len(scada) - rows - 4320) < 0:
                continue
            starts = np.linspace(0, room, min(4, 1 + room // 1000)).astype(int)
            found = pd.DataFrame(
                against_the_bins(scada[a : a + rows], scada[a + rows :][:13_104], turbine) for a in starts
            )
            gain = found["gain"]
            yield [
                name,
                length,
                f"{gain.mean():.0%} ({gain.min():.0%} to {gain.max():.0%})",
                f"{found['bias'].abs().mean():.1f}",
                f"{found['inside'].mean():.0%}",
            ]


def against_the_truth(farm: pd.DataFrame, turbine: wl.Turbine) -> tuple[float, float]:
    """The relative error of the total loss, and the share of the true loss that gets the right cause."""
    measured, true_mwh = farm.loc[:, :"status"], farm["true_lost_energy_mwh"]
    rows = wl.lost_energy(
        measured, wl.DigitalTwin(turbine, progress=False).fit(measured), progress=False
    ).rows
    right = rows["cause"].astype("str") == farm["fault"].map(CAUSE_OF)
    return rows["lost_mwh"].sum() / true_mwh.sum() - 1, true_mwh[right].sum() / true_mwh.sum()


def against_the_log(folder: Path) -> dict[str, float]:
    """Kelmarsh's downtime, found without its log, against the stops in that log."""
    scada = kelmarsh(folder)
    bare = scada[["time", "wind_speed_ms", "power_kw"]]
    losses = wl.lost_energy(bare, wl.DigitalTwin(KELMARSH, progress=False).fit(bare))
    rows, down = losses.rows, losses.rows["cause"] == "downtime"
    stops = losses.incidents.query("cause == 'downtime'")
    logged = [
        scada["touched"][scada["time"].between(a, b, "left")].any()
        for a, b in zip(stops["start"], stops["end"], strict=True)
    ]
    shortfall = -rows["deviation_kw"].clip(upper=0)
    return {
        "Downtime incidents": len(stops),
        "Of them, with a logged stop": sum(logged),
        "Downtime found, MWh": rows["lost_mwh"][down].sum(),
        "Share of that within logged stops, %": 100
        * rows["lost_mwh"][down & scada["touched"]].sum()
        / rows["lost_mwh"][down].sum(),
        "Share of the shortfall in logged stops that is called downtime, %": 100
        * shortfall[down & scada["touched"]].sum()
        / shortfall[scada["touched"]].sum(),
        "Other causes, MWh": rows["lost_mwh"][~down].sum(),
    }


def run() -> None:
    """Print the tables."""
    forms = {"bins": "{:.1f}", "twin": "{:.1f}", "gain": "{:.1%}", "r2": "{:.3f}", "inside": "{:.0%}"}
    years = {name: next_year(name) for name in wl.datasets.la_haute_borne_layout()["turbine"]}
    header = ["Turbine", "Bins, MAE in kW", "Twin, MAE in kW", "Gain", "R²", "Within the 90% interval"]
    print_table(
        "The next year",
        header,
        ([name, *(form.format(row[k]) for k, form in forms.items())] for name, row in years.items()),
    )
    header = [
        "Record",
        "Training",
        "Gain, mean and range",
        "Mean size of the bias, kW",
        "Within the 90% interval",
    ]
    print_table("By length of record", header, by_length(os.environ.get("WINDLAB_REFERENCE_DATA")))

    v80, v236 = wl.datasets.turbine("V80"), wl.datasets.turbine("V236")
    cases = {"default": (v236, {}), "with derating": (v236, {"derating_share": 0.05})}
    cases["V80, light wind"] = (v80, {"weibull_a_ms": 7})
    rows = []
    for name, (turbine, options) in cases.items():
        farms = (wl.simulate_farm(4, seed=seed, turbine=turbine, **options) for seed in range(100, 105))
        errors, right = np.transpose([against_the_truth(farm, turbine) for farm in farms])
        rows.append(
            [name, f"{errors.min():+.1%} to {errors.max():+.1%}", f"{right.min():.1%} to {right.max():.1%}"]
        )
    print_table("Simulated losses", ["Farm", "Error of the total", "Given the right cause"], rows)
    if folder := os.environ.get("WINDLAB_REFERENCE_DATA"):
        print_table("Kelmarsh", ["", ""], ([k, f"{v:.3g}"] for k, v in against_the_log(Path(folder)).items()))
    year, twin = (
        wl.datasets.la_haute_borne("R80711", 2014),
        wl.DigitalTwin(wl.datasets.turbine("MM82"), progress=False),
    )
    jobs = {
        "fit": lambda: twin.fit(year),
        "predict": lambda: twin.predict(year),
        "losses": lambda: wl.lost_energy(year, twin),
    }
    print_table("A turbine-year", list(jobs), [map(show_time, seconds(jobs, 3).values())])
