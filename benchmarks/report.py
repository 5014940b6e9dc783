"""`windlab report` from the command's start to its last file, beside the first release in the same run."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import psutil

import windlab as wl
from benchmarks.common import print_table, show_time

ROOT, RELEASE = Path(__file__).parents[1], "e5b2a96"


def measure(package: Path, export: Path, *options: str) -> tuple[float, float, float, float]:
    """Seconds; the CPU seconds and peak resident MB of the command and its workers; the page's MB."""
    output = export.with_name("report")
    command = [sys.executable, "-c", "from windlab.cli import main; main()", "report", export, "-o", output]
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    start, peak, busy = time.perf_counter(), 0, {}
    child = psutil.Popen([*command, *options], cwd=package, env=environment, stdout=subprocess.DEVNULL)
    while child.poll() is None:
        try:
            family = [child, *child.children()]
            peak = max(peak, sum(one.memory_info().rss for one in family))
            busy |= {one.pid: sum(one.cpu_times()[:2]) for one in family}
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.1)
    assert child.returncode == 0
    return (
        time.perf_counter() - start,
        sum(busy.values()),
        peak / 1e6,
        (output / "report.html").stat().st_size / 1e6,
    )


def timings() -> Iterator[list[str]]:
    """A line for each run."""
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
            ("8 turbine-years", borne, [*both, (ROOT, ["--jobs=2"])]),
            ("134 turbines, 2 days", days, both),
            ("34 turbine-years", year, [(ROOT, ["--rows=parquet"])]),
            ("80 turbine-years", tenfold, [(ROOT, ["--rows=parquet"])]),
        ]:
            export = Path(scratch, "export.parquet" if len(table) > 1e6 else "export.csv")
            (table.to_parquet if len(table) > 1e6 else table.to_csv)(export, index=False)
            for package, options in runs:
                taken, cpu, memory, page = measure(package, export, *options)
                who = RELEASE if package == earlier else " ".join(["today", *options])
                yield ([name, who, show_time(taken), show_time(cpu), f"{memory:,.0f} MB", f"{page:.1f} MB"])


def run() -> None:
    """Print the table."""
    print_table("Report", ["Record", "Version", "Time", "CPU time", "Peak memory", "Page"], timings())
