"""`windlab report` from the command's start to its last file, beside the first release in the same run."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import windlab as wl
from benchmarks.common import print_table, show_time

ROOT, RELEASE = Path(__file__).parents[1], "e5b2a96"


def measure(package: Path, export: Path, *options: str) -> tuple[float, float, float]:
    """Seconds; the peak MB of the command and its workers, with shared pages counted once; the page's MB."""
    output = export.with_name("report")
    command = [sys.executable, "-c", "from windlab.cli import main; main()", "report", export, "-o", output]
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    start, peak = time.perf_counter(), 0
    command += [*options, "--no-progress"]
    child = psutil.Popen(command, cwd=package, env=environment, stdout=subprocess.DEVNULL)
    while True:
        try:
            child.wait(0.5)
            break
        except psutil.TimeoutExpired:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(one.memory_full_info().pss for one in [child, *child.children()]))
    taken = time.perf_counter() - start
    assert child.returncode == 0
    return taken, peak / 1e6, (output / "report.html").stat().st_size / 1e6


def timings() -> Iterator[list[str]]:
    """A line for each record and version. The first record takes the median of five rounds."""
    borne = wl.datasets.la_haute_borne()
    days = wl.simulate_farm(134, 2, progress=False).filter(regex="^(?!true_|fault)")
    year = wl.simulate_farm(34, progress=False).filter(regex="^(?!true_|fault)")
    tenfold = pd.concat(borne.assign(turbine=borne["turbine"] + f"-{copy}") for copy in range(10))
    with tempfile.TemporaryDirectory() as scratch:
        earlier = Path(scratch, "earlier")
        subprocess.run(["git", "clone", "--quiet", ROOT, earlier], check=True)
        subprocess.run(["git", "-C", earlier, "checkout", "--quiet", RELEASE], check=True)
        both: list[tuple[Path, list[str]]] = [(earlier, []), (ROOT, [])]
        for name, table, runs in [
            ("8 turbine-years", borne, [*both, (ROOT, ["--jobs=1"])]),
            ("134 turbines, 2 days", days, both),
            ("34 turbine-years", year, [(ROOT, ["--rows=parquet"])]),
            ("80 turbine-years", tenfold, [(ROOT, ["--rows=parquet"])]),
        ]:
            export = Path(scratch, "export.parquet" if len(table) > 1e6 else "export.csv")
            (table.to_parquet if len(table) > 1e6 else table.to_csv)(export, index=False)
            rounds = [
                [measure(package, export, *options) for package, options in runs]
                for _ in range(5 if table is borne else 1)
            ]
            for (package, options), (taken, memory, page) in zip(
                runs, np.median(rounds, axis=0), strict=True
            ):
                who = RELEASE if package == earlier else " ".join(["today", *options])
                yield [name, who, show_time(taken), f"{memory:,.0f} MB", f"{page:.1f} MB"]


def run() -> None:
    """Print the table."""
    print_table("Report", ["Record", "Version", "Time", "Peak memory", "Page"], timings())
