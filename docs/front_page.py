"""Draw the front page's picture from the code that the page itself shows. `make readme` runs this."""

import calendar
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

import windlab as wl

ROOT = Path(__file__).parents[1]


def short_path() -> dict[str, Any]:
    """The names that the front page's code defines."""
    names: dict[str, Any] = {}
    exec(re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/index.md").read_text("utf-8"))[0], names)
    return names


def draw(names: dict[str, Any]) -> None:
    """One turbine-year as an export, a curve and a loss."""
    scada, stops, lost_mwh = names["scada"], names["stops"], names["lost_mwh"]
    wl.plots.use_style()
    _, (export, curve, loss) = plt.subplots(1, 3, figsize=(8.4, 2.9))
    wl.plots.scatter(scada, "1. Check an export", ax=export, markersize=2)
    wl.plots.scatter(names["kept"], "2. Measure its curve", ax=curve, markersize=2)
    wl.plots.scatter(stops, ax=curve, color=wl.plots.reason_color("stop"), label="stops")
    speeds = scada["wind_speed_ms"].dropna().sort_values()
    curve.plot(speeds, names["curve"].predict(speeds), label="curve")
    curve.set(xlim=export.get_xlim(), ylim=export.get_ylim())
    curve.legend(loc="center right", markerscale=3, handlelength=1, borderaxespad=0)
    monthly = lost_mwh.groupby(stops["time"].dt.month).sum()
    loss.bar(monthly.index, monthly, color=wl.plots.reason_color("stop"))
    loss.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
    loss.set(title="3. Count its losses", xlabel="Month", ylabel="Lost to stops (MWh)")
    loss.text(
        0.97, 0.85, f"{lost_mwh.sum():.0f} MWh\nin the year", ha="right", va="top", transform=loss.transAxes
    )
    path = ROOT / "img" / "short_path.png"
    plt.savefig(path, dpi=180)
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    draw(short_path())
