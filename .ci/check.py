"""Export, lint and test what differs from a commit (HEAD unless one is named). `make check` runs this."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

TESTS = {  # the first pattern that fits a file under windlab/ gives the files tests/test_NAME.py
    "io/*era5*": "era5",
    "io/events.py io/status.py": "reader_events",
    "io/* _offers.py": "reader reader_tables reader_exports reader_properties",
    "wind/profile.py wind/*site* wind/_heights.py wind/_assumptions.py": "profile wind_records",
    "wind/weibull.py wind/_speed_counts.py": "weibull wind_records",
    "wind/_record.py wind/_stuck.py wind/_averaged.py": "wind_records yield",
    "wind/*": "wakes wind_records",
    "simulation/* _farm_settings.py cli/_simulate.py": "simulation",
    "curves/bins.py curves/rating.py": "bins",
    "curves/power_curve.py curves/_slices.py curves/_evidence.py curves/_smooth*": "power_curve estimators",
    "curves/quantiles.py curves/_pinball.py": "quantiles",
    "curves/bootstrap.py curves/_influence.py curves/_refit.py": "bootstrap",
    "curves/rotor.py curves/_gusts.py curves/_profiles.py": "rotor",
    "curves/*": "lowess estimators",
    "cleaning/filters.py": "filters",
    "cleaning/sectors.py cleaning/vanes.py cleaning/_reference_wind.py": "sectors",
    "cleaning/*": "clean",
    "prediction/*feature*": "features",
    "prediction/*constraint*": "constraints",
    "prediction/*twin* energy/losses.py energy/_causes.py energy/_ledger.py": "twin",
    "prediction/sensors.py prediction/autoencoder.py prediction/_channels.py": "sensors",
    "prediction/*imput* prediction/_mixture.py": "imputation",
    "*forecast* prediction/_expected.py prediction/verification.py *_weather*": "forecast",
    "prediction/*": "pinn",
    "*uplift.py energy/_trial.py energy/_shared_direction.py": "uplift",
    "energy/*change* energy/_hourly.py energy/_shapes.py energy/_neighbors.py": "changes",
    "energy/_inquiry.py energy/_lasting.py report/_changes.py": "changes",
    "energy/operational.py energy/_production.py energy/_outside_records.py": "operational",
    "energy/*": "yield wind_records",
    "plots/*": "colors",
    "fleet.py report/_fleet_jobs.py": "fleet",
    "report/_actions.py report/_symptoms.py report/_repeats.py": "actions",
    "report/*turbulence*": "report_turbulence",
    "report/templates/* report/_page.py report/_overview.py report/_figures.py": "report_page",
    "report/_directions.py report/_curve_comparison.py": "report_page",
    "cli/_config.py": "config",
    "cli/_lab.py": "package",
    "service/store.py service/_database.py service/_schema.py": "store",
    "service/*_rows.py service/_migrations/*": "store",
    "service/* cli/_service.py": "api",
    "report/* cli/*": "report",
    "course/mystery.py course/_marking.py course/_messy_export.py": "mystery",
    "course/_exercises/*": "",  # tested by the lesson's number
    "course/widgets.py course/_frames.py": "sliders",
    "course/*": "course",
    "turbine.py physics.py datasets.py": "turbine",
    "*": "scada conventions",
}


def git(*arguments: str) -> list[str]:
    listing = subprocess.check_output(["git", *arguments, "-z"], text=True)
    return [name for name in listing.split("\0") if name]


def changed(base: str) -> list[str]:
    names = git("diff", "--name-only", base) + git("ls-files", "--others", "--exclude-standard")
    return sorted(name for name in set(names) if Path(name).is_file() and name != "windlab/_modidx.py")


def tests_of(name: str) -> list[str]:
    """The test files that are closest to a changed file."""
    if not name.startswith("windlab/"):
        name = name.replace("learner_answers", "test_course")
        return [name] if fnmatch(name, "tests/test_*.py") else []
    fitting = (names for patterns, names in TESTS.items() for p in patterns.split() if fnmatch(name[8:], p))
    return [f"tests/test_{topic}.py" for topic in next(fitting).split()]


def run(tool: str, *arguments: str) -> bool:
    """Run one of the environment's tools. Its output shows only if it fails."""
    start, command = time.monotonic(), [str(Path(sys.executable).with_name(tool)), *arguments]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    passed = done.returncode == 0 or (tool == "pytest" and done.returncode == 5)  # 5: all its tests are slow
    heading = (
        f"{'ok' if passed else 'FAILED':6} {time.monotonic() - start:3.0f} s  {tool} {' '.join(arguments)}"
    )
    print(heading[:150] if passed else f"{heading}\n{done.stdout}", flush=True)
    return passed


def checks(names: list[str]) -> list[list[str]]:
    """The commands for these changed files, the longest first."""
    code = [name for name in names if name.endswith((".py", ".pyi", ".ipynb"))]
    modules = [name for name in code if name.startswith("windlab/")]
    tests = sorted({test for name in names for test in tests_of(name)})
    stems = [Path(name).stem.removeprefix("lesson") for name in code if name.endswith(".ipynb")]
    lessons = " or ".join(f"lesson{stem[:2]}" for stem in stems if stem[:2].isdigit())
    commands = [["pytest", "-q", "-m", "not slow", *tests]] if tests else []
    commands += [["nbdev-test", name] for name in code if name.endswith(".ipynb")]
    commands += [["mypy", *modules], ["lint-imports"]] if modules else []
    commands += [["pytest", "-q", "tests/test_course.py", "-k", lessons]] if lessons else []
    commands += [["ruff", "check", "--force-exclude", *code]] if code else []
    return [*commands, ["pytest", "-q", "-m", "not slow", "tests/test_tree.py"]]


def main(base: str = "HEAD") -> bool:
    edited = [name for name in changed(base) if name.endswith((".py", ".ipynb"))]
    notebooks = [name for name in edited if name.endswith(".ipynb")]
    steps = [["ruff", "format", "--force-exclude", *edited]] if edited else []
    steps += [["nbdev-clean", "--fname", name] for name in notebooks] + [["nbdev-export"]] * bool(notebooks)
    if not all(run(*step) for step in steps):
        return False
    with ThreadPoolExecutor(3) as pool:
        return all(list(pool.map(lambda command: run(*command), checks(changed(base)))))


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
