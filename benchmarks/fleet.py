"""`windlab report` on 34 and 340 simulated turbine-years: time, and the peak memory of all its processes."""

import tempfile
from pathlib import Path

import windlab as wl
from benchmarks.common import print_table, show_time
from benchmarks.report import ROOT, measure

OPTIONS = ["--rated-power=15000", "--cut-out=31", "--jobs=2"]


def add_farm(folder: Path, seed: int) -> None:
    """Write 34 more turbines."""
    farm = wl.simulate_farm(seed=seed, progress=False).loc[:, :"status"]
    farm["turbine"] = f"F{seed}" + farm["turbine"]
    farm.to_parquet(folder, partition_cols=["turbine"], use_dictionary=False)


def run() -> None:
    """Print the table."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for seeds in (range(1), range(1, 10)):
            for seed in seeds:
                add_farm(Path(scratch, "fleet"), seed)
            count, (taken, peak, page) = 34 * seeds.stop, measure(ROOT, Path(scratch, "fleet"), *OPTIONS)
            rows.append(
                [count, show_time(taken), show_time(2 * taken / count), f"{peak:,.0f} MB", f"{page:.1f} MB"]
            )
    print_table("Fleet", ["Turbine-years", "Time", "Of one core, for each", "Peak memory", "Page"], rows)
