"""Run the benchmarks named on the command line, or all of them."""

import importlib
import os
import pkgutil
import platform
import sys
from importlib.metadata import version
from pathlib import Path

HELPERS = {"__main__", "common", "openoa_filters", "openoa_yield", "real2017", "simulated", "wind_up_peer"}
NAMES = [
    module.name for module in pkgutil.iter_modules([Path(__file__).parent]) if module.name not in HELPERS
]

os.environ["TQDM_DISABLE"] = "1"
if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(NAMES)}.")
tools = ", ".join(f"{name} {version(name)}" for name in ("numpy", "statsmodels", "moepy"))
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {tools}")
if not os.environ.get("WINDLAB_REFERENCE_DATA"):
    print("WINDLAB_REFERENCE_DATA is not set, so La Haute Borne stands in for the outside files.")
for name in sys.argv[1:] or NAMES:
    importlib.import_module(f"benchmarks.{name}").run()
