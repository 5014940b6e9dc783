"""Shear and turbulence: the Power Curve Working Group's results, lost heights, real scatter, and speed."""

import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

import windlab as wl
from benchmarks.common import peak_mb, print_table, seconds, show_time

SITES = {  # file, the mast's speed and turbulence at the hub, and the published changes in energy
    "data set 1": (
        "dataset1_with_power.dat",
        ["Mast - 96.0m Wind Speed Mean", "Mast - 96.0m Turbulence Intensity"],
        [0.005083, 0.000072, 0.005271],
    ),
    "data set 2": (
        "dataset2.dat.gz",
        ["Mast_WindSpeed_96m_Mean", "Mast_WindSpeed_96m_Turbulence_Intensity"],
        [-0.002431, 0.005831, 0.003464],
    ),
}


def group_turbine(folder: Path) -> wl.Turbine:
    """The turbine of the group's exercises."""
    tree = ElementTree.parse(folder / "pcwg/PowerCurve.xml")
    speed, power = (
        [float(level.text or "") for level in tree.findall(f".//{{*}}PowerCurveLevel{name}")]
        for name in ("WindSpeed", "Power")
    )
    return wl.Turbine.from_curve(speed, power, rotor_diameter_m=90, hub_height_m=96)


def group_site(folder: Path, site: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The lidar's speeds by height, and the mast's speed and turbulence."""
    file, hub, _ = SITES[site]
    table = pd.read_csv(folder / "pcwg" / file, sep="\t", na_values=[-99.99, -99.9]).dropna(subset=hub)
    lidar = table.filter(regex="(?i)^lidar").rename(
        columns=lambda name: float(re.findall(r"[\d.]+", name)[0])
    )
    return lidar, table[hub].set_axis(["speed", "intensity"], axis=1)


def energy_changes(folder: Path, site: str) -> list[float]:
    """The relative change in energy from the rotor-equivalent speed, from turbulence, and from both."""
    turbine, (lidar, mast) = group_turbine(folder), group_site(folder, site)
    even = wl.rotor_equivalent_wind_speed(lidar, lidar.columns, turbine, hub_speed_ms=mast["speed"])
    adjusted = [wl.turbulence_adjusted_power(turbine, v, mast["intensity"]) for v in (mast["speed"], even)]
    plain = turbine.power_kw(mast["speed"])[even.notna()].sum()
    return [power[even.notna()].sum() / plain - 1 for power in (turbine.power_kw(even), *adjusted)]


def accuracy(folder: Path) -> Iterator[list[str]]:
    for site, (*_, published) in SITES.items():
        pairs = zip(energy_changes(folder, site), published, strict=True)
        yield [site, *(f"{ours:.6f} ({theirs:.6f})" for ours, theirs in pairs)]


def lost_heights(folder: Path) -> Iterator[list[str]]:
    for site in SITES:
        lidar = group_site(folder, site)[0].dropna()
        holed = lidar.mask(np.random.default_rng(0).random(lidar.shape) < 0.2)
        whole, part = (
            wl.rotor_equivalent_wind_speed(table, lidar.columns, group_turbine(folder))
            for table in (lidar, holed)
        )
        error = part - whole
        yield [site, f"{part.notna().mean():.1%}", f"{error.mean():.4f}", f"{error.abs().mean():.3f}"]


def scatter(folder: Path) -> Iterator[list[str]]:
    read = partial(wl.analyze, progress=False)
    reports = {
        f"{name}, 2017, nacelle": read(
            wl.read_scada(folder / f"la_haute_borne_2017/{name}.csv.gz"),
            wl.datasets.turbine("MM82"),
            elevation_m=411,
        )
        for name in ("R80711", "R80721")
    }
    mast = {
        "wind_speed_ms": "Mast - 96.0m Wind Speed Mean",
        "wind_speed_std_ms": "Mast - 96.0m Wind Speed Std Dev",
    }
    reports["PCWG data set 1, mast"] = read(
        wl.read_scada(folder / "pcwg/dataset1_with_power.dat", columns=mast), wl.Turbine(2000)
    )
    for name, report in reports.items():
        found = report.summary["turbines"][0]["turbulence"]
        sizes = [f"{found[key]:.1f}" for key in ("scatter_kw", "normalized_scatter_kw")]
        changes = [f"{found[f'{part}_scatter_ratio'] - 1:+.0%}" for part in ("slope", "knee")]
        yield [name, *sizes, found["scatter_is"], *changes]


def speed() -> Iterator[list[str]]:
    rng, turbine, heights = np.random.default_rng(0), wl.datasets.turbine("IEA15"), np.linspace(40, 260, 10)
    hub, intensity = 10 * rng.weibull(2, 1_000_000), rng.uniform(0.02, 0.3, 1_000_000)
    speeds = hub[:, None] * (heights / 150) ** 0.15
    holed = np.where(rng.random(speeds.shape) < 0.05, np.nan, speeds)
    rotor = partial(wl.rotor_equivalent_wind_speed, heights_m=heights, turbine=turbine)
    jobs = {
        "ten heights": partial(rotor, speeds),
        "with veer, a hub speed and 5% missing": partial(
            rotor, holed, directions_deg=rng.normal(0, 5, speeds.shape) % 360, hub_speed_ms=hub
        ),
        "turbulence": partial(wl.turbulence_adjusted_power, turbine, hub, intensity),
    }
    for work, taken in seconds(jobs, 3).items():
        yield [work, show_time(taken), f"{peak_mb(jobs[work]):.0f} MB"]


def run() -> None:
    if folder := os.environ.get("WINDLAB_REFERENCE_DATA"):
        header = ["", "Rotor-equivalent speed", "Turbulence", "Both"]
        print_table("Rotor: change in energy (the group's)", header, accuracy(Path(folder)))
        header = ["", "Rows answered", "Bias, m/s", "Mean absolute error, m/s"]
        print_table("Rotor: a fifth of the readings removed", header, lost_heights(Path(folder)))
        header = ["Record", "Scatter, kW", "Normalised, kW", "Verdict", "On the slope", "From the knee up"]
        print_table("Rotor: the report's normalisation for turbulence", header, scatter(Path(folder)))
    print_table("Rotor: a million rows", ["Work", "Time", "Memory"], speed())
